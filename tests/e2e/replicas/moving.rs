//! Data that comes from a single server, or from an earlier release.

use std::path::Path;

use super::*;
use crate::storage::{end_the_alerts_of_the_fixture, files, first_format, fixture_batch};

#[tokio::test]
#[ignore = "needs etcd"]
async fn revisions_keep_rising_after_a_migration() {
    let (cluster, directory) = (Cluster::new(1), tempfile::tempdir().unwrap());
    let migrate = || {
        let mut command = cluster.join(reachd(&["migrate", "--data-dir"]));
        Run::of(command.arg(directory.path()))
    };
    migrate().fails("no data directory");
    let graph = format!("--graph=backbone={BACKBONE}");
    let single = Server::in_directory(directory.path(), &[&graph]);
    let [kept, gone] = ["kept", "gone"].map(|name| single.session("backbone", name));
    let batch = FailBatchRequest {
        request_id: "once".into(),
        ..kept.batch(FailMode::Replace, &["frankfurt", "paris"])
    };
    let receipt = kept.write(batch.clone()).await.unwrap();
    for _ in 0..50 {
        gone.set(&[]).await;
    }
    let last = gone.delete().await.unwrap().revision;
    migrate().fails("another server is using");
    drop(single);

    let early = cluster.replica(&[]);
    migrate().exits(0).prints("copied graphs: 1, sessions: 1\n");
    migrate().fails("has graphs already");
    let kept = early.session("backbone", "kept");
    assert_eq!(verdict_from(&kept, last + 1).await, Verdict::CutOff);
    assert_eq!(kept.write(batch).await.unwrap(), receipt);
    let late = cluster.backbone();
    assert!(late.log().contains("the stored graph stays"));
    assert!(late.session("backbone", "gone").set(&[]).await > last);

    // As if it had been stopped just before its end.
    let mut etcd = cluster.client().await;
    let head = etcd.get("/reachd/head", None).await.unwrap();
    let head = [head.kvs()[0].value(), b" moving"].concat();
    etcd.put("/reachd/head", head, None).await.unwrap();
    eventually(async || kept.get().await.unwrap().stale).await;
    migrate().exits(0);
    eventually(async || !kept.get().await.unwrap().stale).await;
    early.session("backbone", "gone").get().await.unwrap_err();
}

#[test]
#[ignore = "needs etcd"]
fn alerts_move_with_their_session() {
    let (cluster, directory) = (Cluster::new(1), first_format());
    let mut migrate = cluster.join(reachd(&["migrate", "--data-dir"]));
    Run::of(migrate.arg(directory.path())).exits(0);
    end_the_alerts_of_the_fixture(&cluster.replica(&[]));
}

/// The fixture is that of the data directory, migrated. Each key in etcd is a file.
#[tokio::test]
#[ignore = "needs etcd"]
async fn the_first_format_is_read() {
    let cluster = Cluster::new(1);
    let mut etcd = cluster.client().await;
    let fixture = Path::new(ROOT).join("tests/fixtures/cluster-1");
    for (path, bytes) in files(&fixture) {
        if let Ok(key) = path.strip_prefix(fixture.join("etcd")) {
            let key = format!("/reachd/{}", key.display());
            etcd.put(key, bytes, None).await.unwrap();
        } else {
            let name = path.strip_prefix(fixture.join("graph-store")).unwrap();
            let copy = cluster.graph_store.path().join(name);
            std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
            std::fs::write(copy, bytes).unwrap();
        }
    }
    let server = cluster.replica(&[]);
    let session = server.session("backbone", "storm");
    let (found, batch) = (session.get().await.unwrap(), fixture_batch(&session));
    assert_eq!((&found.nodes, &found.links), (&batch.nodes, &batch.links));
    assert_eq!((&found.groups, found.ttl), (&batch.groups, batch.ttl));
    assert_eq!(session.verdict("zurich", "milan").await, Verdict::CutOff);
    assert_eq!(session.write(batch).await.unwrap().revision, 1);
    end_the_alerts_of_the_fixture(&server);

    let newer = etcd.put("/reachd/head", "reachd cluster 2", None).await;
    newer.unwrap();
    Run::of(&mut cluster.command(&[])).fails("use a newer one");
}
