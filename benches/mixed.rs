//! A mixed load on a server with a data directory, while its graph is replaced again and again.
//!
//! `cargo bench --bench mixed -- 60` runs for that many seconds and not for ten minutes, on `routers`
//! or the graph that is named. Two versions of the graph take turns, and every verdict is compared
//! with a full search of the version that gave it.

mod common;

use std::cell::Cell;
use std::time::{Duration, Instant};

use common::full_search::FullSearch;
use common::server::{Client, Server};
use common::workload::{Kind, Workload};
use common::{data, table};
use futures_util::future::join_all;
use futures_util::stream;
use rand::prelude::*;
use reachd::internal::proto::{self, FailMode, Pair, Verdict};
use reachd::{Graph, Vertex};
use tokio::time::sleep;

const DEFAULT_SECONDS: u64 = 600;
const WORKERS: usize = 16;
const SESSIONS_EACH: usize = 64;
const CASES: usize = 256;
const REPLACEMENT_PAUSE: Duration = Duration::from_secs(1);
const PERIODS: u32 = 10;
/// A node of the second version only. A question about it tells which version answered.
const MARK: &str = "mark";

/// Some failures and questions, with whether each pair is connected in either version.
struct Case {
    nodes: Vec<String>,
    pairs: Vec<Pair>,
    expected: [Vec<bool>; 2],
}

#[derive(Default)]
struct Counts {
    writes: Cell<u64>,
    verdicts: Cell<u64>,
    replacements: Cell<u64>,
}

fn add(count: &Cell<u64>, more: usize) {
    count.set(count.get() + more as u64);
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let seconds = std::env::args().find_map(|argument| argument.parse().ok());
    let period = Duration::from_secs(seconds.unwrap_or(DEFAULT_SECONDS)) / PERIODS;
    let (name, topology) = data::topology_or("routers");
    let whole = topology.graph();
    let thinned = Vec::from_iter(data::edges(whole).filter(|(u, v)| (u.0 + v.0) % 16 != 0));
    let thinned = Graph::new(whole.vertex_count() as u32, &thinned).unwrap();
    let files = [
        edge_list(whole),
        edge_list(&thinned) + &format!("0 {MARK}\n"),
    ];
    let cases = cases([whole, &thinned]);

    let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let server = Server::start(&["--data-dir", directory.path().to_str().unwrap()]);
    let (client, counts) = (server.client().await, Counts::default());
    load(client.clone(), &files[0]).await;
    let replacer = async {
        for file in files.iter().cycle().skip(1) {
            sleep(REPLACEMENT_PAUSE).await;
            load(client.clone(), file).await;
            add(&counts.replacements, 1);
        }
    };
    let workers = (0..WORKERS).map(|seed| work(client.clone(), seed, &cases, &counts));
    let columns = [
        "Until",
        "Median memory",
        "Peak memory",
        "Writes",
        "Verdicts",
        "Replacements",
    ];
    table::header(&format!("A mixed load on {name}"), &columns);
    tokio::select! {
        _ = join_all(workers) => {}
        () = replacer => {}
        () = report(&server, period, &counts) => {}
    }
    println!("\nNo verdict was wrong.");
}

async fn report(server: &Server, period: Duration, counts: &Counts) {
    let start = Instant::now();
    for end in (1..=PERIODS).map(|number| number * period) {
        let mut samples = vec![server.mebibytes()];
        while start.elapsed() < end {
            sleep(Duration::from_millis(50)).await;
            samples.push(server.mebibytes());
        }
        samples.sort_by(f64::total_cmp);
        let memory = [samples[samples.len() / 2], samples[samples.len() - 1]];
        let mut cells = Vec::from(memory.map(|size| format!("{size:.0} MiB")));
        let done = [&counts.writes, &counts.verdicts, &counts.replacements];
        cells.extend(done.map(|count| count.take().to_string()));
        table::row(&table::time(end), &cells);
    }
}

/// Each node has a loop, which is dropped, so that one without links is still there.
fn edge_list(graph: &Graph) -> String {
    let lone = data::vertices(graph).filter(|&v| graph.neighbours(v).is_empty());
    let links = data::edges(graph).chain(lone.map(|v| (v, v)));
    links.map(|(u, v)| format!("{} {}\n", u.0, v.0)).collect()
}

