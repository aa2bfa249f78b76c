//! From a write on one replica to its answer on another, beside etcd's own put-to-watch time.
//!
//! The two take turns, on the same members and with values of the same size. `etcd` must be on the
//! path.

mod common;
#[path = "../tests/servers/mod.rs"]
mod servers;

use std::time::{Duration, Instant};

use common::server::{Client, Server};
use common::table;
use futures_util::stream;
use reachd::internal::proto::{
    ConnectedRequest, FailBatchRequest, LoadGraphRequest, Pair, Verdict,
};
use tokio::sync::mpsc;

const NODES: usize = 10_000;
const FAILURES: usize = 16;
const WARM_UP: usize = 100;
const SAMPLES: usize = 1_000;
/// Lets each write settle on all members, and the next question arrive before its write.
const PAUSE: Duration = Duration::from_millis(2);

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let columns = [
        "Members of etcd",
        "Put to watch, median",
        "Write to answer, median",
        "Ratio",
        "Put to watch, p99",
        "Write to answer, p99",
        "Ratio",
    ];
    table::header("From one replica to another", &columns);
    for members in [1, 3] {
        let mut times = measure(members).await;
        times.iter_mut().for_each(|times| times.sort_unstable());
        let cells = [50, 99].map(|percent| {
            let [etcd, ours] = times.each_ref().map(|times| times[SAMPLES * percent / 100]);
            [
                table::time(etcd),
                table::time(ours),
                table::ratio(ours, etcd),
            ]
        });
        table::row(&members.to_string(), cells.as_flattened());
    }
}

/// The times of etcd, and those of the replicas.
async fn measure(members: usize) -> [Vec<Duration>; 2] {
    let (etcd, graph_store) = (servers::Etcd::start(members), tempfile::tempdir().unwrap());
    let urls = [&etcd.urls[0], &etcd.urls[members - 1]];
    let graph_store = graph_store.path().to_str().unwrap();
    let replicas = urls.map(|url| Server::start(&["--etcd", url, "--graph-store", graph_store]));
    let mut writer = replicas[0].client().await;
    load_path(&mut writer).await;
    let mut revision = write(&mut writer, 0).await;
    let (questions, mut queue) = mpsc::channel(1);
    let queue = stream::poll_fn(move |context| queue.poll_recv(context));
    let answers = replicas[1].client().await.connected(queue).await;
    let mut answers = answers.unwrap().into_inner();

    let connect = async |url| etcd_client::Client::connect([url], None).await.unwrap();
    let (mut putter, mut watcher) = (connect(urls[0]).await, connect(urls[1]).await);
    let mut events = watcher.watch("/rival", None).await.unwrap();
    assert!(events.message().await.unwrap().unwrap().created());
    let stored = putter.get("/reachd/sessions/g/s", None).await.unwrap();
    let value = stored.kvs()[0].value();

    let mut times = [Vec::new(), Vec::new()];
    for round in 1..=WARM_UP + SAMPLES {
        tokio::time::sleep(PAUSE).await;
        let start = Instant::now();
        let heard = async { (events.message().await, start.elapsed()) };
        let (put, (event, time)) = tokio::join!(putter.put("/rival", value, None), heard);
        assert!(put.is_ok() && event.unwrap().unwrap().events().len() == 1);
        times[0].push(time);

        let (a, b) = ("0".into(), "2".into());
        let question = ConnectedRequest {
            graph: "g".into(),
            session: "s".into(),
            pairs: vec![Pair { a, b }],
            min_revision: revision + 1,
        };
        questions.send(question).await.unwrap();
        tokio::time::sleep(PAUSE).await;
        let start = Instant::now();
        let heard = async { (answers.message().await, start.elapsed()) };
        let (written, (answer, time)) = tokio::join!(write(&mut writer, round), heard);
        let answer = answer.unwrap().unwrap();
        let expected = [Verdict::CutOff, Verdict::Connected][round % 2];
        assert!(answer.revision == written && answer.verdicts().eq([expected]));
        times[1].push(time);
        revision = written;
    }
    times.map(|times| times[WARM_UP..].into())
}

async fn load_path(client: &mut Client) {
    let links = (1..NODES).map(|node| format!("{} {node}\n", node - 1));
    let request = LoadGraphRequest {
        graph: "g".into(),
        file_name: "path.txt".into(),
        data: String::from_iter(links).into(),
        ..LoadGraphRequest::default()
    };
    client.load_graph(stream::iter([request])).await.unwrap();
}

/// Fails node 1 in even rounds and node 3 in odd ones, with some more. It returns the revision.
async fn write(client: &mut Client, round: usize) -> u64 {
    let nodes = (0..FAILURES).map(|i| 1 + round % 2 * 2 + i * (NODES / FAILURES));
    let request = FailBatchRequest {
        graph: "g".into(),
        session: "s".into(),
        nodes: nodes.map(|node| node.to_string()).collect(),
        ..FailBatchRequest::default()
    };
    client.fail_batch(request).await.unwrap().get_ref().revision
}
