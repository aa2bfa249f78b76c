//! Every engine against plain search. Each case replays from the seed in its message.

mod bounds;
mod cache;
pub(crate) mod corpus;
mod reduced;
mod refusals;

use rand::prelude::*;

use super::*;
use crate::build::decompose;
use crate::graph::search::{self, REMOVED};
use crate::graph::{Edge, families};
use crate::oracle::outage::KernelParts;
use crate::reduction::contraction::Contraction;
use crate::update::budget::UpdateBudget;
use crate::update::partition::Label;
use crate::{FailError, Method, Verdict};
use corpus::{Setup, assert_same_partition, some_failures};

pub(super) fn build(graph: &Graph, engine: Engine) -> Oracle {
    let options = OracleOptions::default().with_engine(engine).with_seed(1);
    Oracle::build(Arc::new(graph.clone()), &options).unwrap()
}

/// Reduces even a graph that is too small to gain from it.
pub(super) fn build_reduced(graph: &Graph, options: &OracleOptions) -> Oracle {
    let steps = BuildSteps {
        contract: Contraction::new,
        ..BuildSteps::default()
    };
    let index = Index::new(
        Arc::new(graph.clone()),
        steps,
        options,
        &Progress::default(),
    );
    Oracle {
        index: Arc::new(index.unwrap()),
    }
}

