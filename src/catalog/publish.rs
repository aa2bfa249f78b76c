//! Shows readers what the store has committed. No limit applies here, since the write has happened.
//!
//! On a single server, each writer publishes its own write. On a replica, the follower publishes all
//! writes in the order of the store.

use std::sync::Arc;

use foldhash::HashMap;

use super::Catalog;
use super::session::Session;
use super::table::Slot;
use super::version::{GraphVersion, prepare_stored};
use crate::analysis::Network;
use crate::blocking::off_thread;
use crate::store::{GraphChanges, GraphEntry, SessionRecord};

impl Catalog {
    /// Puts `session` in its slot, or empties the slot.
    pub(super) fn publish_session(&self, slot: &Slot<Session>, session: Option<Session>) {
        slot.replace(session.map(Arc::new));
        self.signals.session_changed(slot.name());
    }

    /// Makes `network` the graph of this name. It gets the present sessions, with `changes` applied.
    pub(super) async fn publish_graph(
        self: &Arc<Self>,
        graph: &str,
        (revision, entry): (u64, GraphEntry),
        network: Network,
        changes: GraphChanges,
    ) {
        let (catalog, slot) = (self.clone(), self.graphs.slot(graph));
        // Preparing many sessions takes a while, and so does freeing a large graph.
        off_thread(move || {
            let mut records: HashMap<_, _> = changes.sessions;
            let old = slot.get().filter(|_| !changes.is_whole);
            for (name, old) in old.iter().flat_map(|old| old.sessions.select(|_, _| true)) {
                (records.entry(name)).or_insert_with(|| Some(old.record.clone()));
            }
            let prepare = |(name, record): (Arc<str>, Option<_>)| {
                let session = catalog.prepare_committed(&name, record?, &network)?;
                Some((name, session))
            };
            let sessions = records.into_iter().filter_map(prepare).collect();
            let name = slot.name().clone();
            let version = GraphVersion::new(
                name,
                revision,
                entry.origin,
                &entry.edits,
                network,
                sessions,
            );
            slot.replace(Some(Arc::new(version)));
            catalog.signals.graph_changed();
        })
        .await;
    }

    /// Removes a graph with its sessions.
    pub(super) async fn unpublish_graph(&self, graph: &str) {
        let old = self.graphs.slot(graph).replace(None);
        self.signals.graph_changed();
        // Freeing a large graph takes a while.
        off_thread(move || drop(old)).await;
    }

    /// The writer has checked that the engine takes this session. If the engine refuses it all the
    /// same, the session is left out, because no answer is better than a wrong one.
    pub(super) fn prepare_committed(
        &self,
        name: &str,
        record: SessionRecord,
        network: &Network,
    ) -> Option<Session> {
        let left_out = |error: &_| tracing::error!("a session is left out: {error}");
        (prepare_stored(name, record, network, &self.budget).inspect_err(left_out)).ok()
    }
}
