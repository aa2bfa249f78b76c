//! The list of commands. Each command has its flags, its help text and its code in its own module.

mod build;
mod check;
mod completions;
mod critical;
mod demo;
mod diff;
mod health;
mod info;
mod listing;
mod migrate;
mod nagios;
mod preflight;
mod remote;
mod serve;
mod sweep;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::cli::flags::environment;
use crate::cli::listing::{LinkFilter, NodeFilter};

/// Tells whether A can still reach B after node and link failures.
#[derive(Parser)]
#[command(name = "reachd", version)]
#[allow(clippy::large_enum_variant, reason = "a process has one such value")]
enum Command {
    Demo(demo::Args),
    Serve(serve::Args),
    Preflight(preflight::Args),
    Check(check::Args),
    Info(info::Args),
    Nodes(listing::Args<NodeFilter>),
    Links(listing::Args<LinkFilter>),
    Diff(diff::Args),
    Sweep(sweep::Args),
    Critical(critical::Args),
    Build(build::Args),
    Migrate(migrate::Args),
    Remote(remote::Args),
    Nagios(nagios::Args),
    Health(health::Args),
    Completions(completions::Args),
}

/// The definitions of all commands and flags.
pub(super) fn definitions() -> clap::Command {
    Command::command()
}

/// Parses the arguments of the process, and runs the command that they name.
pub(super) fn run() -> anyhow::Result<ExitCode> {
    let matches = match environment::attach(definitions()).try_get_matches() {
        Ok(matches) => matches,
        Err(error) if nagios::is_called() => return Ok(nagios::report_usage(&error)),
        Err(error) => error.exit(),
    };
    match Command::from_arg_matches(&matches)? {
        Command::Demo(args) => demo::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Preflight(args) => preflight::run(args),
        Command::Check(args) => check::run(args),
        Command::Info(args) => info::run(args),
        Command::Nodes(args) => listing::run(args),
        Command::Links(args) => listing::run(args),
        Command::Diff(args) => diff::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Critical(args) => critical::run(args),
        Command::Build(args) => build::run(args),
        Command::Migrate(args) => migrate::run(args),
        Command::Remote(args) => remote::run(args),
        Command::Nagios(args) => Ok(nagios::run(args)),
        Command::Health(args) => health::run(args),
        Command::Completions(args) => completions::run(args, definitions()),
    }
}
