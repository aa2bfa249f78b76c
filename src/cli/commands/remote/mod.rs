//! `reachd remote`: a client for a running server.
//!
//! Each command has its own file, and one line in `commands!`. The doc comments of its `Args` are its
//! help text. Its `run` returns `()`, or an `ExitCode`.

mod accept;
mod check;
mod delete;
mod downtime;
mod dry_run;
mod edit;
mod explain;
mod export;
mod fail;
mod impact;
mod incidents;
mod list;
mod listing;
mod load;
mod monitor;
mod period;
mod show;
mod sweep;
mod watch;

use std::process::{ExitCode, Termination};

use serde::Serialize;
use serde_json::json;
use tonic::{Code, Status};

use crate::cli::client::{Client, describe_error};
use crate::cli::flags::connection::ConnectionArgs;
use crate::cli::listing::{LinkFilter, NodeFilter};
use crate::cli::output;
use crate::proto::Pair;

/// Defines the enum of subcommands, and the `match` that runs them, from one list.
macro_rules! commands {
    ($($name:ident($args:ty) => $run:path,)*) => {
        #[derive(clap::Subcommand)]
        #[allow(clippy::large_enum_variant, reason = "a process has one such value")]
        enum Command {
            $($name($args),)*
        }

        impl Command {
            async fn run(self, remote: &mut Remote) -> anyhow::Result<ExitCode> {
                match self {
                    $(Self::$name(args) => $run(remote, args).await.map(Termination::report),)*
                }
            }
        }
    };
}

commands! {
    Load(load::Args) => load::run,
    Edit(edit::Args) => edit::run,
    Fail(fail::FailArgs) => fail::fail,
    Restore(fail::RestoreArgs) => fail::restore,
    Check(check::Args) => check::run,
    Impact(impact::Args) => impact::run,
    Explain(explain::Args) => explain::run,
    Watch(watch::Args) => watch::run,
    Sweep(sweep::Args) => sweep::run,
    Incidents(incidents::Args) => incidents::run,
    Downtime(downtime::Args) => downtime::run,
    Monitor(monitor::Args) => monitor::run,
    List(list::Args) => list::run,
    Nodes(listing::Args<NodeFilter>) => listing::run,
    Links(listing::Args<LinkFilter>) => listing::run,
    Export(export::Args) => export::run,
    Show(show::Args) => show::run,
    Accept(accept::Args) => accept::run,
    Delete(delete::Args) => delete::run,
}

/// Call a running server
#[derive(clap::Args)]
pub(super) struct Args {
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    connection: ConnectionArgs,
    #[command(subcommand)]
    command: Command,
}

/// What every subcommand gets: the connection, and whether `--json` was given.
struct Remote {
    client: Client,
    json: bool,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let result = builder.enable_all().build()?.block_on(call(args));
    result.map_err(|error| match error.downcast::<Status>() {
        Ok(status) => describe_error(&status),
        Err(other) => other,
    })
}

async fn call(args: Args) -> anyhow::Result<ExitCode> {
    let remote = &mut Remote {
        client: args.connection.connect().await?,
        json: args.json,
    };
    args.command.run(remote).await
}

impl Remote {
    /// Prints `json` if `--json` was given, and otherwise calls `print_text`.
    fn print(
        &self,
        json: &impl Serialize,
        print_text: impl FnOnce() -> std::io::Result<()>,
    ) -> anyhow::Result<()> {
        Ok(if self.json {
            output::json(&json!(json))
        } else {
            print_text()
        }?)
    }
}

fn has_code<T>(result: &tonic::Result<T>, code: Code) -> bool {
    result.as_ref().is_err_and(|status| status.code() == code)
}

fn pairs(nodes: &[String]) -> anyhow::Result<Vec<Pair>> {
    let (pairs, []) = nodes.as_chunks::<2>() else {
        anyhow::bail!("nodes come in pairs, but {} were given", nodes.len());
    };
    Ok(pairs.iter().cloned().map(|[a, b]| Pair { a, b }).collect())
}

fn warn_if_stale(is_stale: bool) {
    if is_stale {
        let cause = "this replica has lost its store or fallen behind";
        output::note("warning", format_args!("the answer may be stale: {cause}"));
    }
}
