//! The result of an update, and the query on it (§5.2).
//!
//! The paper decides a query case by case. Here each end gets a label that names its part of the
//! damaged graph, and the labels are compared. A label takes O(d log d) time at worst, and usually a
//! few binary searches over the batch.

use super::damage::Damage;
use super::hierarchy::{Component, Hierarchy, Home};
use super::intervals::{self, Interval, Owner};
use crate::graph::UnionFind;

/// Names a connected part of the damaged graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Failed,
    /// A set of affected subtrees, with the unaffected components that hang on it.
    Part(u32),
    /// An unaffected component that nothing live is adjacent to.
    Alone(Component),
}

/// The affected subtrees, sorted into those that reach each other (the components of R).
#[derive(Debug)]
pub(super) struct SubtreePartition {
    affected: Box<[Component]>,
    /// Intervals of one part have the same owner.
    intervals: Box<[Interval]>,
    pub(super) subtree_count: u32,
    pub(super) part_count: u32,
}

impl SubtreePartition {
    pub(super) fn new(damage: &Damage, parts: &mut UnionFind) -> Self {
        let relabel = |&Interval { start, owner }: &Interval| Interval {
            start,
            owner: owner
                .subtree()
                .map_or(owner, |subtree| Owner(parts.find(subtree))),
        };
        Self {
            affected: damage.affected.as_slice().into(),
            intervals: damage.intervals.iter().map(relabel).collect(),
            subtree_count: damage.subtree_count,
            part_count: (0..damage.subtree_count)
                .filter(|&subtree| parts.is_root(subtree))
                .count() as u32,
        }
    }

    pub(super) fn label(&self, hierarchy: &Hierarchy, home: Home) -> Label {
        let is_affected = |component| self.affected.binary_search(&component).is_ok();
        let part_at = |position| {
            self.intervals[intervals::locate(&self.intervals, position)]
                .owner
                .subtree()
        };
        if is_affected(home.component) {
            return part_at(home.position).map_or(Label::Failed, Label::Part);
        }
        // The vertex's tree may be broken even so, since trees pass through higher levels. What
        // counts is its highest unaffected ancestor, whose whole boundary lies in affected trees.
        let mut highest = home.component;
        while let Some(parent) = hierarchy
            .parent(highest)
            .filter(|&parent| !is_affected(parent))
        {
            highest = parent;
        }
        let mut boundary = hierarchy.boundaries.of(highest).iter();
        boundary
            .find_map(|&position| part_at(position))
            .map_or(Label::Alone(highest), Label::Part)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.affected) + size_of_val(&*self.intervals)
    }
}
