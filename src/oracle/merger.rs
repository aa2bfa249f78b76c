//! Sets of affected subtrees that are known to be connected, while an engine finds more edges.

use super::intervals::Owner;
use crate::graph::UnionFind;

/// The parts found so far. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(super) struct Merger {
    pub(super) sets: UnionFind,
    /// For the subtree that stands for a part, what it would cost to look at all of the part.
    pub(super) weights: Vec<u32>,
}

impl Merger {
    pub(super) fn reset(&mut self, subtree_count: u32) {
        self.sets.reset(subtree_count as usize);
        self.weights.clear();
        self.weights.resize(subtree_count as usize, 0);
    }

    /// Merges two parts, and tells whether they were apart. Other owners are passed over.
    pub(super) fn join(&mut self, a: Owner, b: Owner) -> bool {
        let (Some(a), Some(b)) = (a.subtree(), b.subtree()) else {
            return false;
        };
        let (a, b) = (self.sets.find(a), self.sets.find(b));
        if a != b {
            let weight = self.weights[a as usize].saturating_add(self.weights[b as usize]);
            self.weights[self.sets.union(a, b) as usize] = weight;
        }
        a != b
    }

    pub(super) fn are_joined(&mut self, a: u32, b: u32) -> bool {
        self.sets.find(a) == self.sets.find(b)
    }

    /// The heaviest of the parts that hold `subtrees`, unless one part holds them all.
    ///
    /// That part need not be looked at, since any edge that leaves it enters another.
    pub(super) fn heaviest_of_several(
        &mut self,
        mut subtrees: impl Iterator<Item = u32>,
    ) -> Option<u32> {
        let mut heaviest = self.sets.find(subtrees.next()?);
        let mut are_several = false;
        for subtree in subtrees {
            let part = self.sets.find(subtree);
            are_several |= part != heaviest;
            if self.weights[part as usize] > self.weights[heaviest as usize] {
                heaviest = part;
            }
        }
        are_several.then_some(heaviest)
    }
}
