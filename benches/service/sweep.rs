//! `reachd sweep` on two threads against one.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use super::Messages;
use crate::common::server::reachd;
use crate::common::{data, timed};

const SCENARIOS: usize = 30_000;
const TURNS: usize = 7;

/// The gain from a second thread, and from a second process, which is all that the machine can give.
/// Each scenario has 16 failed nodes and 40 pairs.
pub fn speedups(name: &str, messages: &mut Messages<'_>) -> [String; 2] {
    let folder = tempfile::tempdir().unwrap();
    let [graph, scenarios] = ["graph", "scenarios"].map(|file| folder.path().join(file));
    let mut build = reachd();
    build.arg("build").arg(data::graph_path(name));
    assert!(
        build
            .arg("-o")
            .arg(&graph)
            .output()
            .unwrap()
            .status
            .success()
    );

    let mut out = BufWriter::new(File::create(&scenarios).unwrap());
    for id in 0..SCENARIOS {
        let pairs = messages
            .question(40)
            .pairs
            .into_iter()
            .map(|pair| [pair.a, pair.b]);
        let scenario =
            json!({"id": id, "nodes": messages.batch("").nodes, "pairs": Vec::from_iter(pairs)});
        writeln!(out, "{scenario}").unwrap();
    }
    out.flush().unwrap();

    let run = |threads| run(&graph, &scenarios, threads);
    let turn = || {
        let (one, two) = (run(1), run(2));
        let (left, right) = rayon::join(|| run(1), || run(1));
        [two, (left + right) / 4].map(|time| one.div_duration_f64(time))
    };
    let turns = Vec::from_iter(std::iter::repeat_with(turn).take(TURNS));
    [0, 1].map(|side| {
        let mut gains = Vec::from_iter(turns.iter().map(|turn| turn[side]));
        gains.sort_by(f64::total_cmp);
        format!("{:.2}×", gains[TURNS / 2])
    })
}

/// The time from the first byte of output to the last, which leaves out the start.
fn run(graph: &Path, scenarios: &Path, threads: usize) -> Duration {
    let mut command = reachd();
    command.arg("sweep").arg(graph);
    command.arg("--scenarios").arg(scenarios);
    command
        .arg(format!("--threads={threads}"))
        .stderr(Stdio::null());
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut output = child.stdout.take().unwrap();
    output.read_exact(&mut [0]).unwrap();
    let (mut chunk, mut lines) = (vec![0; 1 << 16], 0);
    let ((), time) = timed(|| {
        while lines < SCENARIOS {
            let len = output.read(&mut chunk).unwrap();
            assert!(len > 0, "the sweep ended early");
            lines += memchr::memchr_iter(b'\n', &chunk[..len]).count();
        }
    });
    assert!(child.wait().unwrap().success());
    time
}
