//! Checks and times all contenders in one cell: a graph, a kind of failure and a size of batch.
//!
//! Most of the time goes to the oracle and to the rivals that may be the best. A rival that is far
//! behind answers only a few questions.

use std::time::Duration;

use crate::common::timed;
use crate::common::workload::{Batch, Kind, Workload};
use crate::contender::{Contender, Pair};

/// How the pairs of a question are drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairs {
    Random(usize),
    /// Both ends are next to a failure.
    Near(usize),
}

pub const WORKLOADS: [Pairs; 6] = [
    Pairs::Random(1),
    Pairs::Random(16),
    Pairs::Random(1_000),
    Pairs::Near(1),
    Pairs::Near(16),
    Pairs::Near(1_000),
];
/// The place of 16 random pairs in [`WORKLOADS`].
pub const HEADLINE: usize = 1;

/// The oracle comes first among the contenders, and these rivals follow it.
pub const RIVALS: std::ops::Range<usize> = 1..5;
/// The last contender, which takes part only where one thing fails.
pub const BLOCK_CUT_TREE: usize = RIVALS.end;

/// On this many batches of each cell, all contenders must give the same answers.
const CHECKED: usize = 4;
/// A rival is timed in the check alone if each batch there takes this long, and it is far behind.
/// Its further pairs then count as free.
const SLOW: Duration = Duration::from_millis(1);
/// Every other rival gets this much time for each workload.
const TRIAL: Duration = Duration::from_millis(2);
/// A contender whose time decides a lead gets this much, unless it runs out of questions.
const PATIENCE: Duration = Duration::from_millis(25);
/// A rival is far behind if it takes this many times as long as the best rival.
const FAR_BEHIND: f64 = 2.0;

/// For each workload and contender, the mean time of a question in seconds.
pub type Times = [Vec<f64>; WORKLOADS.len()];

pub fn measure(
    contenders: &mut [Box<dyn Contender + '_>],
    workload: &mut Workload<'_>,
    kind: Kind,
    d: usize,
) -> Times {
    let checks = check(contenders, workload, kind, d);
    let best = best_mean(&checks);
    let is_slow = |place: usize| {
        let quickest = checks[place].runs.iter().copied().fold(f64::MAX, f64::min);
        RIVALS.contains(&place) && quickest > SLOW.as_secs_f64().max(2.0 * FAR_BEHIND * best)
    };
    WORKLOADS.map(|pairs| {
        let questions = Questions::new(workload, kind, d, pairs);
        let mut timings = vec![Timing::default(); contenders.len()];
        for (place, timing) in timings.iter_mut().enumerate() {
            match RIVALS.contains(&place) {
                true if is_slow(place) => *timing = checks[place].clone(),
                true => timing.go_on(&mut *contenders[place], &questions, TRIAL),
                false => timing.go_on(&mut *contenders[place], &questions, PATIENCE),
            }
        }
        // The best rival may turn out slower than in its trial, which brings others back into the race.
        let mut waiting = Vec::from_iter(RIVALS.filter(|&place| !is_slow(place)));
        waiting.sort_by(|&x, &y| timings[x].typical().total_cmp(&timings[y].typical()));
        for place in waiting {
            if timings[place].typical() < FAR_BEHIND * best_mean(&timings) {
                timings[place].go_on(&mut *contenders[place], &questions, PATIENCE);
            }
        }
        timings.iter().map(Timing::mean).collect()
    })
}

fn best_mean(timings: &[Timing]) -> f64 {
    let means = timings[RIVALS].iter().map(Timing::mean);
    means.fold(f64::MAX, f64::min)
}

/// Panics unless all contenders give the same answers, and returns how long they took for one pair.
fn check(
    contenders: &mut [Box<dyn Contender + '_>],
    workload: &mut Workload<'_>,
    kind: Kind,
    d: usize,
) -> Vec<Timing> {
    let mut timings = vec![Timing::default(); contenders.len()];
    for _ in 0..CHECKED {
        let batch = workload.batch(kind, d);
        let pairs = workload.pairs(&batch, 1_000);
        let mut expected = None;
        for (place, contender) in contenders.iter_mut().enumerate() {
            timings[place].add(1, timed(|| contender.ask(&batch, &pairs[..1])).1);
            contender.ask(&batch, &pairs);
            let answers = contender.answers();
            let agrees = *expected.get_or_insert_with(|| answers.clone()) == answers;
            assert!(agrees, "contender {place} disagrees on {kind:?}, {d}");
        }
        // The oracle has other ways to answer a few pairs.
        for len in [1, 16] {
            let answers = expected.as_deref().unwrap().chunks(len);
            for (pairs, answers) in pairs.chunks(len).zip(answers).take(4) {
                contenders[0].ask(&batch, pairs);
                assert_eq!(contenders[0].answers(), answers, "{kind:?}, {d}");
            }
        }
    }
    timings
}

/// Fresh batches, each with its own pairs.
struct Questions {
    batches: Vec<Batch>,
    pairs: Vec<Pair>,
    pairs_each: usize,
}

impl Questions {
    fn new(workload: &mut Workload<'_>, kind: Kind, d: usize, drawn: Pairs) -> Self {
        let (Pairs::Random(pairs_each) | Pairs::Near(pairs_each)) = drawn;
        let count = (24_000 / (d + pairs_each / 16)).clamp(40, 8_000);
        let batches = Vec::from_iter((0..count).map(|_| workload.batch(kind, d)));
        let mut pairs = Vec::with_capacity(count * pairs_each);
        for batch in &batches {
            let mut end = || match drawn {
                Pairs::Random(_) => workload.any_vertex(),
                Pairs::Near(_) => workload.vertex_next_to(batch),
            };
            pairs.extend((0..pairs_each).map(|_| (end(), end())));
        }
        Self {
            batches,
            pairs,
            pairs_each,
        }
    }
}

/// How far one contender has got through a list of questions.
#[derive(Clone, Default)]
struct Timing {
    asked: usize,
    total: Duration,
    /// The seconds for one question in each run of questions.
    runs: Vec<f64>,
}

impl Timing {
    /// Asks further questions until `budget` is used up, and makes at least two runs in all.
    ///
    /// The runs double in length, so the clock is read a dozen times for thousands of questions.
    fn go_on(&mut self, contender: &mut dyn Contender, questions: &Questions, budget: Duration) {
        let count = questions.batches.len();
        while self.asked < count && (self.total < budget || self.runs.len() < 2) {
            let left = budget.saturating_sub(self.total).as_secs_f64();
            let affordable = if self.asked == 0 {
                0.0
            } else {
                left / self.mean()
            };
            let len = (affordable as usize + 1).min(self.asked + 1);
            let (start, end) = (self.asked, count.min(self.asked + len));
            let batches = &questions.batches[start..end];
            let pairs = &questions.pairs[start * questions.pairs_each..end * questions.pairs_each];
            self.add(end - start, timed(|| contender.ask_all(batches, pairs)).1);
        }
    }

    fn add(&mut self, asked: usize, time: Duration) {
        self.asked += asked;
        self.total += time;
        self.runs.push(time.as_secs_f64() / asked as f64);
    }

    fn mean(&self) -> f64 {
        self.total.as_secs_f64() / self.asked as f64
    }

    /// The time of a question in the median run. Unlike the mean, one unlucky batch does not raise it.
    fn typical(&self) -> f64 {
        let mut runs = self.runs.clone();
        runs.sort_by(f64::total_cmp);
        runs[(runs.len() - 1) / 2].min(self.mean())
    }
}
