//! The oracle against plain search. Every case replays from the seed in its message.

use std::collections::HashMap;

use rand::prelude::*;

use super::*;
use crate::graph::families;
use crate::graph::search::REMOVED;

type Edge = (Vertex, Vertex);

fn build(graph: Graph, d_star: u32) -> Oracle {
    Oracle::build(
        Arc::new(graph),
        &OracleOptions::default().with_d_star(d_star),
    )
    .unwrap()
}

fn graph_of(n: u32, edges: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    Graph::new(
        n,
        &edges
            .into_iter()
            .map(|(u, v)| (Vertex(u), Vertex(v)))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

/// Failures at random, among the hubs, around one vertex, or in a row along the longest boundary.
fn some_failures(rng: &mut StdRng, oracle: &Oracle) -> (Vec<Vertex>, Vec<Edge>) {
    let (graph, hierarchy) = (oracle.graph(), &oracle.index.hierarchy);
    let most = *[1, 2, 4, 8, 30].choose(rng).unwrap();
    let count = rng.random_range(0..=most);
    let mut pool: Vec<_> = graph.vertices().collect();
    match rng.random_range(0..4) {
        0 => {}
        1 => {
            pool.sort_by_key(|&v| std::cmp::Reverse(graph.degree(v)));
            pool.truncate(2 * count + 1);
        }
        2 => {
            let centre = *pool.choose(rng).unwrap();
            pool = graph
                .neighbours(centre)
                .iter()
                .flat_map(|&v| [&[v], graph.neighbours(v)].concat())
                .collect();
        }
        _ => {
            let (_, longest) = hierarchy
                .boundaries
                .iter()
                .max_by_key(|(_, boundary)| boundary.len())
                .unwrap();
            let row = &longest[rng.random_range(0..=longest.len())..];
            pool.retain(|&v| row[..row.len().min(count)].contains(&hierarchy.home(v).position));
        }
    }
    let mut vertices: Vec<_> = pool.choose_multiple(rng, count).copied().collect();
    let mut edges = Vec::new();
    if rng.random() {
        for _ in 0..rng.random_range(0..=most) {
            let end = pool.choose(rng).copied();
            edges.extend(end.and_then(|u| Some((u, *graph.neighbours(u).choose(rng)?))));
        }
        vertices.truncate(rng.random_range(0..=count));
    }
    (vertices, edges)
}

/// Checks that the two labellings sort all vertices into the same sets.
fn assert_same_partition(outage: &Outage, vertices: &[Vertex], edges: &[Edge], case: &str) {
    let graph = outage.oracle.graph();
    let expected = search::components(graph, vertices, edges);
    let mut labels = vec![None; expected.count()];
    let mut components = HashMap::new();
    for v in graph.vertices() {
        let (label, component) = (outage.label(v), expected.labels[v.index()]);
        assert_eq!(
            label == Label::Failed,
            component == REMOVED,
            "{case}: {v:?}"
        );
        if component != REMOVED {
            assert_eq!(
                *labels[component as usize].get_or_insert(label),
                label,
                "{case}: {v:?} is split off"
            );
            assert_eq!(
                *components.entry(label).or_insert(component),
                component,
                "{case}: {v:?} is joined"
            );
        }
    }
}

fn check_random_cases(decompose: fn(&Graph, &[Vertex]) -> Decomposition, probing: Probing) {
    let (mut deepest, mut longest) = (0, 0);
    for seed in 0..600 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let size = *[8, 40, 40, 150, 150, 900].choose(rng).unwrap();
        let graph = Arc::new(families::any(rng, size));
        let options = OracleOptions::default().with_d_star(*[0, 1, 1, 2, 16].choose(rng).unwrap());
        let oracle = Oracle::build_from(graph, decompose, &options, &Progress::default()).unwrap();
        assert!(
            1 << (oracle.levels() - 1) <= oracle.graph().vertex_count(),
            "seed {seed}: too deep"
        );
        deepest = deepest.max(oracle.levels());
        longest = oracle
            .index
            .hierarchy
            .boundaries
            .iter()
            .fold(longest, |most, (_, list)| most.max(list.len()));
        for round in 0..25 {
            let (vertices, edges) = some_failures(rng, &oracle);
            let outage = oracle.update(&vertices, &edges, probing);
            assert_same_partition(
                &outage,
                &vertices,
                &edges,
                &format!("seed {seed}, round {round}"),
            );
        }
    }
    assert!(
        deepest >= 4 && longest >= 50,
        "too easy: {deepest} levels, boundaries of {longest}"
    );
}

#[test]
fn partitions_match_plain_search() {
    check_random_cases(decompose::decompose, Probing::Balanced);
}

#[test]
fn partitions_match_with_counting_alone() {
    check_random_cases(decompose::decompose, Probing::UpToQuota(0));
}

#[test]
fn partitions_match_with_probing_alone() {
    check_random_cases(decompose::decompose, Probing::UpToQuota(usize::MAX));
}

#[test]
fn partitions_match_when_some_intervals_are_probed_and_others_counted() {
    check_random_cases(decompose::decompose, Probing::UpToQuota(2));
}

#[test]
fn partitions_match_on_the_papers_own_decomposition() {
    check_random_cases(decompose::decompose_without_greedy, Probing::UpToQuota(0));
    check_random_cases(decompose::decompose_without_greedy, Probing::Balanced);
}

#[test]
fn verdicts_match_plain_search_for_small_and_huge_batches() {
    for seed in 0..60 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let oracle = build(families::any(rng, 400), 2);
        let graph = oracle.graph();
        let share = if seed % 2 == 0 { 0.5 } else { 0.02 };
        let vertices: Vec<_> = graph
            .vertices()
            .filter(|_| rng.random_bool(share))
            .collect();
        let edges: Vec<_> = graph
            .edges()
            .filter(|_| rng.random_bool(share / 2.0))
            .collect();
        let outage = oracle.fail(&vertices, &edges).unwrap();
        assert_eq!(matches!(outage.parts, Parts::Searched(_)), seed % 2 == 0);

        let (before, after) = (
            search::components(graph, &[], &[]),
            search::components(graph, &vertices, &edges),
        );
        assert_eq!(oracle.components(), before.count());
        let mut any = || Vertex(rng.random_range(0..graph.vertex_count() as u32 + 5));
        let pairs: Vec<_> = (0..500).map(|_| (any(), any())).collect();
        let expected = pairs.iter().map(|&(a, b)| {
            match [a, b].map(|v| after.labels.get(v.index()).copied()) {
                [None, _] | [_, None] => Verdict::UnknownNode,
                [Some(REMOVED), _] | [_, Some(REMOVED)] => Verdict::EndpointDown,
                _ if before.labels[a.index()] != before.labels[b.index()] => {
                    Verdict::NeverConnected
                }
                [of_a, of_b] if of_a != of_b => Verdict::CutOff,
                _ => Verdict::Connected,
            }
        });
        let mut verdicts = Vec::new();
        outage.verdicts(&pairs, &mut verdicts);
        assert_eq!(verdicts, expected.collect::<Vec<_>>(), "seed {seed}");
    }
}

