//! Writing a session from a copy that may lag.
//!
//! The store checks a write against the revisions that it was worked out from. An outcome that
//! writes nothing, such as a refusal or the repeat of a request, gets no such check. So it counts
//! only if the replica has caught up since the request came, and is worked out again otherwise.

use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::time::{Instant, sleep, timeout};

use super::{Replica, behind};
use crate::catalog::sessions::Decision;
use crate::catalog::version::GraphVersion;
use crate::catalog::{Batch, Catalog, CatalogError, Receipt, Session, inline_if};
use crate::store::{SessionAt, StoreError};

/// For all of a write: its turn, its tries, and the wait for it to come back.
const TIMEOUT: Duration = Duration::from_secs(10);
/// A replica with a queue for a session would win every race for it, so one in this many of the
/// writers in the queue lets the other replicas go first.
const YIELD_EVERY: u32 = 8;
const MAX_PAUSE: Duration = Duration::from_millis(20);

/// The result of a try, with the revision of its write if it made one.
type Tried<T> = Result<(T, Option<u64>), CatalogError>;

impl Replica {
    pub(in crate::catalog) async fn write(
        &self,
        catalog: &Arc<Catalog>,
        graph: &str,
        session: &str,
        batch: Batch,
    ) -> Result<Receipt, CatalogError> {
        let once = || self.try_write(catalog, graph, session, batch.clone());
        self.settle(graph, session, once).await
    }

    async fn try_write(
        &self,
        catalog: &Arc<Catalog>,
        graph: &str,
        name: &str,
        batch: Batch,
    ) -> Tried<Receipt> {
        let version = catalog.version(graph)?;
        let found = version.sessions.get(name);
        let current = found.clone().filter(|session| session.is_live());
        if current.is_none() {
            let count = version.sessions.len() + usize::from(found.is_none());
            catalog.check_creation(graph, name, &batch, count)?;
        }
        let is_quick = batch.is_quick(current.as_deref());
        let (catalog, network) = (catalog.clone(), version.network.clone());
        let decide = move || catalog.decide(batch, current.as_deref(), &network);
        let mut session = match inline_if(is_quick, decide).await? {
            Decision::Keep(receipt) => return Ok((receipt, None)),
            Decision::Put(session) => session,
        };
        let name = name.into();
        let seen = seen(&version, &name, found.as_deref());
        let revision = self.store.put_session(seen, &session.record).await?;
        session.record.settle(revision);
        Ok((session.receipt(), Some(revision)))
    }

    pub(in crate::catalog) async fn delete_session(
        &self,
        catalog: &Catalog,
        graph: &str,
        session: &str,
    ) -> Result<Arc<Session>, CatalogError> {
        let once = || async {
            let (version, name) = (catalog.version(graph)?, session.into());
            let live = version.sessions.get(session).filter(|s| s.is_live());
            let last = live.ok_or_else(|| CatalogError::no_session(graph, session))?;
            let seen = seen(&version, &name, Some(&last));
            let revision = self.store.delete_session(seen).await?;
            Ok((last, Some(revision)))
        };
        self.settle(graph, session, once).await
    }

    /// Tries `once` until its outcome counts. It may be dropped at any point, as it publishes nothing.
    async fn settle<T, F: Future<Output = Tried<T>>>(
        &self,
        graph: &str,
        session: &str,
        once: impl Fn() -> F,
    ) -> Result<T, CatalogError> {
        let tries = async {
            let (key, start) = (format!("{} {graph}{session}", graph.len()), Instant::now());
            let free = self.turns.claim(&key).now_or_never();
            let has_queued = free.is_none();
            let _turn = match free {
                Some(turn) => turn,
                None => self.turns.claim(&key).await,
            };
            if has_queued && rand::random_ratio(1, YIELD_EVERY) {
                sleep(start.elapsed().min(MAX_PAUSE)).await;
            }
            let mut has_caught_up = false;
            loop {
                let start = Instant::now();
                match once().await {
                    Ok((result, Some(revision))) => {
                        return self.reach(graph, revision).await.map(|()| result);
                    }
                    // Rivals that keep in step would keep their order.
                    Err(CatalogError::Store(StoreError::Conflict)) if has_caught_up => {
                        sleep(start.elapsed().min(MAX_PAUSE).mul_f64(rand::random())).await;
                    }
                    // It may have applied, and a second try would not know it for its own.
                    Err(CatalogError::Store(
                        error @ (StoreError::Unavailable(_) | StoreError::Full),
                    )) => return Err(error.into()),
                    outcome if has_caught_up => return outcome.map(|(result, _)| result),
                    _ => {}
                }
                self.catch_up(graph).await?;
                has_caught_up = true;
            }
        };
        (timeout(TIMEOUT, tries).await).unwrap_or_else(|_| Err(behind()))
    }
}

fn seen<'a>(
    version: &'a GraphVersion,
    name: &'a Arc<str>,
    found: Option<&Session>,
) -> SessionAt<'a> {
    SessionAt {
        graph: &version.name,
        graph_revision: version.revision,
        session: name,
        revision: found.map_or(0, |session| session.record.revision),
    }
}
