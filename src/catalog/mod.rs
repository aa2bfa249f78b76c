//! The named graphs of a server, their sessions, and the revisions of those sessions.
//!
//! The catalog is a copy in memory of what a [`Store`] holds, prepared to answer. All of it is
//! immutable and reached through atomic pointers: a table of graphs leads to a [`GraphVersion`], whose
//! own table leads to a [`Session`].
//!
//! - Every read goes through [`read`], takes no lock, and gets a [`ReadHandle`].
//! - Every write goes through [`mod@write`], whether the store is memory, disk or etcd.
//! - Only [`publish`] changes the copy, and only after the store has committed the change. So nobody
//!   reads what a crash could take back.

mod analyses;
mod batch;
mod budget;
mod error;
mod history;
mod limits;
mod loads;
mod publish;
mod read;
mod replica;
mod session;
mod signals;
mod sweeps;
mod table;
mod version;
mod watch;
mod workers;
mod write;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use crate::store::{Memory, Store, StoredGraph};
use analyses::RecentImpacts;
pub(crate) use analyses::check_vantages;
pub use batch::Batch;
pub(crate) use batch::{AlertMatch, AlertNames, AlertReport, Mode};
pub(crate) use budget::{Budget, LINK_BYTES, NODE_BYTES, Reservation, topology_bytes};
pub(crate) use error::{CatalogError, check_name};
pub(crate) use limits::Limits;
use loads::Loads;
pub(crate) use read::{GraphStatus, MinRevision, ReadHandle};
use replica::Replica;
use signals::Signals;
pub(crate) use sweeps::Sweeper;
use table::Table;
use version::GraphVersion;
pub(crate) use watch::{WatchEvent, Watched};
pub(crate) use workers::ConcurrencyLimit;
use workers::Workers;
use write::EditQueues;
pub(crate) use write::{EditRequest, EditSettings};

/// The graphs and sessions of a store, ready to answer. By default they are kept in memory only.
pub struct Catalog {
    store: Arc<dyn Store>,
    /// Present if other servers write to `store` too.
    replica: Option<Arc<Replica>>,
    /// Tells the revisions of this process from those of earlier ones. It is 0 if the store outlasts
    /// the process.
    epoch: u64,
    /// The highest revision that has been published. A replica keeps its own count.
    latest_revision: AtomicU64,
    graphs: Arc<Table<GraphVersion>>,
    loads: Loads,
    edit_queues: EditQueues,
    signals: Signals,
    workers: Workers,
    pub(crate) limits: Limits,
    pub(crate) budget: Arc<Budget>,
    recent_impacts: Arc<RecentImpacts>,
    refused_writes: AtomicUsize,
}

/// What a catalog holds just now.
pub(crate) struct Usage {
    pub(crate) graphs: usize,
    pub(crate) sessions: usize,
    pub(crate) watchers: usize,
    pub(crate) memory_bytes: usize,
    /// The writes that the store has refused since the start.
    pub(crate) refused_writes: usize,
}

impl Default for Catalog {
    fn default() -> Self {
        Self::with_limits(Limits::DEFAULT)
    }
}

impl Catalog {
    /// An empty catalog in memory.
    pub(crate) fn with_limits(limits: Limits) -> Self {
        Self {
            store: Arc::new(Memory::default()),
            replica: None,
            epoch: rand::random(),
            latest_revision: AtomicU64::new(0),
            graphs: Arc::default(),
            loads: Loads::default(),
            edit_queues: EditQueues::default(),
            signals: Signals::default(),
            workers: Workers::new(limits),
            limits,
            budget: Arc::new(Budget::new(limits.memory_bytes)),
            recent_impacts: Arc::default(),
            refused_writes: AtomicUsize::new(0),
        }
    }

    /// Moves a new catalog to `store`, which holds `graphs`. Preparing their sessions takes long.
    pub(crate) fn with_store(
        mut self,
        store: Arc<dyn Store>,
        graphs: Vec<StoredGraph>,
        latest_revision: u64,
    ) -> Result<Self, CatalogError> {
        let versions = (graphs.into_iter()).map(|graph| GraphVersion::restore(graph, &self.budget));
        let named = versions.map(|version| version.map(|version| (version.name.clone(), version)));
        self.graphs = Arc::new(named.collect::<Result<_, _>>()?);
        (self.store, self.epoch) = (store, 0);
        self.latest_revision = latest_revision.into();
        Ok(self)
    }

    pub(crate) fn usage(&self) -> Usage {
        let graphs = self.graphs.select(|_, _| true);
        Usage {
            graphs: graphs.len(),
            sessions: graphs.iter().map(|(_, graph)| graph.sessions.len()).sum(),
            watchers: self.workers.watchers(),
            memory_bytes: self.budget.used(),
            refused_writes: self.refused_writes.load(Ordering::Relaxed),
        }
    }

    /// The version of `graph` that answers now.
    fn version(&self, graph: &str) -> Result<Arc<GraphVersion>, CatalogError> {
        check_name("graph", graph)?;
        let version = self.graphs.get(graph);
        version.ok_or_else(|| CatalogError::no_graph(graph))
    }
}

#[cfg(test)]
mod tests;
