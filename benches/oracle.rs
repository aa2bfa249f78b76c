//! The exact oracle beside a full search, on one thread.

mod common;

use common::compare::compare;
use common::full_search::FullSearch;
use common::table::{self, number, ratio, time};
use common::workload::{Kind, Workload};
use common::{data, timed};
use reachd::{Oracle, OracleOptions};

const BATCHES: usize = 2_000;

fn main() {
    table::header(
        "The exact oracle against a full search",
        &[
            "Graph",
            "Full search",
            "16 random nodes",
            "16 hubs",
            "Half of all nodes, in searches",
            "Build, in searches",
            "Levels",
            "Bytes per node + adjacency",
        ],
    );
    for (name, graph) in data::graphs() {
        let build = || Oracle::build(graph.clone(), &OracleOptions::default()).unwrap();
        let oracle = build();
        let (mut search, mut workload) = (FullSearch::new(&graph), Workload::new(&graph));
        // A machine's speed drifts, so the search is timed beside each build.
        let mut builds = [(); 9].map(|()| (timed(build).1, search.time()));
        builds.sort_by_key(|(build, full)| 1000 * build.as_nanos() / full.as_nanos());
        let (build, full) = builds[builds.len() / 2];

        let mut compare =
            |kind, d, count| compare(&oracle, &mut search, &mut workload, kind, d, count);
        let lead = |(ours, theirs)| format!("{}, {} faster", time(ours), ratio(theirs, ours));
        let size = graph.vertex_count() + graph.edge_count();
        let cells = [
            time(full),
            lead(compare(Kind::Random, 16, BATCHES)),
            lead(compare(Kind::Hubs, 16, BATCHES)),
            ratio(compare(Kind::Random, graph.vertex_count() / 2, 5).0, full),
            ratio(build, full),
            oracle.levels().to_string(),
            number(oracle.heap_bytes() as f64 / size as f64),
        ];
        table::row(name, &cells);
    }
}
