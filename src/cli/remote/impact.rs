//! `reachd remote impact`: root causes, shadowed failures and cut-off nodes, through all pages.

use std::collections::HashMap;

use tonic::Code;

use super::{Remote, has_code};
use crate::cli::{element, output};
use crate::server::json;
use crate::server::proto::{ImpactRequest, ImpactResponse, ImpactTotals, LinkRef, NodeImpact};

/// How often a listing starts again because the session was written meanwhile.
const RETRIES: usize = 4;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph's name
    graph: String,
    /// The session's name
    session: String,
    /// A node that does the monitoring; may be repeated
    #[arg(long, value_name = "NODE", required = true)]
    vantage: Vec<String>,
    /// Wait for the session to reach this revision
    #[arg(long, value_name = "N")]
    min_revision: Option<u64>,
}

pub(super) async fn run(remote: &mut Remote, args: Args) -> anyhow::Result<()> {
    let request = ImpactRequest {
        graph: args.graph,
        session: args.session,
        vantages: args.vantage,
        page_size: u32::MAX,
        page_token: String::new(),
        min_revision: args.min_revision.unwrap_or(0),
    };
    let mut listing = all_pages(remote, request.clone()).await;
    for _ in 0..RETRIES {
        if has_code(&listing, Code::Aborted) {
            listing = all_pages(remote, request.clone()).await;
        }
    }
    let impact = listing?;
    super::warn_if_stale(impact.stale);
    let totals = impact.totals.unwrap_or_default();
    if remote.json {
        return Ok(output::json(&json::impact(&impact))?);
    }
    output::line(format_args!(
        "revision {}: {}",
        impact.revision,
        summary(totals)
    ))?;
    let links = link_rows("root_cause", &impact.root_cause_links, &impact.labels);
    Ok(output::table(links.chain(node_rows(&impact.nodes)))?)
}

async fn all_pages(
    remote: &mut Remote,
    mut request: ImpactRequest,
) -> tonic::Result<ImpactResponse> {
    let mut all = remote.client.impact(request.clone()).await?.into_inner();
    request.page_token = all.next_page_token.clone();
    while !request.page_token.is_empty() {
        let page = remote.client.impact(request.clone()).await?.into_inner();
        all.nodes.extend(page.nodes);
        all.root_cause_links.extend(page.root_cause_links);
        all.labels.extend(page.labels);
        request.page_token = page.next_page_token;
    }
    Ok(all)
}

pub(in crate::cli) fn summary(totals: ImpactTotals) -> String {
    let causes = output::count(totals.root_cause + totals.root_cause_links, "root cause");
    let summary = format!(
        "{causes}, {} shadowed, {} cut off",
        totals.shadowed, totals.cut_off
    );
    match totals.never_connected {
        0 => summary,
        count => format!("{summary}, {count} never connected"),
    }
}

pub(super) fn node_rows(nodes: &[NodeImpact]) -> impl Iterator<Item = [String; 4]> {
    let cells = |node: &NodeImpact| element::node(&node.node, Some(&node.label));
    (nodes.iter()).map(move |node| element::row(&json::state_name(node), cells(node)))
}

pub(super) fn link_rows(
    first: &str,
    links: &[LinkRef],
    labels: &HashMap<String, String>,
) -> impl Iterator<Item = [String; 4]> {
    links.iter().map(move |link| {
        let label = |id: &str| labels.get(id).map(String::as_str);
        element::row(first, element::link(link, label))
    })
}
