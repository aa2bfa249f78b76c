//! Evaluates the what-if scenarios of a sweep, for the command line and for the server alike.
//!
//! An [`Evaluator`] never changes, so any number of threads can share it. How the scenarios are
//! divided among threads is up to the caller.

use std::time::{Duration, Instant};

use crate::{Failures, FailuresError, Network};
use reachd_oracle::Verdict;
use reachd_topology::internal::Elements;

/// A what-if question: if these fail, which of these pairs are still connected?
///
/// `Name` lets a caller borrow the names of the pairs from its input.
#[derive(Debug)]
#[doc(hidden)]
pub struct Scenario<Name = String> {
    /// What fails in this scenario.
    pub failures: Failures,
    /// The pairs of nodes to give a verdict on.
    pub pairs: Vec<(Name, Name)>,
}

/// The answer to one [`Scenario`].
#[derive(Debug)]
#[doc(hidden)]
pub struct Answer {
    /// One verdict for each pair, in the order of the pairs.
    pub verdicts: Vec<Verdict>,
    /// The time that the oracle took to apply the failures.
    pub prepare_time: Duration,
}

/// Answers scenarios on one network. No scenario affects another.
#[derive(Debug)]
#[doc(hidden)]
pub struct Evaluator {
    network: Network,
    /// The nodes and links that are down in every scenario.
    base: Elements,
}

impl Evaluator {
    /// Each scenario starts from the intact network.
    pub fn new(network: Network) -> Self {
        Self::on_top_of(network, &Failures::default())
    }

    /// Each scenario adds its failures to `base`. Names in `base` that the network lacks are ignored.
    pub fn on_top_of(network: Network, base: &Failures) -> Self {
        let (base, _unknown) = base.resolve_known(network.topology());
        Self { network, base }
    }

    /// Whether the engine is deterministic, so that no verdict can be wrong by chance.
    pub fn is_exact(&self) -> bool {
        self.network.oracle().engine().is_exact()
    }

    /// An unknown name among the failures is an error. In a pair, it gives the verdict `UnknownNode`.
    pub fn answer(&self, scenario: &Scenario<impl AsRef<str>>) -> Result<Answer, FailuresError> {
        let mut failed = scenario.failures.resolve(self.network.topology())?;
        failed.add_all(&self.base);
        let start = Instant::now();
        let degraded = self.network.prepare(&failed)?;
        let prepare_time = start.elapsed();
        let pairs = scenario.pairs.iter().map(|(a, b)| (a.as_ref(), b.as_ref()));
        Ok(Answer {
            verdicts: degraded.verdicts(pairs),
            prepare_time,
        })
    }
}
