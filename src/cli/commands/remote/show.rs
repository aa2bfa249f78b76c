//! `reachd remote show`: one graph or one session in full.

use std::collections::HashSet;
use std::io;

use serde_json::json;

use super::Remote;
use crate::cli::output;
use crate::proto::{self, GetSessionResponse};
use crate::topology::LinkRef;

/// Describe a graph, or list the failures of a session
#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph's name
    graph: String,
    /// The session to show. Without it, the command applies to the graph
    session: Option<String>,
}

pub(super) async fn run(remote: &mut Remote, Args { graph, session }: Args) -> anyhow::Result<()> {
    let Some(session) = session else {
        let response = remote.client.get_graph(proto::GetGraphRequest {
            graph,
            min_revision: 0,
        });
        let info = response.await?.into_inner().info.unwrap_or_default();
        super::warn_if_stale(info.stale);
        return remote.print(&info, || print_graph(&info));
    };
    let request = proto::GetSessionRequest {
        graph,
        session,
        min_revision: 0,
    };
    let state = remote.client.get_session(request).await?.into_inner();
    super::warn_if_stale(state.stale);
    remote.print(&state, || print_session(&state))
}

fn print_graph(info: &proto::GraphInfo) -> io::Result<()> {
    let mut fields = json!(info);
    // The table has one level, so each field of the refresh gets a row of its own.
    let refresh = fields["refresh"].take();
    for (key, value) in refresh.as_object().into_iter().flatten() {
        fields[format!("refresh_{key}")] = value.clone();
    }
    output::fields(&fields)
}

fn print_session(state: &GetSessionResponse) -> io::Result<()> {
    let revision = state.revision;
    match state.ttl {
        Some(ttl) => output::line(format_args!("revision {revision}, ttl {ttl}"))?,
        None => output::line(format_args!("revision {revision}"))?,
    }
    let dormant = state.dormant.clone().unwrap_or_default();
    let dormant: HashSet<_> = describe(&dormant.nodes, &dormant.links, &dormant.groups).collect();
    output::table(
        describe(&state.nodes, &state.links, &state.groups).map(|failure| {
            let state = if dormant.contains(&failure) {
                "dormant"
            } else {
                "failed"
            };
            [state.to_owned(), failure]
        }),
    )
}

fn describe(
    nodes: &[String],
    links: &[proto::LinkRef],
    groups: &[String],
) -> impl Iterator<Item = String> {
    let nodes = nodes.iter().map(|name| format!("node {name:?}"));
    let links = links
        .iter()
        .map(|link| LinkRef::from(link.clone()).to_string());
    let groups = groups.iter().map(|name| format!("group {name:?}"));
    nodes.chain(links).chain(groups)
}
