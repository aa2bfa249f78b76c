//! `reachd sweep` on two threads against one.

use std::io::{BufWriter, Read, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use super::{Messages, percentile};
use crate::common::server::reachd;
use crate::common::table::ratio;
use crate::common::{data, timed};

const SCENARIOS: usize = 30_000;

/// Each scenario has 16 failed nodes and 40 pairs.
pub fn speedup(name: &str, messages: &mut Messages<'_>) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut out = BufWriter::new(&file);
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
    let turns: Vec<_> = (0..3)
        .map(|_| [1, 2].map(|threads| run(name, file.path(), threads)))
        .collect();
    let [one, two] =
        [0, 1].map(|side| percentile(turns.iter().map(|turn| turn[side]).collect(), 50));
    ratio(one, two)
}

/// The time from the first byte of output to the last, which leaves out the build.
fn run(name: &str, scenarios: &Path, threads: usize) -> Duration {
    let mut command = reachd();
    command
        .arg("sweep")
        .arg(data::graph_path(name))
        .arg("--scenarios")
        .arg(scenarios);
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
            lines += chunk[..len].iter().filter(|&&byte| byte == b'\n').count();
        }
    });
    assert!(child.wait().unwrap().success());
    time
}
