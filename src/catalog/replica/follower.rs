//! Takes in the news of the store, and keeps the [`Standing`].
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
use tokio::time::{Instant, sleep};

use super::{MAX_LAG, Mark, Replica, Standing};
use crate::catalog::Catalog;
use crate::store::{Changes, GraphChanges, News};
use crate::topology::Quoted;

/// News that waits here. Any more waits in the store.
const QUEUE: usize = 64;
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// A graph whose load has ended. One that failed gives its changes back, with the cause.
type Loaded = (Arc<str>, Result<Mark, (GraphChanges, String)>);

struct Follower {
    catalog: Arc<Catalog>,
    replica: Arc<Replica>,
    standing: Standing,
    /// What has happened to each graph since its load began.
    backlog: HashMap<Arc<str>, GraphChanges>,
    loads: FuturesUnordered<BoxFuture<'static, Loaded>>,
}

pub(super) async fn run(catalog: Arc<Catalog>, replica: Arc<Replica>) {
    let (sender, mut news) = mpsc::channel(QUEUE);
    let mut follower = Follower {
        catalog,
        replica: replica.clone(),
        standing: Standing::default(),
        backlog: HashMap::default(),
        loads: FuturesUnordered::new(),
    };
    let take_in = async {
        loop {
            tokio::select! {
                Some(news) = news.recv() => follower.hear(news).await,
                Some(loaded) = follower.loads.next() => follower.end_load(loaded).await,
                else => break,
            }
            replica.standing.store(Arc::new(follower.standing.clone()));
            replica.advanced.notify_waiters();
        }
    };
    // In one task, so that a change crosses no threads on its way to the readers.
    tokio::join!(biased; replica.store.follow(sender), take_in);
}

impl Follower {
    async fn hear(&mut self, news: News) {
        let mark = &mut self.standing.mark;
        match news {
            News::Changes(changes) => self.take(changes).await,
            News::Complete(moment) => {
                mark.fresh_until = Some(moment + MAX_LAG);
                if mark.fault.take().is_some() {
                    tracing::info!(revision = mark.revision, "caught up with the store");
                }
            }
            News::Lost(cause) => {
                mark.note_fault(cause);
                mark.fresh_until = None;
                (self.standing.loading.values_mut()).for_each(|mark| mark.fresh_until = None);
            }
        }
    }

    async fn take(&mut self, mut changes: Changes) {
        if changes.is_whole {
            let serving = self.catalog.graphs.select(|_, _| true).into_iter();
            let loading = self.standing.loading.keys().cloned();
            for graph in serving.map(|(graph, _)| graph).chain(loading) {
                (changes.graphs.entry(graph)).or_insert_with(GraphChanges::deletion);
            }
        }
        let before = self.standing.mark.clone();
        self.standing.mark.revision = changes.revision;
        for (graph, changes) in changes.graphs {
            match self.backlog.get_mut(&graph) {
                Some(backlog) => backlog.absorb(changes),
                None => self.apply(graph, changes, before.clone()).await,
            }
        }
    }

    /// Brings `graph` from `before` up to the follower's own mark, now or aside.
    async fn apply(&mut self, graph: Arc<str>, changes: GraphChanges, before: Mark) {
        let serving = self.catalog.graphs.get(&graph).map(|old| old.revision);
        let Some(new) = changes.graph.filter(|new| Some(new.0) != serving) else {
            return self.catalog.publish_changes(&graph, changes).await;
        };
        self.standing.loading.insert(graph.clone(), before);
        self.backlog.insert(graph.clone(), GraphChanges::default());
        let (catalog, replica) = (self.catalog.clone(), self.replica.clone());
        let after = Mark {
            fault: None,
            ..self.standing.mark.clone()
        };
        let built = replica.built().get(&new.1.file).cloned();
        self.loads.push(Box::pin(async move {
            let network = match built {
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
        let mut before = self.standing.loading.remove(&graph).unwrap_or_default();
        match result {
            Ok(after) => self.apply(graph, backlog, after).await,
            // The file may be gone because the backlog has a newer one.
            Err((mut changes, cause)) => {
                before.note_fault(cause);
                if backlog.graph.map(|new| new.0) > changes.graph.map(|failed| failed.0) {
                    before.fault = None;
                }
                changes.absorb(backlog);
                self.apply(graph, changes, before).await;
            }
        }
    }
}

impl Mark {
    /// Only the start of a fault is a warning, however long it lasts.
    fn note_fault(&mut self, cause: String) {
        match &self.fault {
            None => tracing::warn!("answers may be stale: {cause}"),
            Some(_) => tracing::debug!("answers may still be stale: {cause}"),
        }
        let since = self.fault.take().map_or_else(Instant::now, |fault| fault.0);
        self.fault = Some((since, cause.into()));
    }
}
