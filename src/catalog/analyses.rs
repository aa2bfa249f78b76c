//! Impact and explanations for one revision of a session.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::Catalog;
use super::error::CatalogError;
use super::read::ReadHandle;
use super::session::Session;
use super::workers::MAX_SUBJECTS;
use crate::analysis::{CancelFlag, Cancelled, Causes, Explanation, Impact};
use crate::graph::Vertex;

/// How many large impacts are kept.
const KEPT_IMPACTS: usize = 16;
/// A smaller one is quickly made again, and would only push out a large one.
const MIN_KEPT_LEN: usize = 1_000;

impl Catalog {
    /// Runs `work` in its turn, as one of the analyses that the limits allow.
    pub(crate) async fn analyse<T: Send + 'static>(
        &self,
        work: impl FnOnce(&CancelFlag) -> Result<Result<T, CatalogError>, Cancelled> + Send + 'static,
    ) -> Result<T, CatalogError> {
        let _permit = self.workers.admit_analysis()?;
        self.workers.run(work).await
    }

    /// What the failures of `read` look like from `vantages`, with the root causes of each node.
    pub(crate) async fn impact(
        &self,
        read: ReadHandle,
        vantages: Vec<String>,
    ) -> Result<(Arc<Impact>, Arc<Causes>), CatalogError> {
        check_vantages(&vantages)?;
        let recent = self.recent_impacts.clone();
        self.analyse(move |cancel| {
            let found = match recent.find_or_make(&read, &vantages, cancel)? {
                Ok(found) => found,
                Err(error) => return Ok(Err(error)),
            };
            Ok(Ok((found.impact.clone(), found.causes(&read, cancel)?)))
        })
        .await
    }

    /// Why `a` does or does not reach `b`.
    pub(crate) async fn explain(
        &self,
        read: ReadHandle,
        a: String,
        b: String,
    ) -> Result<Explanation, CatalogError> {
        let work = move |cancel: &CancelFlag| {
            let (degraded, topology) = (read.degraded(), read.topology());
            match topology.node(&a).and_then(|a| Ok((a, topology.node(&b)?))) {
                Ok(pair) => Explanation::new(degraded, read.failures(), pair, cancel).map(Ok),
                Err(unknown) => Ok(Err(unknown.into())),
            }
        };
        self.analyse(work).await
    }
}

pub(crate) fn check_vantages(vantages: &[String]) -> Result<(), CatalogError> {
    if vantages.is_empty() {
        return Err(CatalogError::NoVantages);
    }
    CatalogError::check_limit("vantages", vantages.len(), MAX_SUBJECTS)
}

/// The large impacts that were last asked for, newest first. A further page, or another watcher
/// with the same vantages, finds its answer here.
#[derive(Default)]
pub(super) struct RecentImpacts(Mutex<VecDeque<Arc<Recent>>>);

struct Recent {
    /// One revision of a session. This keeps neither the revision nor its graph alive.
    session: Weak<Session>,
    vantages: Vec<Vertex>,
    impact: Arc<Impact>,
    /// Watchers do not need these, so they are worked out when they are first asked for.
    causes: OnceLock<Arc<Causes>>,
}

impl Recent {
    fn causes(&self, read: &ReadHandle, cancel: &CancelFlag) -> Result<Arc<Causes>, Cancelled> {
        if let Some(known) = self.causes.get() {
            return Ok(known.clone());
        }
        let (degraded, failures) = (read.degraded(), read.failures());
        let causes = Causes::new(&self.impact, degraded, failures, &self.vantages, cancel)?;
        Ok(self.causes.get_or_init(|| Arc::new(causes)).clone())
    }
}

impl RecentImpacts {
    pub(super) fn get_or_make(
        &self,
        read: &ReadHandle,
        vantages: &[String],
        cancel: &CancelFlag,
    ) -> Result<Result<Arc<Impact>, CatalogError>, Cancelled> {
        let found = self.find_or_make(read, vantages, cancel)?;
        Ok(found.map(|found| found.impact.clone()))
    }

    fn find_or_make(
        &self,
        read: &ReadHandle,
        vantages: &[String],
        cancel: &CancelFlag,
    ) -> Result<Result<Arc<Recent>, CatalogError>, Cancelled> {
        let vantages = match read.topology().nodes(vantages) {
            Ok(vantages) => vantages,
            Err(unknown) => return Ok(Err(unknown.into())),
        };
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |recent: &Recent| {
            recent.session.as_ptr() == Arc::as_ptr(&read.session) && recent.vantages == vantages
        };
        let known = lock().iter().find(|&recent| is_same(recent)).cloned();
        let (degraded, failures) = (read.degraded(), read.failures());
        let found = match known {
            Some(known) => known,
            None => Arc::new(Recent {
                session: Arc::downgrade(&read.session),
                impact: Arc::new(Impact::new(degraded, failures, &vantages, cancel)?),
                vantages: vantages.clone(),
                causes: OnceLock::new(),
            }),
        };

        let mut kept = lock();
        kept.retain(|recent| recent.session.strong_count() > 0 && !is_same(recent));
        if found.impact.len() >= MIN_KEPT_LEN {
            kept.truncate(KEPT_IMPACTS - 1);
            kept.push_front(found.clone());
        }
        Ok(Ok(found))
    }
}
