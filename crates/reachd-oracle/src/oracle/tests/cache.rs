//! An index that was written as bytes and read again.

use super::*;
use crate::graph::Array;

/// The bytes of the cache, as words so that they can be damaged one number at a time.
fn words(oracle: &Oracle) -> Vec<u32> {
    let mut bytes = Vec::new();
    oracle.write_cache(&mut bytes).unwrap();
    bytemuck::pod_collect_to_vec(&bytes)
}

fn read(graph: &Graph, options: &OracleOptions, words: &[u32]) -> Option<Oracle> {
    let mut file = tempfile::tempfile().unwrap();
    std::io::Write::write_all(&mut file, bytemuck::cast_slice(words)).unwrap();
    Oracle::from_cache(Arc::new(graph.clone()), options, Array::map(&file).unwrap())
}

#[test]
fn a_mapped_index_answers_as_the_built_one() {
    for seed in 0..100 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let graph = families::any(rng, 300);
        let built = build(&graph, [Engine::Exact, Engine::Euler][seed as usize % 2]);
        let mapped = read(&graph, built.options(), &words(&built)).unwrap();
        assert_eq!(
            (mapped.levels(), mapped.heap_bytes()),
            (built.levels(), built.heap_bytes())
        );
        let one = [graph.vertices().choose(rng).unwrap()];
        assert_same_partition(
            &graph,
            &mapped.fail(&one, &[]).unwrap(),
            &one,
            &[],
            "single",
        );
        for max_probes_per_round in [None, Some(0)].repeat(5) {
            let (vertices, edges) = some_failures(rng, &graph, &mapped);
            let outage = mapped.fail_within(
                UpdateBudget {
                    max_probes_per_round,
                    ..UpdateBudget::default()
                },
                None,
                &vertices,
                &edges,
            );
            assert_same_partition(
                &graph,
                &outage.unwrap(),
                &vertices,
                &edges,
                &format!("seed {seed}"),
            );
        }
    }
}

#[test]
fn a_cache_serves_only_the_options_that_it_was_built_with() {
    let graph = families::any(&mut StdRng::seed_from_u64(1), 100);
    let (options, words) = (
        OracleOptions::default(),
        words(&build(&graph, Engine::Exact)),
    );
    assert!(read(&graph, &options, &words).is_some());
    assert!(read(&graph, &options, &words[..words.len() / 2]).is_none());
    for other in [
        options.clone().with_d_star(3),
        options.clone().with_engine(Engine::Euler),
        options.with_sparsify(true),
    ] {
        assert!(read(&graph, &other, &words).is_none(), "{other:?}");
    }
    assert_eq!(self::words(&build(&graph, Engine::Sketch)), [0; 0]);
}

#[test]
fn a_crafted_index_is_refused_or_answers_without_a_panic() {
    let mut refused = 0;
    let seeds = std::env::var("REACHD_SEEDS").map_or(600, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let rng = &mut StdRng::seed_from_u64(seed);
        let graph = families::any(rng, 60);
        let options =
            OracleOptions::default().with_engine([Engine::Exact, Engine::Euler][seed as usize % 2]);
        let built = build_reduced(&graph, &options.with_d_star(1));
        let pairs: Vec<_> = graph
            .vertices()
            .zip(graph.vertices().rev())
            .cycle()
            .take(64)
            .collect();
        for _ in 0..10 {
            let mut words = words(&built);
            let used: Vec<_> = (0..words.len())
                .filter(|&index| words[index] != 0)
                .collect();
            for &index in used.choose_multiple(rng, 2) {
                words[index] = *[0, rng.random_range(0..70), words[index] ^ 1, u32::MAX]
                    .choose(rng)
                    .unwrap();
            }
            let Some(crafted) = read(&graph, built.options(), &words) else {
                refused += 1;
                continue;
            };
            for max_probes_per_round in [None, Some(0)].repeat(4) {
                let (vertices, edges) = some_failures(rng, &graph, &built);
                let budget = UpdateBudget {
                    max_probes_per_round,
                    shortcuts: max_probes_per_round.is_none(),
                    ..UpdateBudget::default()
                };
                let mut verdicts = Vec::new();
                let outage = crafted.fail_within(budget, None, &vertices, &edges);
                // A damaged entry may make a real edge look like a stray one.
                let outage = outage.or_else(|_| crafted.fail(&vertices, &[])).unwrap();
                outage.verdicts(&pairs, &mut verdicts);
                let single = crafted
                    .fail(&vertices[..vertices.len().min(1)], &[])
                    .unwrap();
                single.verdicts(&pairs[..32], &mut verdicts);
                assert_eq!(verdicts.len(), pairs.len() + 32);
            }
        }
    }
    assert!(
        refused > seeds && refused < 10 * seeds,
        "{refused} were refused"
    );
}
