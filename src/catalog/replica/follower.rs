//! Publishes the changes that the store reports, and keeps the [`ReplicationProgress`].
//!
//! Changes to sessions are published as they come. A new graph takes long, so it is loaded aside
//! while its later changes gather, and other graphs go on.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use futures_util::StreamExt;
use futures_util::future::BoxFuture;
use futures_util::stream::FuturesUnordered;
use tokio::sync::mpsc;
use tokio::time::sleep;

use super::Replica;
use super::progress::{MAX_LAG, Position, ReplicationProgress};
use crate::blocking::run_uncancellable;
use crate::catalog::Catalog;
use crate::catalog::session::is_quick_to_prepare;
use crate::store::{Changes, GraphChanges, SessionRecord, StoreEvent};
use crate::topology::Quoted;

/// This many events may wait here. Further ones wait in the store.
const QUEUE: usize = 64;
/// More sessions than this are prepared off the async threads.
const MAX_INLINE_SESSIONS: usize = 16;
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// A graph whose load has ended. One that failed gives its changes back, with the cause.
type Loaded = (Arc<str>, Result<Position, (GraphChanges, String)>);

struct Follower {
    catalog: Arc<Catalog>,
    replica: Arc<Replica>,
    progress: ReplicationProgress,
    /// What has happened to each graph since its load began.
    backlog: HashMap<Arc<str>, GraphChanges>,
    loads: FuturesUnordered<BoxFuture<'static, Loaded>>,
}

pub(super) async fn run(catalog: Arc<Catalog>, replica: Arc<Replica>) {
    let (sender, mut events) = mpsc::channel(QUEUE);
    let mut follower = Follower {
        catalog,
        replica: replica.clone(),
        progress: ReplicationProgress::default(),
        backlog: HashMap::default(),
        loads: FuturesUnordered::new(),
    };
    let handle_events = async {
        loop {
            tokio::select! {
                Some(event) = events.recv() => follower.handle(event).await,
                Some(loaded) = follower.loads.next() => follower.end_load(loaded).await,
                else => break,
            }
            replica.progress.store(Arc::new(follower.progress.clone()));
            replica.progressed.notify_waiters();
        }
    };
    // In one task, so that a change crosses no threads on its way to the readers.
    tokio::join!(biased; replica.store.follow(sender), handle_events);
}

impl Follower {
    async fn handle(&mut self, event: StoreEvent) {
        let position = &mut self.progress.common;
        match event {
            StoreEvent::Changes(changes) => self.apply_all(changes).await,
            StoreEvent::Complete(moment) => {
                position.fresh_until = Some(moment + MAX_LAG);
                if position.fault.take().is_some() {
                    tracing::info!(revision = position.revision, "caught up with the store");
                }
            }
            StoreEvent::Lost(cause) => {
                position.note_fault(cause);
                position.fresh_until = None;
                (self.progress.loading.values_mut())
                    .for_each(|position| position.fresh_until = None);
            }
        }
    }

    async fn apply_all(&mut self, mut changes: Changes) {
        if changes.is_whole {
            let serving = self.catalog.graphs.select(|_, _| true).into_iter();
            let loading = self.progress.loading.keys().cloned();
            for graph in serving.map(|(graph, _)| graph).chain(loading) {
                (changes.graphs.entry(graph)).or_insert_with(GraphChanges::deletion);
            }
        }
        let before = self.progress.common.clone();
        self.progress.common.revision = changes.revision;
        for (graph, changes) in changes.graphs {
            match self.backlog.get_mut(&graph) {
                Some(backlog) => backlog.absorb(changes),
                None => self.apply(graph, changes, before.clone()).await,
            }
        }
    }

    /// Brings `graph` from `before` up to the follower's own position, now or aside.
    async fn apply(&mut self, graph: Arc<str>, changes: GraphChanges, before: Position) {
        let serving = self.catalog.graphs.get(&graph).map(|old| old.revision);
        let Some(new) = changes.graph.clone().filter(|new| Some(new.0) != serving) else {
            return publish_changes(&self.catalog, &graph, changes).await;
        };
        self.progress.loading.insert(graph.clone(), before);
        self.backlog.insert(graph.clone(), GraphChanges::default());
        let (catalog, replica) = (self.catalog.clone(), self.replica.clone());
        let after = Position {
            fault: None,
            ..self.progress.common.clone()
        };
        let offered = replica.offered().get(&new.1.file).cloned();
        self.loads.push(Box::pin(async move {
            let network = match offered {
                Some(network) => Ok(network),
                None => (replica.store.fetch(new.1.file).await)
                    .inspect(|network| catalog.budget.keep_graph(network)),
            };
            match network {
                Ok(network) => {
                    catalog.publish_graph(&graph, new, network, changes).await;
                    (graph, Ok(after))
                }
                Err(error) => {
                    sleep(RETRY_INTERVAL).await;
                    let cause = format!("cannot fetch graph {}: {error}", Quoted(&graph));
                    (graph, Err((changes, cause)))
                }
            }
        }));
    }

    async fn end_load(&mut self, (graph, result): Loaded) {
        let backlog = self.backlog.remove(&graph).unwrap_or_default();
        let mut before = self.progress.loading.remove(&graph).unwrap_or_default();
        match result {
            Ok(after) => self.apply(graph, backlog, after).await,
            // The file may be gone because the backlog has a newer one.
            Err((mut changes, cause)) => {
                before.note_fault(cause);
                if backlog.graph.as_ref().map(|new| new.0) > changes.graph.as_ref().map(|old| old.0)
                {
                    before.fault = None;
                }
                changes.absorb(backlog);
                self.apply(graph, changes, before).await;
            }
        }
    }
}

/// Publishes `changes` that bring no new graph.
async fn publish_changes(catalog: &Arc<Catalog>, graph: &str, changes: GraphChanges) {
    if changes.is_whole && changes.graph.is_none() {
        return catalog.unpublish_graph(graph).await;
    }
    let Some(version) = catalog.graphs.get(graph) else {
        return;
    };
    let is_quick = !changes.is_whole
        && changes.sessions.len() <= MAX_INLINE_SESSIONS
        && (changes.sessions.values().flatten()).all(|new| is_quick_to_prepare(&new.failures));
    let catalog = catalog.clone();
    run_uncancellable(is_quick, async move {
        let mut records = changes.sessions;
        if changes.is_whole {
            for (name, _) in version.sessions.select(|_, _| true) {
                records.entry(name).or_insert(None);
            }
        }
        for (name, record) in records {
            let slot = version.sessions.slot(&name);
            let record = record.map(|record| SessionRecord {
                revision: record.revision.max(version.revision),
                ..record
            });
            // After the store has listed all that it holds, most sessions are as they were.
            let old_revision = slot.get().map(|old| old.record.revision);
            if record.as_ref().map(|new| new.revision) != old_revision {
                let prepare = |record| catalog.prepare_committed(&name, record, &version.network);
                catalog.publish_session(&slot, record.and_then(prepare));
            }
        }
    })
    .await;
}
