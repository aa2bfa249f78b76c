//! What a store with several writers tells each of them.

use std::sync::Arc;

use async_trait::async_trait;
use foldhash::HashMap;
use tokio::sync::mpsc;
use tokio::time::Instant;

use super::{GraphEntry, GraphFile, SessionRecord, Store, StoreError};
use crate::analysis::Network;

/// A store that other replicas write as well.
///
/// It differs from the other stores in two ways. A write that ends with `Unavailable` or `Full` may
/// have applied all the same. And the store deletes expired sessions itself.
#[async_trait]
pub(crate) trait SharedStore: Store {
    /// Sends all that it holds, and then every change in order, this replica's own too. After a
    /// fault it starts over. It ends when the receiver has gone.
    async fn follow(&self, events: mpsc::Sender<StoreEvent>);

    /// A revision that covers every write so far, and that the events will reach.
    async fn latest(&self) -> Result<u64, StoreError>;

    /// What the name of a graph stands for just now, and since which revision.
    async fn graph(&self, graph: &str) -> Result<Option<(u64, GraphEntry)>, StoreError>;

    /// Reads a graph, and builds its oracle. The error is for the log alone.
    async fn fetch(&self, file: GraphFile) -> anyhow::Result<Network>;
}

pub(crate) enum StoreEvent {
    Changes(Changes),
    /// Every write that was acknowledged before this moment has been told.
    Complete(Instant),
    /// Why there are no events for now.
    Lost(String),
}

/// The net effect of some writes.
#[derive(Default)]
pub(crate) struct Changes {
    /// They bring their reader up to this one.
    pub(crate) revision: u64,
    /// Whether every graph that is not named here has gone.
    pub(crate) is_whole: bool,
    pub(crate) graphs: HashMap<Arc<str>, GraphChanges>,
}

#[derive(Default)]
pub(crate) struct GraphChanges {
    /// Whether all that is not named here has gone, be it a session or the graph itself.
    pub(crate) is_whole: bool,
    /// The graph that was put, with its revision.
    pub(crate) graph: Option<(u64, GraphEntry)>,
    /// Each is at the revision of its own last write, or else deleted.
    pub(crate) sessions: HashMap<Arc<str>, Option<SessionRecord>>,
}

impl GraphChanges {
    pub(crate) fn deletion() -> Self {
        Self {
            is_whole: true,
            ..Self::default()
        }
    }

    /// Adds what happened next. So a backlog never outgrows the store.
    pub(crate) fn absorb(&mut self, later: Self) {
        if later.is_whole {
            *self = later;
        } else {
            self.graph = later.graph.or(self.graph.take());
            self.sessions.extend(later.sessions);
        }
    }
}
