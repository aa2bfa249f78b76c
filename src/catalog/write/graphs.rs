//! Loading, replacing and deleting graphs.
//!
//! The writer locks the old version against the writers of its sessions, commits, and publishes. All
//! sessions move to the new version with one change of a pointer. The writers that waited then start
//! again on the new version.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::OwnedRwLockWriteGuard;
use tokio::time::sleep;

use crate::analysis::Network;
use crate::blocking::{off_thread, run_uncancellable};
use crate::catalog::Catalog;
use crate::catalog::error::{CatalogError, check_name};
use crate::catalog::loads::RunningLoad;
use crate::catalog::read::GraphStatus;
use crate::catalog::version::prepare_stored;
use crate::oracle::Progress;
use crate::store::{EditLog, ExpectedGraph, GraphChanges, GraphEntry, Loader, Origin, StoreError};

/// After this many conflicts with other replicas, the client is told of them.
const MAX_ATTEMPTS: usize = 32;
const RETRY_PAUSE: Duration = Duration::from_millis(5);

impl Catalog {
    /// Runs `build` off the async threads, and installs its network. Loads of one name take turns.
    pub(crate) async fn load(
        self: &Arc<Self>,
        graph: &str,
        build: impl FnOnce(&Progress) -> Result<Network, CatalogError> + Send + 'static,
    ) -> Result<GraphStatus, CatalogError> {
        check_name("graph", graph)?;
        let running = self.loads.start(graph).await;
        let load = running.load().clone();
        let network = off_thread(move || build(&load.progress)).await?;
        let (revision, sessions) =
            (self.put_graph(graph, network.clone(), None, Some(running))).await?;
        Ok(GraphStatus {
            name: graph.to_owned(),
            revision,
            network: Some(network),
            sessions,
            build_progress: None,
            is_stale: false,
        })
    }

    /// Makes `network` the graph of this name, and returns how many sessions it took over.
    pub async fn install(
        self: &Arc<Self>,
        graph: &str,
        network: Network,
    ) -> Result<usize, CatalogError> {
        let (_, sessions) = self.put_graph(graph, network, None, None).await?;
        Ok(sessions)
    }

    /// As [`install`](Self::install), for a file on the command line whose digest is `origin`.
    pub(crate) async fn install_file(
        self: &Arc<Self>,
        graph: &str,
        network: Network,
        origin: Option<u64>,
    ) -> Result<usize, CatalogError> {
        let origin = origin.map(Origin::of_file);
        let (_, sessions) = self.put_graph(graph, network, origin, None).await?;
        Ok(sessions)
    }

    /// The digest that was last given to [`install_file`](Self::install_file) for this graph. It
    /// outlasts other replacements.
    pub(crate) fn origin(&self, graph: &str) -> Option<u64> {
        Some(self.graphs.get(graph)?.origin?.digest)
    }

    /// Whether the graph has had a file, and was last loaded by a release that wrote version 1.
    pub(crate) fn has_unknown_loader(&self, graph: &str) -> bool {
        let origin = self.graphs.get(graph).and_then(|version| version.origin);
        origin.is_some_and(|origin| origin.loader == Loader::Unknown)
    }

    /// Returns the revision of the graph, and how many sessions it took over.
    pub(super) async fn put_graph(
        self: &Arc<Self>,
        graph: &str,
        network: Network,
        origin: Option<Origin>,
        running: Option<RunningLoad>,
    ) -> Result<(u64, usize), CatalogError> {
        check_name("graph", graph)?;
        self.budget.admit_graph(&network)?;
        let (catalog, name) = (self.clone(), Arc::<str>::from(graph));
        let put = run_uncancellable(true, async move {
            // This is the slow part, and sessions are still written meanwhile.
            let file = catalog.store.stage(&network).await?;
            let _offer = (catalog.replica.as_ref()).map(|replica| replica.offer(file, &network));
            let _turn = catalog.graphs.claim(&name).await;
            let entry = GraphEntry {
                file,
                origin,
                edits: EditLog::default(),
            };
            let attempt = || catalog.commit_graph(&name, &network, entry.clone(), running.as_ref());
            let committed = retry_on_conflict(attempt).await;
            if !matches!(committed, Ok(Some(_))) {
                catalog.store.discard(file).await;
            }
            let revision = match committed? {
                Some((revision, _lock)) => {
                    catalog.wait_until_published(&name, revision).await?;
                    revision
                }
                None => {
                    catalog.catch_up(&name).await?;
                    catalog.version(&name)?.revision
                }
            };
            let version = catalog.graphs.get(&name);
            let count = move || version.map(|new| new.sessions.select(|_, s| s.is_live()).len());
            Ok((revision, off_thread(count).await.unwrap_or(0)))
        });
        self.count_refusal(put.await)
    }

