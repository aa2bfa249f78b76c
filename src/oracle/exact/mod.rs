//! The deterministic oracle's second step (§5.1): finding which affected subtrees still reach each
//! other in the multigraph H.
//!
//! H joins principal copies. It has the graph's own edges, and for each component *bridging edges*
//! (Λ(γ)) between entries of its boundary that are at most d\* + 1 places apart. These stand for paths
//! through the component, and are void once it is affected. Edges of the trees are left out, since
//! they never join two subtrees.
//!
//! Asking H about every pair of intervals is the worst case, not the plan: [`probe`] tries a few arcs
//! first, and [`count`] settles an interval for which that takes too long.

mod count;
mod probe;
mod reconnect;

use super::euler::Layout;
use super::hierarchy::Hierarchy;
use super::{BuildError, OracleOptions, Progress};
use crate::graph::Graph;
use count::Counter;
use probe::Arcs;
pub(super) use reconnect::Reconnection;

/// H, in one form for listing and one for counting.
#[derive(Debug)]
pub(super) struct Multigraph {
    arcs: Arcs,
    counter: Counter,
}

impl Multigraph {
    pub(super) fn new(
        graph: &Graph,
        hierarchy: &Hierarchy,
        layout: &Layout,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let d_star = options.d_star;
        // Generous for any sensible d*, and a guard against one that would exhaust the memory.
        let limit = (256 * graph.edge_count() as u64).clamp(1 << 28, u32::MAX.into());
        let needed = 2 * graph.edge_count() as u64 + Counter::bridging_arc_count(hierarchy, d_star);
        if needed > limit {
            return Err(BuildError::TooLarge {
                d_star,
                arcs: needed,
                limit,
            });
        }

        let memberships = hierarchy.boundaries.memberships(hierarchy.tour.len());
        let arcs = Arcs::new(graph, hierarchy, layout, &memberships);
        progress.reach(80);
        let counter = Counter::new(hierarchy, &arcs, &memberships, d_star);
        Ok(Self { arcs, counter })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.arcs.heap_bytes() + self.counter.heap_bytes()
    }
}