pub(crate) fn graph_of(n: u32, edges: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    Graph::new(
        n,
        &edges
            .into_iter()
            .map(|(u, v)| (Vertex(u), Vertex(v)))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

#[test]
fn exact_matches_plain_search_as_it_is_served() {
    Setup::of(Engine::Exact, Method::Count)
        .probing(None)
        .check();
}

#[test]
fn exact_matches_plain_search_by_each_range_search_alone() {
    for method in Method::ALL {
        Setup::of(Engine::Exact, method).check();
    }
}

#[test]
fn exact_matches_plain_search_by_probing_alone() {
    Setup::of(Engine::Exact, Method::Count)
        .probing(Some(usize::MAX))
        .check();
}

#[test]
fn exact_matches_plain_search_when_some_intervals_are_probed_and_others_searched() {
    for method in Method::ALL {
        Setup::of(Engine::Exact, method).probing(Some(2)).check();
    }
}

#[test]
fn exact_matches_plain_search_on_trees_of_any_degree() {
    for max_probes_per_round in [Some(0), None] {
        let setup = Setup::of(Engine::Exact, Method::Count).probing(max_probes_per_round);
        Setup {
            steps: BuildSteps {
                decompose: decompose::decompose_balanced,
                ..setup.steps
            },
            ..setup
        }
        .check();
    }
}

#[test]
fn exact_gives_up_rather_than_guess_when_its_probes_run_out() {
    for (max_probes_per_round, probes) in [(None, 5), (Some(0), 200)] {
        let mut setup = Setup::of(Engine::Exact, Method::Count).probing(max_probes_per_round);
        setup.budget.probes = probes;
        assert!(setup.check() > 0.01);
    }
}

#[test]
fn euler_matches_plain_search_and_certifies_it() {
    for max_probes_per_round in [Some(0), Some(2), None] {
        Setup::of(Engine::Euler, Method::Count)
            .probing(max_probes_per_round)
            .check();
    }
}

#[test]
fn the_randomised_sketch_matches_plain_search() {
    assert!(Setup::of(Engine::Sketch, Method::Count).check() < 1e-4);
}

#[test]
fn the_randomised_link_sketch_matches_plain_search() {
    assert!(Setup::of(Engine::LinkSketch, Method::Count).check() < 1e-4);
}

#[test]
fn a_sparsified_graph_stands_for_the_whole_up_to_d_star_failures() {
    let mut dropped = 0;
    for seed in 0..400 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let graph = match seed % 3 {
            0 => families::any(rng, 60),
            _ => families::clusters(rng, 60),
        };
        let (d_star, engine) = (rng.random_range(0..5), *Engine::ALL.choose(rng).unwrap());
        let kept = graph.sparsified(d_star).edge_count();
        assert!(
            kept <= (d_star as usize + 1) * graph.vertex_count(),
            "seed {seed}"
        );
        dropped += graph.edge_count() - kept;

        let options = OracleOptions::default().with_engine(engine).with_seed(seed);
        let options = options.with_d_star(d_star).with_sparsify(true);
        let oracle = Oracle::build(Arc::new(graph.clone()), &options).unwrap();
        for _ in 0..50 {
            let (mut vertices, mut edges) = some_failures(rng, &graph, &oracle);
            vertices.truncate(rng.random_range(0..=d_star as usize));
            edges.truncate(d_star as usize - vertices.len());
            let outage = oracle.fail(&vertices, &edges).unwrap();
            assert_same_partition(&graph, &outage, &vertices, &edges, &format!("seed {seed}"));
        }
    }
    assert!(
        dropped > 10_000,
        "too easy: only {dropped} edges were dropped"
    );
}

#[test]
fn verdicts_match_plain_search_for_small_and_huge_batches() {
    let mut labelled = 0;
    for seed in 0..60 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let engine = Engine::ALL[seed as usize / 2 % 4];
        let graph = &families::any(rng, 400);
        let oracle = build(graph, engine);
        let share = if seed % 2 == 0 { 0.5 } else { 0.02 };
        let vertices: Vec<_> = graph
            .vertices()
            .filter(|_| engine != Engine::LinkSketch && rng.random_bool(share))
            .collect();
        let edges: Vec<_> = graph
            .edges()
            .filter(|_| rng.random_bool(share / 2.0))
            .collect();
        let outage = oracle.fail(&vertices, &edges).unwrap();
        labelled += usize::from(matches!(outage.parts, KernelParts::Labelled(_)));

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
    assert!((10..40).contains(&labelled), "{labelled} got a pass");
}

#[test]
fn every_single_failure_matches_plain_search() {
    for seed in 0..200 {
        let graph = &families::any(&mut StdRng::seed_from_u64(seed), 40);
        let case = &format!("seed {seed}");
        let oracle = match seed % 2 {
            0 => build(graph, Engine::Exact),
            _ => build_reduced(graph, &OracleOptions::default()),
        };
        let vertices = graph.vertices().map(|v| (vec![v], vec![]));
        let edges = graph.edges().flat_map(|(u, v)| [(u, v), (v, u)]);
        for (vertices, edges) in vertices.chain(edges.map(|edge| (vec![], vec![edge]))) {
            let outage = oracle.fail(&vertices, &edges).unwrap();
            assert_same_partition(graph, &outage, &vertices, &edges, case);
            let parts = search::components(graph, &vertices, &edges).count();
            let needs_no_update = matches!(outage.parts, KernelParts::Whole);
            assert!(
                needs_no_update || parts > oracle.components() || seed % 2 == 1,
                "{case}"
            );
        }
    }
}

#[test]
fn an_empty_graph_knows_no_vertex() {
    for engine in Engine::ALL {
        let oracle = build(&graph_of(0, []), engine);
        assert_eq!((oracle.levels(), oracle.components()), (0, 0));
        let outage = oracle.fail(&[], &[]).unwrap();
        assert_eq!(outage.verdict(Vertex(0), Vertex(0)), Verdict::UnknownNode);
    }
}

#[test]
fn a_path_of_a_million_vertices_needs_no_deep_stack() {
    let n = 1_000_000;
    let path = graph_of(n, (1..n).map(|v| (v - 1, v)));
    for engine in Engine::ALL {
        let outage = build(&path, engine)
            .fail(&[], &[(Vertex(n / 2), Vertex(n / 2 + 1))])
            .unwrap();
        assert_eq!(outage.verdict(Vertex(0), Vertex(n / 2)), Verdict::Connected);
        assert_eq!(outage.verdict(Vertex(0), Vertex(n - 1)), Verdict::CutOff);
        // The engine `exact` peels the whole path off, and has no update to do.
        let expected = if engine == Engine::Exact {
            (0, 0)
        } else {
            (2, 2)
        };
        assert_eq!(
            (outage.affected_subtrees(), outage.reconnected_parts()),
            expected
        );
    }
}
