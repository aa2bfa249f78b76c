//! What readers see while others write, replace and build.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use futures_util::future::join_all;

use crate::harness::proto::{FailMode, Verdict::*};
use crate::harness::{Server, Session, edge_list, pairs, path_graph};

#[tokio::test]
async fn a_write_is_seen_on_a_stream_that_was_opened_earlier() {
    let server = Server::backbone();
    let writer = server.session("backbone", "s");
    let mut stream = server.session("backbone", "s").stream().await;
    for (node, verdict) in [("milan", CutOff), ("paris", Connected)].repeat(100) {
        let revision = writer.set(&[node]).await;
        let answer = stream.ask(pairs([["london", "rome"]])).await.unwrap();
        assert_eq!(answer.revision, revision);
        assert_eq!(Vec::from_iter(answer.verdicts()), [verdict]);
    }
}

#[tokio::test]
async fn no_answer_is_torn_while_writers_flip_a_session_and_its_graph_is_replaced() {
    const NODES: usize = 200;
    const WRITERS: usize = 3;
    let server = &Server::start(&[]);
    let client = server.client();
    let graph = edge_list("g", path_graph(NODES));
    client.load(graph.clone()).await.unwrap();

    // Each write fails two nodes of the path, and one pair for each node tells which two.
    let flip = async |session: &Session, cut: usize| {
        let nodes = [cut, cut + NODES / 2].map(|node| node.to_string());
        (session.set(&[&nodes[0], &nodes[1]]).await, cut)
    };
    let verdict_of = |node: usize, cut: usize| match node {
        _ if node % (NODES / 2) == cut => EndpointDown,
        _ if node < cut => Connected,
        _ => CutOff,
    };
    let first = flip(&server.session("g", "s"), 1).await;

    let (writing, flip) = (&Cell::new(WRITERS), &flip);
    let writers = (0..WRITERS).map(|writer| async move {
        let session = server.session("g", "s");
        let mut writes = Vec::new();
        for round in 0..300 {
            writes.push(flip(&session, 1 + (round * WRITERS + writer) % 99).await);
        }
        writing.set(writing.get() - 1);
        writes
    });
    // The longest request is answered off the server's async threads.
    let readers = [1, 1, 15].map(|repeats| async move {
        let asked = (0..NODES * repeats).map(|n| ["0".into(), (n % NODES).to_string()]);
        let asked = pairs(asked);
        let mut stream = server.session("g", "s").stream().await;
        let mut answers = Vec::new();
        while writing.get() > 0 {
            answers.push(stream.ask(asked.clone()).await.unwrap());
        }
        answers
    });
    let replacer = async {
        while writing.get() > 0 {
            client.load(graph.clone()).await.unwrap();
        }
    };
    let (writes, answers, ()) = tokio::join!(join_all(writers), join_all(readers), replacer);

    let cuts: BTreeMap<_, _> = writes.into_iter().flatten().chain([first]).collect();
    assert_eq!(cuts.len(), 1 + WRITERS * 300, "a revision was given twice");
    let mut seen = BTreeSet::new();
    for answers in answers {
        assert!(answers.is_sorted_by_key(|answer| answer.revision));
        for answer in answers {
            // A replacement's revision holds the failures of the write before it.
            let (_, &cut) = cuts.range(..=answer.revision).next_back().unwrap();
            let expected = (0..answer.verdicts.len()).map(|n| verdict_of(n % NODES, cut));
            assert!(answer.verdicts().eq(expected), "{answer:?}");
            seen.insert(cut);
        }
    }
    assert!(seen.len() > 10, "the readers hardly met the writers");
}

#[tokio::test]
async fn writers_that_add_at_once_lose_nothing() {
    let server = Server::start(&[]);
    let session = server.session("g", "s");
    let graph = edge_list("g", path_graph(100));
    session.client.load(graph).await.unwrap();
    session.set(&[]).await;

    let adds = (0..100).map(|node| session.batch(FailMode::Add, &[&node.to_string()]));
    let receipts = join_all(adds.map(|batch| session.write(batch))).await;
    let counts = receipts.into_iter().map(|r| r.unwrap().failures);
    assert_eq!(BTreeSet::from_iter(counts), BTreeSet::from_iter(1..=100));
}

#[tokio::test]
async fn queries_and_writes_go_on_during_a_build() {
    // With one async thread, a build that ran on it would let nothing through.
    let server = Server::spawn(Server::command(&[]).env("TOKIO_WORKER_THREADS", "1"));
    let (client, session) = (server.client(), server.session("g", "s"));
    client.load(edge_list("g", "0 1\n1 2\n")).await.unwrap();

    let large = edge_list("g", path_graph(500_000));
    let load = tokio::spawn(async move { client.load(large).await });
    let is_building = async || {
        let info = session.client.info("g").await.unwrap();
        info.build_progress.is_some() && info.nodes == 3
    };
    let mut answered_meanwhile = 0;
    while !load.is_finished() {
        let was_building = is_building().await;
        session.set(&["1"]).await;
        assert_eq!(session.verdict("0", "2").await, CutOff);
        answered_meanwhile += usize::from(was_building && is_building().await);
    }
    load.await.unwrap().unwrap();
    assert!(answered_meanwhile > 0);
    assert_eq!(session.verdict("0", "499999").await, CutOff);
}
