//! Where the conformance suite finds this store, and what it alone must do.

use std::time::Duration;

use tempfile::TempDir;

use super::*;
use crate::oracle::OracleOptions;
use crate::store::Disk;
use crate::store::StoredGraph;
use crate::store::conformance::Backend;
use crate::store::conformance::history::read_all;
use crate::test_servers as servers;
use crate::topology::tests::metro;

pub(in crate::store) struct Cluster<const IS_S3: bool> {
    etcd: servers::Etcd,
    directory: TempDir,
    moto: Option<servers::Moto>,
}

impl<const IS_S3: bool> Cluster<IS_S3> {
    async fn store(&self) -> Etcd {
        let files = match &self.moto {
            Some(moto) => Files::new(servers::Moto::URL, moto.variables()),
            None => Files::new(self.directory.path().to_str().unwrap(), []),
        };
        let members = Members::new(&self.etcd.urls[0], None, None).unwrap();
        Etcd::open(members, files.unwrap()).await.unwrap()
    }
}

impl<const IS_S3: bool> Backend for Cluster<IS_S3> {
    const LASTS: bool = true;

    fn new() -> Self {
        Self {
            etcd: servers::Etcd::start(1),
            directory: tempfile::tempdir().unwrap(),
            moto: IS_S3.then(servers::Moto::start),
        }
    }

    async fn open(&self) -> (Box<dyn Store>, Vec<StoredGraph>) {
        let store = self.store().await;
        let mut graphs = Vec::new();
        for (name, all) in store
            .connection()
            .await
            .unwrap()
            .list()
            .await
            .unwrap()
            .graphs
        {
            let (revision, entry) = all.graph.unwrap();
            let moved_on = |(name, record): (_, Option<SessionRecord>)| {
                let mut record = record.unwrap();
                record.revision = record.revision.max(revision);
                (name, record)
            };
            graphs.push(StoredGraph {
                name,
                revision,
                origin: entry.origin,
                edits: entry.edits,
                network: store.fetch(entry.file).await.unwrap(),
                sessions: all.sessions.into_iter().map(moved_on).collect(),
            });
        }
        (Box::new(store), graphs)
    }
}

async fn staged(store: &impl Store) -> GraphEntry {
    let network = Network::build(metro(), &OracleOptions::default()).unwrap();
    let file = store.stage(&network).await.unwrap();
    GraphEntry {
        file,
        ..GraphEntry::default()
    }
}

