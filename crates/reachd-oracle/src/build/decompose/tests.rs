use std::ops::Range;

use rand::prelude::*;

use super::*;
use crate::build::levels::Levels;
use crate::graph::families::awkward;
use crate::graph::search::{self, REMOVED};
use crate::graph::{Edge, UnionFind, families};
use crate::progress::Progress;

fn some_terminals(rng: &mut StdRng, graph: &Graph) -> Vec<Vertex> {
    let share = *[1.0, 1.0, 0.6, 0.2].choose(rng).unwrap();
    graph
        .vertices()
        .filter(|_| rng.random_bool(share))
        .collect()
}

fn membership(graph: &Graph, members: &[Vertex]) -> Vec<bool> {
    let mut is_member = vec![false; graph.vertex_count()];
    for v in members {
        is_member[v.index()] = true;
    }
    is_member
}

fn greatest_degree(graph: &Graph, result: &Decomposition) -> usize {
    let edges: Vec<_> = result.forest.edges().collect();
    let forest = Graph::new(graph.vertex_count() as u32, &edges).unwrap();
    let degrees = forest.vertices().map(|v| forest.degree(v));
    degrees.max().unwrap_or(0)
}

/// Whether `edges` join the terminals just as the graph without `removed` does.
fn joins_like_graph(
    graph: &Graph,
    terminals: &[Vertex],
    removed: &[Vertex],
    edges: &[Edge],
) -> bool {
    let forest = Graph::new(graph.vertex_count() as u32, edges).unwrap();
    let [in_graph, in_forest] =
        [graph, &forest].map(|g| search::components(g, removed, &[]).labels);
    let mut tree_of_component = vec![None; graph.vertex_count()];
    terminals
        .iter()
        .filter(|v| in_graph[v.index()] != REMOVED)
        .all(|v| {
            let tree = in_forest[v.index()];
            *tree_of_component[in_graph[v.index()] as usize].get_or_insert(tree) == tree
        })
}

fn assert_steiner_forest(
    graph: &Graph,
    terminals: &[Vertex],
    removed: &[Vertex],
    edges: &[Edge],
    seed: u64,
) {
    let mut trees = UnionFind::new(graph.vertex_count());
    for &(u, v) in edges {
        assert!(graph.slot(u, v).is_some(), "seed {seed}: not an edge");
        assert_ne!(trees.find(u.0), trees.find(v.0), "seed {seed}: a cycle");
        trees.union(u.0, v.0);
    }
    assert!(
        joins_like_graph(graph, terminals, removed, edges),
        "seed {seed}: terminals apart"
    );
}

fn assert_decomposition(graph: &Graph, terminals: &[Vertex], result: &Decomposition, seed: u64) {
    let edges: Vec<_> = result.forest.edges().collect();
    assert_steiner_forest(graph, terminals, &result.promoted, &edges, seed);
    assert!(
        2 * result.promoted.len() < terminals.len().max(1),
        "seed {seed}: too many are promoted"
    );
    let [in_forest, promoted] =
        [&result.forest.vertices, &result.promoted].map(|set| membership(graph, set));
    assert!(
        graph
            .vertices()
            .all(|v| !(in_forest[v.index()] && promoted[v.index()])),
        "seed {seed}"
    );
    assert!(
        terminals
            .iter()
            .all(|v| in_forest[v.index()] || promoted[v.index()]),
        "seed {seed}"
    );
}

/// Every vertex of `lower` is linked to every vertex of `upper`.
fn tiers(upper: Range<u32>, lower: Range<u32>) -> impl Iterator<Item = Edge> {
    lower.flat_map(move |u| upper.clone().map(move |v| (Vertex(u), Vertex(v))))
}

