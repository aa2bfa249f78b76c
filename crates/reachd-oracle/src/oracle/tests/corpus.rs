//! The cases that every engine must get right, and the check against plain search.

use std::collections::HashMap;

use rand::prelude::*;

use super::*;
use crate::graph::families;
use crate::graph::search::{self, REMOVED};

const BATCHES_PER_GRAPH: usize = 25;

/// One way to build and to update.
pub(crate) struct Setup {
    pub(crate) options: OracleOptions,
    pub(crate) steps: BuildSteps,
    pub(crate) budget: UpdateBudget,
}

impl Setup {
    /// With probing switched off, so that the engine's own structure has to find every edge.
    pub(crate) fn of(engine: Engine, method: Method) -> Self {
        Self {
            options: OracleOptions::default()
                .with_engine(engine)
                .with_method(method),
            steps: BuildSteps {
                contract: Contraction::none,
                ..BuildSteps::default()
            },
            budget: UpdateBudget {
                max_probes_per_round: Some(0),
                shortcuts: false,
                ..UpdateBudget::default()
            },
        }
    }

    /// The served quota, which is `None`, and the quota 2 also switch the shortcuts on.
    pub(crate) fn probing(mut self, max_probes_per_round: Option<usize>) -> Self {
        self.budget.max_probes_per_round = max_probes_per_round;
        self.budget.shortcuts = max_probes_per_round.is_none_or(|quota| quota == 2);
        self
    }

    /// Checks random batches on 600 random graphs, or on as many as `REACHD_SEEDS` says. Returns the
    /// share of them in which the update gave up.
    pub(crate) fn check(&self) -> f64 {
        let seeds = std::env::var("REACHD_SEEDS").map_or(600, |seeds| seeds.parse().unwrap());
        let (mut deepest, mut longest, mut undecided) = (0, 0, 0);
        for seed in 0..seeds {
            let rng = &mut StdRng::seed_from_u64(seed);
            let size = *[8, 40, 40, 150, 150, 900].choose(rng).unwrap();
            let graph = Arc::new(match seed % 40 {
                0 => families::nested_hubs(rng),
                _ => families::any(rng, size),
            });
            let d_star = *[0, 1, 1, 2, 16].choose(rng).unwrap();
            let options = self.options.clone().with_d_star(d_star).with_seed(seed);
            let index = Index::new(graph.clone(), self.steps, &options, &Progress::default());
            let oracle = Oracle {
                index: Arc::new(index.unwrap()),
            };
            assert!(
                1 << (oracle.levels() - 1) <= graph.vertex_count(),
                "seed {seed}: too deep"
            );
            deepest = deepest.max(oracle.levels());
            let boundaries = oracle.index.hierarchy.boundaries.iter();
            longest = boundaries.fold(longest, |most, (_, list)| most.max(list.len()));

            for batch in 0..BATCHES_PER_GRAPH {
                let (vertices, edges) = some_failures(rng, &graph, &oracle);
                let Ok(outage) = oracle.fail_within(self.budget, None, &vertices, &edges) else {
                    undecided += 1;
                    continue;
                };
                let case = format!("seed {seed}, batch {batch}");
                assert_same_partition(&graph, &outage, &vertices, &edges, &case);
                assert_eq!(
                    outage.certificate().is_some(),
                    oracle.engine() == Engine::Euler
                );
                if outage.certificate().is_some() {
                    assert_certificate(&graph, &outage, &vertices, &edges, &case);
                }
            }
        }
        if matches!(self.options.engine, Engine::Exact | Engine::Sketch) {
            assert!(
                deepest >= 4 && longest >= 50,
                "too easy: {deepest} levels, boundaries of {longest}"
            );
        }
        let batches = seeds * BATCHES_PER_GRAPH as u64;
        println!("{batches} batches: no wrong verdict, {undecided} detected failures");
        f64::from(undecided) / batches as f64
    }
}

/// Failures at random, among the hubs, around one vertex, or in a row along the longest boundary.
pub(crate) fn some_failures(
    rng: &mut StdRng,
    graph: &Graph,
    oracle: &Oracle,
) -> (Vec<Vertex>, Vec<Edge>) {
    let hierarchy = &oracle.index.hierarchy;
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
            let is_in_row =
                |&v: &Vertex| row[..row.len().min(count)].contains(&hierarchy.position(v));
            let in_row = (0..hierarchy.vertex_count() as u32)
                .map(Vertex)
                .filter(is_in_row);
            pool =
                Vec::from_iter(in_row.map(|v| oracle.index.reduction.kernel_vertices[v.index()]));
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
    if oracle.engine() == Engine::LinkSketch {
        // The nearest thing to a failed vertex: all its edges, some of them twice.
        for u in vertices.drain(..) {
            edges.extend(graph.neighbours(u).iter().map(|&v| (u, v)));
        }
    }
    vertices.extend(vertices.first().copied());
    (vertices, edges)
}

/// Checks that the two labellings sort all vertices into the same sets.
pub(crate) fn assert_same_partition(
    graph: &Graph,
    outage: &Outage,
    vertices: &[Vertex],
    edges: &[Edge],
    case: &str,
) {
    let expected = search::components(graph, vertices, edges);
    let mut labels = vec![None; expected.count()];
    let mut components = HashMap::new();
    let n = graph.vertex_count() as u32;
    // There are enough pairs for the buckets to be used, and only the last has an unknown end.
    let spread = (0..n.max(128)).map(|v| (Vertex(v % n), Vertex((7 * v + 3) % n)));
    let near = graph
        .vertices()
        .map(|v| (v, *graph.neighbours(v).last().unwrap_or(&v)));
    let pairs = Vec::from_iter(spread.chain(near).chain([(Vertex(0), Vertex(n))]));
    let mut verdicts = Vec::new();
    outage.verdicts(&pairs, &mut verdicts);
    assert!(
        pairs
            .iter()
            .map(|&(a, b)| outage.verdict(a, b))
            .eq(verdicts),
        "{case}: a batch differs"
    );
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

/// Checks that the certificate and the rest of the forest are a spanning forest of what survives.
fn assert_certificate(
    graph: &Graph,
    outage: &Outage,
    vertices: &[Vertex],
    edges: &[Edge],
    case: &str,
) {
    let hierarchy = &outage.oracle.index.hierarchy;
    let is_live = |&(u, v): &Edge| {
        let is_cut = edges.contains(&(u, v)) || edges.contains(&(v, u));
        graph.has_edge((u, v)) && !is_cut && !vertices.contains(&u) && !vertices.contains(&v)
    };
    let in_forest = |&(u, v): &Edge| {
        hierarchy
            .tour
            .principal(u)
            .is_next_to(hierarchy.tour.principal(v))
    };
    let mut spanning = outage.certificate().unwrap().to_vec();
    assert!(spanning.iter().all(is_live), "{case}");
    spanning.extend(graph.edges().filter(in_forest).filter(is_live));

    let forest = Graph::new(graph.vertex_count() as u32, &spanning).unwrap();
    let parts = search::components(&forest, vertices, &[]);
    assert_eq!(
        parts.labels,
        search::components(graph, vertices, edges).labels,
        "{case}"
    );
    let live = parts
        .labels
        .iter()
        .filter(|&&label| label != REMOVED)
        .count();
    assert_eq!(spanning.len(), live - parts.count(), "{case}: a cycle");
}
