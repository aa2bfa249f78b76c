//! `reachd remote show`: one graph or one session in full.

use std::collections::HashSet;
use std::io;

use serde_json::{Value, json};

use super::{Remote, Target, nanoseconds, short_name};
use crate::cli::element::links_json;
use crate::cli::output;
use crate::server::proto::{self, GetSessionResponse, GraphInfo};
use crate::topology::LinkRef;

pub(super) async fn run(
    remote: &mut Remote,
    Target { graph, session }: Target,
) -> anyhow::Result<()> {
    let Some(session) = session else {
        let response = remote.client.get_graph(proto::GetGraphRequest { graph });
        let info = response.await?.into_inner().info.unwrap_or_default();
        super::warn_if_stale(info.stale);
        let info = graph_json(&info);
        return remote.print(&info, || output::fields(&info));
    };
    let request = proto::GetSessionRequest { graph, session };
    let state = remote.client.get_session(request).await?.into_inner();
    super::warn_if_stale(state.stale);
    remote.print(&session_json(&state), || print_session(&state))
}

pub(super) fn graph_json(info: &GraphInfo) -> Value {
    json!({
        "graph": info.graph,
        "ready": info.ready,
        "build_progress": info.build_progress,
        "nodes": info.nodes,
        "links": info.links,
        "adjacencies": info.adjacencies,
        "groups": info.groups,
        "components": info.components,
        "sessions": info.sessions,
        "engine": short_name(info.engine().as_str_name()).replace('_', "-"),
        "exact": info.exact,
        "method": (info.method != 0).then(|| short_name(info.method().as_str_name())),
        "sparsify": info.sparsify,
        "d_star": info.d_star,
        "levels": info.levels,
        "oracle_bytes": info.oracle_bytes,
        "build_ns": nanoseconds(info.build_time),
    })
}

pub(super) fn session_json(state: &GetSessionResponse) -> Value {
    let dormant = state.dormant.clone().unwrap_or_default();
    json!({
        "session": state.session,
        "revision": state.revision,
        "exact": state.exact,
        "ttl_ns": nanoseconds(state.ttl),
        "nodes": state.nodes,
        "links": links_json(&state.links),
        "groups": state.groups,
        "certificate": Vec::from_iter(state.certificate.iter().map(|pair| [&pair.a, &pair.b])),
        "dormant": {
            "nodes": dormant.nodes,
            "links": links_json(&dormant.links),
            "groups": dormant.groups,
        },
    })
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
