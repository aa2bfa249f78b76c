//! What is written through one replica holds on all.

use std::time::Duration;

use etcd_client::GetOptions;
use futures_util::future::join_all;
use tonic::Code;

use super::servers::Moto;
use super::*;

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_replica_that_lags_decides_nothing_by_its_own_copy() {
    let cluster = Cluster::new(1);
    let (one, other) = (cluster.backbone(), cluster.backbone());
    assert!(other.log().contains("the stored graph stays"));
    for round in 0..10 {
        let name = format!("s/{round}");
        let [here, there] = [&one, &other].map(|server| server.session("backbone", &name));
        there.get().await.unwrap_err();
        other.signal("STOP");
        let first = FailBatchRequest {
            request_id: "first".into(),
            ..here.batch(FailMode::Replace, &["paris"])
        };
        let receipt = here.write(first.clone()).await.unwrap();
        let add = FailBatchRequest {
            expected_revision: Some(receipt.revision),
            ..here.batch(FailMode::Add, &["frankfurt"])
        };
        // The request is there when the replica wakes, and races with the news.
        let wake = async {
            tokio::time::sleep(Duration::from_millis(10)).await;
            other.signal("CONT");
        };
        let added = tokio::join!(there.write(add.clone()), wake).0.unwrap();

        Refusal::of(here.write(add).await, Code::Aborted, "STALE_REVISION");
        assert_eq!(there.write(first).await.unwrap(), receipt);
        assert_eq!(verdict_from(&here, added.revision).await, Verdict::CutOff);
        assert_eq!(there.delete().await.unwrap().revision, added.revision);
        Refusal::of(here.delete().await, Code::NotFound, "SESSION_NOT_FOUND");
    }
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn no_add_is_lost_while_the_graph_is_replaced() {
    let cluster = Cluster::new(1);
    let replicas = [(); 3].map(|()| cluster.replica(&[]));
    let load = || edge_list("g", path_graph(200));
    replicas[0].client().load(load()).await.unwrap();
    let sessions = replicas.each_ref().map(|server| server.session("g", "s"));
    sessions[1].set(&[]).await;

    let add = async |node: usize| {
        let session = &sessions[node % 3];
        let batch = session.batch(FailMode::Add, &[&node.to_string()]);
        session.write(batch).await.unwrap()
    };
    let replace = join_all(sessions.iter().map(|session| session.client.load(load())));
    let (mut receipts, loads) = tokio::join!(join_all((0..120).map(add)), replace);
    assert!(loads.iter().all(Result::is_ok), "{loads:?}");
    receipts.sort_by_key(|receipt| receipt.revision);
    assert!(receipts.iter().map(|receipt| receipt.failures).eq(1..=120));
    assert_eq!(cluster.graph_files().len(), 1);
}

#[tokio::test]
#[ignore = "needs etcd and moto"]
async fn graphs_reach_every_replica_through_s3() {
    let (cluster, moto) = (Cluster::new(1), Moto::start());
    let mut command = cluster.command(&["--graph-store", Moto::URL]);
    command.envs(moto.variables());
    let [one, other] = [(); 2].map(|()| Server::spawn(&mut command));
    let (path, bypass) = ("london paris\nparis rome\n", "london rome\nparis rome\n");
    let client = one.client();
    client.load(edge_list("backbone", path)).await.unwrap();
    let revision = one.session("backbone", "s").set(&["paris"]).await;

    let mut updates = watch(&other, "s").await;
    let first = updates.message().await.unwrap().unwrap();
    assert_eq!(first.pairs[0].verdict(), Verdict::CutOff);
    let mut picky = edge_list("backbone", bypass);
    picky.options.get_or_insert_default().engine = Engine::LinkSketch.into();
    let refused = other.client().load(picky).await;
    Refusal::of(refused, Code::FailedPrecondition, "BATCH_REFUSED");

    // It is large enough to move in several parts.
    let padding = String::from_iter((0..17_000).map(|node| format!("rome {node:01000}\n")));
    let large = edge_list("backbone", padding + bypass);
    client.load(large).await.unwrap();
    let second = updates.message().await.unwrap().unwrap();
    assert!(second.graph_replaced && second.revision > revision);
    assert_eq!(second.pairs[0].verdict(), Verdict::Connected);
    let newcomer = Server::spawn(&mut command);
    let found = newcomer.session("backbone", "s").get().await.unwrap();
    assert_eq!((found.revision, found.stale), (second.revision, false));

    newcomer.remote_line("delete backbone").exits(0);
    Refusal::of(updates.message().await, Code::NotFound, "GRAPH_NOT_FOUND");
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn a_ttl_is_renewed_anywhere_and_leaves_nothing() {
    let cluster = Cluster::new(1);
    let (one, mut other) = (cluster.backbone(), cluster.backbone());
    let [here, there] = [&one, &other].map(|server| server.session("backbone", "s"));
    let first = FailBatchRequest {
        ttl: Duration::from_secs(2).try_into().ok(),
        ..here.batch(FailMode::Replace, &["paris"])
    };
    here.write(first).await.unwrap();
    for _ in 0..7 {
        tokio::time::sleep(Duration::from_millis(500)).await;
        there.write(there.batch(FailMode::Add, &[])).await.unwrap();
    }
    other.kill();
    let mut etcd = cluster.client().await;
    eventually(async || {
        let all = Some(GetOptions::new().with_prefix());
        etcd.get("/reachd/sessions/", all).await.unwrap().count() == 0
    })
    .await;
    Refusal::of(here.get().await, Code::NotFound, "SESSION_NOT_FOUND");
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn limits_are_the_writers_and_etcd_has_one_too() {
    let cluster = Cluster::new(1);
    let (one, small) = (cluster.replica(&[]), cluster.replica(&["--max-sessions=1"]));
    let nodes = Vec::from_iter((0..8_000).map(|node| format!("{node:0200}")));
    let text = String::from_iter(nodes.iter().map(|node| format!("hub {node}\n")));
    one.client().load(edge_list("g", text)).await.unwrap();
    let nodes = Vec::from_iter(nodes.iter().map(String::as_str));

    let session = one.session("g", "large");
    let revision = session.set(&nodes[..7_000]).await;
    let too_large = session.write(session.batch(FailMode::Add, &nodes)).await;
    Refusal::of(too_large, Code::ResourceExhausted, "OVER_LIMIT").says("one value in etcd");
    assert_eq!(session.get().await.unwrap().revision, revision);

    let revision = one.session("g", "second").set(&[]).await;
    (ask_from(&small.session("g", "second"), revision).await).unwrap();
    let third = small.session("g", "third");
    let refused = third.write(third.batch(FailMode::Replace, &[])).await;
    Refusal::of(refused, Code::ResourceExhausted, "OVER_LIMIT").says("sessions");
}
