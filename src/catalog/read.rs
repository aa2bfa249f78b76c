//! The one way to read. It takes no lock.
//!
//! Every function here takes a [`MinRevision`], and says in its result whether the answer may be
//! stale. The rest of the server has no other way to a session or a network, so no call can forget
//! either.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::Catalog;
use super::error::{CatalogError, check_name};
use super::session::Session;
use super::version::GraphVersion;
use crate::analysis::{DegradedNetwork, Failures, Network};
use crate::store::SessionRecord;
use crate::topology::Topology;

/// The longest wait for a revision, in a call that has no deadline.
const DEFAULT_WAIT: Duration = Duration::from_secs(30);
/// The longest wait of a replica for the latest writes.
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(10);
/// Writers wake only the readers of their own session. Those who wait for a graph look this often.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// The oldest revision that a reader accepts, and how long the reader will wait for it.
#[derive(Clone, Copy)]
pub(crate) struct MinRevision {
    pub(crate) revision: u64,
    pub(crate) deadline: Option<Instant>,
}

impl MinRevision {
    /// Accepts whatever this server has now.
    pub(crate) const ANY: Self = Self {
        revision: 0,
        deadline: None,
    };

    /// When a wait that starts now must end.
    fn end_of_wait(self) -> Instant {
        (self.deadline).unwrap_or_else(|| Instant::now() + DEFAULT_WAIT)
    }
}

/// One revision of a session, on one version of its graph. All that is read from it fits together.
///
/// A handle on a graph is a handle on a session without a name, in which nothing has failed.
#[derive(Clone, Debug)]
pub(crate) struct ReadHandle {
    pub(super) session: Arc<Session>,
    graph_version: u64,
    is_stale: bool,
}

impl ReadHandle {
    pub(crate) fn revision(&self) -> u64 {
        self.session.record.revision
    }

    /// Whether this replica had lost its store or fallen behind, so that newer revisions may exist.
    pub(crate) fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Whether the engine of the graph is deterministic.
    pub(crate) fn is_exact(&self) -> bool {
        self.session.is_exact()
    }

    /// A number that no other version of this graph has.
    pub(crate) fn graph_version(&self) -> u64 {
        self.graph_version
    }

    pub(crate) fn degraded(&self) -> &DegradedNetwork {
        &self.session.degraded
    }

    pub(crate) fn network(&self) -> &Network {
        self.degraded().network()
    }

    pub(crate) fn topology(&self) -> &Topology {
        self.network().topology()
    }

    /// All the failures, under the names that they were given.
    pub(crate) fn failures(&self) -> &Failures {
        &self.session.record.failures
    }

    /// The failures whose names this version of the graph does not resolve.
    pub(crate) fn dormant_failures(&self) -> &Failures {
        &self.session.dormant
    }

    pub(crate) fn ttl(&self) -> Option<Duration> {
        self.session.record.ttl
    }

    /// For each alert that fails a node, the node's name in the session and the name that the alert gave.
    pub(crate) fn alerted_nodes(&self) -> impl Iterator<Item = (&str, &str)> {
        let of_nodes = self
            .session
            .record
            .alerts
            .iter()
            .filter(|alert| alert.port.is_empty());
        of_nodes.map(|alert| {
            (
                &*alert.node,
                alert.given_node.as_deref().unwrap_or(&alert.node),
            )
        })
    }

    /// For each firing alert that matches no node, the name that it gave.
    pub(crate) fn unmatched_alerts(&self) -> impl ExactSizeIterator<Item = &str> {
        self.session
            .record
            .unmatched_alerts
            .iter()
            .map(|alert| &*alert.node)
    }

    /// What a monitor last stored with the session.
    pub(crate) fn monitor_state(&self) -> Option<&Arc<[u8]>> {
        self.session.record.monitor_state.as_ref()
    }
}

/// The state of a graph's name, which may have no graph yet.
#[derive(Clone)]
pub(crate) struct GraphStatus {
    pub(crate) name: String,
    /// That of its latest load or edit.
    pub(crate) revision: u64,
    /// The network that answers, unless the first one is still being built.
    pub(crate) network: Option<Network>,
    pub(crate) sessions: usize,
    /// From 0 to 1, while a build runs.
    pub(crate) build_progress: Option<f64>,
    pub(crate) is_stale: bool,
}

/// Graphs or sessions in the order of their names.
pub(crate) struct Listing<I> {
    pub(crate) items: I,
    pub(crate) is_stale: bool,
}

impl Catalog {
    /// The latest revision of a session, or of the intact graph if no session is named.
    pub(crate) async fn read(
        &self,
        graph: &str,
        session: Option<&str>,
        min: MinRevision,
    ) -> Result<ReadHandle, CatalogError> {
        match session {
            Some(session) => self.read_session(graph, session, min).await,
            None => self.read_graph(graph, min).await,
        }
    }

    /// A session that does not exist may be on its way, so a reader with a `min` waits for it too.
    pub(crate) async fn read_session(
        &self,
        graph: &str,
        session: &str,
        min: MinRevision,
    ) -> Result<ReadHandle, CatalogError> {
        let attempt = || {
            let handle = self.session_now(graph, session)?;
            let (wanted, current) = (min.revision, handle.revision());
            if current < wanted {
                return Err(CatalogError::RevisionNotReached { wanted, current });
            }
            Ok(handle)
        };
        match attempt() {
            Err(error) if min.revision > 0 && !matches!(error, CatalogError::BadName { .. }) => {}
            result => return result,
        }
        let end = min.end_of_wait();
        loop {
            let changed = self.signals.next_change(session);
            let result = attempt();
            if result.is_ok() || Instant::now() >= end {
                return result;
            }
            timeout_at(end, changed).await.ok();
        }
    }

