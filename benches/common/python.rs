//! Rivals that are written in Python.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

/// Hands `task` to a script in `benches/`, and returns the time that it reports and its whole answer.
pub fn run(script: &str, task: &Value) -> (Duration, Value) {
    let mut python = Command::new("python3");
    python.arg(format!("{}/benches/{script}", env!("CARGO_MANIFEST_DIR")));
    let python = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut python = python.expect("this rival needs python3");
    let input = std::io::BufWriter::new(python.stdin.take().unwrap());
    serde_json::to_writer(input, task).ok();
    let output = python.wait_with_output().unwrap();
    assert!(output.status.success(), "this rival needs NetworkX");
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    (
        Duration::from_secs_f64(answer["seconds"].as_f64().unwrap()),
        answer,
    )
}
