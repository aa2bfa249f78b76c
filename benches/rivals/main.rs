//! The time to prepare a batch, for the exact oracle and every rival, in 100 cells.

#[path = "../common/mod.rs"]
mod common;
mod dynamic;
mod local;

use std::time::Duration;

use common::full_search::FullSearch;
use common::table::{self, ratio, time};
use common::workload::{Batch, Kind, Workload};
use common::{data, median_of, timed};
use dynamic::Dynamic;
use local::LocalSearch;
use reachd::{Oracle, OracleOptions, Outage, Verdict, Vertex};

const KINDS: [Kind; 4] = [Kind::Random, Kind::Hubs, Kind::Region, Kind::Links];
const SIZES: [usize; 5] = [1, 4, 16, 64, 1024];
/// A contender stops early in a cell once it has used this much time.
const PATIENCE: Duration = Duration::from_millis(200);
/// On this many batches of each cell, all contenders must give the same answers.
const CHECKED: usize = 5;

/// A way to answer for a batch of failures.
trait Rival {
    fn apply(&mut self, batch: &Batch);
    /// Gets ready for the next batch.
    fn undo(&mut self, batch: &Batch);
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool;
}

impl Rival for (Oracle, Option<Outage>) {
    fn apply(&mut self, batch: &Batch) {
        self.1 = Some(self.0.fail(&batch.vertices, &batch.edges).unwrap());
    }

    fn undo(&mut self, _: &Batch) {
        self.1 = None;
    }

    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        self.1.as_ref().unwrap().verdict(a, b) == Verdict::Connected
    }
}

impl Rival for FullSearch {
    fn apply(&mut self, batch: &Batch) {
        self.run(batch);
    }

    fn undo(&mut self, _: &Batch) {}

    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        FullSearch::are_connected(self, a, b)
    }
}

/// The mean and the 99th percentile of one contender in one cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Times {
    mean: Duration,
    tail: Duration,
}

impl Times {
    fn of(rival: &mut dyn Rival, batches: &[Batch]) -> Self {
        let (mut times, mut total) = (Vec::with_capacity(batches.len()), Duration::ZERO);
        // Reading the clock takes a good part of the shortest times.
        let clock = median_of(101, || timed(|| ()).1);
        for batch in batches {
            let ((), time) = timed(|| {
                rival.apply(batch);
                rival.undo(batch);
            });
            times.push(time.saturating_sub(clock));
            total += times[times.len() - 1];
            if total > PATIENCE {
                break;
            }
        }
        times.sort_unstable();
        Self {
            mean: total / times.len() as u32,
            tail: times[times.len() * 99 / 100],
        }
    }

    fn show(self) -> String {
        format!("{} / {}", time(self.mean), time(self.tail))
    }
}

fn main() {
    let columns = [
        "Cell",
        "Oracle",
        "Full search",
        "Local, together",
        "Local, one by one",
        "dndtree",
        "Lead",
    ];
    table::header("Preparing a batch", &columns);
    // For each cell, its size and the lead over each rival.
    let mut leads = Vec::new();
    for (name, graph) in data::graphs() {
        let oracle = Oracle::build(graph.clone(), &OracleOptions::default()).unwrap();
        let (mut search, mut workload) = (FullSearch::new(&graph), Workload::new(&graph));
        let [mut together, mut one_by_one] =
            [false, true].map(|form| LocalSearch::new(&graph, &mut search, form));
        let (mut ours, mut dynamic) = ((oracle, None), Dynamic::new(&graph));
        let mut contenders: [&mut dyn Rival; 5] = [
            &mut ours,
            &mut search,
            &mut together,
            &mut one_by_one,
            &mut dynamic,
        ];

        for (kind, d) in KINDS.into_iter().flat_map(|kind| SIZES.map(|d| (kind, d))) {
            let batches: Vec<_> = (0..(20_000 / d).clamp(100, 5_000))
                .map(|_| workload.batch(kind, d))
                .collect();
            let times = contenders
                .each_mut()
                .map(|rival| Times::of(*rival, &batches));
            for batch in &batches[..CHECKED] {
                check(&mut contenders, batch, &workload.pairs(batch, 500));
            }

            let best = times[1..].iter().min().unwrap().mean;
            leads.push((
                d,
                times.map(|theirs| theirs.mean.div_duration_f64(times[0].mean)),
            ));
            let mut cells = times.map(Times::show).to_vec();
            cells.push(ratio(best, times[0].mean));
            table::row(&format!("{name}, {kind:?}, {d}").to_lowercase(), &cells);
        }
    }
    table::header(
        "The lead",
        &["Over", "Geometric mean", "Least", "Cells lost"],
    );
    let fields: [(&str, &[usize], usize); 6] = [
        ("**The best rival in each cell**", &[1, 2, 3, 4], 1),
        ("The same, without batches of one", &[1, 2, 3, 4], 2),
        ("A full search", &[1], 1),
        ("A local search, all failures together", &[2], 1),
        ("A local search, one failure after another", &[3], 1),
        ("`dndtree`", &[4], 1),
    ];
    for (name, rivals, smallest) in fields {
        let least = |cell: &[f64; 5]| {
            rivals
                .iter()
                .map(|&rival| cell[rival])
                .fold(f64::MAX, f64::min)
        };
        let cells = leads.iter().filter(|&&(d, _)| d >= smallest);
        let leads = Vec::from_iter(cells.map(|(_, cell)| least(cell)));
        let leads = || leads.iter().copied();
        let mean = (leads().map(f64::ln).sum::<f64>() / leads().len() as f64).exp();
        let lost = leads().filter(|&lead| lead < 1.0).count();
        table::row(
            name,
            &[
                format!("{mean:.1}×"),
                format!("{:.1}×", leads().fold(f64::MAX, f64::min)),
                format!("{lost} of {}", leads().len()),
            ],
        );
    }
}

/// Panics unless all contenders give the same answers.
fn check(contenders: &mut [&mut dyn Rival], batch: &Batch, pairs: &[(Vertex, Vertex)]) {
    let mut expected = None;
    for (place, rival) in contenders.iter_mut().enumerate() {
        rival.apply(batch);
        let answers: Vec<_> = pairs
            .iter()
            .map(|&(a, b)| rival.are_connected(a, b))
            .collect();
        rival.undo(batch);
        assert!(
            *expected.get_or_insert(answers.clone()) == answers,
            "contender {place} disagrees"
        );
    }
}
