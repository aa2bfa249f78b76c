//! Sets of affected subtrees that are known to be connected, while an engine finds more edges.

use crate::update::intervals::IntervalOwner;

/// A union-find in which the heavier part takes in the lighter. It keeps its allocations from batch
/// to batch.
#[derive(Debug, Default)]
pub(crate) struct SubtreeMerger {
    /// It has one more entry than there are subtrees, so that it is never empty.
    parents: Vec<u32>,
    /// For the root of each part, the approximate cost of probing the whole part.
    weights: Vec<u32>,
    pub(crate) merges: u32,
}

impl SubtreeMerger {
    /// Starts with a part for each subtree.
    pub(crate) fn reset(&mut self, weights: impl Iterator<Item = u32>) {
        self.weights.clear();
        self.weights.extend(weights);
        self.parents.clear();
        self.parents.extend(0..self.weights.len() as u32 + 1);
        self.merges = 0;
    }

    /// The root of the part that holds `subtree`.
    #[inline]
    pub(crate) fn find(&mut self, subtree: u32) -> u32 {
        // Two steps nearly always reach the root, and always taking both avoids a branch.
        let mut part = self.parents[self.parents[subtree as usize] as usize];
        while self.parents[part as usize] != part {
            part = self.parents[part as usize];
        }
        self.parents[subtree as usize] = part;
        part
    }

    /// Merges two parts, and tells whether they were apart. Other owners are passed over.
    #[inline]
    pub(crate) fn join(&mut self, a: IntervalOwner, b: IntervalOwner) -> bool {
        let (Some(a), Some(b)) = (a.subtree(), b.subtree()) else {
            return false;
        };
        let (a, b) = (self.find(a), self.find(b));
        if a != b {
            let (of_a, of_b) = (self.weight(a), self.weight(b));
            let (heavy, light) = std::hint::select_unpredictable(of_a < of_b, (b, a), (a, b));
            self.parents[light as usize] = heavy;
            self.weights[heavy as usize] = of_a.saturating_add(of_b);
            self.merges += 1;
        }
        a != b
    }

    #[inline]
    pub(crate) fn are_joined(&mut self, a: u32, b: u32) -> bool {
        self.find(a) == self.find(b)
    }

    pub(crate) fn weight(&self, part: u32) -> u32 {
        self.weights[part as usize]
    }

    /// The heaviest of the parts that hold `subtrees`.
    ///
    /// That part need not be looked at, since any edge that leaves it enters another.
    pub(crate) fn heaviest(&mut self, subtrees: impl Iterator<Item = u32>) -> Option<u32> {
        let weighed = subtrees.map(|subtree| {
            let part = self.find(subtree);
            u64::from(self.weight(part)) << 32 | u64::from(part)
        });
        weighed.max().map(|heaviest| heaviest as u32)
    }

    /// The part of a subtree that has been found since the last merge. Other owners stay as they are.
    #[inline]
    pub(crate) fn known_part(&self, owner: IntervalOwner) -> IntervalOwner {
        let part = self.parents[(owner.0 as usize).min(self.parents.len() - 1)];
        std::hint::select_unpredictable(owner.subtree().is_some(), IntervalOwner(part), owner)
    }

    /// The part of each subtree.
    pub(crate) fn parts(&mut self) -> &[u32] {
        for subtree in 0..self.weights.len() as u32 {
            self.find(subtree);
        }
        &self.parents
    }
}