#[test]
fn insertion_and_greedy_reach_degree_four_and_seldom_give_up() {
    let (mut promoted, mut given_up) = ([0, 0], [0, 0]);
    for seed in 0..2000 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let graph = families::any(rng, if seed % 4 == 0 { 200 } else { 40 });
        let terminals = by_rising_degree(&graph, &some_terminals(rng, &graph));
        let (method, result) = if terminals.len() == graph.vertex_count() {
            (0, insertion::decompose(&graph, &terminals, &mut 0))
        } else {
            (1, greedy::decompose(&graph, &terminals, &mut 0))
        };
        let Some(result) = result else {
            given_up[method] += 1;
            continue;
        };
        assert_decomposition(&graph, &terminals, &result, seed);
        assert!(
            greatest_degree(&graph, &result) <= MAX_DEGREE,
            "seed {seed}"
        );
        promoted[method] += result.promoted.len();
    }
    assert!(promoted.iter().all(|&count| count > 500), "{promoted:?}");
    assert!(given_up.iter().all(|&count| count < 300), "{given_up:?}");
}

#[test]
fn the_balanced_method_spans_any_terminals() {
    let (mut promoted, mut high_degrees) = (0, 0);
    for seed in 0..1000 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let graph = families::any(rng, 150);
        let terminals = some_terminals(rng, &graph);
        let result = decompose_balanced(&graph, &terminals);
        assert_decomposition(&graph, &terminals, &result, seed);
        promoted += result.promoted.len();
        high_degrees += usize::from(greatest_degree(&graph, &result) > MAX_DEGREE);
    }
    assert!(
        promoted > 200 && high_degrees > 200,
        "{promoted}, {high_degrees}"
    );
}

#[test]
fn the_balanced_method_promotes_all_spines_of_a_wide_fabric() {
    let graph = Graph::new(1000, &Vec::from_iter(tiers(0..16, 16..1000))).unwrap();
    let result = decompose_balanced(&graph, &Vec::from_iter(graph.vertices()));
    assert_eq!(result.promoted, Vec::from_iter((0..16).map(Vertex)));
}

#[test]
fn a_fabric_with_equal_tiers_needs_one_level() {
    let graph = Graph::new(64, &Vec::from_iter(tiers(0..32, 32..64))).unwrap();
    let result = decompose(&graph, &Vec::from_iter(graph.vertices()));
    assert_eq!(result.promoted, []);
    assert!(greatest_degree(&graph, &result) <= MAX_DEGREE);
}

#[test]
fn greedy_gives_up_when_each_promotion_causes_one_more() {
    let graph = awkward::ring_of_dual_homed_sites(8_000);
    let terminals = by_rising_degree(&graph, &Vec::from_iter(graph.vertices()));
    let mut steps = 0;
    assert!(greedy::decompose(&graph, &terminals, &mut steps).is_none());
    assert!(steps < 10 * (graph.vertex_count() + 2 * graph.edge_count()));
}

/// The steps of all levels, and the copies and boundary entries that they lead to.
fn work_for(graph: &Graph, name: &str) -> usize {
    let pass = graph.vertex_count() + 2 * graph.edge_count();
    let mut terminals = Vec::from_iter(graph.vertices());
    let mut work = 0;
    while !terminals.is_empty() {
        let mut steps = 0;
        let result = decompose_counting(graph, &terminals, &mut steps);
        assert_decomposition(graph, &terminals, &result, 0);
        assert!(steps <= 10 * pass, "{name}: {steps} steps on one level");
        assert!(greatest_degree(graph, &result) <= 8, "{name}");
        work += steps;
        terminals = result.promoted;
    }
    let levels = Levels::new(graph, decompose, &Progress::default()).unwrap();
    work + levels.layout.len() + levels.memberships.len()
}

#[test]
fn ten_times_the_graph_takes_at_most_twenty_times_the_steps() {
    for (name, family) in awkward::FAMILIES {
        let [small, large] = [4_000, 40_000].map(|n| work_for(&family(n), name));
        assert!(large <= 20 * small, "{name}: {small} and {large} steps");
    }
}
