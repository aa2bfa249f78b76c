//! The one way to write, for memory, disk and etcd.
//!
//! Every write takes the same steps:
//!
//! 1. **Queue** behind this server's other writers to the same session or graph.
//! 2. **Decide** what to store, from the catalog's copy. Readers go on meanwhile.
//! 3. **Commit** to the store, which gives the revision. The store refuses a write that was decided
//!    from an old revision, and the writer then catches up and decides again.
//! 4. **Publish**, and only then acknowledge.
//!
//! A single server and a replica differ only in the three functions below. A single server is never
//! behind its store, and publishes its own writes. A replica leaves that to its follower, and waits.

mod deliveries;
mod edits;
mod expiry;
mod graphs;
mod refreshes;
mod sessions;

use std::sync::atomic::Ordering;

use super::Catalog;
use super::error::CatalogError;
use crate::store::StoreError;
pub(super) use edits::EditQueues;
pub(crate) use edits::{EditRequest, EditSettings};

impl Catalog {
    /// Waits until the copy of `graph` has every write that any server has acknowledged so far.
    async fn catch_up(&self, graph: &str) -> Result<(), CatalogError> {
        match &self.replica {
            Some(replica) => replica.catch_up(graph).await,
            None => Ok(()),
        }
    }

    /// Runs `publish` for a write that has been committed at `revision`, unless the follower will.
    async fn publish_own(&self, revision: u64, publish: impl Future<Output = ()>) {
        if self.replica.is_none() {
            publish.await;
            self.latest_revision.fetch_max(revision, Ordering::Release);
        }
    }

    /// Waits until the readers of `graph` see a write that has been committed at `revision`.
    async fn wait_until_published(&self, graph: &str, revision: u64) -> Result<(), CatalogError> {
        match &self.replica {
            Some(replica) => replica.wait_for_revision(graph, revision).await,
            None => Ok(()),
        }
    }

    /// Passes on the outcome of a write, and counts it if the store refused. A lost race is no fault.
    pub(super) fn count_refusal<T>(
        &self,
        outcome: Result<T, CatalogError>,
    ) -> Result<T, CatalogError> {
        if matches!(&outcome, Err(CatalogError::Store(error)) if *error != StoreError::Conflict) {
            self.refused_writes.fetch_add(1, Ordering::Relaxed);
        }
        outcome
    }
}
