//! The deterministic oracles' second step (§5.1): finding which affected subtrees still reach each
//! other in the multigraph H.
//!
//! H joins principal copies. It has the graph's own edges, and for each component *bridging edges*
//! (Λ(γ)) between entries of its boundary that are at most d\* + 1 places apart. These stand for paths
//! through the component, and are void once it is affected. Edges of the trees are left out, since
//! they never join two subtrees. On a hierarchy of one level there are no boundaries, and all this
//! is the Euler oracle of §2.
//!
//! Asking H about every pair of intervals is the worst case, not the plan: [`probe`] tries a few arcs
//! first, and a range [`search`] settles an interval for which that takes too long.

mod gaps;
mod probe;
mod reconnect;
mod search;

use super::BuildError;
use super::build::Site;
use gaps::Gaps;
use probe::Arcs;
pub(super) use reconnect::Reconnection;
use search::{Edges, RangeSearch};

/// H, in one form for listing and one for searching.
#[derive(Debug)]
pub(super) struct Multigraph {
    arcs: Arcs,
    search: RangeSearch,
    gaps: Gaps,
}

impl Multigraph {
    pub(super) fn new(site: &Site<'_>) -> Result<Self, BuildError> {
        let &Site {
            graph,
            hierarchy,
            options,
            ..
        } = site;
        let reach = (options.d_star as usize).saturating_add(1);
        let bridging_edges = |len: u64| {
            let reach = len.saturating_sub(1).min(reach as u64);
            reach * len - reach * (reach + 1) / 2
        };
        let lengths = hierarchy
            .boundaries
            .iter()
            .map(|(_, boundary)| boundary.len() as u64);
        let edges = lengths
            .map(bridging_edges)
            .fold(graph.edge_count() as u64, u64::saturating_add);
        let arcs = 2 * (graph.edge_count() + hierarchy.boundaries.entries().len()) as u64;
        let search_bytes = edges.saturating_mul(RangeSearch::bytes_per_edge(options.method));
        site.reserve(search_bytes.saturating_add(9 * arcs + 8 * hierarchy.tour.len() as u64))?;
        if edges.max(arcs) >= u32::MAX.into() {
            return Err(BuildError::TooManyArcs(edges.max(arcs)));
        }

        let memberships = &hierarchy.boundaries.memberships(hierarchy.tour.len());
        let arcs = Arcs::new(site, memberships);
        site.progress.reach(80);
        let edges = Edges {
            hierarchy,
            arcs: &arcs,
            memberships,
            reach,
        };
        Ok(Self {
            search: RangeSearch::new(options.method, &edges),
            gaps: Gaps::new(hierarchy, memberships, reach),
            arcs,
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.arcs.heap_bytes() + self.search.heap_bytes() + self.gaps.heap_bytes()
    }
}