    /// Returns the revision and the lock on the old version. Returns nothing if a replica that was
    /// started with the same file has come first.
    async fn commit_graph(
        self: &Arc<Self>,
        graph: &Arc<str>,
        network: &Network,
        mut entry: GraphEntry,
        running: Option<&RunningLoad>,
    ) -> Result<Option<(u64, SessionsLock)>, CatalogError> {
        let lock = self.lock_sessions(graph).await;
        let digest = |origin: Option<Origin>| origin.map(|origin| origin.digest);
        let mut dropped_edits = 0;
        let replaces = match self.stored_graph(graph).await? {
            Some(old) if old.origin.is_some() && digest(old.origin) == digest(entry.origin) => {
                return Ok(None);
            }
            Some(old) => {
                running.map_or(Ok(()), |running| running.check_origin(digest(old.origin)))?;
                entry.origin = entry.origin.or(old.origin.map(Origin::replaced));
                dropped_edits = old.edits.count;
                entry.edits = old.edits.after_load();
                Some(ExpectedGraph {
                    revision: old.revision,
                    sessions_up_to: self.check_sessions(graph, network).await?,
                })
            }
            None => {
                self.catch_up(graph).await?;
                // The count includes the claimed name.
                CatalogError::check_limit("graphs", self.graphs.len(), self.limits.graphs)?;
                None
            }
        };
        running.map_or(Ok(()), RunningLoad::check_not_cancelled)?;
        let revision = self.store.put_graph(graph, replaces, entry.clone()).await?;
        if dropped_edits > 0 {
            let (graph, edits) = (&**graph, dropped_edits);
            tracing::warn!(
                graph,
                edits,
                "the graph was replaced, so its edits were dropped"
            );
        }
        let unchanged = GraphChanges::default();
        let publish = self.publish_graph(graph, (revision, entry), network.clone(), unchanged);
        self.publish_own(revision, publish).await;
        Ok(Some((revision, lock)))
    }

    /// Checks that `network` takes the sessions of `graph`, and returns the revision up to which it does.
    pub(super) async fn check_sessions(
        &self,
        graph: &str,
        network: &Network,
    ) -> Result<u64, CatalogError> {
        // Busy writers on other replicas then cannot keep the replacement out.
        if network.takes_any_failures() {
            return Ok(u64::MAX);
        }
        let revision = self.caught_up_revision(graph).await?;
        let (version, network) = (self.graphs.get(graph), network.clone());
        let budget = self.budget.clone();
        off_thread(move || {
            for (name, old) in version.iter().flat_map(|v| v.sessions.select(|_, _| true)) {
                prepare_stored(&name, old.record.clone(), &network, &budget)?;
            }
            Ok(revision)
        })
        .await
    }

    /// Catches up, and returns a revision up to which the copy has all writes to the sessions of `graph`.
    pub(super) async fn caught_up_revision(&self, graph: &str) -> Result<u64, CatalogError> {
        self.catch_up(graph).await?;
        let position = self.replica.as_ref().map(|one| one.position(Some(graph)));
        Ok(position.map_or(u64::MAX, |(revision, _)| revision))
    }

    /// Deletes a graph with its sessions. The loads of that name that have begun then fail.
    pub(crate) async fn delete_graph(self: &Arc<Self>, graph: &str) -> Result<(), CatalogError> {
        check_name("graph", graph)?;
        let turn = self.graphs.claim(graph).await;
        let lock = self.lock_sessions(graph).await;
        let catalog = self.clone();
        let delete = run_uncancellable(true, async move {
            let (graph, _lock) = (turn.name(), lock);
            let attempt = || async {
                let Some(CurrentGraph { revision, .. }) = catalog.stored_graph(graph).await? else {
                    return Ok(None);
                };
                Ok(Some(catalog.store.delete_graph(graph, revision).await?))
            };
            match (
                retry_on_conflict(attempt).await?,
                catalog.loads.cancel(graph),
            ) {
                (Some(revision), _) => {
                    (catalog.publish_own(revision, catalog.unpublish_graph(graph))).await;
                    catalog.wait_until_published(graph, revision).await
                }
                (None, true) => Ok(()),
                (None, false) => Err(CatalogError::no_graph(graph)),
            }
        });
        self.count_refusal(delete.await)
    }

    /// Waits for the writes to sessions that are in progress, and holds back later ones.
    pub(super) async fn lock_sessions(&self, graph: &str) -> SessionsLock {
        let lock = self.graphs.get(graph)?.write_lock.clone();
        Some(lock.write_owned().await)
    }

    /// The graph that the store has under this name.
    ///
    /// A replica asks the store and not its copy. So a graph whose file is lost can still be replaced
    /// or deleted.
    pub(super) async fn stored_graph(
        &self,
        graph: &str,
    ) -> Result<Option<CurrentGraph>, StoreError> {
        Ok(match &self.replica {
            Some(replica) => {
                (replica.store.graph(graph).await?).map(|(revision, old)| CurrentGraph {
                    revision,
                    origin: old.origin,
                    edits: old.edits.at_revision(revision),
                })
            }
            None => self.graphs.get(graph).map(|old| CurrentGraph {
                revision: old.revision,
                origin: old.origin,
                edits: old.edits.clone(),
            }),
        })
    }
}

/// What a writer needs to know of the graph that it replaces.
pub(super) struct CurrentGraph {
    pub(super) revision: u64,
    origin: Option<Origin>,
    edits: EditLog,
}

/// Absent if the name has no graph yet.
pub(super) type SessionsLock = Option<OwnedRwLockWriteGuard<()>>;

pub(super) async fn retry_on_conflict<T, F: Future<Output = Result<T, CatalogError>>>(
    attempt: impl Fn() -> F,
) -> Result<T, CatalogError> {
    for _ in 0..MAX_ATTEMPTS {
        match attempt().await {
            Err(CatalogError::Store(StoreError::Conflict)) => sleep(RETRY_PAUSE).await,
            outcome => return outcome,
        }
    }
    Err(StoreError::Conflict.into())
}
