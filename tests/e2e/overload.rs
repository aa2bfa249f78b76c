//! Each limit of a server is met, says which it is, and lets go again.

use std::fmt::Debug;

use futures_util::StreamExt;
use futures_util::stream::{self, FuturesUnordered};
use tonic::Code;

use crate::harness::proto::*;
use crate::harness::*;

const USED: &str = "reachd_memory_used_bytes";

fn serve(flags: &str) -> Server {
    let graph = format!("--graph=backbone={BACKBONE}");
    Server::start(&Vec::from_iter(flags.split(' ').chain([&*graph])))
}

#[track_caller]
fn over(result: tonic::Result<impl Debug>, limit: &str) {
    Refusal::of(result, Code::ResourceExhausted, "OVER_LIMIT").says(limit);
}

#[tokio::test]
async fn sizes_and_counts() {
    let server = serve(
        "--max-message-bytes=200 --max-pairs=2 --max-batch=2 --max-sessions=1 --max-graphs=2",
    );
    let (client, session) = (server.client(), server.session("backbone", "s"));
    session.set(&["rome", "paris"]).await;
    let batch = session.batch(FailMode::Add, &["rome", "paris", "milan"]);
    over(session.write(batch).await, "2 failures");
    session.check(pairs([["a", "b"]; 2])).await.unwrap();
    over(session.check(pairs([["a", "b"]; 3])).await, "2 pairs");
    over(
        session.stream().await.ask(pairs([["a", "b"]; 3])).await,
        "2 pairs",
    );
    over(
        session.check(pairs([["a", &"b".repeat(200)]])).await,
        "200 bytes",
    );
    // The body of a GET is never read, so it can hold no memory.
    assert_eq!(server.http("GET /metrics", None, &"x".repeat(201)).0, 200);

    let second = client.session("backbone", "second");
    over(
        second.write(second.batch(FailMode::Replace, &[])).await,
        "1 sessions",
    );
    session.delete().await.unwrap();
    second.set(&[]).await;

    client.load(edge_list("second", "a b\n")).await.unwrap();
    over(client.load(edge_list("third", "a b\n")).await, "2 graphs");
    client.load(edge_list("second", "b c\n")).await.unwrap();
}

#[tokio::test]
async fn calls_that_stay_open() {
    for (flag, path, limit) in [
        ("--max-watchers=1", "Watch", "1 watchers"),
        ("--max-analyses=1", "Sweep", "1 analyses"),
        ("--max-streams=1", "Connected", "1 open calls"),
        (
            "--max-streams=1",
            "grpc.health.v1.Health/Watch",
            "1 watchers of health",
        ),
    ] {
        let server = serve(flag);
        server.session("backbone", "s").set(&[]).await;
        let channel = server.channel();
        let watch = WatchRequest {
            graph: "backbone".into(),
            session: "s".into(),
            vantages: names(&["london"]),
            ..Default::default()
        };
        let open = async || match path {
            "Watch" => call(channel.clone(), path, None, stream::iter([watch.clone()])).await,
            "Sweep" | "Connected" => {
                call(channel.clone(), path, None, stream::pending::<()>()).await
            }
            _ => call(channel.clone(), path, None, stream::iter([()])).await,
        };
        eventually(async || server.metric("reachd_open_requests") == 1.0).await;
        let first = open().await.unwrap();
        over(open().await, limit);
        assert_eq!(server.http("GET /healthz", None, "").0, 200);
        assert_eq!(server.metric("reachd_open_requests"), 2.0);
        if path == "Watch" {
            drop(first);
            eventually(async || open().await.is_ok()).await;
        }
    }
}

#[tokio::test]
async fn health_checks_have_places_of_their_own() {
    let server = serve("--max-streams=1");
    let silent = |channel, path| call(channel, path, None, stream::pending::<()>());
    // A silent check keeps its place for only a second, so a slow machine may need another round.
    eventually(async || {
        let channel = server.channel();
        let checks = (0..65).map(|_| silent(channel.clone(), "grpc.health.v1.Health/Check"));
        let mut checks = FuturesUnordered::from_iter(checks);
        let first = checks.next().await.unwrap().unwrap_err();
        let is_full = first.message().contains("64 checks of health");
        if is_full {
            server.client().info("backbone").await.unwrap();
        }
        is_full
    })
    .await;

    eventually(async || server.metric("reachd_open_requests") == 1.0).await;
    let _only = silent(server.channel(), "Connected").await.unwrap();
    over(server.client().info("backbone").await, "1 open calls");
    run(&["health", "--listen", &server.address]).exits(0);
}

