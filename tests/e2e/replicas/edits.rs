//! Edits that reach different replicas.

use futures_util::future::join_all;

use super::Cluster;
use crate::edits::{history, new_site, send};
use crate::harness::Server;

#[tokio::test]
#[ignore = "needs etcd"]
async fn no_edit_is_lost_and_one_conditional_edit_wins() {
    let cluster = Cluster::new(1);
    let replicas = [(); 3].map(|()| cluster.backbone());
    let clients = replicas.each_ref().map(Server::client);
    let add = |number: usize| {
        send(
            &clients[number % 3],
            new_site(&format!("n{number}"), "rome"),
        )
    };
    let receipts = join_all((0..300).map(add)).await.into_iter();
    let infos = receipts.map(|receipt| receipt.unwrap().info.unwrap());
    let last = infos.max_by_key(|info| info.revision).unwrap();
    assert_eq!(last.nodes, 316);

    let rivals = clients.iter().zip(["x", "y", "z"]).map(|(client, id)| {
        let mut edit = new_site(id, "rome");
        edit.expected_revision = Some(last.revision);
        send(client, edit)
    });
    let outcomes = join_all(rivals).await.into_iter();
    let refusals = Vec::from_iter(outcomes.filter_map(|outcome| Some(outcome.err()?.code())));
    assert_eq!(refusals, [tonic::Code::Aborted; 2]);
    assert_eq!(cluster.graph_files().len(), 1);
}

#[tokio::test]
#[ignore = "needs etcd"]
async fn random_histories_on_etcd_agree_with_a_plain_model() {
    let cluster = Cluster::new(1);
    history::check(7, 2, |flags| cluster.replica(flags)).await;
}
