//! `reachd remote accept`: lets through a refresh that is held back.

use super::Remote;
use crate::cli::output;
use crate::proto::AcceptRefreshRequest;

/// Accept a refresh that is held back
#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph's name
    graph: String,
    /// The id of the refresh, as `reachd remote show GRAPH` prints it
    id: String,
}

pub(super) async fn run(remote: &mut Remote, Args { graph, id }: Args) -> anyhow::Result<()> {
    let accepted = format!("accepted the refresh of graph {graph:?}");
    let request = AcceptRefreshRequest { graph, id };
    let answer = remote.client.accept_refresh(request).await?.into_inner();
    remote.print(&answer, || output::line(accepted))
}
