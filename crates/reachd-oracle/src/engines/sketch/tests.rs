//! The cases that random graphs seldom give a sketch.

use std::sync::Arc;

use super::*;
use crate::engines::Reconnector;
use crate::error::FailError;
use crate::graph::{Graph, Vertex};
use crate::options::{Engine, Method, OracleOptions};
use crate::oracle::Oracle;
use crate::oracle::tests::corpus::{Setup, assert_same_partition};
use crate::oracle::tests::graph_of;
use crate::verdict::Verdict;

fn build(graph: &Graph, engine: Engine, seed: u64) -> Oracle {
    let options = OracleOptions::default().with_engine(engine).with_seed(seed);
    Oracle::build(Arc::new(graph.clone()), &options).unwrap()
}

fn sketches(oracle: &mut Oracle) -> (&Hierarchy, &mut Sketches) {
    let index = Arc::get_mut(&mut oracle.index).unwrap();
    let Reconnector::Sketch(sketches) = &mut index.reconnector else {
        panic!("not a sketch");
    };
    (&index.hierarchy, sketches)
}

/// The vertices `0..hubs`, each with enough leaves to be promoted, and `edges` among the `others`.
fn with_hubs(hubs: u32, others: u32, edges: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    let leaves = (hubs + others..10 * hubs + others).map(|leaf| (leaf, leaf % hubs));
    graph_of(10 * hubs + others, leaves.chain(edges))
}

#[test]
fn a_boundary_stays_joined_when_its_whole_b_set_fails() {
    // A ladder. The hubs on one side form the tree of level 1, and the other side is one component.
    let hubs = 60;
    let rail = (hubs + 1..2 * hubs).map(|v| (v - 1, v));
    let rungs = (0..hubs).map(|hub| (hub, hubs + hub));
    let chain = (1..hubs).map(|hub| (hub - 1, hub));
    let graph = with_hubs(hubs, hubs, rail.chain(rungs).chain(chain));
    for seed in 0..20 {
        let mut oracle = build(&graph, Engine::Sketch, seed);
        let (hierarchy, built) = sketches(&mut oracle);
        let rail = hierarchy
            .boundaries
            .indices(hierarchy.tour.principal(Vertex(hubs)).component);
        let is_member = |index: &usize| built.artificial.bipartite.entry(*index).has_member_of_b();
        let b_set: Vec<_> = rail
            .filter(is_member)
            .map(|i| hierarchy.boundaries.entries()[i])
            .collect();
        let in_b_set = |&v: &Vertex| b_set.contains(&hierarchy.position(v));
        let failed: Vec<_> = graph.vertices().filter(in_b_set).collect();
        assert!(
            (2..hubs as usize / 2).contains(&failed.len()),
            "seed {seed}"
        );

        let parts = |oracle: &Oracle| {
            let outage = oracle
                .fail_within(UpdateBudget::default(), None, &failed, &[])
                .unwrap();
            (outage.reconnected_parts(), outage)
        };
        let (repaired, outage) = parts(&oracle);
        assert_same_partition(&graph, &outage, &failed, &[], &format!("seed {seed}"));
        drop(outage);
        sketches(&mut oracle).1.witnesses.clear();
        assert!(
            parts(&oracle).0 > repaired,
            "seed {seed}: the repair was not needed"
        );
    }
}

#[test]
fn a_cut_of_artificial_edges_with_two_even_sides_is_found() {
    // The hubs 0-1-2-3 form the tree of level 1. Without 1-2, only the vertex 4 joins its halves.
    let graph = with_hubs(
        4,
        1,
        [(0, 1), (1, 2), (2, 3), (4, 0), (4, 1), (4, 2), (4, 3)],
    );
    let cut = [(Vertex(1), Vertex(2))];
    for seed in 0..200 {
        let oracle = build(&graph, Engine::Sketch, seed);
        let hierarchy = &oracle.index.hierarchy;
        assert_eq!(
            hierarchy
                .boundaries
                .of(hierarchy.tour.principal(Vertex(4)).component)
                .len(),
            4
        );
        let outage = oracle
            .fail_within(UpdateBudget::default(), None, &[], &cut)
            .unwrap();
        assert_eq!(
            (outage.affected_subtrees(), outage.reconnected_parts()),
            (2, 1),
            "seed {seed}"
        );
        assert_eq!(outage.verdict(Vertex(0), Vertex(3)), Verdict::Connected);
    }
}

#[test]
fn with_one_round_failures_are_frequent_and_all_detected() {
    for engine in [Engine::Sketch, Engine::LinkSketch] {
        let mut setup = Setup::of(engine, Method::Count);
        setup.budget.rounds = Some(1);
        assert!(setup.check() > 0.005, "{engine:?}");
    }
}

#[test]
fn a_detected_failure_falls_back_on_a_graph_and_is_else_reported() {
    // With the wrong key for its checksums, a sketch sees that a cut has edges but can name none.
    let graph = graph_of(4, [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]);
    let mut oracle = build(&graph, Engine::LinkSketch, 1);
    let Reconnector::LinkSketch(sketches) =
        &mut Arc::get_mut(&mut oracle.index).unwrap().reconnector
    else {
        panic!("not a link sketch");
    };
    sketches.checksum = hash::KeyedHash::new(&mut StdRng::seed_from_u64(2));
    let cut = [(Vertex(0), Vertex(1))];
    assert_eq!(oracle.fail(&[], &cut).unwrap_err(), FailError::Unsettled);
    let outage = oracle.fail_with_fallback(Some(&graph), &[], &cut).unwrap();
    assert_same_partition(&graph, &outage, &[], &cut, "settled");
}

#[test]
fn a_seed_is_drawn_afresh_unless_given() {
    let graph = Arc::new(graph_of(2, [(0, 1)]));
    let seed = |options: &OracleOptions| Oracle::build(graph.clone(), options).unwrap().seed();
    let options = OracleOptions::default().with_engine(Engine::Sketch);
    assert_ne!(seed(&options), seed(&options));
    assert_eq!(seed(&options.with_seed(7)), Some(7));
    assert_eq!(seed(&OracleOptions::default().with_seed(7)), None);
}
