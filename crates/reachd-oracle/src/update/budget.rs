//! Limits on the work that an update may do.

use crate::graph::Graph;

/// A pass over a graph reads every vertex, but seldom more than this share of the edges.
const EDGES_PER_STEP: usize = 32;
/// The cost of a failure and of a probe, counted in the steps that such a pass takes in the same time.
const STEPS_PER_FAILURE: usize = 24;
const STEPS_PER_PROBE: usize = 8;

/// Limits on each technique that an update can use. Tests use them to check one technique at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UpdateBudget {
    /// Whether twins and cut labels are used, and the escape edge of each subtree is tried first.
    pub(crate) shortcuts: bool,
    /// The most failures of the kernel for which an update is tried.
    pub(crate) failures: usize,
    /// The most arcs that an interval probes in one round. By default, that is the cost of a range
    /// search.
    pub(crate) max_probes_per_round: Option<usize>,
    /// How many probes are left before the update gives up. A range search counts as several probes.
    pub(crate) probes: usize,
    /// How many rounds of a sketch are used. By default, all are.
    pub(crate) rounds: Option<usize>,
}

impl UpdateBudget {
    /// Allows about as much work as labelling all of `kernel` in one pass.
    #[inline]
    pub(crate) fn of_one_pass(kernel: &Graph) -> Self {
        let steps = kernel.vertex_count() + kernel.edge_count() / EDGES_PER_STEP;
        Self {
            failures: (steps / STEPS_PER_FAILURE).max(16),
            probes: (steps / STEPS_PER_PROBE).max(256),
            ..Self::default()
        }
    }
}

impl Default for UpdateBudget {
    fn default() -> Self {
        Self {
            shortcuts: true,
            failures: usize::MAX,
            max_probes_per_round: None,
            probes: usize::MAX,
            rounds: None,
        }
    }
}
