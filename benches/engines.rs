//! Every engine and method beside a full search, on one thread.

mod common;

use std::collections::HashSet;

use common::compare::compare;
use common::full_search::FullSearch;
use common::table::{self, number, ratio, time};
use common::workload::{Kind, Workload};
use common::{data, timed};
use rand::prelude::*;
use reachd::{Engine, Method, Oracle, OracleOptions, Vertex};

const SETUPS: [(&str, Engine, Method); 6] = [
    ("exact", Engine::Exact, Method::Count),
    ("exact, colors", Engine::Exact, Method::Colors),
    ("exact, emptiness", Engine::Exact, Method::Emptiness),
    ("euler", Engine::Euler, Method::Count),
    ("sketch", Engine::Sketch, Method::Count),
    ("link-sketch", Engine::LinkSketch, Method::Count),
];

const CELLS: [(Kind, usize); 5] = [
    (Kind::Random, 1),
    (Kind::Random, 16),
    (Kind::Random, 256),
    (Kind::Hubs, 16),
    (Kind::Links, 16),
];

const QUERIES: usize = 100_000;

fn main() {
    for (name, graph) in data::graphs() {
        let (mut search, mut workload) = (FullSearch::new(&graph), Workload::new(&graph));
        let full = search.time();
        table::header(
            &format!("Engines on {name}"),
            &[
                "Engine",
                "Build, in searches",
                "MiB",
                "1 node",
                "16 nodes",
                "256 nodes",
                "16 hubs",
                "16 links",
                "Query",
            ],
        );
        let searches = CELLS.map(|_| time(full));
        table::row(
            "a full search",
            &[&["–".into(), "–".into()], &searches[..], &["–".into()]].concat(),
        );
        for (name, engine, method) in SETUPS {
            let options = OracleOptions::default()
                .with_engine(engine)
                .with_method(method)
                .with_seed(1);
            let (oracle, build) = timed(|| Oracle::build(graph.clone(), &options).unwrap());
            let mut cells = vec![ratio(build, full), mebibytes(&oracle)];
            for (kind, d) in CELLS {
                if engine == Engine::LinkSketch && kind != Kind::Links {
                    cells.push("–".into());
                    continue;
                }
                let count = if kind == Kind::Hubs { 20 } else { 3_200 / d };
                cells.push(time(
                    compare(&oracle, &mut search, &mut workload, kind, d, count).0,
                ));
            }

            let outage = oracle
                .fail(&[], &workload.batch(Kind::Links, 16).edges)
                .unwrap();
            let pairs: Vec<_> = (0..QUERIES)
                .map(|_| (workload.any_vertex(), workload.any_vertex()))
                .collect();
            let mut verdicts = Vec::with_capacity(QUERIES);
            cells.push(time(
                timed(|| outage.verdicts(&pairs, &mut verdicts)).1 / QUERIES as u32,
            ));
            table::row(name, &cells);
        }
    }
    link_sketch_against_density();
}

fn mebibytes(oracle: &Oracle) -> String {
    number(oracle.heap_bytes() as f64 / f64::from(1 << 20))
}

fn link_sketch_against_density() {
    const N: u32 = 50_000;
    let columns = ["Average degree", "MiB", "Against the first"];
    table::header("link-sketch on 50,000 nodes with random links", &columns);
    let (rng, mut edges, mut first) = (&mut StdRng::seed_from_u64(1), HashSet::new(), None);
    for degree in [20, 200] {
        while edges.len() < degree * N as usize / 2 {
            let [u, v] = [(); 2].map(|()| Vertex(rng.random_range(0..N)));
            edges.extend((u < v).then_some((u, v)));
        }
        let options = OracleOptions::default().with_seed(1);
        let oracle = Oracle::sketch_links(N, edges.iter().copied(), &options).unwrap();
        let growth = oracle.heap_bytes() as f64 / *first.get_or_insert(oracle.heap_bytes()) as f64;
        table::row(
            &degree.to_string(),
            &[mebibytes(&oracle), format!("{growth:.2}×")],
        );
    }
}
