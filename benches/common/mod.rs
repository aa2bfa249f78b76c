//! What the benchmarks share: real graphs, failures to try on them, rivals, and tables.

// Each benchmark uses a part of this.
#![allow(dead_code)]

pub mod adjacency;
pub mod awkward;
pub mod compare;
pub mod data;
pub mod full_search;
pub mod python;
#[cfg(feature = "service")]
pub mod server;
pub mod shapes;
pub mod table;
pub mod workload;

use std::time::{Duration, Instant};

/// A copy on huge pages. The oracle asks for those, so its rivals get them too.
pub fn on_huge_pages<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = reachd::internal::large_vec(items.len());
    copy.extend_from_slice(items);
    copy
}

/// Runs `work` once, and returns its result and how long it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed())
}

/// The middle one of `runs` times, which one slow run does not move.
pub fn median_of(runs: usize, run: impl FnMut() -> Duration) -> Duration {
    let mut times: Vec<_> = std::iter::repeat_with(run).take(runs).collect();
    times.sort_unstable();
    times[runs / 2]
}
