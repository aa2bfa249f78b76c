//! The failures in the fringe, and the walk that finds what a vertex there is still attached to.

use bytemuck::{Pod, Zeroable};

use super::Reduction;
use super::entry::{Chain, Entry, Role};
use crate::graph::Vertex;

/// One failure in the fringe. Cuts sort by rank, and then from the top down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Cut(pub(crate) u32);

impl Cut {
    /// The edge from the vertex of this rank to its parent has failed.
    #[inline]
    pub(crate) fn above(rank: u32) -> Self {
        Self(rank << 2)
    }

    /// The vertex of this rank has failed.
    #[inline]
    pub(crate) fn at(rank: u32) -> Self {
        Self(rank << 2 | 1)
    }

    /// The edge from the last vertex of a chain, which has this rank, to the far end has failed.
    #[inline]
    pub(crate) fn beyond(rank: u32) -> Self {
        Self(rank << 2 | 2)
    }

    /// The first rank of the piece of a heavy path that follows this cut.
    fn next_rank(self) -> u32 {
        (self.0 >> 2) + (self.0 & 1)
    }
}

/// What is left of the way from a vertex to the kernel.
pub(crate) enum Attachment {
    /// The vertex has failed.
    Failed,
    /// It is, or reaches, the kernel vertex that was last found to be live.
    Kernel,
    /// It is in a piece of the fringe that reaches no kernel vertex. This is the piece's first rank.
    Detached(u32),
}

impl Reduction {
    /// Follows `v` up to the kernel, one heavy path at a time. `cuts` are sorted, and `is_live` tells
    /// whether a kernel vertex is.
    #[inline]
    pub(crate) fn attachment(
        &self,
        cuts: &[Cut],
        v: Vertex,
        mut is_live: impl FnMut(Vertex) -> bool,
    ) -> Attachment {
        let mut entry = self.entries[v.index()];
        // What holds if the present vertex has failed.
        let mut if_failed = Attachment::Failed;
        loop {
            let (top, chain) = match entry.role() {
                Role::Kernel(number) if is_live(number) => return Attachment::Kernel,
                Role::Kernel(_) => return if_failed,
                Role::Chain(index) => (entry, Some(&self.chains[index])),
                Role::Tree(top) => (self.entries[top.index()], None),
            };
            let first = chain.map_or(top.rank, |chain| chain.first);
            let (before, after) =
                cuts.split_at(cuts.partition_point(|&c| c <= Cut::at(entry.rank)));
            let above = before.last().filter(|&&cut| cut >= Cut::above(first));
            if above == Some(&Cut::at(entry.rank)) {
                return if_failed;
            }
            let piece = Attachment::Detached(above.map_or(first, |cut| cut.next_rank()));
            if let Some(&Chain {
                last, near, far, ..
            }) = chain
            {
                let reaches_far = after.first().is_none_or(|&cut| cut > Cut::beyond(last));
                let is_attached = above.is_none() && is_live(near) || reaches_far && is_live(far);
                return if is_attached {
                    Attachment::Kernel
                } else {
                    piece
                };
            }
            // Ranks fall towards the kernel. Checking that ends the walk even in a damaged index.
            let is_higher = |parent: &&Entry| above.is_none() && parent.rank < entry.rank;
            match self.entries.get(top.parent.index()).filter(is_higher) {
                Some(&parent) => (entry, if_failed) = (parent, piece),
                None => return piece,
            }
        }
    }
}
