//! What an oracle will not build, and the batches that it will not take.

use super::*;

#[test]
fn failures_that_are_not_in_the_graph_are_refused() {
    let oracle = build(&graph_of(3, [(0, 1), (1, 2)]), Engine::Exact);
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
fn a_huge_batch_is_checked_as_a_small_one() {
    let oracle = build(&graph_of(3, [(0, 1), (1, 2)]), Engine::Exact);
    let mut edges = vec![(Vertex(0), Vertex(1)); 100];
    edges[50] = (Vertex(2), Vertex(0));
    assert_eq!(
        oracle.fail(&[], &edges).unwrap_err(),
        FailError::NoSuchEdge(2, 0)
    );
}

#[test]
fn a_link_sketch_takes_no_vertex_and_no_edge_out_of_range() {
    let oracle = build(&graph_of(2, [(0, 1)]), Engine::LinkSketch);
    assert_eq!(
        oracle.fail(&[Vertex(0)], &[]).unwrap_err(),
        FailError::EdgesOnly
    );
    let edges = [(Vertex(0), Vertex(1)), (Vertex(1), Vertex(2))];
    let error = Oracle::sketch_links(2, edges, &OracleOptions::default()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "edge 1 ends at vertex 2, but the graph has only 2 vertices"
    );
}

#[test]
fn a_sparsified_oracle_takes_no_more_than_d_star_distinct_failures() {
    let options = OracleOptions::default().with_d_star(2).with_sparsify(true);
    let oracle = Oracle::build(Arc::new(graph_of(3, [(0, 1), (1, 2)])), &options).unwrap();
    let [a, b, c] = [0, 1, 2].map(Vertex);
    assert!(oracle.fail(&[a, a], &[(b, c), (c, b)]).is_ok());
    let error = oracle.fail(&[a, b], &[(b, c)]).unwrap_err();
    assert_eq!(
        error,
        FailError::PastDStar {
            failures: 3,
            d_star: 2
        }
    );
}

#[test]
fn only_the_exact_engine_has_a_choice_of_method() {
    let options = OracleOptions::default()
        .with_engine(Engine::Euler)
        .with_method(Method::Colors);
    let error = Oracle::build(Arc::new(graph_of(1, [])), &options).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the method colors is for the engine exact, not euler"
    );
}

#[test]
fn a_build_is_refused_by_an_estimate_that_is_near_the_truth() {
    let graph = Arc::new(families::uniform(
        &mut StdRng::seed_from_u64(1),
        2_000,
        0.01,
    ));
    for engine in Engine::ALL {
        let options = OracleOptions::default().with_engine(engine).with_seed(1);
        let size = Oracle::build(graph.clone(), &options).unwrap().heap_bytes() as u64;
        let within = |limit| Oracle::build(graph.clone(), &options.clone().with_max_bytes(limit));
        assert!(within(3 * size).is_ok(), "{engine:?}");
        let error = within(size - 1).unwrap_err();
        assert!(
            matches!(error, BuildError::OverMemoryLimit { estimate, .. } if estimate >= size),
            "{error}"
        );
    }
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
    let options = OracleOptions::default()
        .with_d_star(u32::MAX)
        .with_max_bytes(1 << 30);
    let steps = BuildSteps {
        contract: Contraction::none,
        ..BuildSteps::default()
    };
    let graph = Arc::new(graph_of(8 * hubs, edges));
    let error = Index::new(graph, steps, &options, &Progress::default()).unwrap_err();
    assert!(
        matches!(error, BuildError::OverMemoryLimit { estimate, .. } if estimate > 2 << 30),
        "{error}"
    );
}
