//! The command line. Results go to standard output, and everything else to standard error.

mod build;
mod check;
mod critical;
mod data_dir;
mod element;
mod engine_args;
mod graph_args;
mod info;
mod output;
mod progress;
mod read_args;
mod remote;
mod scenario;
mod scenario_file;
mod serve;
mod sweep;

use std::io;
use std::process::ExitCode;

use clap::Parser;

/// The exit status of any error.
const ERROR: u8 = 2;
/// What a shell reports for a program whose reader has gone.
const BROKEN_PIPE: u8 = 141;

/// Tells whether A can still reach B after node and link failures.
#[derive(Parser)]
#[command(name = "reachd", version)]
enum Command {
    /// Serve graphs and sessions over gRPC
    Serve(serve::Args),
    /// Tell whether A reaches B in a graph file, and exit with 0 if so and 1 if not
    Check(check::Args),
    /// Describe a graph file and its oracle
    Info(info::Args),
    /// Answer many failure scenarios on a graph file
    Sweep(sweep::Args),
    /// Rank the failures that would cut most nodes off in a graph file
    Critical(critical::Args),
    /// Save a graph file with its oracle as a snapshot, which any command opens quickly
    Build(build::Args),
    /// Talk to a running server
    Remote(remote::Args),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Serve(args) => serve::run(args),
        Command::Check(args) => check::run(args),
        Command::Info(args) => info::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Critical(args) => critical::run(args),
        Command::Build(args) => build::run(args),
        Command::Remote(args) => remote::run(args),
    };
    result.unwrap_or_else(|error| {
        let kind = error.downcast_ref().map(io::Error::kind);
        if kind == Some(io::ErrorKind::BrokenPipe) {
            return ExitCode::from(BROKEN_PIPE);
        }
        output::note("error", format_args!("{error:#}"));
        ExitCode::from(ERROR)
    })
}
