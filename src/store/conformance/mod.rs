//! What every store must do. A new store gets a [`Backend`] and a line at the end.

pub(super) mod history;

use std::time::Duration;

use futures_util::future::join_all;
use tempfile::TempDir;
use tokio::time::Instant;

use self::history::{
    a_history_is_a_sorted_map, a_history_outlives_its_session_and_goes_with_its_graph,
    a_large_history_is_read_in_pages,
};
use super::*;
use crate::analysis::Failures;
use crate::oracle::OracleOptions;
use crate::topology::{LinkRef, ReadOptions, Topology};

/// Somewhere that a store keeps its data, empty at first.
pub(super) trait Backend {
    /// Whether a store that is opened again has what the last one was given.
    const LASTS: bool;

    fn new() -> Self;
    async fn open(&self) -> (Box<dyn Store>, Vec<StoredGraph>);
}

struct InMemory;

impl Backend for InMemory {
    const LASTS: bool = false;

    fn new() -> Self {
        Self
    }

    async fn open(&self) -> (Box<dyn Store>, Vec<StoredGraph>) {
        (Box::new(Memory::default()), Vec::new())
    }
}

impl Backend for TempDir {
    const LASTS: bool = true;

    fn new() -> Self {
        tempfile::tempdir().unwrap()
    }

    async fn open(&self) -> (Box<dyn Store>, Vec<StoredGraph>) {
        let (disk, graphs, _) = Disk::open(&self.path().join("data")).unwrap();
        (Box::new(disk), graphs)
    }
}

type Outcome = Result<u64, StoreError>;
const CONFLICT: Outcome = Err(StoreError::Conflict);

/// A store, with its calls made short.
struct Subject(Box<dyn Store>);

impl Subject {
    /// Puts a path of `nodes` nodes. `replaces` is the old revision and that of the newest session.
    async fn graph(&self, name: &str, nodes: u64, replaces: Option<(u64, u64)>) -> Outcome {
        let text = String::from_iter((1..nodes).map(|v| format!("{} {v}\n", v - 1)));
        let topology = Topology::read(text.as_bytes(), "test", &ReadOptions::default()).unwrap();
        let network = Network::build(topology, &OracleOptions::default()).unwrap();
        let entry = GraphEntry {
            file: self.0.stage(&network).await?,
            origin: Some(super::Origin::of_file(nodes)),
            ..GraphEntry::default()
        };
        let replaces = replaces.map(|(revision, sessions_up_to)| ExpectedGraph {
            revision,
            sessions_up_to,
        });
        self.0.put_graph(&name.into(), replaces, entry).await
    }

    /// Puts `record`, or else deletes. Each name comes with the revision that was expected.
    async fn write(
        &self,
        graph: (&str, u64),
        at: (&str, u64),
        record: Option<&SessionRecord>,
    ) -> Outcome {
        let expected = ExpectedSession {
            graph: &graph.0.into(),
            graph_revision: graph.1,
            session: &at.0.into(),
            revision: at.1,
        };
        match record {
            Some(record) => self.0.put_session(expected, record).await,
            None => self.0.delete_session(expected).await,
        }
    }

    async fn put(&self, graph: (&str, u64), session: (&str, u64)) -> Outcome {
        self.write(graph, session, Some(&SessionRecord::default()))
            .await
    }
}

async fn a_write_needs_the_revisions_that_it_saw<P: Backend>(backend: P) {
    let store = Subject(backend.open().await.0);
    assert_eq!(store.put(("g", 0), ("s", 0)).await, CONFLICT);
    let g = ("g", store.graph("g", 2, None).await.unwrap());
    assert_eq!(store.graph("g", 2, None).await, CONFLICT);
    assert_eq!(store.put(g, ("s", 5)).await, CONFLICT);
    assert_eq!(store.write(g, ("s", 0), None).await, CONFLICT);

    let first = store.put(g, ("s", 0)).await.unwrap();
    let second = store.put(g, ("s", first)).await.unwrap();
    for stale in [0, first] {
        assert_eq!(store.put(g, ("s", stale)).await, CONFLICT);
        assert_eq!(store.write(g, ("s", stale), None).await, CONFLICT);
    }
    let deleted = store.write(g, ("s", second), None).await.unwrap();
    assert_eq!(store.put(g, ("s", second)).await, CONFLICT);
    let anew = store.put(g, ("s", 0)).await.unwrap();
    assert!([g.1, first, second, deleted, anew].is_sorted_by(|x, y| x < y));
}

async fn a_replacement_moves_every_session_on<P: Backend>(backend: P) {
    let store = Subject(backend.open().await.0);
    let old = store.graph("g", 2, None).await.unwrap();
    let first = store.put(("g", old), ("s", 0)).await.unwrap();
    let unseen = store.put(("g", old), ("t", 0)).await.unwrap();
    assert_eq!(store.graph("g", 3, Some((old, first))).await, CONFLICT);
    let new = store.graph("g", 3, Some((old, unseen))).await.unwrap();
    assert_eq!(store.graph("g", 4, Some((old, new))).await, CONFLICT);

    assert_eq!(store.put(("g", old), ("s", first)).await, CONFLICT);
    assert_eq!(store.put(("g", old), ("u", 0)).await, CONFLICT);
    assert_eq!(store.put(("g", new), ("s", first)).await, CONFLICT);
    assert!(unseen < new && new < store.put(("g", new), ("s", new)).await.unwrap());
    store.write(("g", new), ("t", new), None).await.unwrap();
}

