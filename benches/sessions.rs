//! The memory of a session: every allocation that the catalog keeps for it.

mod common;

use std::sync::Arc;

use common::workload::{Kind, Workload};
use common::{data, table};
use reachd::internal::{Batch, Catalog};
use reachd::{Failures, Network, OracleOptions};

const SESSIONS: usize = 1_000;

fn main() {
    let columns = [
        "Graph",
        "16 random nodes",
        "16 hubs",
        "16 hubs and 64 request ids",
    ];
    table::header("Bytes per session", &columns);
    // On one thread, since allocations are counted per thread.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    for (name, topology) in data::topologies() {
        let network = Network::build(topology, &OracleOptions::default()).unwrap();
        let mut workload = Workload::new(network.topology().graph());
        let cells = [(Kind::Random, 1), (Kind::Hubs, 1), (Kind::Hubs, 64)].map(|(kind, writes)| {
            let catalog = Arc::new(Catalog::default());
            runtime
                .block_on(catalog.install(name, network.clone()))
                .unwrap();
            let kept = allocation_counter::measure(|| {
                for write in 0..SESSIONS * writes {
                    let failed = workload.batch(kind, 16).vertices;
                    let ids = failed.iter().map(|&v| network.topology().id(v));
                    let batch = Batch {
                        failures: Failures::of_nodes(ids),
                        request_id: Some(format!("request-{write}")),
                        ..Batch::default()
                    };
                    let session = format!("session-{}", write % SESSIONS);
                    runtime
                        .block_on(catalog.write(name, &session, batch))
                        .unwrap();
                }
            });
            (kept.bytes_current / SESSIONS as i64).to_string()
        });
        table::row(name, &cells);
    }
}
