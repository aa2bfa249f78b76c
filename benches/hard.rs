//! The batches that cost the most: cuts through the middle, and inputs made to defeat probing.

mod common;

use std::hint::black_box;
use std::io::{BufRead, BufReader};
use std::sync::Arc;

use common::full_search::FullSearch;
use common::table::{self, number};
use common::workload::{Batch, Kind, Workload};
use common::{data, median_of, shapes, timed};
use rand::prelude::*;
use reachd::{Graph, Oracle, OracleOptions, Vertex};
use serde_json::Value;

/// A graph with its oracle and its rival.
struct Course<'g> {
    oracle: Oracle,
    search: FullSearch,
    workload: Workload<'g>,
}

impl<'g> Course<'g> {
    fn new(graph: &'g Arc<Graph>) -> Self {
        let oracle = Oracle::build(graph.clone(), &OracleOptions::default()).unwrap();
        Self {
            oracle,
            search: FullSearch::new(graph),
            workload: Workload::new(graph),
        }
    }

    /// What the dearest of `batches` costs, in full searches of the whole graph.
    fn worst(&mut self, batches: impl IntoIterator<Item = Batch>) -> String {
        let costs = batches.into_iter().map(|batch| {
            let fail = || self.oracle.fail(&batch.vertices, &batch.edges).unwrap();
            let outage = fail();
            self.search.run(&batch);
            self.search
                .check(&self.workload.pairs(&batch, 200), |a, b| {
                    outage.verdict(a, b)
                });
            // A machine's speed drifts, so the search is timed beside each batch.
            let full = self.search.time();
            median_of(5, || timed(fail).1).div_duration_f64(full)
        });
        number(costs.reduce(f64::max).unwrap())
    }
}

fn main() {
    let columns = [
        "Graph", "split", "mixed", "Nodes", "Hubs", "Regions", "Links",
    ];
    table::header("The dearest batch, in full searches", &columns);
    for (name, topology) in data::topologies() {
        let file = std::fs::File::open(data::path(&format!("scenarios/{name}.jsonl.xz"))).unwrap();
        let lines = BufReader::new(lzma_rust2::XzReader::new(BufReader::new(file), true)).lines();
        let scenarios: Vec<Value> = lines
            .map(|line| serde_json::from_str(&line.unwrap()).unwrap())
            .collect();
        let vertex = |name: &Value| topology.find_node(name.as_str().unwrap()).unwrap();
        let batch = |scenario: &Value| {
            let list = |key| scenario[key].as_array().unwrap().iter();
            Batch {
                vertices: list("nodes").map(vertex).collect(),
                edges: list("links")
                    .map(|l| (vertex(&l[0]), vertex(&l[1])))
                    .collect(),
            }
        };

        let (mut course, mut workload) = (
            Course::new(topology.graph()),
            Workload::new(topology.graph()),
        );
        let mut cells = Vec::new();
        for kind in ["split", "mixed"] {
            let of_kind = scenarios
                .iter()
                .filter(|scenario| scenario["id"].as_str().unwrap().starts_with(kind));
            cells.push(course.worst(of_kind.map(batch)));
        }
        for kind in [Kind::Random, Kind::Hubs, Kind::Region, Kind::Links] {
            cells.push(
                course.worst(sizes(topology.node_count() / 2).map(|d| workload.batch(kind, d))),
            );
        }
        table::row(name, &cells);
    }

    table::header(
        "Inputs made to defeat probing",
        &["Input", "The dearest batch, in full searches"],
    );
    for (name, (graph, cut)) in [
        ("Two dense halves", halves()),
        ("A ladder without its 4,000 rungs", ladder(4_000)),
        ("A ladder without its 250 rungs", ladder(250)),
        ("Hubs behind void bridges", void_bridges()),
    ] {
        let graph = Arc::new(graph);
        let mut workload = Workload::new(&graph);
        // Further failures shatter both sides of the cut into many intervals.
        let batches = sizes(graph.vertex_count() / 8).map(|d| {
            let mut vertices = workload.batch(Kind::Random, d).vertices;
            vertices.extend(&cut.vertices);
            Batch {
                vertices,
                edges: cut.edges.clone(),
            }
        });
        table::row(name, &[Course::new(&graph).worst(batches)]);
    }

    let columns = [
        "All links between sites fail, in fresh batches of 16 random links",
        "The first time",
        "Repeated",
    ];
    table::header("Cuts between large sites", &columns);
    cut_between_sites("2 sites, 2 links", 2, 2, 12);
    cut_between_sites("2 sites, 16 links", 2, 16, 3);
    cut_between_sites("8 sites, 14 links", 8, 2, 3);
}

