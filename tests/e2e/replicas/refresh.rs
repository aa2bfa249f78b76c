//! Replicas that follow the same file.

use super::Cluster;
use crate::harness::Server;
use crate::monitor::wait_for;
use crate::refresh::{
    Files, accept, gauge, node_count, refreshes, wait_for_checks, wait_for_status,
};

#[test]
#[ignore = "needs etcd"]
fn one_replica_refreshes_any_accepts_and_another_takes_over() {
    let (cluster, files) = (Cluster::new(1), Files::new());
    let start = || Server::spawn(&mut cluster.join(files.command()));
    let first = start();
    wait_for_checks(&first);
    let second = start();
    wait_for_checks(&second);
    // On a busy machine, the second may have taken over already.
    let (mut active, other) = match gauge(&second, "active") == 1.0 {
        true => (second, first),
        false => (first, second),
    };
    files.set_path(22);
    wait_for("the new graph", || node_count(&other) == 22);
    wait_for_checks(&other);
    assert_eq!(refreshes(&active) + refreshes(&other), 1);

    files.set_path(10);
    let status = wait_for_status(&other, "held_back", "12 of 22 nodes");
    assert_eq!(node_count(&start()), 22);
    accept(&other, &status).exits(0);
    wait_for("the accepted graph", || {
        node_count(&active) == 10 && gauge(&active, "held_back") == 0.0
    });

    active.kill();
    files.set_path(11);
    wait_for("the takeover", || node_count(&other) == 11);
    assert_eq!(gauge(&other, "active"), 1.0);
}
