//! `Watch`.

use std::collections::HashMap;
use std::time::Duration;

use tonic::{Code, Request, Result, Streaming};

use crate::harness::proto::*;
use crate::harness::{Refusal, Server, between, edge_list, names, pairs, path_graph};

struct Watch(Streaming<WatchResponse>);

impl Watch {
    async fn open(server: &Server, request: impl tonic::IntoRequest<WatchRequest>) -> Result<Self> {
        Ok(Self(
            server.client().rpc().watch(request).await?.into_inner(),
        ))
    }

    async fn next(&mut self) -> Result<WatchResponse> {
        Ok(self.0.message().await?.expect("the stream ended"))
    }
}

fn from(vantages: &[&str]) -> WatchRequest {
    WatchRequest {
        graph: "g".into(),
        session: "s".into(),
        vantages: names(vantages),
        ..Default::default()
    }
}

fn verdicts(message: &WatchResponse) -> Vec<(u32, Verdict)> {
    message
        .pairs
        .iter()
        .map(|p| (p.index, p.verdict()))
        .collect()
}

fn states(message: &WatchResponse) -> Vec<(&str, NodeState)> {
    message
        .nodes
        .iter()
        .map(|n| (&*n.node, n.state()))
        .collect()
}

/// A server with a path as the graph `g`, and the session `s` with nothing failed.
async fn serve(nodes: usize) -> (Server, crate::harness::Session) {
    let server = Server::start(&[]);
    let session = server.session("g", "s");
    session
        .client
        .load(edge_list("g", path_graph(nodes)))
        .await
        .unwrap();
    session.set(&[]).await;
    (server, session)
}

#[tokio::test]
async fn pairs_are_sent_whole_and_then_as_they_change() {
    use Verdict::*;
    let (server, session) = serve(5).await;
    let request = WatchRequest {
        pairs: pairs([["0", "1"], ["0", "3"], ["0", "5"]]),
        ..from(&[])
    };
    let mut watch = Watch::open(&server, request).await.unwrap();
    let first = watch.next().await.unwrap();
    assert!(first.snapshot && !first.graph_replaced);
    assert_eq!(
        verdicts(&first),
        [(0, Connected), (1, Connected), (2, UnknownNode)]
    );
    assert!(first.warnings[0].starts_with("no node \"5\"; did you mean"));

    session.set(&["4"]).await;
    let revision = session.set(&["2"]).await;
    let change = watch.next().await.unwrap();
    assert_eq!((change.revision, change.snapshot), (revision, false));
    assert_eq!(verdicts(&change), [(1, CutOff)]);

    session
        .client
        .load(edge_list("g", path_graph(6)))
        .await
        .unwrap();
    let anew = watch.next().await.unwrap();
    assert!(anew.snapshot && anew.graph_replaced && anew.revision > revision);
    assert_eq!(verdicts(&anew), [(0, Connected), (1, CutOff), (2, CutOff)]);
}

#[tokio::test]
async fn an_impact_is_followed_until_its_vantage_leaves_the_graph() {
    use NodeState::*;
    let (server, session) = serve(4).await;
    let mut watch = Watch::open(&server, from(&["0"])).await.unwrap();
    assert_eq!(watch.next().await.unwrap().totals, Some(Default::default()));

    let mut batch = session.batch(FailMode::Replace, &["3"]);
    batch.links.push(between("2", "1"));
    session.write(batch).await.unwrap();
    let change = watch.next().await.unwrap();
    assert_eq!(states(&change), [("3", Shadowed), ("2", CutOff)]);
    assert_eq!(change.root_cause_links, [between("1", "2")]);

    session.set(&["3"]).await;
    let change = watch.next().await.unwrap();
    assert_eq!(states(&change), [("3", RootCause), ("2", Cleared)]);
    assert_eq!(change.cleared_links, [between("1", "2")]);

    session.client.load(edge_list("g", "1 2")).await.unwrap();
    Refusal::of(watch.next().await, Code::InvalidArgument, "UNKNOWN_NAME");
}

#[tokio::test]
async fn a_watcher_that_does_not_read_holds_up_nobody_and_skips_to_the_newest() {
    const WRITES: usize = 200;
    let (server, session) = serve(120_000).await;
    let mut watch = Watch::open(&server, from(&["0"])).await.unwrap();
    let mut live = Watch::open(&server, from(&["119999"])).await.unwrap();
    live.next().await.unwrap();
    let mut last = 0;
    for write in 1..=WRITES {
        // From 0, each write changes nearly every node, which soon fills the connection.
        last = session.set(&[["5"], ["119995"]][write % 2]).await;
        if write <= 6 {
            while live.next().await.unwrap().more {}
        }
    }
    last = last.max(session.set(&["7"]).await);

    let (mut known, mut revisions, mut split) = (HashMap::new(), Vec::new(), false);
    while revisions.last() != Some(&last) {
        let message = watch.next().await.unwrap();
        for (node, state) in states(&message) {
            known.insert(node.to_owned(), state);
        }
        split |= message.more;
        revisions.extend((!message.more).then_some(message.revision));
    }
    assert!(split && revisions.is_sorted_by(|x, y| x < y));
    assert!(revisions.len() < 20, "{revisions:?}");
    known.retain(|_, state| *state != NodeState::Cleared);
    assert_eq!(
        (known.len(), known["7"]),
        (120_000 - 7, NodeState::RootCause)
    );
}

#[tokio::test]
async fn a_watch_ends_with_the_reason() {
    let (server, session) = serve(3).await;
    let open = async |request: Request<_>| {
        let mut watch = Watch::open(&server, request).await.unwrap();
        watch.next().await.unwrap();
        watch
    };
    let request = || Request::new(from(&["0"]));

    let mut watch = open(request()).await;
    session.delete().await.unwrap();
    session.set(&["1"]).await;
    Refusal::of(watch.next().await, Code::NotFound, "SESSION_NOT_FOUND");

    let mut hurried = request();
    hurried.set_timeout(Duration::from_secs(1));
    let result = open(hurried).await.next().await;
    Refusal::of(result, Code::DeadlineExceeded, "DEADLINE_PASSED");

    let mut watch = open(request()).await;
    let mut batch = session.batch(FailMode::Add, &[]);
    batch.ttl = Duration::from_millis(50).try_into().ok();
    session.write(batch).await.unwrap();
    Refusal::of(watch.next().await, Code::NotFound, "SESSION_NOT_FOUND");

    session.set(&[]).await;
    let mut watch = open(request()).await;
    server.remote_line("delete g").exits(0);
    Refusal::of(watch.next().await, Code::NotFound, "GRAPH_NOT_FOUND");

    let neither = Watch::open(&server, from(&[])).await;
    Refusal::of_field(neither.map(|_| ()), "vantages");
    server.remote_line("watch g s 0 1").fails("no graph");
}

#[cfg(unix)]
#[tokio::test]
async fn a_shutdown_ends_a_watch() {
    let (server, _session) = serve(3).await;
    let mut watch = Watch::open(&server, from(&["0"])).await.unwrap();
    watch.next().await.unwrap();
    server.terminate();
    Refusal::of(watch.next().await, Code::Unavailable, "SHUTTING_DOWN");
}