/// Fails all links between large sites, on a new graph and oracle for each seed.
fn cut_between_sites(name: &str, sites: u32, links: usize, seeds: u64) {
    const BATCHES: u32 = 500;
    let costs = Vec::from_iter((0..seeds).map(|seed| {
        let (graph, cut) = row_of_sites(seed, sites, links);
        let options = OracleOptions::default().with_seed(seed);
        let graph = Arc::new(graph);
        let oracle = Oracle::build(graph.clone(), &options).unwrap();
        let fail = |batch: &Batch| oracle.fail(&batch.vertices, &batch.edges).unwrap();
        let mut workload = Workload::new(&graph);
        let batches = Vec::from_iter((0..BATCHES).map(|_| workload.batch(Kind::Links, 16)));
        let usual = timed(|| {
            batches
                .iter()
                .for_each(|batch| drop(black_box(fail(batch))))
        })
        .1 / BATCHES;
        // Only the first run finds the caches as cold as a fresh batch does.
        let first = timed(|| fail(&cut)).1;
        let again = median_of(5, || timed(|| fail(&cut)).1);

        let (outage, mut search) = (fail(&cut), FullSearch::new(&graph));
        search.run(&cut);
        search.check(&workload.pairs(&cut, 200), |a, b| outage.verdict(a, b));
        [first, again].map(|time| time.div_duration_f64(usual))
    }));
    let cells = [0, 1].map(|run| {
        let mut costs = Vec::from_iter(costs.iter().map(|of_seed| of_seed[run]));
        costs.sort_by(f64::total_cmp);
        let [median, worst] = [costs.len() / 2, costs.len() - 1].map(|place| number(costs[place]));
        format!("{median}, worst seed {worst}")
    });
    table::row(name, &cells);
}

/// Random graphs of 80,000 vertices in all and average degree 20, each joined to the next by `links`.
fn row_of_sites(seed: u64, sites: u32, links: usize) -> (Graph, Batch) {
    let (rng, size) = (&mut StdRng::seed_from_u64(seed), 80_000 / sites);
    let mut any = |site: u32| site * size + rng.random_range(0..size);
    let later = Vec::from_iter(1..sites).repeat(links);
    let joints = Vec::from_iter(later.into_iter().map(|site| (any(site - 1), any(site))));
    let within = Vec::from_iter(0..sites).repeat(10 * size as usize);
    let inside = within.into_iter().map(|site| (any(site), any(site)));
    let cut = Batch {
        vertices: Vec::new(),
        edges: Vec::from_iter(joints.iter().map(|&(u, v)| (Vertex(u), Vertex(v)))),
    };
    (shapes::graph(inside.chain(joints)), cut)
}

/// Sizes up to `most` in steps of a half, so that one lies near any threshold.
fn sizes(most: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(most), |d| Some(d * 2 / 3).filter(|&d| d > 0))
}

/// Two random graphs that one vertex joins. Each piece of one has very many arcs, and none gets out.
fn halves() -> (Graph, Batch) {
    let (rng, half) = (&mut StdRng::seed_from_u64(1), 50_000);
    let mut edges = vec![(0, 2 * half), (half, 2 * half)];
    for first in [0, half].repeat(500_000) {
        edges.push((
            first + rng.random_range(0..half),
            first + rng.random_range(0..half),
        ));
    }
    (
        shapes::graph(edges),
        Batch {
            vertices: vec![Vertex(2 * half)],
            edges: Vec::new(),
        },
    )
}

/// Two thick rails. Every arc between them has failed.
fn ladder(rungs: u32) -> (Graph, Batch) {
    let len = 100_000;
    let rails = (4..len)
        .flat_map(|v| (1..=4).flat_map(move |back| [(v - back, v), (len + v - back, len + v)]));
    let rungs: Vec<_> = (0..rungs)
        .map(|rung| rung * (len / rungs))
        .map(|v| (v, len + v))
        .collect();
    let edges = rungs.iter().map(|&(u, v)| (Vertex(u), Vertex(v))).collect();
    (
        shapes::graph(rails.chain(rungs)),
        Batch {
            vertices: Vec::new(),
            edges,
        },
    )
}

/// Hubs with many leaves, joined only by a few vertices that all fail.
fn void_bridges() -> (Graph, Batch) {
    let (hubs, joints) = (2_000, 64);
    // Each leaf is a clique of four, so that no reduction removes it.
    let leaves = (0..24 * hubs).flat_map(|leaf| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|corner| hubs + joints + 4 * leaf + corner);
        [
            (a, b),
            (a, c),
            (a, d),
            (b, c),
            (b, d),
            (c, d),
            (a, leaf % hubs),
        ]
    });
    let spokes = (hubs..hubs + joints).flat_map(|joint| (0..hubs).map(move |hub| (joint, hub)));
    let vertices = (hubs..hubs + joints).map(Vertex).collect();
    (
        shapes::graph(leaves.chain(spokes)),
        Batch {
            vertices,
            edges: Vec::new(),
        },
    )
}