    /// A session with every write that any server has acknowledged so far.
    pub(crate) async fn read_latest(
        &self,
        graph: &str,
        session: &str,
    ) -> Result<ReadHandle, CatalogError> {
        if let Some(replica) = &self.replica {
            let caught_up = timeout(CATCH_UP_TIMEOUT, replica.catch_up(graph)).await;
            caught_up.map_err(|_| CatalogError::replica_behind())??;
        }
        self.session_now(graph, session)
    }

    pub(super) fn session_now(&self, graph: &str, name: &str) -> Result<ReadHandle, CatalogError> {
        check_name("session", name)?;
        // This is asked first, so that it covers what is read next.
        let is_stale = self.is_stale(graph);
        let version = self.version(graph)?;
        let live = version.sessions.get(name).filter(|found| found.is_live());
        let session = live.ok_or_else(|| CatalogError::no_session(graph, name))?;
        Ok(self.handle(&version, session, is_stale))
    }

    pub(crate) async fn read_graph(
        &self,
        graph: &str,
        min: MinRevision,
    ) -> Result<ReadHandle, CatalogError> {
        let is_stale = self.wait_for_revision(Some(graph), min).await?;
        let version = self.version(graph)?;
        let record = SessionRecord {
            revision: version.revision,
            ..SessionRecord::default()
        };
        let intact = Session::prepare(record, &version.network)?;
        Ok(self.handle(&version, Arc::new(intact), is_stale))
    }

    /// The sessions whose names come after `after`. The iterator is slow to start, as it sorts them.
    pub(crate) async fn list_sessions(
        &self,
        graph: &str,
        after: String,
        min: MinRevision,
    ) -> Result<Listing<impl Iterator<Item = (Arc<str>, ReadHandle)> + Send + use<>>, CatalogError>
    {
        let is_stale = self.wait_for_revision(Some(graph), min).await?;
        let version = self.version(graph)?;
        let graph_version = version.revision ^ self.epoch;
        let sorted = std::iter::once_with(move || {
            let is_wanted = |name: &str, session: &Session| name > &*after && session.is_live();
            let mut sessions = version.sessions.select(is_wanted);
            sessions.sort_unstable_by(|x, y| x.0.cmp(&y.0));
            sessions
        });
        let handle = move |session| ReadHandle {
            session,
            graph_version,
            is_stale,
        };
        let items = (sorted.flatten()).map(move |(name, session)| (name, handle(session)));
        Ok(Listing { items, is_stale })
    }

    pub(crate) async fn graph_status(
        &self,
        graph: &str,
        min: MinRevision,
    ) -> Result<GraphStatus, CatalogError> {
        self.wait_for_revision(Some(graph), min).await?;
        (self.status_now(graph)).ok_or_else(|| CatalogError::no_graph(graph))
    }

    /// The graphs whose names come after `after`.
    pub(crate) async fn list_graphs(
        &self,
        after: &str,
        min: MinRevision,
    ) -> Result<Listing<impl Iterator<Item = GraphStatus>>, CatalogError> {
        let is_stale = self.wait_for_revision(None, min).await?;
        let building = self.loads.building.select(|name, _| name > after);
        let serving = self.graphs.select(|name, _| name > after);
        let mut names = BTreeSet::from_iter(building.into_iter().map(|(name, _)| name));
        names.extend(serving.into_iter().map(|(name, _)| name));
        let items = names.into_iter().filter_map(|name| self.status_now(&name));
        Ok(Listing { items, is_stale })
    }

    fn status_now(&self, graph: &str) -> Option<GraphStatus> {
        let is_stale = self.is_stale(graph);
        // In this order, a first build that ends just now is seen as the one or the other.
        let build_progress = self.loads.progress(graph);
        let version = self.graphs.get(graph);
        (build_progress.is_some() || version.is_some()).then(|| GraphStatus {
            name: graph.to_owned(),
            revision: version.as_ref().map_or(0, |version| version.revision),
            sessions: version.as_ref().map_or(0, |version| version.sessions.len()),
            network: version.map(|version| version.network.clone()),
            build_progress,
            is_stale,
        })
    }

    /// Waits until `graph`, or else every graph, has all writes up to `min`. Returns whether it is stale.
    async fn wait_for_revision(
        &self,
        graph: Option<&str>,
        min: MinRevision,
    ) -> Result<bool, CatalogError> {
        graph.map_or(Ok(()), |graph| check_name("graph", graph))?;
        let end = min.end_of_wait();
        loop {
            let (current, is_stale) = match &self.replica {
                Some(replica) => replica.position(graph),
                None => (self.latest_revision.load(Ordering::Acquire), false),
            };
            if current >= min.revision {
                return Ok(is_stale);
            }
            if Instant::now() >= end {
                let wanted = min.revision;
                return Err(CatalogError::ServerBehind { wanted, current });
            }
            timeout_at(end, sleep(POLL_INTERVAL)).await.ok();
        }
    }

    pub(super) fn handle(
        &self,
        version: &GraphVersion,
        session: Arc<Session>,
        is_stale: bool,
    ) -> ReadHandle {
        ReadHandle {
            session,
            graph_version: version.revision ^ self.epoch,
            is_stale,
        }
    }
}