fn cases(versions: [&Graph; 2]) -> Vec<Case> {
    let (mut workload, mut searches) = (Workload::new(versions[0]), versions.map(FullSearch::new));
    let name = |v: Vertex| v.0.to_string();
    let kinds = [Kind::Random, Kind::Hubs, Kind::Region].into_iter().cycle();
    let case = |(kind, size)| {
        let batch = workload.batch(kind, size);
        let pairs = workload.pairs(&batch, 100);
        let named = pairs.iter().map(|&(a, b)| (name(a), name(b)));
        Case {
            nodes: batch.vertices.iter().copied().map(name).collect(),
            pairs: (named
                .chain([(MARK.into(), MARK.into())])
                .map(|(a, b)| Pair { a, b }))
            .collect(),
            expected: searches.each_mut().map(|search| {
                search.run(&batch);
                (pairs.iter().map(|&(a, b)| search.are_connected(a, b))).collect()
            }),
        }
    };
    let sizes = [2, 16, 16, 100].into_iter().cycle();
    kinds.zip(sizes).take(CASES).map(case).collect()
}

async fn load(mut client: Client, file: &str) {
    let part = |data: &[u8]| proto::LoadGraphRequest {
        graph: "g".into(),
        data: data.into(),
        ..Default::default()
    };
    let parts = Vec::from_iter(file.as_bytes().chunks(1 << 20).map(part));
    client.load_graph(stream::iter(parts)).await.unwrap();
}

/// Takes its own sessions from case to case, by every kind of write, and asks after each step.
async fn work(mut client: Client, seed: usize, cases: &[Case], counts: &Counts) {
    let mut rng = StdRng::seed_from_u64(seed as u64);
    let mut held: [Option<&Case>; SESSIONS_EACH] = [None; SESSIONS_EACH];
    loop {
        let (number, case) = (
            rng.random_range(0..SESSIONS_EACH),
            cases.choose(&mut rng).unwrap(),
        );
        let (graph, session) = (|| "g".to_owned(), || format!("{seed}-{number}"));
        let batch = |mode: FailMode, case: &Case| proto::FailBatchRequest {
            graph: graph(),
            session: session(),
            mode: mode.into(),
            nodes: case.nodes.clone(),
            request_id: rand::random::<u64>().to_string(),
            ..Default::default()
        };
        let mut writes = vec![batch(FailMode::Replace, case)];
        match (held[number].replace(case), rng.random_range(0..20)) {
            (Some(_), 0) => {
                let request = proto::DeleteSessionRequest {
                    graph: graph(),
                    session: session(),
                };
                client.delete_session(request).await.unwrap();
            }
            (Some(old), 1..8) => {
                writes = vec![batch(FailMode::Restore, old), batch(FailMode::Add, case)]
            }
            // One that is left to expire.
            (_, 8) => {
                let mut brief = batch(FailMode::Replace, case);
                brief.session.clone_from(&brief.request_id);
                brief.ttl = Duration::from_secs(1).try_into().ok();
                writes.insert(0, brief);
            }
            _ => {}
        }
        add(&counts.writes, writes.len());
        let mut written = 0;
        for write in writes {
            written = client.fail_batch(write).await.unwrap().get_ref().revision;
        }

        let question = proto::ConnectedRequest {
            graph: graph(),
            session: session(),
            pairs: case.pairs.clone(),
            min_revision: 0,
        };
        let answers = client.connected(stream::iter(vec![question; 3])).await;
        let mut answers = answers.unwrap().into_inner();
        while let Some(answer) = answers.message().await.unwrap() {
            let mut found = Vec::from_iter(answer.verdicts().map(|v| v == Verdict::Connected));
            let version = usize::from(found.pop().unwrap());
            assert!(answer.revision >= written && found == case.expected[version]);
            add(&counts.verdicts, found.len());
        }

        let vantages = vec![case.pairs[0].a.clone()];
        match rng.random_range(0..50) {
            0 => {
                let request = proto::ImpactRequest {
                    graph: graph(),
                    session: session(),
                    vantages,
                    ..Default::default()
                };
                client.impact(request).await.unwrap();
            }
            1 => {
                let request = proto::WatchRequest {
                    graph: graph(),
                    session: session(),
                    pairs: case.pairs.clone(),
                    ..Default::default()
                };
                let mut updates = client.watch(request).await.unwrap().into_inner();
                assert!(updates.message().await.unwrap().unwrap().revision >= written);
            }
            _ => {}
        }
    }
}
