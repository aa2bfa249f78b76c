//! Starts from snapshots, and what 10,000 sessions cost a server with and without a data directory.

mod common;

use std::time::{Duration, Instant};

use common::full_search::FullSearch;
use common::server::{Server, reachd};
use common::workload::{Batch, Kind, Workload};
use common::{data, median_of, table, timed};
use futures_util::{StreamExt, stream};
use reachd::Topology;
use reachd::internal::proto::{CheckRequest, FailBatchRequest, Pair, Verdict};

const SESSIONS: usize = 10_000;
const WRITERS: usize = 64;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let mut rows = Vec::new();
    let columns = [
        "Graph",
        "From its file",
        "From a snapshot",
        "From a data directory",
        "Snapshot",
    ];
    table::header("Start of a server", &columns);
    for (name, topology) in data::topologies() {
        let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let path = |file: &str| scratch.path().join(file).display().to_string();
        let (source, snapshot) = (data::graph_file(name), path("snapshot"));
        let built = reachd()
            .arg("build")
            .arg(&source)
            .args(["-o", &snapshot])
            .output();
        assert!(built.unwrap().status.success());
        let from_source = format!("--graph=g={}", source.display());
        let from_snapshot = format!("--graph=g={snapshot}");
        let stored = format!("--data-dir={}", path("data"));
        drop(Server::start(&[&stored, &from_source]));

        let start = |args: &[&str]| median_of(5, || timed(|| Server::start(args)).1);
        let slow = start(&[&from_source]);
        let against = |time| format!("{}, {} faster", table::time(time), table::ratio(slow, time));
        let bytes = std::fs::metadata(&snapshot).unwrap().len();
        let cells = [
            table::time(slow),
            against(start(&[&from_snapshot])),
            against(start(&[&stored, &from_source])),
            format!("{} MiB", table::number(bytes as f64 / f64::from(1 << 20))),
        ];
        table::row(name, &cells);

        let mut workload = Workload::new(topology.graph());
        let batches = Vec::from_iter((0..SESSIONS).map(|_| workload.batch(Kind::Random, 16)));
        let mut cells = Vec::new();
        for flag in [&from_snapshot, &stored] {
            let server = Server::start(&[flag]);
            let before = server.mebibytes();
            let time = write(&server, &topology, &batches).await;
            cells.push(format!(
                "{} MiB",
                table::number(server.mebibytes() - before)
            ));
            cells.push(format!("{:.0}", SESSIONS as f64 / time.as_secs_f64()));
            check(&server, &topology, &batches, &mut workload).await;
        }
        let (server, restart) = timed(|| Server::start(&[&stored]));
        check(&server, &topology, &batches, &mut workload).await;
        cells.push(table::time(restart));
        rows.push((name, cells));
    }
    let columns = [
        "Graph",
        "In memory",
        "Writes a second",
        "With a data directory",
        "Writes a second",
        "Restart after a kill",
    ];
    table::header("10,000 sessions of 16 failures", &columns);
    rows.iter().for_each(|(name, row)| table::row(name, row));
}

/// Makes a session of each batch, and tells how long that took.
async fn write(server: &Server, topology: &Topology, batches: &[Batch]) -> Duration {
    let (client, start) = (&server.client().await, Instant::now());
    let send = async |(number, batch): (usize, &Batch)| {
        let request = FailBatchRequest {
            graph: "g".into(),
            session: number.to_string(),
            nodes: (batch.vertices.iter().map(|&v| topology.id(v).into())).collect(),
            request_id: format!("request-{number}"),
            ..FailBatchRequest::default()
        };
        client.clone().fail_batch(request).await.unwrap();
    };
    let all = stream::iter(batches.iter().enumerate());
    all.for_each_concurrent(WRITERS, send).await;
    start.elapsed()
}

/// Compares some of the sessions with a full search.
async fn check(
    server: &Server,
    topology: &Topology,
    batches: &[Batch],
    workload: &mut Workload<'_>,
) {
    let (mut client, mut search) = (server.client().await, FullSearch::new(topology.graph()));
    for (number, batch) in batches.iter().enumerate().step_by(SESSIONS / 10) {
        let pairs = workload.pairs(batch, 200);
        let id = |v| topology.id(v).to_owned();
        let request = CheckRequest {
            graph: "g".into(),
            session: number.to_string(),
            pairs: (pairs.iter().map(|&(a, b)| Pair { a: id(a), b: id(b) })).collect(),
            min_revision: 0,
        };
        let answer = client.check(request).await.unwrap().into_inner();
        search.run(batch);
        let found = answer.verdicts().map(|v| v == Verdict::Connected);
        assert!(found.eq(pairs.iter().map(|&(a, b)| search.are_connected(a, b))));
    }
}
