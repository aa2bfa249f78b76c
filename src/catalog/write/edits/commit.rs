//! Stores an edited graph in place of the version that it was made from.

use std::sync::Arc;

use super::apply::{EditedGraph, ordinal_failures};
use crate::blocking::off_thread;
use crate::catalog::Catalog;
use crate::catalog::error::CatalogError;
use crate::catalog::version::GraphVersion;
use crate::catalog::write::graphs::{SessionsLock, retry_on_conflict};
use crate::store::{ExpectedGraph, GraphChanges, GraphEntry, GraphFile, Origin};

impl Catalog {
    /// Returns the new revision once readers see it. Returns nothing if the edits must be decided
    /// again, because the graph or a session has changed.
    pub(super) async fn commit_edited(
        self: &Arc<Self>,
        base: &GraphVersion,
        edited: &EditedGraph,
    ) -> Result<Option<u64>, CatalogError> {
        // This is the slow part, and sessions are still written meanwhile.
        let file = self.store.stage(&edited.network).await?;
        let _offer = (self.replica.as_ref()).map(|replica| replica.offer(file, &edited.network));
        let committed = retry_on_conflict(|| self.put_edited(base, edited, file)).await;
        if !matches!(committed, Ok(Some(_))) {
            self.store.discard(file).await;
        }
        let Some((revision, _lock)) = committed? else {
            return Ok(None);
        };
        let (graph, topology) = (&*base.name, edited.network.topology());
        let (nodes, links) = (topology.node_count(), topology.link_count());
        let edits = edited.edits.count - base.edits.count;
        tracing::info!(graph, revision, edits, nodes, links, "edited");
        self.wait_until_published(&base.name, revision).await?;
        Ok(Some(revision))
    }

    async fn put_edited(
        self: &Arc<Self>,
        base: &GraphVersion,
        edited: &EditedGraph,
        file: GraphFile,
    ) -> Result<Option<(u64, SessionsLock)>, CatalogError> {
        let graph = &base.name;
        let lock = self.lock_sessions(graph).await;
        let stored = self.stored_graph(graph).await?;
        if stored.is_none_or(|stored| stored.revision != base.revision) {
            return Ok(None);
        }
        let mut sessions_up_to = self.check_sessions(graph, &edited.network).await?;
        if let Some(checked) = &edited.checked_failures {
            sessions_up_to = sessions_up_to.min(self.caught_up_revision(graph).await?);
            let version = self.version(graph)?;
            let failures = off_thread(move || ordinal_failures(&version)).await;
            if !failures.is_subset(checked) {
                return Ok(None);
            }
        }
        let replaces = ExpectedGraph {
            revision: base.revision,
            sessions_up_to,
        };
        let entry = GraphEntry {
            file,
            origin: base.origin.map(Origin::replaced),
            edits: edited.edits.clone(),
        };
        let revision = (self.store.put_graph(graph, Some(replaces), entry.clone())).await?;
        let (network, unchanged) = (edited.network.clone(), GraphChanges::default());
        let publish = self.publish_graph(graph, (revision, entry), network, unchanged);
        self.publish_own(revision, publish).await;
        Ok(Some((revision, lock)))
    }
}
