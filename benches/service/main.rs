//! The real server on loopback, beside a tonic service that does nothing.

#[path = "../common/mod.rs"]
mod common;
mod idle;
mod sweep;

use std::process::Command;
use std::time::{Duration, Instant};

use common::data;
use common::server::{Client, Server};
use common::table::{self, ratio, time};
use common::workload::{Kind, Workload};
use futures_util::stream;
use reachd::Topology;
use reachd::internal::proto::{ConnectedRequest, FailBatchRequest, Pair, Verdict};
use tokio::sync::mpsc;

/// The two sides of a comparison take turns this often, and the middle turn of each counts.
const TURNS: usize = 5;

fn main() {
    if std::env::args().any(|argument| argument == "idle") {
        return tokio::runtime::Runtime::new()
            .unwrap()
            .block_on(idle::serve());
    }
    let columns = [
        "Graph",
        "`Connected`, 1 pair",
        "`Connected`, 1,000 pairs",
        "`FailBatch` of 16",
        "99th percentile beside 1,000 writes a second",
        "The same, for the service that does nothing",
    ];
    table::header("The service against one that does nothing", &columns);
    let mut sweeps = Vec::new();
    for (name, topology) in data::topologies() {
        let mut messages = Messages {
            workload: Workload::new(topology.graph()),
            topology: &topology,
        };
        table::row(name, &runtime().block_on(measure(name, &mut messages)));
        sweeps.push((name, sweep::speedups(name, &mut messages)));
    }
    table::header(
        "A sweep against one thread",
        &["Graph", "Two threads", "Two processes"],
    );
    for (name, cells) in sweeps {
        table::row(name, &cells);
    }
}

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
}

/// Fresh requests that name random nodes.
struct Messages<'t> {
    topology: &'t Topology,
    workload: Workload<'t>,
}

impl Messages<'_> {
    fn question(&mut self, pairs: usize) -> ConnectedRequest {
        let mut any = || self.topology.id(self.workload.any_vertex()).to_owned();
        let pairs = (0..pairs).map(|_| Pair { a: any(), b: any() }).collect();
        ConnectedRequest {
            graph: "g".into(),
            session: "asked".into(),
            pairs,
            min_revision: 0,
        }
    }

    fn batch(&mut self, session: &str) -> FailBatchRequest {
        let failed = self.workload.batch(Kind::Random, 16).vertices;
        let nodes = failed
            .iter()
            .map(|&v| self.topology.id(v).to_owned())
            .collect();
        FailBatchRequest {
            graph: "g".into(),
            session: session.into(),
            nodes,
            ..Default::default()
        }
    }
}

async fn measure(name: &str, messages: &mut Messages<'_>) -> Vec<String> {
    let graph = format!("g={}", data::graph_path(name).display());
    let ours = Server::start(&["--graph", &graph]);
    let idle = Server::spawn(Command::new(std::env::current_exe().unwrap()).arg("idle"));
    ours.client()
        .await
        .fail_batch(messages.batch("asked"))
        .await
        .unwrap();
    let servers = [&ours, &idle];

    let mut cells = Vec::new();
    for (pairs, count) in [(1, 200_000), (1_000, 500)] {
        let [ours, idle] = in_turns(async |side| {
            let questions = (0..count).map(|_| messages.question(pairs)).collect();
            cpu_per_message(servers[side], questions).await
        })
        .await;
        cells.push(format!(
            "{} of CPU, {:.0}% of the throughput",
            time(ours),
            100.0 * idle.div_duration_f64(ours)
        ));
    }
    let [write, idle_write] = in_turns(async |side| {
        let (mut client, mut times) = (servers[side].client().await, Vec::new());
        for _ in 0..2_000 {
            let (batch, start) = (messages.batch("written"), Instant::now());
            client.fail_batch(batch).await.unwrap();
            times.push(start.elapsed());
        }
        percentile(times, 50)
    })
    .await;
    cells.push(format!("{}, {}", time(write), ratio(write, idle_write)));

    for server in servers {
        let [quiet, busy] = in_turns(async |side| {
            let batches = Vec::from_iter((0..side * 1_000).map(|_| messages.batch("written")));
            let read = async { tail_latency(server.client().await, &mut *messages).await };
            std::thread::scope(|scope| {
                scope.spawn(|| runtime().block_on(write_each_millisecond(server, batches)));
                scope.spawn(|| runtime().block_on(read)).join().unwrap()
            })
        })
        .await;
        cells.push(format!("{}, {} of quiet", time(busy), ratio(busy, quiet)));
    }
    cells
}

async fn in_turns(mut run: impl AsyncFnMut(usize) -> Duration) -> [Duration; 2] {
    let mut times = [Vec::new(), Vec::new()];
    for side in [0, 1].repeat(TURNS) {
        times[side].push(run(side).await);
    }
    times.map(|times| percentile(times, 50))
}

fn percentile(mut times: Vec<Duration>, percent: usize) -> Duration {
    times.sort_unstable();
    times[times.len() * percent / 100]
}

/// Sends all questions on one stream without waiting for answers.
async fn cpu_per_message(server: &Server, questions: Vec<ConnectedRequest>) -> Duration {
    let (mut client, count, pairs) = (
        server.client().await,
        questions.len(),
        questions[0].pairs.len(),
    );
    let before = server.cpu_time();
    let mut answers = client
        .connected(stream::iter(questions))
        .await
        .unwrap()
        .into_inner();
    for _ in 0..count {
        let answer = answers.message().await.unwrap().unwrap();
        assert!(
            answer.verdicts.len() == pairs
                && answer.verdicts().all(|one| one != Verdict::UnknownNode)
        );
    }
    server.cpu_time().saturating_sub(before) / count as u32
}

async fn write_each_millisecond(server: &Server, batches: Vec<FailBatchRequest>) {
    let (mut client, mut ticks) = (
        server.client().await,
        tokio::time::interval(Duration::from_millis(1)),
    );
    for batch in batches {
        ticks.tick().await;
        client.fail_batch(batch).await.unwrap();
    }
}

/// Asks one pair at a time for a second.
async fn tail_latency(mut client: Client, messages: &mut Messages<'_>) -> Duration {
    let (questions, mut unsent) = mpsc::channel(1);
    let unsent = stream::poll_fn(move |context| unsent.poll_recv(context));
    let mut answers = client.connected(unsent).await.unwrap().into_inner();
    let (end, mut times) = (Instant::now() + Duration::from_secs(1), Vec::new());
    while Instant::now() < end {
        let (question, start) = (messages.question(1), Instant::now());
        questions.send(question).await.unwrap();
        answers.message().await.unwrap().unwrap();
        times.push(start.elapsed());
    }
    percentile(times, 99)
}
