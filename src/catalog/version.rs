//! One version of a named graph, with the sessions that are prepared on it.

use std::sync::Arc;

use tokio::sync::RwLock;

use super::batch::AlertMatcher;
use super::budget::Budget;
use super::error::CatalogError;
use super::session::Session;
use super::table::Table;
use crate::analysis::{Failures, Network};
use crate::store::{EditLog, Origin, SessionRecord, StoredGraph};

pub(super) struct GraphVersion {
    pub(super) name: Arc<str>,
    pub(super) revision: u64,
    /// As in [`GraphEntry`](crate::store::GraphEntry).
    pub(super) origin: Option<Origin>,
    pub(super) edits: EditLog,
    pub(super) network: Network,
    pub(super) alert_matcher: Arc<AlertMatcher>,
    pub(super) sessions: Arc<Table<Session>>,
    /// Writers of sessions share this lock. A writer that replaces or deletes the graph takes it alone.
    pub(super) write_lock: Arc<RwLock<()>>,
}

impl GraphVersion {
    /// `sessions` are prepared on `network`. Those below `revision` are raised to it.
    pub(super) fn new(
        name: Arc<str>,
        revision: u64,
        origin: Option<Origin>,
        edits: &EditLog,
        network: Network,
        mut sessions: Vec<(Arc<str>, Session)>,
    ) -> Self {
        for (_, Session { record, .. }) in &mut sessions {
            record.revision = record.revision.max(revision);
        }
        Self {
            name,
            revision,
            origin,
            edits: edits.at_revision(revision),
            network,
            sessions: Arc::new(Table::from_iter(sessions)),
            alert_matcher: Arc::default(),
            write_lock: Arc::default(),
        }
    }

    /// Prepares a graph that a store held when it was opened.
    pub(super) fn restore(graph: StoredGraph, budget: &Arc<Budget>) -> Result<Self, CatalogError> {
        budget.keep_graph(&graph.network);
        let prepare = |(name, record): (Arc<str>, _)| {
            prepare_stored(&name, record, &graph.network, budget).map(|session| (name, session))
        };
        let sessions = graph.sessions.into_iter().map(prepare);
        let sessions = sessions.collect::<Result<_, _>>()?;
        let (name, network) = (graph.name, graph.network);
        Ok(Self::new(
            name,
            graph.revision,
            graph.origin,
            &graph.edits,
            network,
            sessions,
        ))
    }
}

/// Prepares a session that the store holds already, so no limit on memory applies.
///
/// An expired session stays in the store until it is deleted. It is kept here too, but without its
/// failures, which `network` might refuse.
pub(super) fn prepare_stored(
    name: &str,
    mut record: SessionRecord,
    network: &Network,
    budget: &Arc<Budget>,
) -> Result<Session, CatalogError> {
    if !record.is_live() {
        record.failures = Failures::default();
        (record.alerts, record.unmatched_alerts) = Default::default();
    }
    let refused = |cause| CatalogError::CannotCarry {
        session: name.to_owned(),
        cause,
    };
    let mut session = Session::prepare(record, network).map_err(refused)?;
    session.memory = budget.force(session.estimated_bytes());
    Ok(session)
}