#[tokio::test]
#[ignore = "needs etcd and moto"]
async fn a_file_stays_while_it_is_staged_or_in_use() {
    let backend = Cluster::<true>::new();
    let (ours, theirs, graph) = (backend.store().await, backend.store().await, "g".into());
    let first = staged(&theirs).await;
    let revision = theirs.put_graph(&graph, None, first).await.unwrap();

    // The same graph is on its way in while the other replica deletes it and sweeps.
    let second = staged(&ours).await;
    theirs.delete_graph(&graph, revision).await.unwrap();
    assert_eq!(ours.files.list().await.unwrap(), [second.file]);
    ours.put_graph(&graph, None, second.clone()).await.unwrap();

    // As after a put that was in doubt, but had happened.
    ours.discard(second.file).await;
    let third = staged(&ours).await;
    ours.discard(third.file).await;
    assert_eq!(ours.files.list().await.unwrap(), [second.file]);
    let late = ours.put_graph(&"h".into(), None, third).await;
    assert_eq!(late, Err(StoreError::Conflict));
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn writes_share_leases_and_outlive_the_loss_of_one() {
    let backend = Cluster::<false>::new();
    let (store, graph, session) = (backend.store().await, "g".into(), "s".into());
    let entry = staged(&store).await;
    let mut expected = ExpectedSession {
        graph: &graph,
        graph_revision: store.put_graph(&graph, None, entry).await.unwrap(),
        session: &session,
        revision: 0,
    };
    let ttl = Duration::from_secs(3600);
    let record = || SessionRecord {
        ttl: Some(ttl),
        expires: Some(Instant::now() + ttl),
        ..SessionRecord::default()
    };
    for _ in 0..50 {
        expected.revision = store.put_session(expected, &record()).await.unwrap();
    }
    let mut client = store.connection().await.unwrap().client.clone();
    let leases = client.leases().await.unwrap();
    // One is that of the staged file, and the writes may straddle the ends of two.
    assert!((2..=3).contains(&leases.leases().len()), "{leases:?}");

    for lease in leases.leases() {
        client.lease_revoke(lease.id()).await.unwrap();
    }
    expected.revision = 0;
    if store.put_session(expected, &record()).await.is_err() {
        store.put_session(expected, &record()).await.unwrap();
    }
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn replicas_do_not_follow_histories() {
    let backend = Cluster::<false>::new();
    let store = backend.store().await;
    let (graph, entry) = ("g".into(), staged(&store).await);
    let made = store.put_graph(&graph, None, entry).await.unwrap();
    let (sender, mut events) = mpsc::channel(16);
    let check = async {
        assert!(matches!(events.recv().await, Some(StoreEvent::Changes(_))));
        let entries = vec![
            (1, vec![0; MAX_RECORD_BYTES + 1]),
            (2, vec![0; MAX_RECORD_BYTES]),
        ];
        let too_large = StoreError::HistoryEntryTooLarge(MAX_RECORD_BYTES);
        assert_eq!(store.put_history("g", "s", entries).await, Err(too_large));
        assert_eq!(read_all(&store, ("g", "s"), 9).await.len(), 1);
        store.trim_history("g", "s", 0, 0).await.unwrap();
        assert_eq!(store.latest().await, Ok(made));

        let deleted = store.delete_graph(&graph, made).await.unwrap();
        loop {
            match events.recv().await.unwrap() {
                StoreEvent::Changes(changes) => break assert_eq!(changes.revision, deleted),
                StoreEvent::Complete(_) => {}
                StoreEvent::Lost(cause) => panic!("{cause}"),
            }
        }
    };
    tokio::select! {
        () = store.follow(sender) => panic!("the feed has ended"),
        () = check => {}
    }
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_monitor_upgrades_the_cluster() {
    let backend = Cluster::<false>::new();
    let (store, graph, session) = (backend.store().await, "g".into(), "s".into());
    let entry = staged(&store).await;
    let expected = ExpectedSession {
        graph: &graph,
        graph_revision: store.put_graph(&graph, None, entry).await.unwrap(),
        session: &session,
        revision: 0,
    };
    let record = SessionRecord {
        monitor_state: Some([].into()),
        ..SessionRecord::default()
    };
    for is_history in [false, true] {
        let connection = store.connection().await.unwrap();
        let old = head::Head {
            version: 1,
            ..connection.head
        };
        let put = TxnOp::put(connection.keys.head(), old.encode(), None);
        connection
            .transact(Vec::new(), vec![put])
            .await
            .unwrap()
            .unwrap();
        store.use_head(&connection, old);
        match is_history {
            true => store
                .put_history("g", "s", vec![(1, Vec::new())])
                .await
                .unwrap(),
            false => drop(store.put_session(expected, &record).await.unwrap()),
        }
        let found = backend.store().await.connection().await.unwrap();
        assert_eq!(found.head.version, head::VERSION);
    }
    let graphs = backend.open().await.1;
    assert_eq!(graphs[0].sessions[0].1.monitor_state, record.monitor_state);
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_migration_copies_the_histories() {
    let directory = tempfile::tempdir().unwrap();
    let (disk, ..) = Disk::open(directory.path()).unwrap();
    disk.put_graph(&"g".into(), None, staged(&disk).await)
        .await
        .unwrap();
    let entries = |session: &str| Vec::from_iter((0..300).rev().map(|key| (key, session.into())));
    for session in ["s", "t"] {
        disk.put_history("g", session, entries(session))
            .await
            .unwrap();
    }
    drop(disk);

    let (backend, contents) = (
        Cluster::<false>::new(),
        Disk::read(directory.path()).unwrap(),
    );
    let (store, histories) = (backend.store().await, contents.histories().unwrap());
    let moved = store.take_over(&contents.graphs, histories, contents.latest_revision);
    moved.await.unwrap();
    for session in ["s", "t"] {
        assert_eq!(
            read_all(&store, ("g", session), 1_000).await,
            entries(session)
        );
    }
}
