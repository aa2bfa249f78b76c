//! `reachd check` and `reachd info`, and what all commands have in common.

use serde_json::json;

use crate::harness::{BACKBONE, Server, run, scratch_file};

#[test]
fn check_prints_the_verdict_and_exits_by_it() {
    let cases = [
        ("london rome", 0, "connected"),
        ("london rome --fail paris", 0, "connected"),
        ("london rome --fail paris --fail frankfurt", 1, "cut_off"),
        ("london rome --fail-link milan rome", 1, "cut_off"),
        ("london rome --fail rome", 1, "endpoint_down"),
        ("london roma", 2, "unknown_node"),
    ];
    for (args, code, verdict) in cases {
        let args = Vec::from_iter(["check", BACKBONE].into_iter().chain(args.split(' ')));
        run(&args).exits(code).prints(&format!("{verdict}\n"));
    }
    let (_file, islands) = scratch_file("a b\nx y\n");
    let apart = run(&["check", &islands, "a", "x"]);
    apart.exits(1).prints("never_connected\n");
}

#[test]
fn check_suggests_near_misses() {
    let check = |args: &[&str]| run(&[&["check", BACKBONE, "london"], args].concat());
    check(&["roma"]).says(r#"did you mean "rome"?"#);
    check(&["rome", "--fail", "Paris"]).fails(r#"did you mean "paris"?"#);
    check(&["rome", "--fail-link", "rome", "paris"]).fails("no link");
}

#[test]
fn info_counts_and_warns() {
    let (_file, path) = scratch_file("a b\na b\nb c\nc c\nx y\n");
    let info = run(&["info", &path, "--json"]).exits(0).says("self-loop");
    let info = info.json();
    let counts = ["nodes", "links", "adjacencies", "components"].map(|key| &info[key]);
    assert_eq!(json!(counts), json!([5, 4, 3, 2]));
    for key in ["levels", "oracle_bytes", "build_ns"] {
        assert!(info[key].as_u64() > Some(0), "{key}");
    }
    assert_eq!(info["warnings"].as_array().unwrap().len(), 1);

    let plain = run(&["info", BACKBONE]).exits(0);
    assert!(plain.stdout.starts_with("nodes         16\n"), "{plain:?}");
    assert_eq!(plain.stderr, "", "no progress bar off a terminal");
}

#[test]
fn a_bad_file_is_an_error_that_names_the_place() {
    run(&["info", "missing.txt"]).fails("missing.txt");
    let files: [(&[u8], _); 3] = [
        (b"a b\nlonely\n", ":2: expected two nodes"),
        (b"p tw 2 1\n1 3\n", ":2: link refers to node 3"),
        (b"\x1f\x8b\x08\0cut short", ""),
    ];
    for (content, cause) in files {
        let (_file, path) = scratch_file(content);
        run(&["info", &path]).fails(&format!("{path}{cause}"));
    }
}

#[test]
fn every_command_that_reads_a_graph_takes_the_same_flags() {
    let (_file, path) = scratch_file("1 a b\n2 b c\n");
    let (_scenarios, scenarios) = scratch_file(r#"{"nodes": ["b"]}"#);
    let flags = "--format edge-list --columns 2,3 --engine exact --method count --d-star 1";
    let flags = Vec::from_iter(flags.split(' '));

    let server = Server::start(&[&["--graph", &format!("g={path}")], &flags[..]].concat());
    let served = server.remote(&["show", "g", "--json"]).json();
    assert_eq!(json!([served["nodes"], served["d_star"]]), json!([3, 1]));

    let commands: [&[&str]; 4] = [
        &["check", &path, "a", "c"],
        &["info", &path],
        &["sweep", &path, "--scenarios", &scenarios],
        &["remote", "--server", &server.address, "load", "h", &path],
    ];
    for command in commands {
        run(&[command, &flags].concat()).exits(0);
        for flag in flags.iter().step_by(2) {
            run(&[command, &[flag, "nonsense"]].concat()).fails(flag);
        }
    }
}
