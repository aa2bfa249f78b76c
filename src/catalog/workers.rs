//! Where analyses run, and the limits on them.
//!
//! Their work takes turns, in order, on as many threads as there are cores. Those are not the async
//! threads, so a query waits for no analysis however many there are.

use std::num::NonZeroUsize;
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinSet;

use super::Catalog;
use super::error::CatalogError;
use super::limits::Limits;
use crate::analysis::{CancelFlag, Cancelled};
use crate::blocking::{join, off_thread};

/// Vantages in a call, and pairs in a watch.
pub(super) const MAX_SUBJECTS: usize = 100_000;
pub(super) const MAX_SCENARIOS: usize = 100_000;

/// Counts against a limit until it is dropped.
pub(super) type Permit = OwnedSemaphorePermit;

pub(super) struct Workers {
    pub(super) cores: usize,
    turns: Arc<Semaphore>,
    analyses: ConcurrencyLimit,
    watchers: ConcurrencyLimit,
    builds: ConcurrencyLimit,
}

impl Workers {
    pub(super) fn new(limits: Limits) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self {
            cores,
            turns: Arc::new(Semaphore::new(cores)),
            analyses: ConcurrencyLimit::new("analyses at a time", limits.analyses),
            watchers: ConcurrencyLimit::new("watchers", limits.watchers),
            builds: ConcurrencyLimit::new("loads at a time", limits.builds),
        }
    }

    pub(super) fn admit_analysis(&self) -> Result<Permit, CatalogError> {
        self.analyses.admit()
    }

    pub(super) fn admit_watcher(&self) -> Result<Permit, CatalogError> {
        self.watchers.admit()
    }

    pub(super) fn watchers(&self) -> usize {
        self.watchers.limit - self.watchers.free.available_permits()
    }

    /// Runs `work` in its turn. Dropping this takes it out of the queue, or tells it to stop.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&CancelFlag) -> Result<T, Cancelled> + Send + 'static,
    ) -> T {
        let on_drop = CancelOnDrop(Arc::default());
        let (turns, cancel) = (self.turns.clone(), on_drop.0.clone());
        // A stream is not polled while its client does not read. If it waited for the turn itself,
        // it would be handed one and keep it from all others.
        let mut task = JoinSet::new();
        task.spawn(async move {
            let turn = turns.acquire_owned().await;
            off_thread(move || {
                let _turn = turn;
                work(&cancel)
            })
            .await
        });
        let result = join(task.join_next().await.expect("a task was spawned")).await;
        result.expect("work is stopped only when nobody waits for it")
    }
}

impl Catalog {
    /// The right to run one analysis that takes no turn on the workers.
    pub(crate) fn admit_analysis(&self) -> Result<Permit, CatalogError> {
        self.workers.admit_analysis()
    }

    /// The right to receive and build one graph.
    pub(crate) fn admit_build(&self) -> Result<Permit, CatalogError> {
        self.workers.builds.admit()
    }

    /// As [`admit_build`](Self::admit_build), but waits for its turn. The caller bounds the queue.
    pub(super) async fn wait_for_build(&self) -> Result<Permit, CatalogError> {
        let builds = &self.workers.builds;
        if builds.limit == 0 {
            return builds.admit();
        }
        (builds.free.clone().acquire_owned().await).or_else(|_| builds.admit())
    }
}

/// Lets a number of callers in at a time, and refuses further ones without a wait.
pub(crate) struct ConcurrencyLimit {
    what: &'static str,
    limit: usize,
    free: Arc<Semaphore>,
}

impl ConcurrencyLimit {
    pub(crate) fn new(what: &'static str, limit: usize) -> Self {
        let limit = limit.min(Semaphore::MAX_PERMITS);
        let free = Arc::new(Semaphore::new(limit));
        Self { what, limit, free }
    }

    pub(crate) fn admit(&self) -> Result<Permit, CatalogError> {
        let (what, limit) = (self.what, self.limit);
        let permit = self.free.clone().try_acquire_owned();
        permit.map_err(|_| CatalogError::OverLimit { what, limit })
    }
}

struct CancelOnDrop(Arc<CancelFlag>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.set();
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use tokio::sync::mpsc;

    use super::*;

    #[tokio::test]
    async fn abandoned_work_stops_and_unpolled_work_keeps_no_turn() {
        let workers = Workers::new(Limits::DEFAULT);
        let (started, mut starts) = mpsc::channel(workers.cores);
        let mut endless = Vec::new();
        for _ in 0..workers.cores {
            let started = started.clone();
            let mut run = Box::pin(workers.run::<()>(move |cancel| {
                started.blocking_send(()).ok();
                loop {
                    cancel.check()?;
                    std::thread::yield_now();
                }
            }));
            assert!((&mut run).now_or_never().is_none());
            starts.recv().await;
            endless.push(run);
        }
        let mut unpolled =
            Vec::from_iter((0..workers.cores).map(|_| workers.run(|_| Ok(1)).boxed()));
        assert!(unpolled.iter_mut().all(|run| run.now_or_never().is_none()));
        // With every turn taken, the work of queries and writes still runs.
        assert_eq!(off_thread(|| 2).await, 2);
        drop(endless);
        assert_eq!(workers.run(|_| Ok(3)).await, 3);
    }

    #[test]
    fn a_permit_is_free_again_once_it_is_dropped() {
        let workers = Workers::new(Limits::DEFAULT);
        let limits: [(fn(&Workers) -> _, _); 2] = [
            (Workers::admit_analysis, Limits::DEFAULT.analyses),
            (Workers::admit_watcher, Limits::DEFAULT.watchers),
        ];
        for (admit, limit) in limits {
            let mut permits: Vec<_> = std::iter::from_fn(|| admit(&workers).ok()).collect();
            assert_eq!(permits.len(), limit);
            permits.pop();
            assert!(admit(&workers).is_ok());
        }
    }
}
