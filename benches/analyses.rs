//! Impact and critical failures, beside a full search and a NetworkX loop, all on one thread.

mod common;

use std::collections::HashMap;
use std::time::Duration;

use common::data::{self, vertices};
use common::full_search::FullSearch;
use common::python;
use common::table::{self, ratio, time};
use common::workload::{Batch, Kind, Workload};
use common::{median_of, timed};
use reachd::internal::measured;
use reachd::{Failures, Graph, Network, OracleOptions, Vertex};
use serde_json::json;

const BATCHES: usize = 2_000;
/// How many batches, and how many critical nodes, are checked by a full search.
const SEARCHED: usize = 20;
/// How many pairs NetworkX is timed on.
const SAMPLED_PAIRS: usize = 3_000;

fn main() {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(1);
    threads.build_global().unwrap();
    table::header(
        "Impact and critical failures",
        &[
            "Graph",
            "Full search",
            "Impact of 16 random nodes",
            "Nodes cut off",
            "All single failures",
        ],
    );
    for (name, topology) in data::topologies() {
        let network = Network::build(topology, &OracleOptions::default()).unwrap();
        let mut search = FullSearch::new(network.topology().graph());
        let full = search.time();
        let (ours, cut_off) = impact(&network, &mut search);
        let singles = single_failures(&network, &mut search);
        let cells = [
            time(full),
            format!("{}, {} faster", time(ours), ratio(full, ours)),
            table::number(cut_off),
            format!("{}, {} the search", time(singles), ratio(singles, full)),
        ];
        table::row(name, &cells);
    }
    node_pairs();
}

/// The mean time from names to the whole impact, and the mean number of nodes that are cut off.
fn impact(network: &Network, search: &mut FullSearch) -> (Duration, f64) {
    let (topology, graph) = (network.topology(), network.topology().graph());
    let vantage = vertices(graph)
        .max_by_key(|&v| graph.neighbours(v).len())
        .unwrap();
    let had_path: Vec<_> = vertices(graph)
        .filter(|&v| search.are_connected(v, vantage))
        .collect();
    let mut workload = Workload::new(graph);
    let (mut total, mut nodes) = (Duration::ZERO, 0);
    for round in 0..BATCHES {
        let batch = workload.batch(Kind::Random, 16);
        let failures = Failures::of_nodes(batch.vertices.iter().map(|&v| topology.id(v)));
        let (cut_off, time) = timed(|| measured::cut_off(network, &failures, vantage).unwrap());
        total += time;
        nodes += cut_off.len();
        if round < SEARCHED {
            search.run(&batch);
            let is_lost =
                |v: &&Vertex| !search.are_connected(**v, vantage) && !batch.vertices.contains(v);
            assert!(had_path.iter().filter(is_lost).eq(&cut_off));
        }
    }
    (total / BATCHES as u32, nodes as f64 / BATCHES as f64)
}

/// The time to rank every node and link.
fn single_failures(network: &Network, search: &mut FullSearch) -> Duration {
    let (topology, graph) = (network.topology(), network.topology().graph());
    let ranked = measured::critical_nodes(topology);
    for &(node, cut_off) in ranked.iter().step_by(ranked.len() / SEARCHED) {
        search.run(&Batch {
            vertices: vec![node],
            edges: Vec::new(),
        });
        let sizes = search.sizes_around(graph.neighbours(node));
        assert_eq!(
            cut_off,
            sizes.iter().sum::<u32>() - sizes.iter().max().unwrap()
        );
    }
    median_of(5, || timed(|| measured::critical_nodes(topology)).1)
}

fn node_pairs() {
    let topology = data::read("formats/zoo/Kdl.gml");
    let graph = topology.graph();
    let all = graph.vertex_count() * (graph.vertex_count() - 1) / 2;
    let ours = median_of(5, || timed(|| measured::critical_node_pairs(&topology)).1);

    let mut workload = Workload::new(graph);
    let sample = (0..SAMPLED_PAIRS).map(|_| workload.batch(Kind::Random, 2).vertices);
    let sample: Vec<_> = sample.map(|v| [v[0].min(v[1]), v[0].max(v[1])]).collect();
    let (sample_time, counts) = networkx(graph, &sample);
    let theirs = sample_time.mul_f64(all as f64 / SAMPLED_PAIRS as f64);

    let pairs = HashMap::<_, _>::from_iter(measured::critical_node_pairs(&topology));
    let singles = HashMap::<_, _>::from_iter(measured::critical_nodes(&topology));
    for (pair, count) in sample.iter().zip(counts) {
        match pairs.get(pair) {
            Some(&cut_off) => assert_eq!(count, cut_off),
            None => assert!(count <= pair.iter().filter_map(|v| singles.get(v)).sum()),
        }
    }
    let columns = ["Graph", "Pairs", "Hurt only together", "NetworkX", "reachd"];
    table::header("All pairs of nodes", &columns);
    let lead = format!("{}, {} faster", time(ours), ratio(theirs, ours));
    table::row(
        "Kdl",
        &[all.to_string(), pairs.len().to_string(), time(theirs), lead],
    );
}

/// The time of NetworkX for `pairs`, and what each cuts off.
fn networkx(graph: &Graph, pairs: &[[Vertex; 2]]) -> (Duration, Vec<u32>) {
    let arcs = vertices(graph).flat_map(|u| graph.neighbours(u).iter().map(move |v| [u.0, v.0]));
    let task = json!({
        "nodes": graph.vertex_count(),
        "edges": Vec::from_iter(arcs),
        "pairs": Vec::from_iter(pairs.iter().map(|pair| pair.map(|v| v.0))),
    });
    let (time, mut result) = python::run("networkx_pairs.py", &task);
    (
        time,
        serde_json::from_value(result["cut_off"].take()).unwrap(),
    )
}
