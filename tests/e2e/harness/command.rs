//! A command that runs to its end.

use std::io::{Seek, Write};
use std::process::Command;

use serde_json::Value;
use tempfile::NamedTempFile;

/// The binary with these arguments, ready to start.
pub fn reachd(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_reachd"));
    command.args(args).env_remove("RUST_LOG");
    command
}

/// Runs the binary with nothing on standard input.
pub fn run(args: &[&str]) -> Run {
    Run::of(&mut reachd(args))
}

/// A file that lasts until it is dropped, and its path.
pub fn scratch_file(content: impl AsRef<[u8]>) -> (NamedTempFile, String) {
    let mut file = NamedTempFile::with_suffix(".txt").unwrap();
    file.write_all(content.as_ref()).unwrap();
    file.rewind().unwrap();
    let path = file.path().display().to_string();
    (file, path)
}

/// What a command left behind.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output();
        let output = output.unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    pub fn with_input(command: &mut Command, input: impl AsRef<[u8]>) -> Self {
        Self::of(command.stdin(scratch_file(input).0.into_file()))
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    /// Asserts the whole of standard output.
    #[track_caller]
    pub fn prints(self, stdout: &str) -> Self {
        assert_eq!(self.stdout, stdout, "{self:#?}");
        self
    }

    /// Asserts a part of standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// Asserts that there is no result, but an error that holds `text`.
    #[track_caller]
    pub fn fails(self, text: &str) -> Self {
        self.exits(2).prints("").says(text)
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap();
        self.stdout.lines().map(parse).collect()
    }
}
