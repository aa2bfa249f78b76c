//! Reading an uncompressed edge list: against NetworkX, and at ten times the size.
//!
//! Each reading is a fresh process. It needs Linux, and `python3` with the package `networkx`.

mod common;

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use common::{table, timed};
use rand::prelude::*;
use reachd::{ReadOptions, Topology};
use tempfile::NamedTempFile;

const LINKS: usize = 2_000_000;
const LINKS_PER_NODE: usize = 4;
/// Each kind of id, with what stands before its number.
const IDS: [(&str, &str); 2] = [("numbers", ""), ("host-names", "edge-router-")];

const NETWORKX: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/networkx_loading.py");

fn main() {
    let arguments = Vec::from_iter(std::env::args());
    if let [_, flag, path] = &arguments[..]
        && flag == "--read"
    {
        return read(path);
    }
    let columns = [
        "Ids",
        "NetworkX",
        "reachd",
        "Faster by",
        "Ten times the links: time",
        "and memory",
    ];
    table::header("Loading an edge list of 2 million links", &columns);
    let is_asked = |name: &str| arguments.iter().any(|argument| argument == name);
    let takes_all = !IDS.iter().any(|(name, _)| is_asked(name));
    for (name, prefix) in IDS
        .into_iter()
        .filter(|(name, _)| takes_all || is_asked(name))
    {
        let (short, long) = (edge_list(LINKS, prefix), edge_list(10 * LINKS, prefix));
        let round = || {
            [
                networkx(short.path()),
                reachd(short.path()),
                reachd(long.path()),
            ]
        };
        // Taking turns shares out slow spells of the machine, which only ever add time.
        let rounds = [(); 3].map(|()| round());
        let quickest = |at: usize| {
            rounds
                .iter()
                .map(|round| &round[at])
                .min_by_key(|reading| reading.time)
                .unwrap()
        };
        let [rival, small, large] = [0, 1, 2].map(quickest);
        assert_eq!(small.counts, rival.counts);
        let cost = |reading: &Reading| {
            format!(
                "{}, {:.0} MB",
                table::time(reading.time),
                reading.peak_bytes / 1e6
            )
        };
        let cells = [
            cost(rival),
            cost(small),
            table::ratio(rival.time, small.time),
            format!("{:.1}×", large.time.div_duration_f64(small.time)),
            format!("{:.1}×", large.peak_bytes / small.peak_bytes),
        ];
        table::row(name, &cells);
    }
}

/// Random ends in random order, which is the worst for caches.
fn edge_list(links: usize, prefix: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    let mut writer = BufWriter::new(file.reopen().unwrap());
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..links {
        let [a, b] = [(); 2].map(|()| rng.random_range(0..links / LINKS_PER_NODE));
        writeln!(writer, "{prefix}{a} {prefix}{b}").unwrap();
    }
    writer.into_inner().unwrap().sync_all().unwrap();
    file
}

/// One reading of a file.
struct Reading {
    time: Duration,
    /// Of nodes and adjacencies.
    counts: [u64; 2],
    peak_bytes: f64,
}

/// Prints what [`measure`] expects.
fn read(path: &str) {
    let (topology, time) = timed(|| Topology::open(path, &ReadOptions::default()).unwrap());
    let (nodes, adjacencies) = (topology.node_count(), topology.adjacency_count());
    println!("{} {nodes} {adjacencies}", time.as_secs_f64());
    print!("{}", std::fs::read_to_string("/proc/self/status").unwrap());
}

fn reachd(path: &Path) -> Reading {
    measure(
        Command::new(std::env::current_exe().unwrap())
            .arg("--read")
            .arg(path),
    )
}

fn networkx(path: &Path) -> Reading {
    measure(Command::new("python3").arg(NETWORKX).arg(path))
}

/// Runs a program that prints seconds, nodes and adjacencies, and then its `/proc/self/status`.
fn measure(command: &mut Command) -> Reading {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .expect("python3 is missing");
    assert!(
        output.status.success(),
        "the reader failed; NetworkX comes with `pip install networkx`"
    );
    let output = String::from_utf8(output.stdout).unwrap();
    let words: Vec<_> = output.split_whitespace().collect();
    let peak = words.iter().position(|&word| word == "VmHWM:").unwrap();
    Reading {
        time: Duration::from_secs_f64(words[0].parse().unwrap()),
        counts: [1, 2].map(|at| words[at].parse().unwrap()),
        peak_bytes: words[peak + 1].parse::<f64>().unwrap() * 1024.0,
    }
}
