//! The work of an update, counted in probes. The steps of one probe do not follow the size of the graph,
//! apart from a binary search.

use super::*;

/// The fewest probes, as a power of two, with which the update settles this batch.
fn probes_needed(oracle: &Oracle, vertices: &[Vertex], edges: &[Edge]) -> usize {
    let is_enough = |&probes: &usize| {
        let budget = UpdateBudget {
            probes,
            ..UpdateBudget::default()
        };
        oracle.fail_within(budget, None, vertices, edges).is_ok()
    };
    (0..32).map(|bits| 1 << bits).find(is_enough).unwrap()
}

/// A row of random sites of `size` vertices and average degree 20, and `count` edges from each to the next.
fn sites(rng: &mut StdRng, sites: u32, size: u32, count: usize) -> (Graph, Vec<Edge>) {
    let mut any = |site: u32| Vertex(site * size + rng.random_range(0..size));
    let later = Vec::from_iter(1..sites).repeat(count);
    let between = Vec::from_iter(later.into_iter().map(|site| (any(site - 1), any(site))));
    let within = Vec::from_iter(0..sites).repeat(10 * size as usize);
    let mut edges = Vec::from_iter(within.into_iter().map(|site| (any(site), any(site))));
    edges.extend(&between);
    (Graph::new(sites * size, &edges).unwrap(), between)
}

#[test]
fn a_cut_between_large_sites_costs_the_same_for_each_edge_whatever_their_size() {
    let shapes = [(2, 2), (2, 3), (2, 16), (8, 2)];
    let cases = [300, 2_000, 5_000]
        .into_iter()
        .flat_map(|size| shapes.map(|shape| (size, shape)));
    for (seed, (size, (site_count, count))) in (0..).zip(cases) {
        let (graph, cut) = sites(&mut StdRng::seed_from_u64(seed), site_count, size, count);
        let oracle = build(&graph, Engine::Exact);
        let ends = Vec::from_iter(cut.iter().map(|&(u, _)| u));
        assert!(
            probes_needed(&oracle, &[], &cut) <= 256 * cut.len(),
            "seed {seed}"
        );
        assert!(
            probes_needed(&oracle, &ends, &[]) <= 256 * ends.len().pow(2),
            "seed {seed}"
        );
        let outage = oracle.fail(&[], &cut).unwrap();
        assert_eq!(outage.verdict(cut[0].0, cut[0].1), Verdict::CutOff);
    }
}

#[test]
fn spines_fail_at_the_same_cost_whatever_the_number_of_leaves() {
    for leaves in [200, 4_000] {
        let uplinks = (32..32 + leaves).flat_map(|leaf| (0..32).map(move |spine| (spine, leaf)));
        // Each spine lacks one link, so that no two are twins.
        let graph = graph_of(
            32 + leaves,
            uplinks.filter(|&(spine, leaf)| leaf != 32 + spine),
        );
        let (oracle, rng) = (build(&graph, Engine::Exact), &mut StdRng::seed_from_u64(1));
        for count in [2, 4, 16].repeat(10) {
            let spines = (0..32).map(Vertex).choose_multiple(rng, count);
            assert!(probes_needed(&oracle, &spines, &[]) <= 256, "{spines:?}");
        }
    }
}

#[test]
fn probes_grow_at_most_with_the_square_of_the_intervals() {
    for seed in 0..200 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let graph = families::any(rng, 1_000);
        let oracle = build(&graph, Engine::Exact);
        for _ in 0..10 {
            let (vertices, edges) = some_failures(rng, &graph, &oracle);
            let outage = oracle.fail_within(UpdateBudget::default(), None, &vertices, &edges);
            if let KernelParts::Updated(partition) = outage.unwrap().parts {
                let bound = 128 * partition.intervals().len().pow(2);
                assert!(
                    probes_needed(&oracle, &vertices, &edges) <= bound,
                    "seed {seed}"
                );
            }
        }
    }
}