#[test]
fn an_empty_graph_knows_no_vertex() {
    let oracle = build(graph_of(0, []), 16);
    assert_eq!((oracle.levels(), oracle.components()), (0, 0));
    assert_eq!(
        oracle.fail(&[], &[]).unwrap().verdict(Vertex(0), Vertex(0)),
        Verdict::UnknownNode
    );
}

#[test]
fn a_path_of_a_million_vertices_needs_no_deep_stack() {
    let n = 1_000_000;
    let outage = build(graph_of(n, (1..n).map(|v| (v - 1, v))), 16)
        .fail(&[Vertex(n / 2)], &[])
        .unwrap();
    assert_eq!(
        outage.verdict(Vertex(0), Vertex(n / 2 - 1)),
        Verdict::Connected
    );
    assert_eq!(outage.verdict(Vertex(0), Vertex(n - 1)), Verdict::CutOff);
    assert_eq!(
        (outage.affected_subtrees(), outage.reconnected_parts()),
        (2, 2)
    );
}

#[test]
fn failures_that_are_not_in_the_graph_are_refused() {
    let oracle = build(graph_of(3, [(0, 1), (1, 2)]), 16);
    let refusal = |vertices: &[Vertex], edges: &[Edge]| oracle.fail(vertices, edges).unwrap_err();
    assert_eq!(refusal(&[Vertex(3)], &[]), FailError::NoSuchVertex(3));
    assert_eq!(
        refusal(&[], &[(Vertex(0), Vertex(7))]),
        FailError::NoSuchVertex(7)
    );
    assert_eq!(
        refusal(&[], &[(Vertex(0), Vertex(2))]),
        FailError::NoSuchEdge(0, 2)
    );
    assert_eq!(
        refusal(&[], &[(Vertex(1), Vertex(1))]),
        FailError::NoSuchEdge(1, 1)
    );
}

#[test]
fn a_d_star_that_would_exhaust_memory_is_refused() {
    // A path with a hub at each vertex: one boundary holds all 20,000 hubs.
    let hubs = 20_000;
    let leaves = (2 * hubs..8 * hubs).map(|leaf| (leaf, hubs + leaf % hubs));
    let edges = (1..hubs)
        .map(|v| (v - 1, v))
        .chain((0..hubs).map(|v| (v, hubs + v)))
        .chain(leaves);
    let options = OracleOptions::default().with_d_star(u32::MAX);
    let error = Oracle::build(Arc::new(graph_of(8 * hubs, edges)), &options).unwrap_err();
    assert!(
        matches!(error, BuildError::TooLarge { arcs, .. } if arcs > 399_000_000),
        "{error}"
    );
}
