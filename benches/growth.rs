//! How the costs grow with the graph, from 100,000 to 10 million nodes.

mod common;

use std::sync::Arc;

use common::compare::compare;
use common::full_search::FullSearch;
use common::table::{self, number, ratio, time};
use common::workload::{Kind, Workload};
use common::{awkward, median_of, shapes, timed};
use reachd::{Graph, Oracle, OracleOptions};

type Shape = fn(u32) -> Graph;

const SHAPES: [(&str, Shape); 4] = [
    ("fat-tree", shapes::fat_tree),
    ("ring", shapes::ring),
    ("mesh", shapes::mesh),
    ("power law", shapes::power_law),
];

fn main() {
    growth();
    ten_times_the_graph();
}

fn ten_times_the_graph() {
    let columns = [
        "Family",
        "Build, 10,000 nodes",
        "100,000 nodes",
        "1,000,000 nodes",
        "First ratio",
        "Second ratio",
    ];
    table::header("Ten times the graph", &columns);
    for (name, family) in awkward::FAMILIES {
        let [small, medium, large] = [10_000, 100_000, 1_000_000].map(|n| {
            let graph = Arc::new(family(n));
            let build = || Oracle::build(graph.clone(), &OracleOptions::default()).unwrap();
            median_of(5, || timed(build).1)
        });
        let cells = [
            time(small),
            time(medium),
            time(large),
            ratio(medium, small),
            ratio(large, medium),
        ];
        table::row(name, &cells);
    }
}

fn growth() {
    let columns = [
        "Shape",
        "Nodes",
        "Full search",
        "16 random nodes",
        "Against the smallest",
        "Build per node + adjacency",
        "Build, in searches",
        "Bytes per node + adjacency",
        "Levels",
    ];
    table::header("Growth", &columns);
    for (name, shape) in SHAPES {
        let mut smallest = None;
        for n in [100_000, 1_000_000, 10_000_000] {
            let graph = Arc::new(shape(n));
            let (oracle, build) =
                timed(|| Oracle::build(graph.clone(), &OracleOptions::default()).unwrap());
            let (mut search, mut workload) = (FullSearch::new(&graph), Workload::new(&graph));
            let (prepare, full) =
                compare(&oracle, &mut search, &mut workload, Kind::Random, 16, 5_000);
            let size = (graph.vertex_count() + graph.edge_count()) as f64;
            let cells = [
                graph.vertex_count().to_string(),
                time(full),
                time(prepare),
                ratio(prepare, *smallest.get_or_insert(prepare)),
                time(build.div_f64(size)),
                ratio(build, full),
                number(oracle.heap_bytes() as f64 / size),
                oracle.levels().to_string(),
            ];
            table::row(name, &cells);
        }
    }
}