#[tokio::test]
async fn connections() {
    let server = serve("--max-connections=1");
    let client = server.client();
    client.info("backbone").await.unwrap();
    assert_eq!(server.exchange(b""), "");
    client.info("backbone").await.unwrap();
    drop(client);
    eventually(async || server.client().info("backbone").await.is_ok()).await;
}

#[tokio::test]
async fn a_stalled_upload_loses_its_place() {
    let server = serve("--max-builds=1 --stall-timeout=2");
    let (client, before) = (server.client(), server.metric(USED));
    let upload = then_silence(edge_list("g", "a b\n"));
    let stalled = tokio::spawn(call(server.channel(), "LoadGraph", None, upload));
    eventually(async || server.metric(USED) > before).await;
    over(client.load(edge_list("h", "a b\n")).await, "1 loads");
    Refusal::of(
        stalled.await.unwrap(),
        Code::DeadlineExceeded,
        "REQUEST_STALLED",
    );
    assert_eq!(server.metric(USED), before);
    client.load(edge_list("h", "a b\n")).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn dead_peers_are_dropped_and_quiet_ones_are_not() {
    let server = serve("--keepalive=1 --stall-timeout=1");
    let session = server.session("backbone", "s");
    session.set(&[]).await;
    let mut quiet = session.stream().await;

    // HTTP/2 up to a request for /healthz, from a peer that then answers no ping.
    let preface = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
    let request = b"\0\0\x0c\x01\x05\0\0\0\x01\x82\x86\x04\x08/healthz";
    assert!(
        server
            .exchange(&[&preface[..], request].concat())
            .contains("serving")
    );
    for start in [&b""[..], b"PRI * ", b"GET /healthz HTTP/1.1\r\n"] {
        assert!(!server.exchange(start).contains("serving"));
    }
    quiet.ask(vec![]).await.unwrap();
}

#[tokio::test]
async fn memory_bounds_graphs_uploads_and_messages() {
    let server = serve("--max-memory=4M");
    let (client, session) = (server.client(), server.session("backbone", "s"));
    session.set(&[]).await;
    let before = server.metric(USED);
    let limit = "4194304 bytes of memory";

    over(
        client
            .load_parts(vec![edge_list("g", "# no\n".repeat(100_000)); 10])
            .await,
        limit,
    );
    over(
        client.load(edge_list("g", "p sp 40000000 0\n")).await,
        limit,
    );
    over(
        client.load(edge_list("g", path_graph(40_000))).await,
        "the limit of",
    );
    over(session.check(vec![Pair::default(); 100_000]).await, limit);
    eventually(async || server.metric(USED) == before).await;

    // Each message of a stream returns its share.
    let mut stream = session.stream().await;
    for _ in 0..10 {
        stream.ask(vec![Pair::default(); 10_000]).await.unwrap();
    }
    let mut graphs = 0;
    while client
        .load(edge_list(&graphs.to_string(), path_graph(2_000)))
        .await
        .is_ok()
    {
        graphs += 1;
        assert!(graphs < 100);
    }
    server.remote_line("delete 0").exits(0);
    server.remote_line("delete 1").exits(0);
    for _ in 0..3 {
        client
            .load(edge_list("0", path_graph(2_000)))
            .await
            .unwrap();
    }
}

#[tokio::test]
async fn a_server_without_memory_still_answers_and_restores() {
    let server = serve("--max-memory=256K");
    let client = server.client();
    let session = |number: usize| client.session("backbone", &number.to_string());
    let fail = async |s: Session| {
        s.write(s.batch(FailMode::Replace, &["frankfurt", "paris"]))
            .await
    };
    let mut count = 0;
    while fail(session(count)).await.is_ok() {
        count += 1;
        assert!(count < 256);
    }
    over(fail(session(count)).await, "bytes of memory");
    assert_eq!(session(0).verdict("london", "rome").await, Verdict::CutOff);
    session(0).set(&["paris"]).await;
    session(1).delete().await.unwrap();
    fail(session(count)).await.unwrap();
}

#[tokio::test]
async fn long_queries_leave_the_last_eighth_of_the_memory_to_writes() {
    let server = serve("--max-memory=256K");
    let (client, session) = (server.client(), server.session("star", "s"));
    let long = [1, 2, 3, 4, 5].map(|node| format!("{node:01000}"));
    let long = long.each_ref().map(String::as_str);
    let star = String::from_iter(long.map(|node| format!("hub {node}\n")));
    client.load(edge_list("star", star)).await.unwrap();
    session.set(&[]).await;
    let question = pairs(long.map(|node| ["hub", node]));
    session.check(question.clone()).await.unwrap();

    let mut fillers = (0..).map(|number: u32| client.session("backbone", &number.to_string()));
    while server.metric(USED) < f64::from(224 << 10) {
        fillers.next().unwrap().set(&[]).await;
    }
    over(session.check(question).await, "bytes of memory");
    session.set(&long).await;
    assert_eq!(session.verdict("hub", long[0]).await, Verdict::EndpointDown);
}

#[tokio::test]
async fn a_client_that_stops_reading_is_read_no_further() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    let server = Server::backbone();
    let session = server.session("backbone", "s");
    session.set(&[]).await;
    let request = session.stream_question(vec![Pair::default(); 1_000]);
    let sent = Arc::new(AtomicUsize::new(0));
    let counter = sent.clone();
    let requests = (0..20_000).map(move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        request.clone()
    });
    let endpoint = tonic::transport::Channel::from_shared(format!("http://{}", server.address));
    let channel = endpoint
        .unwrap()
        .initial_stream_window_size(1 << 16)
        .connect_lazy();
    let _unread = call(channel, "Connected", None, stream::iter(requests))
        .await
        .unwrap();
    let mut last = 0;
    eventually(async || {
        tokio::time::sleep(std::time::Duration::from_millis(300)).await;
        let now = sent.load(Ordering::Relaxed);
        std::mem::replace(&mut last, now) == now
    })
    .await;
    assert!(last < 3_000, "{last}");
    assert_eq!(session.verdict("london", "rome").await, Verdict::Connected);
}

