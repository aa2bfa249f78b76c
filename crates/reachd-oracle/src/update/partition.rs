//! The result of an update, and the query on it (§5.2).
//!
//! The paper decides a query case by case. Here each end gets a label that names its part of the
//! damaged graph, and the labels are compared. A label takes O(d log d) time at worst, and usually a
//! few binary searches over the batch.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::build::components::Component;
use crate::graph::Vertex;
use crate::hierarchy::Hierarchy;
use crate::position::Position;
use crate::reduction::ranks::AxisRanks;
use crate::update::damage::Damage;
use crate::update::intervals;
use crate::update::intervals::{Interval, IntervalOwner};
use crate::update::merger::SubtreeMerger;
use crate::update::suspects::SuspectMarker;

/// Names a connected part of the damaged graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub enum Label {
    Failed,
    /// The main part of this island, which is usually nearly all of it.
    Main(u32),
    /// A set of affected subtrees, together with the unaffected components that are attached to it.
    Part(u32),
    /// An unaffected component that nothing live is adjacent to.
    Alone(Component),
    /// A piece of a tree or chain that has lost the rest. Its number is below the number of vertices.
    Detached(Vertex),
}

/// The owner of the intervals in the main part of their island.
const MAIN: IntervalOwner = IntervalOwner(IntervalOwner::UNAFFECTED.0 - 1);

/// The affected subtrees, sorted into those that reach each other (the components of R).
#[derive(Debug)]
pub(crate) struct SubtreePartition {
    /// The affected components, the positions of the failed vertices, and the intervals, in one
    /// allocation. The intervals of one part have the same owner.
    words: Box<[u32]>,
    /// Where the first two lists end.
    affected_end: u32,
    failed_end: u32,
    pub(crate) subtree_count: u32,
    pub(crate) part_count: u32,
}

impl SubtreePartition {
    pub(crate) fn new(damage: &Damage, merger: &mut SubtreeMerger) -> Self {
        let lists: [&[u32]; 3] = [
            cast_slice(&damage.affected),
            cast_slice(&damage.vertices),
            cast_slice(damage.intervals()),
        ];
        let mut words: Box<[u32]> = lists.concat().into();
        let failed_end = damage.affected.len() + damage.vertices.len();
        let intervals: &mut [Interval] = cast_slice_mut(&mut words[failed_end..]);
        for island in damage.islands() {
            // This also leaves each subtree of the island pointing straight at its part.
            let main = merger.heaviest(island.subtrees);
            for Interval { owner, .. } in &mut intervals[island.intervals] {
                let part = merger.known_part(*owner);
                *owner = std::hint::select_unpredictable(Some(part.0) == main, MAIN, part);
            }
        }
        let subtrees = damage.subtrees().iter().filter(|subtree| subtree.left > 0);
        let subtree_count = subtrees.count() as u32;
        Self {
            words,
            affected_end: damage.affected.len() as u32,
            failed_end: failed_end as u32,
            subtree_count,
            part_count: subtree_count - merger.merges,
        }
    }

    fn affected(&self) -> &[Component] {
        cast_slice(&self.words[..self.affected_end as usize])
    }

    fn is_affected(&self, component: Component) -> bool {
        self.affected().binary_search(&component).is_ok()
    }

    pub(crate) fn intervals(&self) -> &[Interval] {
        cast_slice(&self.words[self.failed_end as usize..])
    }

    fn owner(&self, position: Position) -> IntervalOwner {
        let intervals = self.intervals();
        intervals[intervals::locate(intervals, position)].owner
    }

    /// The label of a live vertex, or `None` if it is in the main part of its island.
    pub(crate) fn label(&self, hierarchy: &Hierarchy, v: Vertex) -> Option<Label> {
        let entry = hierarchy.tour.principal(v);
        match self.is_affected(entry.component) {
            true => label_of_owner(self.owner(entry.position)),
            false => self.label_of_unaffected(hierarchy, entry.component),
        }
    }

    /// The tree of an unaffected component may still be broken, because trees pass through higher levels.
    /// So the label comes from the highest unaffected ancestor, whose boundary lies in affected trees.
    fn label_of_unaffected(&self, hierarchy: &Hierarchy, mut highest: Component) -> Option<Label> {
        loop {
            match hierarchy.record(highest).parent {
                Component::NONE => return None,
                parent if self.is_affected(parent) => break,
                parent => highest = parent,
            }
        }
        let failed = cast_slice(&self.words[self.affected_end as usize..self.failed_end as usize]);
        match first_missing(hierarchy.boundaries.of(highest), failed) {
            Some(live) => label_of_owner(self.owner(live)),
            None => Some(Label::Alone(highest)),
        }
    }

    /// Marks all that is outside the main parts, given that what hangs on the failures is marked.
    pub(crate) fn mark_suspects(
        &self,
        hierarchy: &Hierarchy,
        axis: &AxisRanks,
        suspects: &mut SuspectMarker,
    ) {
        let tree = |c: Component| hierarchy.record(c).tree_start..hierarchy.record(c).tree_end;
        for &major in axis.majors.iter() {
            if !self.is_affected(major) && self.label_of_unaffected(hierarchy, major).is_some() {
                suspects.mark(axis.of_positions(tree(major)));
            }
        }
        // Components are numbered in the order of the axis, so one sweep meets their trees in order.
        let mut affected = self.affected().iter().copied().peekable();
        for pair in self.intervals().windows(2) {
            if pair[0].owner.0 < MAIN.0 {
                let span = pair[0].start..pair[1].start;
                suspects.mark(axis.of_positions(span.clone()));
                while let Some(component) = affected.next_if(|&c| tree(c).start <= span.start) {
                    if span.start < tree(component).end {
                        suspects.mark(axis.of_minor(component));
                    }
                }
            }
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.words)
    }
}

fn label_of_owner(owner: IntervalOwner) -> Option<Label> {
    (owner != MAIN).then(|| owner.subtree().map_or(Label::Failed, Label::Part))
}

/// The first of `positions` that is not in `list`. Both are sorted.
fn first_missing(positions: &[Position], mut list: &[Position]) -> Option<Position> {
    positions.iter().copied().find(|&position| {
        if list.first() != Some(&position) {
            list = &list[list.partition_point(|&other| other < position)..];
        }
        list.split_off_first() != Some(&position)
    })
}
