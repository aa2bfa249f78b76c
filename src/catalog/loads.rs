//! The loads that are building a graph, or waiting for their turn to.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use super::error::CatalogError;
use super::table::{Claim, Table};
use crate::oracle::Progress;

#[derive(Default)]
pub(super) struct Loads {
    /// The load whose turn it is, by the name of its graph.
    pub(super) building: Arc<Table<Load>>,
    all: Mutex<Vec<Weak<Load>>>,
}

pub(super) struct Load {
    graph: String,
    pub(super) progress: Progress,
    /// A deletion sets this and a commit checks it, each while it has the claim on the graph.
    is_cancelled: AtomicBool,
    /// If set, the load may replace only a graph whose origin has this digest.
    expected_origin: OnceLock<Option<u64>>,
}

impl Load {
    pub(super) fn expect_origin(&self, digest: Option<u64>) {
        self.expected_origin.get_or_init(|| digest);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// The turn of a load, which shows its progress for as long as this lives.
pub(super) struct RunningLoad(Claim<Load>, Arc<Load>);

impl RunningLoad {
    pub(super) fn load(&self) -> &Arc<Load> {
        &self.1
    }

    pub(super) fn check_origin(&self, found: Option<u64>) -> Result<(), CatalogError> {
        let Load {
            graph,
            expected_origin,
            ..
        } = &**self.load();
        if expected_origin.get().is_some_and(|&digest| digest != found) {
            let graph = graph.clone();
            return Err(CatalogError::RefreshOvertaken { graph });
        }
        Ok(())
    }

    pub(super) fn check_not_cancelled(&self) -> Result<(), CatalogError> {
        if self.load().is_cancelled() {
            let graph = self.load().graph.clone();
            return Err(CatalogError::DeletedWhileLoading { graph });
        }
        Ok(())
    }
}

impl Drop for RunningLoad {
    fn drop(&mut self) {
        self.0.replace(None);
        // A build goes on after its caller has gone, and must not pass for a load then.
        self.1.is_cancelled.store(true, Ordering::Relaxed);
    }
}

impl Loads {
    fn all(&self) -> MutexGuard<'_, Vec<Weak<Load>>> {
        let mut all = self.all.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|load| load.strong_count() > 0);
        all
    }

    /// Waits for the earlier loads of this name.
    pub(super) async fn start(&self, graph: &str) -> RunningLoad {
        let load = Arc::new(Load {
            graph: graph.to_owned(),
            progress: Progress::default(),
            is_cancelled: AtomicBool::new(false),
            expected_origin: OnceLock::new(),
        });
        self.all().push(Arc::downgrade(&load));
        let claim = self.building.claim(graph).await;
        claim.replace(Some(load.clone()));
        RunningLoad(claim, load)
    }

    /// Cancels every load of this name, and tells whether there was one.
    pub(super) fn cancel(&self, graph: &str) -> bool {
        let all = self.all();
        let named = (all.iter().filter_map(Weak::upgrade)).filter(|load| load.graph == graph);
        let cancelled = named.filter(|load| !load.is_cancelled.swap(true, Ordering::Relaxed));
        cancelled.count() > 0
    }

    /// From 0 to 1, while a build of this name runs.
    pub(super) fn progress(&self, graph: &str) -> Option<f64> {
        let load = self.building.get(graph).filter(|load| !load.is_cancelled());
        load.map(|load| load.progress.fraction())
    }
}