#[tokio::test]
async fn what_is_stored_counts_after_a_restart_and_outlasts_a_lower_budget() {
    let directory = tempfile::tempdir().unwrap();
    let mut server = Server::in_directory(directory.path(), &[]);
    server
        .client()
        .load(edge_list("g", path_graph(2_000)))
        .await
        .unwrap();
    server.session("g", "s").set(&["1"]).await;
    server.kill();

    let server = Server::in_directory(directory.path(), &["--max-memory=64K"]);
    assert_eq!(
        server.session("g", "s").verdict("0", "2").await,
        Verdict::CutOff
    );
    let new = server.session("g", "new");
    over(
        new.write(new.batch(FailMode::Replace, &[])).await,
        "bytes of memory",
    );
    server.remote_line("delete g").exits(0);
    eventually(async || server.metric(USED) == 0.0).await;
}

#[tokio::test]
async fn a_full_server_takes_every_write_that_adds_no_failure() {
    let server = serve("--max-memory=64K");
    let session = server.session("backbone", "s");
    let mut both = session.batch(FailMode::Replace, &[]);
    both.links = vec![between("london", "amsterdam")];
    session.write(both.clone()).await.unwrap();
    for number in 0.. {
        let filler = server.session("backbone", &number.to_string());
        if filler
            .write(filler.batch(FailMode::Replace, &[]))
            .await
            .is_err()
        {
            break;
        }
    }
    session.write(both).await.unwrap();
    session
        .write(session.batch(FailMode::Restore, &["rome"]))
        .await
        .unwrap();
    server
        .remote_line("restore backbone s --nth-link london amsterdam 2")
        .exits(0);
}

#[tokio::test]
async fn a_stranger_cannot_keep_a_connection() {
    let (_file, tokens) = scratch_file("read 0123456789abcdef0123456789abcdef\n");
    let server = serve(&format!(
        "--token-file={tokens} --max-connections=1 --stall-timeout=1"
    ));
    let stranger = server.client();
    assert_eq!(
        stranger.info("backbone").await.unwrap_err().code(),
        Code::Unauthenticated
    );
    eventually(async || {
        server.client().info("backbone").await.unwrap_err().code() == Code::Unauthenticated
    })
    .await;
    drop(stranger);
}