async fn a_graph_takes_its_own_sessions_along<P: Backend>(backend: P) {
    let store = Subject(backend.open().await.0);
    let mut kept = Vec::new();
    let names = ["g", "g/s", "g\0", "../g", "G"];
    for name in names {
        let graph = store.graph(name, 2, None).await.unwrap();
        let session = store.put((name, graph), ("s", 0)).await.unwrap();
        kept.push(((name, graph), ("s", session)));
    }
    let (old, session) = kept.remove(0);
    assert_eq!(store.0.delete_graph(&"g".into(), old.1 + 1).await, CONFLICT);
    store.0.delete_graph(&"g".into(), old.1).await.unwrap();
    let new = store.graph("g", 2, None).await.unwrap();
    assert_eq!(store.put(old, ("s", 0)).await, CONFLICT);
    assert_eq!(store.put(("g", new), session).await, CONFLICT);
    for (graph, session) in kept {
        store.put(graph, session).await.unwrap();
    }
    drop(store);
    let graphs = backend.open().await.1;
    assert_eq!(graphs.len(), if P::LASTS { names.len() } else { 0 });
    for graph in graphs {
        assert_eq!(graph.sessions.len(), usize::from(*graph.name != *"g"));
    }
}

async fn of_rival_writes_one_wins<P: Backend>(backend: P) {
    let store = Subject(backend.open().await.0);
    let g = ("g", store.graph("g", 2, None).await.unwrap());
    let names = Vec::from_iter((0..3000).map(|write| (write / 3).to_string()));
    let outcomes = join_all(names.iter().map(|name| store.put(g, (name, 0)))).await;
    for rivals in outcomes.chunks(3) {
        assert_eq!(rivals.iter().filter(|&one| *one == CONFLICT).count(), 2);
    }
    let revisions = std::collections::HashSet::<_>::from_iter(outcomes.into_iter().flatten());
    assert_eq!(revisions.len(), 1000);
}

async fn all_that_was_written_comes_back<P: Backend>(backend: P) {
    const HOUR: Duration = Duration::from_secs(3600);
    let receipt = |revision| Receipt {
        revision,
        failures: 1,
        affected_subtrees: 2,
        reconnected_parts: 3,
        prepare_ns: 4,
        is_exact: true,
    };
    let link = LinkRef {
        id: "x".into(),
        port: "y".into(),
        ordinal: 2,
        ..LinkRef::between("0", "1")
    };
    let request = RequestDigest { id: 5, body: 6 };
    let record = SessionRecord {
        failures: Failures {
            nodes: vec!["Zürich".into(), "1".into()],
            links: vec![link],
            groups: vec!["duct".into()],
        },
        ttl: Some(2 * HOUR),
        expires: Some(Instant::now() + HOUR),
        receipts: [(request, receipt(0))].into(),
        monitor_state: Some(b"\0\xff".as_slice().into()),
        ..SessionRecord::default()
    };

    let store = Subject(backend.open().await.0);
    let old = store.graph("g", 2, None).await.unwrap();
    let written = store.write(("g", old), ("s", 0), Some(&record)).await;
    let written = written.unwrap();
    let new = store.graph("g", 3, Some((old, written))).await.unwrap();
    assert_eq!(store.graph("g", 4, Some((old, written))).await, CONFLICT);
    let gone = store.put(("g", new), ("gone", 0)).await.unwrap();
    let last = store.write(("g", new), ("gone", gone), None).await.unwrap();
    drop(store);

    let (store, graphs) = backend.open().await;
    if !P::LASTS {
        return assert!(graphs.is_empty());
    }
    let [graph] = &graphs[..] else { panic!() };
    let origin = Some(super::Origin::of_file(3));
    assert_eq!((graph.revision, graph.origin), (new, origin));
    assert_eq!(graph.network.topology().node_count(), 3);
    let [(name, found)] = &graph.sessions[..] else {
        panic!()
    };
    assert_eq!((&**name, found.revision), ("s", new));
    assert_eq!((found.first_revision, found.ttl), (written, record.ttl));
    assert_eq!(found.failures, record.failures);
    assert_eq!(found.monitor_state, record.monitor_state);
    assert_eq!(*found.receipts, [(request, receipt(written))]);
    let left = found.expires.unwrap() - Instant::now();
    assert!((HOUR / 2..HOUR * 3 / 2).contains(&left), "{left:?}");
    assert!(Subject(store).put(("g", new), ("s", new)).await.unwrap() > last);
}

macro_rules! suite {
    ($store:ident in $backend:ty $(, $ignore:meta)?) => {
        mod $store {
            use super::*;
            suite!(@ $backend, a_write_needs_the_revisions_that_it_saw $(, $ignore)?);
            suite!(@ $backend, a_replacement_moves_every_session_on $(, $ignore)?);
            suite!(@ $backend, a_graph_takes_its_own_sessions_along $(, $ignore)?);
            suite!(@ $backend, of_rival_writes_one_wins $(, $ignore)?);
            suite!(@ $backend, all_that_was_written_comes_back $(, $ignore)?);
            suite!(@ $backend, a_history_is_a_sorted_map $(, $ignore)?);
            suite!(@ $backend, a_history_outlives_its_session_and_goes_with_its_graph $(, $ignore)?);
            suite!(@ $backend, a_large_history_is_read_in_pages $(, $ignore)?);
        }
    };
    (@ $backend:ty, $test:ident $(, $ignore:meta)?) => {
        #[tokio::test]
        $(#[$ignore])?
        async fn $test() {
            super::$test(<$backend as Backend>::new()).await;
        }
    };
}

suite!(memory in InMemory);
suite!(disk in TempDir);
#[cfg(feature = "etcd")]
suite!(etcd_and_directory in etcd::tests::Cluster<false>, ignore = "needs etcd");
#[cfg(feature = "etcd")]
suite!(etcd_and_s3 in etcd::tests::Cluster<true>, ignore = "needs etcd and moto");
