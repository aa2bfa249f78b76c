//! The first step of an update (§5.1): which components a batch affects, and how their trees break.
//!
//! The paper fails vertices only. Here a failed edge also affects the components around its ends,
//! and is cut in every affected tree that holds it. The cost is O(dp log dp) for d failures.

use std::ops::Range;

use super::euler::Position;
use super::hierarchy::{Component, Hierarchy};
use super::intervals::{self, Cut, Interval, Owner, Splitter};
use crate::graph::Vertex;

/// A batch of failures in terms of the hierarchy. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(super) struct Damage {
    /// The principal copies of the failed vertices, perhaps with repeats.
    pub(super) vertices: Vec<Position>,
    /// The failed edges, lower position first, sorted.
    pub(super) edges: Vec<(Position, Position)>,
    /// The components that hold a failure, sorted.
    pub(super) affected: Vec<Component>,
    pub(super) intervals: Vec<Interval>,
    pub(super) subtree_count: u32,
    /// For each affected island, in order, the end of its positions.
    island_ends: Vec<Position>,
    splitter: Splitter,
}

impl Damage {
    pub(super) fn assess(
        &mut self,
        hierarchy: &Hierarchy,
        vertices: &[Vertex],
        edges: &[(Vertex, Vertex)],
    ) {
        self.look_up(hierarchy, vertices, edges);
        self.mark_ancestors(hierarchy);
        self.cut_trees(hierarchy);
        self.subtree_count = self.splitter.split(&mut self.intervals);
    }

    fn look_up(&mut self, hierarchy: &Hierarchy, vertices: &[Vertex], edges: &[(Vertex, Vertex)]) {
        self.vertices.clear();
        self.edges.clear();
        self.affected.clear();
        let mut visit = |v| {
            let home = hierarchy.home(v);
            hierarchy.tour.prefetch(home.position);
            hierarchy.prefetch_component(home.component);
            if self.affected.last() != Some(&home.component) {
                self.affected.push(home.component);
            }
            home.position
        };
        self.vertices.extend(vertices.iter().map(|&v| visit(v)));
        self.edges.extend(edges.iter().map(|&(u, v)| {
            let (a, b) = (visit(u), visit(v));
            (a.min(b), a.max(b))
        }));
        self.edges.sort_unstable();
        self.edges.dedup();
    }

    /// Closes `affected` under taking parents, and marks the trees of all those components.
    fn mark_ancestors(&mut self, hierarchy: &Hierarchy) {
        self.affected.sort_unstable();
        self.affected.dedup();
        self.island_ends.clear();
        let mut next = 0;
        while let Some(&component) = self.affected.get(next) {
            next += 1;
            let tree = hierarchy.tree(component);
            match hierarchy.parent(component) {
                // A parent has a higher number, so it lands in the part still to be visited.
                Some(parent) => {
                    if let Err(place) = self.affected.binary_search(&parent) {
                        self.affected.insert(place, parent);
                    }
                }
                None => self.island_ends.push(tree.end),
            }
            self.splitter.cut(tree, Cut::Tree);
        }
        self.island_ends.sort_unstable();
    }

    fn cut_trees(&mut self, hierarchy: &Hierarchy) {
        let tour = &hierarchy.tour;
        for copy in self.vertices.iter().flat_map(|&v| tour.copies(v)) {
            self.splitter.cut(tour.subtree(copy), Cut::Failed);
            for child in tour.children(copy) {
                self.splitter.cut(tour.subtree(child), Cut::Orphan);
            }
        }
        for &(u, v) in &self.edges {
            for a in tour.copies(u) {
                if let Some(child) = tour.copies(v).find_map(|b| tour.child_end(a, b)) {
                    self.splitter.cut(tour.subtree(child), Cut::Orphan);
                }
            }
        }
    }

    /// The indices of the intervals of each affected island. No edge leads from one to another.
    pub(super) fn islands(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        self.island_ends.iter().map(move |&end| {
            let end = intervals::locate(&self.intervals, end);
            std::mem::replace(&mut start, end)..end
        })
    }

    /// The positions of the interval at `index`, which is not the last one.
    pub(super) fn span(&self, index: usize) -> Range<Position> {
        self.intervals[index].start..self.intervals[index + 1].start
    }

    pub(super) fn owner(&self, position: Position) -> Owner {
        self.intervals[intervals::locate(&self.intervals, position)].owner
    }

    /// Splits sorted `positions` into the runs that lie in one interval, each with its owner.
    pub(super) fn runs(
        &self,
        positions: &[Position],
    ) -> impl Iterator<Item = (Range<usize>, Owner)> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let interval = intervals::locate(&self.intervals, *positions.get(start)?);
            let end = match self.intervals.get(interval + 1) {
                Some(next) => start + positions[start..].partition_point(|&p| p < next.start),
                None => positions.len(),
            };
            Some((
                std::mem::replace(&mut start, end)..end,
                self.intervals[interval].owner,
            ))
        })
    }

    /// Those of the [`runs`](Self::runs) that lie in an affected subtree, each with its number.
    pub(super) fn live_runs(
        &self,
        positions: &[Position],
    ) -> impl Iterator<Item = (Range<usize>, u32)> {
        self.runs(positions)
            .filter_map(|(run, owner)| Some((run, owner.subtree()?)))
    }

    /// The two subtrees that an edge outside the trees runs between, if both its ends are live.
    pub(super) fn cut_subtrees(
        &self,
        hierarchy: &Hierarchy,
        a: Position,
        b: Position,
    ) -> Option<[u32; 2]> {
        let ends = [self.owner(a).subtree()?, self.owner(b).subtree()?];
        (ends[0] != ends[1] && hierarchy.tour.child_end(a, b).is_none()).then_some(ends)
    }

    /// The failed vertices, in order and each once.
    pub(super) fn distinct_vertices(&self) -> impl Iterator<Item = Position> {
        let mut vertices = self.vertices.clone();
        vertices.sort_unstable();
        vertices.dedup();
        vertices.into_iter()
    }

    /// The owner of the first of `positions` that has not failed.
    pub(super) fn first_live<'a>(
        &self,
        positions: impl IntoIterator<Item = &'a Position>,
    ) -> Owner {
        let mut owners = positions.into_iter().map(|&position| self.owner(position));
        owners
            .find(|&owner| owner != Owner::FAILED)
            .unwrap_or(Owner::FAILED)
    }

    pub(super) fn is_affected(&self, component: Component) -> bool {
        self.affected.binary_search(&component).is_ok()
    }

    pub(super) fn has_failed_edge(&self, a: Position, b: Position) -> bool {
        self.edges.binary_search(&(a.min(b), a.max(b))).is_ok()
    }
}
