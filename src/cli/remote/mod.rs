//! `reachd remote`: a client for a running server.

mod check;
mod delete;
mod explain;
mod fail;
mod impact;
mod list;
mod load;
mod show;
mod sweep;
mod watch;

use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, anyhow};
use serde_json::Value;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Status};

use super::output;
use super::serve::DEFAULT_ADDRESS;
use crate::server::proto::oracle_service_client::OracleServiceClient;
use crate::server::proto::{FailMode, Pair, Verdict};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A server that stops answering pings for this long is given up on.
const PING_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
pub(super) struct Args {
    /// The server's address
    #[arg(long, global = true, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    server: String,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Send a graph file, replacing the graph of that name and keeping its sessions
    Load(load::Args),
    /// Add failures to a session, which is created if need be
    Fail(fail::FailArgs),
    /// Take failures out of a session
    Restore(fail::BatchArgs),
    /// Tell whether pairs are connected, and exit with 0 if all are and 1 if not
    Check(check::Args),
    /// Tell root causes from shadowed failures, and list the nodes that are cut off
    Impact(impact::Args),
    /// Show a surviving path between two nodes, or what cuts them apart and which repairs help
    Explain(explain::Args),
    /// Print the verdicts of pairs, or the impact on vantages, and then each change
    Watch(watch::Args),
    /// Answer many what-if scenarios, on a graph or on top of a session
    Sweep(sweep::Args),
    /// List the graphs, or the sessions of one
    List(list::Args),
    /// Describe a graph, or the failures of a session
    Show(Target),
    /// Delete a session, or a graph with all its sessions
    Delete(Target),
}

/// A graph, or one of its sessions.
#[derive(clap::Args)]
struct Target {
    /// The graph's name
    graph: String,
    /// The session's name; without it, the graph is meant
    session: Option<String>,
}

/// A connection, and the form in which its results are wanted.
struct Remote {
    client: OracleServiceClient<Channel>,
    json: bool,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let result = builder.enable_all().build()?.block_on(call(args));
    result.map_err(|error| match error.downcast::<Status>() {
        Ok(status) => anyhow!("{} ({:?})", status.message(), status.code()),
        Err(other) => other,
    })
}

async fn call(args: Args) -> anyhow::Result<ExitCode> {
    let client = connect(&args.server).await;
    let remote = &mut Remote {
        client: client.with_context(|| format!("cannot reach a server at {}", args.server))?,
        json: args.json,
    };
    match args.command {
        Command::Check(args) => return check::run(remote, args).await,
        Command::Load(args) => load::run(remote, args).await?,
        Command::Fail(args) => fail::fail(remote, args).await?,
        Command::Restore(args) => fail::write(remote, args.request(FailMode::Restore)?).await?,
        Command::Impact(args) => impact::run(remote, args).await?,
        Command::Explain(args) => explain::run(remote, args).await?,
        Command::Watch(args) => watch::run(remote, args).await?,
        Command::Sweep(args) => sweep::run(remote, args).await?,
        Command::List(args) => list::run(remote, args).await?,
        Command::Show(target) => show::run(remote, target).await?,
        Command::Delete(target) => delete::run(remote, target).await?,
    }
    Ok(ExitCode::SUCCESS)
}

async fn connect(server: &str) -> anyhow::Result<OracleServiceClient<Channel>> {
    let address = server.strip_prefix("http://").unwrap_or(server);
    anyhow::ensure!(!address.contains("://"), "expected HOST:PORT");
    let endpoint = Endpoint::from_shared(format!("http://{address}"))?
        .connect_timeout(CONNECT_TIMEOUT)
        .http2_keep_alive_interval(PING_TIMEOUT)
        .keep_alive_timeout(PING_TIMEOUT);
    // The layers above the root cause only repeat it.
    let root_cause = |error| anyhow!("{}", anyhow::Error::from(error).root_cause());
    let channel = endpoint.connect().await.map_err(root_cause)?;
    Ok(OracleServiceClient::new(channel).max_decoding_message_size(usize::MAX))
}

impl Remote {
    /// Prints `json` if that is wanted, and else leaves it to `for_people`.
    fn print(
        &self,
        json: &Value,
        for_people: impl FnOnce() -> std::io::Result<()>,
    ) -> anyhow::Result<()> {
        Ok(if self.json {
            output::json(json)
        } else {
            for_people()
        }?)
    }
}

fn has_code<T>(result: &tonic::Result<T>, code: Code) -> bool {
    result.as_ref().is_err_and(|status| status.code() == code)
}

fn nanoseconds(duration: Option<prost_types::Duration>) -> Option<u64> {
    Some(output::nanoseconds(duration?.try_into().ok()?))
}

fn pairs(nodes: &[String]) -> anyhow::Result<Vec<Pair>> {
    let (pairs, []) = nodes.as_chunks::<2>() else {
        anyhow::bail!("nodes come in pairs, but {} were given", nodes.len());
    };
    Ok(pairs.iter().cloned().map(|[a, b]| Pair { a, b }).collect())
}

fn verdict_name(verdict: Verdict) -> String {
    short_name(verdict.as_str_name())
}

/// The value of an enum as JSON and tables have it: `VERDICT_CUT_OFF` is `cut_off`.
fn short_name(proto_name: &str) -> String {
    let (_, value) = proto_name.split_once('_').unwrap_or_default();
    value.to_ascii_lowercase()
}
