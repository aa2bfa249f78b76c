//! The engine `exact` on graphs that are mostly trees and chains, against plain search.

use super::*;

/// A random graph in which edges have become chains, some of them parallel or loops, with trees on all.
fn with_fringe(rng: &mut StdRng, size: u32) -> Graph {
    let base = families::any(rng, size);
    let (mut n, mut edges) = (base.vertex_count() as u32, Vec::new());
    let share = *[0.05, 0.3, 0.9].choose(rng).unwrap();
    for (Vertex(u), Vertex(v)) in base.edges() {
        let routes = if rng.random_bool(share) {
            rng.random_range(1..4)
        } else {
            0
        };
        if routes == 0 || rng.random_bool(0.3) {
            edges.push((u, v));
        }
        for _ in 0..routes {
            let (far, len) = (
                if rng.random_bool(0.1) { u } else { v },
                rng.random_range(1..5),
            );
            let path = Vec::from_iter([u].into_iter().chain(n..n + len).chain([far]));
            edges.extend(path.windows(2).map(|ends| (ends[0], ends[1])));
            n += len;
        }
    }
    for _ in 0..rng.random_range(0..=n) {
        // Hanging on a recent vertex makes deep trees.
        let oldest = if rng.random() { 0 } else { n.saturating_sub(3) };
        edges.push((n, rng.random_range(oldest..n)));
        n += 1;
    }
    let mut ids = Vec::from_iter(0..n);
    ids.shuffle(rng);
    graph_of(
        n,
        edges
            .iter()
            .map(|&(u, v)| (ids[u as usize], ids[v as usize])),
    )
}

#[test]
fn every_way_to_settle_a_batch_matches_plain_search() {
    let seeds = std::env::var("REACHD_SEEDS").map_or(500, |seeds| seeds.parse().unwrap());
    let (mut proved, mut updated, mut labelled, mut deepest) = (0, 0, 0, 0);
    for seed in 0..seeds {
        let rng = &mut StdRng::seed_from_u64(seed);
        let size = *[3, 8, 30, 30, 200].choose(rng).unwrap();
        let graph = match seed % 3 {
            0 => families::any(rng, 4 * size),
            _ => with_fringe(rng, size),
        };
        let oracle = build_reduced(&graph, &OracleOptions::default().with_d_star(1));
        deepest = deepest.max(oracle.levels());
        for batch in 0..20 {
            let (mut vertices, edges) = some_failures(rng, &graph, &oracle);
            // The last vertex is a repeat, and the cut labels prove nothing for a batch with repeats.
            vertices.truncate(vertices.len().saturating_sub(batch % 2));
            let budget = UpdateBudget {
                failures: if batch % 5 == 0 { 0 } else { usize::MAX },
                ..UpdateBudget::default()
            };
            let kernel = oracle.index.kernel.as_deref();
            let outage = oracle
                .fail_within(budget, kernel, &vertices, &edges)
                .unwrap();
            let case = format!("seed {seed}, batch {batch}");
            assert_same_partition(&graph, &outage, &vertices, &edges, &case);
            match outage.parts {
                KernelParts::Whole => proved += 1,
                KernelParts::Updated(_) => updated += 1,
                KernelParts::Labelled(_) => labelled += 1,
            }
        }
    }
    let counts = [proved, updated, labelled];
    assert!(
        counts.iter().all(|&count| 2 * count > seeds) && deepest >= 2,
        "too easy: {counts:?}"
    );
}

#[test]
fn exactly_the_edges_of_the_graph_can_fail() {
    for seed in 0..200 {
        let graph = with_fringe(&mut StdRng::seed_from_u64(seed), 5);
        let oracle = build_reduced(&graph, &OracleOptions::default());
        for edge in graph
            .vertices()
            .flat_map(|u| graph.vertices().map(move |v| (u, v)))
        {
            let expected =
                (!graph.has_edge(edge)).then_some(FailError::NoSuchEdge(edge.0.0, edge.1.0));
            assert_eq!(oracle.fail(&[], &[edge]).err(), expected, "seed {seed}");
        }
    }
}

#[test]
fn islands_are_told_apart_when_they_outnumber_the_classes() {
    // 70,000 islands of two vertices, and one long path.
    let pairs = (0..70_000).map(|island| (2 * island, 2 * island + 1));
    let graph = graph_of(150_000, pairs.chain((140_001..150_000).map(|v| (v - 1, v))));
    let oracle = build(&graph, Engine::Exact);
    assert_eq!(oracle.components(), 70_001);
    let outage = oracle.fail(&[], &[(Vertex(4), Vertex(5))]).unwrap();
    for (a, b, expected) in [
        (0, 1, Verdict::Connected),
        (1, 2, Verdict::NeverConnected),
        (4, 5, Verdict::CutOff),
        (139_998, 139_999, Verdict::Connected),
        (139_999, 140_000, Verdict::NeverConnected),
        (140_000, 149_999, Verdict::Connected),
    ] {
        assert_eq!(
            outage.verdict(Vertex(a), Vertex(b)),
            expected,
            "{a} and {b}"
        );
    }
}

#[test]
fn a_failed_twin_is_skipped_only_while_another_can_stand_in() {
    let mut skipped = 0;
    for seed in 0..300 {
        // Each vertex of a small graph becomes several twins.
        let rng = &mut StdRng::seed_from_u64(seed);
        let (base, mut n) = (families::any(rng, 7), 0);
        let classes = Vec::from_iter(base.vertices().map(|_| {
            let size = *[1, 2, 2, 3, 9, 9].choose(rng).unwrap();
            n += size;
            n - size..n
        }));
        let ends = base
            .edges()
            .map(|(u, v)| [u, v].map(|end| classes[end.index()].clone()));
        let edges = ends.flat_map(|[us, vs]| us.flat_map(move |u| vs.clone().map(move |v| (u, v))));
        let graph = graph_of(n, edges);
        let oracle = build_reduced(&graph, &OracleOptions::default());
        for batch in 0..30 {
            let (mut vertices, mut edges) = some_failures(rng, &graph, &oracle);
            // All but one of a class fail, and the last one often loses some of its edges.
            let mut class = classes.choose(rng).unwrap().clone().map(Vertex);
            let last = class.next().unwrap();
            vertices.truncate(batch % 3);
            vertices.extend(class);
            let lost = graph
                .neighbours(last)
                .iter()
                .filter(|_| batch % 2 == 0 && rng.random());
            edges.truncate(batch % 4);
            edges.extend(lost.map(|&v| (last, v)));
            let outage = oracle
                .fail_within(UpdateBudget::default(), None, &vertices, &edges)
                .unwrap();
            assert_same_partition(
                &graph,
                &outage,
                &vertices,
                &edges,
                &format!("seed {seed}, batch {batch}"),
            );
            let is_updated = matches!(outage.parts, KernelParts::Updated(_));
            skipped += usize::from(is_updated && outage.words.len() > outage.cuts_end as usize);
        }
    }
    assert!(skipped > 100, "too easy: {skipped} updates skipped a twin");
}
