//! `reachd remote list`: every graph, or every session of one, through all pages.

use super::Remote;
use crate::cli::client::{Page, all_pages};
use crate::cli::output;
use crate::proto::{GraphInfo, ListGraphsRequest, ListSessionsRequest};

/// List the graphs, or the sessions of one graph
#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph whose sessions to list; without it, the graphs are listed
    graph: Option<String>,
}

pub(super) async fn run(remote: &mut Remote, args: Args) -> anyhow::Result<()> {
    match args.graph {
        None => graphs(remote).await,
        Some(graph) => sessions(remote, graph).await,
    }
}

async fn graphs(remote: &mut Remote) -> anyhow::Result<()> {
    let graphs = all_pages(async |page_token| {
        let request = ListGraphsRequest {
            page_token,
            min_revision: 0,
            ..ListGraphsRequest::default()
        };
        let page = remote.client.list_graphs(request).await?.into_inner();
        Ok(Page {
            is_stale: page.graphs.iter().any(|info| info.stale),
            items: page.graphs,
            next_token: page.next_page_token,
        })
    })
    .await?;
    super::warn_if_stale(graphs.is_stale);
    let header = ["GRAPH", "NODES", "LINKS", "SESSIONS", "STATE"].map(String::from);
    let rows = graphs.items.iter().map(|info| {
        let [nodes, links, sessions] =
            [info.nodes, info.links, info.sessions].map(|n| n.to_string());
        [info.graph.clone(), nodes, links, sessions, state(info)]
    });
    remote.print(&graphs.items, || {
        output::table([header].into_iter().chain(rows))
    })
}

fn state(info: &GraphInfo) -> String {
    let refresh = info.refresh.clone().unwrap_or_default();
    match (info.ready, info.build_progress.map(|share| share * 100.0)) {
        (_, None) if !refresh.held_back.is_empty() => "ready, refresh held back".into(),
        (_, None) if !refresh.problem.is_empty() => "ready, refresh failing".into(),
        (_, None) => "ready".into(),
        (true, Some(percent)) => format!("ready, rebuilding {percent:.0}%"),
        (false, Some(percent)) => format!("building {percent:.0}%"),
    }
}

async fn sessions(remote: &mut Remote, graph: String) -> anyhow::Result<()> {
    let sessions = all_pages(async |page_token| {
        let request = ListSessionsRequest {
            graph: graph.clone(),
            page_token,
            min_revision: 0,
            ..ListSessionsRequest::default()
        };
        let page = remote.client.list_sessions(request).await?.into_inner();
        Ok(Page {
            is_stale: page.sessions.iter().any(|state| state.stale),
            items: page.sessions,
            next_token: page.next_page_token,
        })
    })
    .await?;
    super::warn_if_stale(sessions.is_stale);
    let header = ["SESSION", "REVISION", "FAILURES", "DORMANT"].map(String::from);
    let rows = sessions.items.iter().map(|state| {
        let all = state.nodes.len() + state.links.len() + state.groups.len();
        let dormant = state.dormant.as_ref();
        let dormant = dormant.map_or(0, |d| d.nodes.len() + d.links.len() + d.groups.len());
        [
            state.session.clone(),
            state.revision.to_string(),
            all.to_string(),
            dormant.to_string(),
        ]
    });
    remote.print(&sessions.items, || {
        output::table([header].into_iter().chain(rows))
    })
}
