//! The result of an update, and the query on it (§5.2).
//!
//! The paper decides a query case by case. Here each end gets a label that names its part of the
//! damaged graph, and the labels are compared. A label takes O(d log d) time at worst, and usually a
//! few binary searches over the batch.

use bytemuck::cast_slice;

use super::damage::Damage;
use super::euler::Position;
use super::hierarchy::{Component, Hierarchy};
use super::intervals::{self, Interval, Owner};
use super::merger::Merger;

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
    /// The affected components and then the intervals, in one allocation. Intervals of one part have
    /// the same owner.
    words: Box<[u32]>,
    affected_count: u32,
    pub(super) subtree_count: u32,
    pub(super) part_count: u32,
}

impl SubtreePartition {
    pub(super) fn new(damage: &Damage, merger: &mut Merger) -> Self {
        let mut words: Box<[u32]> = [
            cast_slice(&damage.affected),
            cast_slice::<_, u32>(damage.intervals()),
        ]
        .concat()
        .into();
        let subtree_count = damage
            .subtrees()
            .iter()
            .filter(|subtree| subtree.left > 0)
            .count() as u32;
        let part_count = subtree_count - merger.merges;
        let parts = merger.parts();
        for [_, owner] in words[damage.affected.len()..].as_chunks_mut().0 {
            // Other owners are out of range, and stay as they are.
            let part = parts[(*owner as usize).min(parts.len() - 1)];
            *owner = std::hint::select_unpredictable(*owner < Owner::UNAFFECTED.0, part, *owner);
        }
        Self {
            words,
            affected_count: damage.affected.len() as u32,
            subtree_count,
            part_count,
        }
    }

    pub(super) fn affected(&self) -> &[Component] {
        cast_slice(&self.words[..self.affected_count as usize])
    }

    pub(super) fn is_affected(&self, component: Component) -> bool {
        self.affected().binary_search(&component).is_ok()
    }

    pub(super) fn intervals(&self) -> &[Interval] {
        cast_slice(&self.words[self.affected_count as usize..])
    }

    fn part_at(&self, position: Position) -> Option<Label> {
        let intervals = self.intervals();
        intervals[intervals::locate(intervals, position)]
            .owner
            .subtree()
            .map(Label::Part)
    }

    /// The label of the principal copy at `position`, which is a terminal of `component`.
    pub(super) fn label(
        &self,
        hierarchy: &Hierarchy,
        component: Component,
        position: Position,
    ) -> Label {
        if self.is_affected(component) {
            return self.part_at(position).unwrap_or(Label::Failed);
        }
        // The vertex's tree may be broken even so, since trees pass through higher levels. What
        // counts is its highest unaffected ancestor, whose whole boundary lies in affected trees.
        let mut highest = component;
        loop {
            let parent = hierarchy.node(highest).parent;
            if parent == Component::NONE || self.is_affected(parent) {
                break;
            }
            highest = parent;
        }
        let mut boundary = hierarchy.boundaries.of(highest).iter();
        boundary
            .find_map(|&position| self.part_at(position))
            .unwrap_or(Label::Alone(highest))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.words)
    }
}
