//! Makes what the store holds visible to readers. No limit applies: it has been acknowledged.

use std::sync::Arc;

use crate::analysis::Network;
use crate::catalog::sessions::is_small;
use crate::catalog::version::{GraphVersion, carry};
use crate::catalog::{Catalog, Session, off_thread, to_its_end};
use crate::store::{GraphChanges, GraphEntry, Record};

/// More sessions than this are prepared off the async threads.
const MAX_INLINE_SESSIONS: usize = 16;

impl Catalog {
    /// Applies `changes` that bring no new graph.
    pub(super) async fn publish_changes(self: &Arc<Self>, graph: &str, changes: GraphChanges) {
        let Some(version) = self.graphs.get(graph) else {
            return;
        };
        if changes.is_whole && changes.graph.is_none() {
            self.graphs.claim(graph).await.take();
            self.signals.graph_changed();
            // Freeing a large graph takes a while.
            return off_thread(move || drop(version)).await;
        }
        let is_quick = !changes.is_whole
            && changes.sessions.len() <= MAX_INLINE_SESSIONS
            && (changes.sessions.values().flatten()).all(|record| is_small(&record.failures));
        let catalog = self.clone();
        to_its_end(is_quick, async move {
            let mut sessions = changes.sessions;
            if changes.is_whole {
                for (name, _) in version.sessions.select(|_, _| true) {
                    sessions.entry(name).or_insert(None);
                }
            }
            for (name, record) in sessions {
                catalog.publish_session(&version, name, record).await;
            }
        })
        .await;
    }

    async fn publish_session(
        &self,
        version: &GraphVersion,
        name: Arc<str>,
        record: Option<Record>,
    ) {
        let claim = version.sessions.claim(&name).await;
        let record = record.map(|record| Record {
            revision: record.revision.max(version.revision),
            ..record
        });
        // After a listing, most are as they were.
        if record.as_ref().map(|new| new.revision) == claim.get().map(|old| old.record.revision) {
            return;
        }
        match record.and_then(|record| self.adopt(name, record, &version.network)) {
            Some((_, session)) => claim.publish(Arc::new(session)),
            None => drop(claim.take()),
        }
        self.signals.session_changed(claim.name());
    }

    /// Puts `network` in the place of the graph, with the sessions that there are after `changes`.
    pub(super) async fn publish_graph(
        self: &Arc<Self>,
        graph: &str,
        (revision, entry): (u64, GraphEntry),
        network: Network,
        changes: GraphChanges,
    ) {
        let (catalog, claim) = (self.clone(), self.graphs.claim(graph).await);
        off_thread(move || {
            let mut records = changes.sessions;
            let old = claim.get().filter(|_| !changes.is_whole);
            for (name, old) in old.iter().flat_map(|old| old.sessions.select(|_, _| true)) {
                (records.entry(name)).or_insert_with(|| Some(old.record.clone()));
            }
            let adopt = |(name, record): (_, Option<_>)| catalog.adopt(name, record?, &network);
            let sessions = records.into_iter().filter_map(adopt).collect();
            let name = claim.name().clone();
            let version = GraphVersion::new(name, revision, entry.origin, network, sessions);
            claim.publish(Arc::new(version));
            catalog.signals.graph_changed();
        })
        .await;
    }

    /// Its writer has checked that the engine takes it. Should it not, no answer beats a wrong one.
    fn adopt(
        &self,
        name: Arc<str>,
        record: Record,
        network: &Network,
    ) -> Option<(Arc<str>, Session)> {
        let carried = carry([(name, record)], network, &self.budget);
        let left_out = |error: &_| tracing::error!("a session is left out: {error}");
        carried.inspect_err(left_out).ok()?.pop()
    }
}
