//! An oracle and a full search on the same batches.

use std::time::Duration;

use reachd::Oracle;

use super::full_search::FullSearch;
use super::timed;
use super::workload::{Batch, Kind, Workload};

/// How many of the batches are also searched in full, for their time and their answers.
const SEARCHED: usize = 5;

/// The mean time of the oracle and of the search for `count` fresh batches, each run once.
pub fn compare(
    oracle: &Oracle,
    search: &mut FullSearch,
    workload: &mut Workload<'_>,
    kind: Kind,
    d: usize,
    count: usize,
) -> (Duration, Duration) {
    let batches: Vec<_> = (0..count).map(|_| workload.batch(kind, d)).collect();
    let fail = |batch: &Batch| oracle.fail(&batch.vertices, &batch.edges).unwrap();
    let ours: Duration = batches.iter().map(|batch| timed(|| fail(batch)).1).sum();

    let searched = &batches[..count.min(SEARCHED)];
    let mut theirs = Duration::ZERO;
    for batch in searched {
        theirs += timed(|| search.run(batch)).1;
        let outage = fail(batch);
        search.check(&workload.pairs(batch, 1_000), |a, b| outage.verdict(a, b));
    }
    (ours / count as u32, theirs / searched.len() as u32)
}
