//! One version of a named graph, with the sessions that are prepared on it.

use std::sync::Arc;

use tokio::sync::{OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock};

use super::table::Table;
use super::{Catalog, CatalogError, Session, check_name};
use crate::analysis::Network;

pub(super) struct GraphVersion {
    pub(super) network: Network,
    pub(super) sessions: Arc<Table<Session>>,
    /// Writers of sessions share it. Whoever ends this version takes it alone, and sets it false.
    is_current: Arc<RwLock<bool>>,
}

impl GraphVersion {
    pub(super) fn new(network: Network, sessions: Table<Session>) -> Self {
        Self {
            network,
            sessions: Arc::new(sessions),
            is_current: Arc::new(RwLock::new(true)),
        }
    }

    /// Waits for the writes in progress, and holds back later ones. Readers go on.
    pub(super) async fn freeze(self: Arc<Self>) -> Frozen {
        let is_current = self.is_current.clone().write_owned().await;
        Frozen {
            version: self,
            is_current,
        }
    }
}

/// A version whose sessions nobody writes. Dropping this lets the writers in again.
pub(super) struct Frozen {
    pub(super) version: Arc<GraphVersion>,
    is_current: OwnedRwLockWriteGuard<bool>,
}

impl Frozen {
    /// Sends the writers that were held back to look the graph up again.
    pub(super) fn retire(mut self) {
        *self.is_current = false;
    }
}

/// A version that stays the current one until this is dropped.
pub(super) struct Pinned {
    pub(super) version: Arc<GraphVersion>,
    _is_current: OwnedRwLockReadGuard<bool>,
}

impl Catalog {
    pub(super) fn version(&self, graph: &str) -> Result<Arc<GraphVersion>, CatalogError> {
        check_name("graph", graph)?;
        let version = self.graphs.get(graph);
        version.ok_or_else(|| CatalogError::no_graph(graph))
    }

    /// The version in which to write sessions. This waits for a replacement that is under way.
    pub(super) async fn pin(&self, graph: &str) -> Result<Pinned, CatalogError> {
        loop {
            let version = self.version(graph)?;
            let is_current = version.is_current.clone().read_owned().await;
            if *is_current {
                return Ok(Pinned {
                    version,
                    _is_current: is_current,
                });
            }
        }
    }
}
