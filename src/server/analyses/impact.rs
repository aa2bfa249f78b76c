//! `Impact`, page by page. A listing is the root-cause links, and then the nodes.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use tonic::Status;

use super::Namer;
use crate::analysis::Impact;
use crate::catalog::{Catalog, CatalogError, Session, off_thread};
use crate::server::deadline::Deadline;
use crate::server::{paging, proto};

const DEFAULT_PAGE_SIZE: usize = 1_000;
const MAX_PAGE_SIZE: usize = 10_000;

/// A place in the listing of one revision. The server needs to keep nothing between pages.
#[derive(Clone, Copy)]
struct Token {
    revision: u64,
    /// A digest of the graph, session and vantages.
    question: u64,
    skipped: usize,
}

impl Token {
    fn parse(text: &str, question: u64) -> Option<Self> {
        let mut fields = text.split('-').map(|field| field.parse::<u64>().ok());
        let token = Self {
            revision: fields.next()??,
            question: fields.next()??,
            skipped: fields.next()??.try_into().ok()?,
        };
        (token.question == question && fields.next().is_none()).then_some(token)
    }

    fn text(self) -> String {
        format!("{}-{}-{}", self.revision, self.question, self.skipped)
    }
}

pub(in crate::server) async fn impact(
    catalog: &Catalog,
    request: proto::ImpactRequest,
    deadline: Deadline,
) -> Result<proto::ImpactResponse, Status> {
    catalog.limits.check_batch(request.vantages.len())?;
    let (graph, session) = (&request.graph, &request.session);
    let question = FixedState::default().hash_one((graph, session, &request.vantages));
    let token = match &*request.page_token {
        "" => None,
        text => Some(Token::parse(text, question).ok_or_else(paging::foreign_token)?),
    };
    let stale = catalog.is_stale(graph);
    let session = catalog
        .session_from(graph, session, request.min_revision, || {
            deadline.end_of_wait()
        })
        .await?;
    let current = session.record.revision;
    let start = token.unwrap_or(Token {
        revision: current,
        question,
        skipped: 0,
    });
    if start.revision != current {
        let listed = start.revision;
        return Err(CatalogError::ListingOutdated { listed, current }.into());
    }
    let size = match request.page_size as usize {
        0 => DEFAULT_PAGE_SIZE,
        size => size.min(MAX_PAGE_SIZE),
    };
    let impact = catalog.impact(session.clone(), request.vantages);
    let impact = deadline.cut_call(impact).await?;
    let page = off_thread(move || page(&session, &impact, start, size)).await;
    Ok(proto::ImpactResponse { stale, ..page })
}

fn page(session: &Session, impact: &Impact, start: Token, size: usize) -> proto::ImpactResponse {
    let mut namer = Namer::new(session.topology());
    let all_links = &impact.root_cause_links;
    let links = all_links.iter().skip(start.skipped);
    let links = links.map_while(|&link| (!namer.is_full()).then(|| namer.link(link)));
    let root_cause_links: Vec<_> = links.collect();

    let nodes = impact.nodes_from(start.skipped.saturating_sub(all_links.len()));
    let named = |(node, state)| (!namer.is_full()).then(|| namer.node_impact(node, Some(state)));
    let nodes: Vec<_> = nodes.take(size).map_while(named).collect();

    let skipped = start.skipped + root_cause_links.len() + nodes.len();
    let next = (skipped < impact.len()).then(|| Token { skipped, ..start }.text());
    proto::ImpactResponse {
        revision: start.revision,
        nodes,
        root_cause_links,
        labels: namer.labels,
        exact: session.is_exact(),
        stale: false,
        totals: Some(impact.totals().into()),
        next_page_token: next.unwrap_or_default(),
    }
}
