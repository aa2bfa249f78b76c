//! Batched queries by vertex number, beside two reads from an array of labels.

mod common;

use std::hint::black_box;

use common::full_search::FullSearch;
use common::table::{self, number, ratio};
use common::workload::{Kind, Workload};
use common::{data, median_of, timed};
use reachd::{Oracle, OracleOptions, Verdict};

const PAIRS: usize = 1_000_000;
const BATCH: usize = 1_000;
const OUTAGES: usize = 10;

fn main() {
    let columns = [
        "Graph",
        "Label array",
        "16 random nodes",
        "16 hubs",
        "A region of 16",
        "16 links",
    ];
    table::header("One pair in a batch of 1,000", &columns);
    for (name, graph) in data::graphs() {
        let oracle = Oracle::build(graph.clone(), &OracleOptions::default()).unwrap();
        let (mut search, mut workload) = (FullSearch::new(&graph), Workload::new(&graph));
        let pairs: Vec<_> = (0..PAIRS)
            .map(|_| (workload.any_vertex(), workload.any_vertex()))
            .collect();
        let (mut verdicts, mut bits) = (Vec::new(), Vec::new());
        let mut cells = vec![String::new()];
        for kind in [Kind::Random, Kind::Hubs, Kind::Region, Kind::Links] {
            let [mut ours, mut theirs] = [Default::default(); 2];
            for _ in 0..OUTAGES {
                let batch = workload.batch(kind, 16);
                let outage = oracle.fail(&batch.vertices, &batch.edges).unwrap();
                search.run(&batch);
                let labels = search.labels();
                let over_all = |answer: &mut dyn FnMut(&[_])| {
                    median_of(3, || timed(|| pairs.chunks(BATCH).for_each(&mut *answer)).1)
                };
                ours += over_all(&mut |pairs| {
                    verdicts.clear();
                    outage.verdicts(pairs, black_box(&mut verdicts));
                });
                theirs += over_all(&mut |pairs| {
                    bits.clear();
                    black_box(&mut bits).extend(
                        pairs
                            .iter()
                            .map(|(a, b)| labels[a.0 as usize] == labels[b.0 as usize]),
                    );
                });
                let mut last = pairs[PAIRS - BATCH..].iter().zip(&verdicts);
                assert!(last.all(|(&(a, b), &verdict)| search.are_connected(a, b)
                    == (verdict == Verdict::Connected)));
            }
            let each = |total: std::time::Duration| {
                number(total.as_nanos() as f64 / (PAIRS * OUTAGES) as f64)
            };
            cells[0] = format!("{} ns", each(theirs));
            cells.push(format!("{} ns, {}", each(ours), ratio(ours, theirs)));
        }
        table::row(name, &cells);
    }
}
