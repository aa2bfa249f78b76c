//! `reachd critical`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::harness::{Run, path_graph, reachd, run, scratch_file};

fn critical(graph: &str, flags: &str) -> Run {
    let (_file, path) = scratch_file(graph);
    let args = ["critical", &path, "--format", "edge-list"].into_iter();
    run(&Vec::from_iter(args.chain(flags.split_whitespace())))
}

/// A ring of four, with a tail on `a` whose first hop is doubled.
const KITE: &str = "a b\nb c\nc d\nd a\na e\na e\ne f\n";

#[test]
fn single_failures_are_ranked_from_the_largest_part_or_from_vantages() {
    let table = "CUT OFF  FAILURE\n2        node a\n1        node e\n1        link e - f\n";
    critical(KITE, "").exits(0).prints(table);
    let from_the_tail = critical(KITE, "--vantage f --only links --json").json();
    let bridge = json!({"cut_off": 5, "failures": [{"link": {"a": "e", "b": "f"}}]});
    assert_eq!(from_the_tail, json!({"total": 1, "findings": [bridge]}));
    critical(KITE, "--top 1 --csv")
        .prints("cut_off,kind,name,label,a,b,port,ordinal\n2,node,a,,,,,\n")
        .says("the worst 1 of 3");
    critical("a b\nb c\nc a\n", "").prints("no single failure cuts a node off\n");
    let (_file, empty) = scratch_file("graph {}");
    run(&["critical", &empty, "--order=2", "--json"]).prints("{\"total\":0,\"findings\":[]}\n");
    critical(KITE, "--vantage A").fails("did you mean \"a\"");
    critical(KITE, "--order 3").fails("--order");
}

#[test]
fn pairs_are_listed_only_if_they_hurt_together() {
    critical(KITE, "--order 2 --only nodes").prints(
        "ONLY TOGETHER  CUT OFF  FAILURE  AND\n\
         1              2        node a   node c\n\
         1              1        node b   node d\n",
    );
    let links = critical(KITE, "--order 2 --only links --vantage c --csv");
    let both_cables = "\n2,2,link,,,a,e,,1,link,,,a,e,,2\n";
    assert!(links.stdout.contains(both_cables), "{links:?}");
    assert!(!links.stdout.contains(",f,"), "{links:?}");
}

#[test]
fn groups_are_not_called_harmless_where_there_are_none() {
    critical(KITE, "--only groups").fails("has no groups; add them with --groups");
    critical(KITE, "--only groups,links")
        .exits(0)
        .says("has no groups");
}

#[test]
fn names_stay_text_in_csv() {
    critical("x =1+1\n=1+1 y\n", "--only nodes --csv")
        .prints("cut_off,kind,name,label,a,b,port,ordinal\n1,node,'=1+1,,,,,\n");
}

#[test]
fn a_long_run_is_announced_before_it_starts() {
    let (_file, path) = scratch_file(path_graph(500_000));
    let mut command = reachd(&["critical", &path, "--order", "2"]);
    let command = command.env("RAYON_NUM_THREADS", "1").stderr(Stdio::piped());
    let mut process = command.spawn().unwrap();
    let first_line = BufReader::new(process.stderr.take().unwrap())
        .lines()
        .next();
    process.kill().unwrap();
    process.wait().unwrap();
    let first_line = first_line.unwrap().unwrap();
    assert!(
        first_line.starts_with("warning: this takes 499998 passes"),
        "{first_line}"
    );
}
