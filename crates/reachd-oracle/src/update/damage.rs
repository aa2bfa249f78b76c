//! The first step of an update (§5.1): which components a batch affects, and how their trees break.
//!
//! The paper fails vertices only. Here a failed edge also affects the components around its ends,
//! and is cut in every affected tree that holds it. The cost is O(k log k) for k intervals. While the
//! trees have degree four, d failures leave O(dp) intervals.

use std::ops::Range;

use crate::build::components::Component;
use crate::graph::{Vertex, sort_distinct};
use crate::hierarchy::Hierarchy;
use crate::hierarchy::tour::{CopyId, Escape, TourEntry};
use crate::position::{MAX_CHILDREN, Position};
use crate::update::budget::UpdateBudget;
use crate::update::intervals;
use crate::update::intervals::{Interval, IntervalOwner, IntervalSplitter, Subtree};

/// One place where the axis is cut, packed so that it sorts by position and then by kind.
#[derive(Clone, Copy, Debug)]
struct Cut(u64);

impl Cut {
    /// The root of an affected component's tree. The subject is the component.
    const TREE: u64 = 0;
    /// A copy whose edge to its parent has failed. The subject is the parent.
    const EDGE: u64 = 1;
    /// A failed copy, which is the subject.
    const COPY: u64 = 2;

    fn new(position: Position, kind: u64, subject: u32) -> Self {
        Self(u64::from(position.0) << 34 | kind << 32 | u64::from(subject))
    }

    fn parts(self) -> (Position, u64, u32) {
        (
            Position((self.0 >> 34) as u32),
            self.0 >> 32 & 3,
            self.0 as u32,
        )
    }
}

/// The intervals and subtrees of one affected island. No edge leads from one island to another.
pub(crate) struct IslandDamage {
    pub(crate) intervals: Range<usize>,
    pub(crate) subtrees: Range<u32>,
}

/// A batch of failures in terms of the hierarchy. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(crate) struct Damage {
    /// The principal copies of the failed vertices, sorted.
    pub(crate) vertices: Vec<Position>,
    /// The failed edges that are in H, lower position first, sorted.
    pub(crate) edges: Vec<(Position, Position)>,
    /// The components that hold a failure, sorted.
    pub(crate) affected: Vec<Component>,
    /// The first interval and subtree of each affected island, and the end of the last.
    island_starts: Vec<(usize, u32)>,
    cuts: Vec<Cut>,
    splitter: IntervalSplitter,
}

impl Damage {
    /// Gives up if the failed vertices have more copies than the `budget` has probes.
    pub(crate) fn compute(
        &mut self,
        hierarchy: &Hierarchy,
        vertices: &[Vertex],
        edges: &[(Vertex, Vertex)],
        budget: UpdateBudget,
    ) -> Option<()> {
        let tour = &hierarchy.tour;
        self.cuts.clear();
        // This small cache avoids most repeats. A repeat that gets through does no harm.
        let mut recent = [Component::NONE; 32];
        for &v in vertices
            .iter()
            .chain(edges.iter().flat_map(|(u, v)| [u, v]))
        {
            let mut component = tour.principal(v).component;
            while component != Component::NONE && recent[component.index() % 32] != component {
                recent[component.index() % 32] = component;
                let node = hierarchy.record(component);
                self.cuts
                    .push(Cut::new(node.tree_start, Cut::TREE, component.0));
                component = node.parent;
            }
        }
        for &v in vertices {
            for (copy, entry) in tour.copies(v) {
                self.cuts.push(Cut::new(entry.position, Cut::COPY, copy.0));
            }
            budget.probes.checked_sub(self.cuts.len())?;
        }
        self.edges.clear();
        for &(u, v) in edges {
            let (a, b) = (tour.principal(u), tour.principal(v));
            if !a.is_next_to(b) {
                self.edges
                    .push((a.position.min(b.position), a.position.max(b.position)));
            }
            for (parent, child) in [(u, v), (v, u)] {
                for entry in tour.below(parent, child) {
                    self.cuts
                        .push(Cut::new(entry.position, Cut::EDGE, entry.parent.0));
                }
            }
        }
        sort_distinct(&mut self.edges, |&(a, b)| edge_key(a, b));
        sort_distinct(&mut self.cuts, |cut| cut.0);
        self.sweep(hierarchy);
        Some(())
    }

    fn sweep(&mut self, hierarchy: &Hierarchy) {
        let splitter = &mut self.splitter;
        splitter.reset();
        self.vertices.clear();
        self.affected.clear();
        self.island_starts.clear();
        let mut island = Component::NONE;
        for cut in &self.cuts {
            let (position, kind, subject) = cut.parts();
            let is_in_affected_tree = splitter.advance(position);
            if kind == Cut::TREE {
                self.affected.push(Component(subject));
                let node = hierarchy.record(Component(subject));
                if std::mem::replace(&mut island, node.root) != node.root {
                    self.island_starts
                        .push((splitter.intervals.len(), splitter.subtrees.len() as u32));
                }
                if !is_in_affected_tree {
                    splitter.cut_off(position, node.tree_end, node.escape);
                }
            } else if is_in_affected_tree {
                let entry = hierarchy.tour.entry(CopyId(subject));
                if kind == Cut::EDGE {
                    let slot = entry.slot_of(position);
                    splitter.cut_off(position, entry.ends[slot], entry.escapes[slot]);
                } else {
                    orphan_children(splitter, entry);
                    if (subject as usize) < hierarchy.vertex_count() {
                        self.vertices.push(position);
                    }
                }
            }
        }
        splitter.finish();
        self.island_starts
            .push((splitter.intervals.len() - 1, splitter.subtrees.len() as u32));
    }

    pub(crate) fn intervals(&self) -> &[Interval] {
        &self.splitter.intervals
    }

    pub(crate) fn subtrees(&self) -> &[Subtree] {
        &self.splitter.subtrees
    }

    pub(crate) fn islands(&self) -> impl Iterator<Item = IslandDamage> {
        self.island_starts.windows(2).map(|ends| IslandDamage {
            intervals: ends[0].0..ends[1].0,
            subtrees: ends[0].1..ends[1].1,
        })
    }

    /// The positions of the interval at `index`, which is not the last one.
    pub(crate) fn span(&self, index: usize) -> Range<Position> {
        self.intervals()[index].start..self.intervals()[index + 1].start
    }

    #[inline]
    pub(crate) fn owner(&self, position: Position) -> IntervalOwner {
        self.intervals()[intervals::locate(self.intervals(), position)].owner
    }

    /// As [`owner`](Self::owner) for each, in one loop.
    #[inline]
    pub(crate) fn owners<const N: usize>(&self, positions: [Position; N]) -> [IntervalOwner; N] {
        intervals::locate_each(self.intervals(), positions)
            .map(|index| self.intervals()[index].owner)
    }

    /// Splits sorted `positions` into the runs that lie in one interval, each with its owner.
    pub(crate) fn runs(
        &self,
        positions: &[Position],
    ) -> impl Iterator<Item = (Range<usize>, IntervalOwner)> {
        let (intervals, mut start) = (self.intervals(), 0);
        std::iter::from_fn(move || {
            let interval = intervals::locate(intervals, *positions.get(start)?);
            let end = match intervals.get(interval + 1) {
                Some(next) => start + positions[start..].partition_point(|&p| p < next.start),
                None => positions.len(),
            };
            Some((
                std::mem::replace(&mut start, end)..end,
                intervals[interval].owner,
            ))
        })
    }

    /// Those of the [`runs`](Self::runs) that lie in an affected subtree, each with its number.
    pub(crate) fn live_runs(
        &self,
        positions: &[Position],
    ) -> impl Iterator<Item = (Range<usize>, u32)> {
        self.runs(positions)
            .filter_map(|(run, owner)| Some((run, owner.subtree()?)))
    }

    /// The two subtrees that an edge runs between, if its ends are live and apart.
    pub(crate) fn cut_subtrees(&self, a: Position, b: Position) -> Option<[u32; 2]> {
        let ends = [self.owner(a).subtree()?, self.owner(b).subtree()?];
        (ends[0] != ends[1]).then_some(ends)
    }

    /// The owner of the first of `positions` that has not failed.
    pub(crate) fn first_live<'a>(
        &self,
        positions: impl IntoIterator<Item = &'a Position>,
    ) -> IntervalOwner {
        let mut owners = positions.into_iter().map(|&position| self.owner(position));
        owners
            .find(|&owner| owner != IntervalOwner::FAILED)
            .unwrap_or(IntervalOwner::FAILED)
    }

    pub(crate) fn is_affected(&self, component: Component) -> bool {
        self.affected.binary_search(&component).is_ok()
    }

    #[inline]
    pub(crate) fn has_failed_edge(&self, a: Position, b: Position) -> bool {
        let key = edge_key(a.min(b), a.max(b));
        !self.edges.is_empty()
            && self
                .edges
                .binary_search_by_key(&key, |&(a, b)| edge_key(a, b))
                .is_ok()
    }
}

/// Orders edges as their pairs would, in one comparison.
fn edge_key(lower: Position, higher: Position) -> u64 {
    u64::from(lower.0) << 32 | u64::from(higher.0)
}

#[inline(always)]
fn orphan_children(splitter: &mut IntervalSplitter, entry: &TourEntry) {
    let starts = [entry.position.next(), entry.ends[0], entry.ends[1]];
    let mut escapes = entry.escapes;
    // The escape of a first child leads to its parent only if no other edge leaves the child's subtree.
    if escapes[0].head == entry.position && escapes[0] != Escape::UNKNOWN {
        escapes[0] = Escape::SEALED;
    }
    let children = (0..MAX_CHILDREN)
        .filter(|&slot| starts[slot] < entry.ends[slot])
        .count();
    for slot in (0..children).rev() {
        splitter.cut_off(starts[slot], entry.ends[slot], escapes[slot]);
    }
    splitter.pass_failed();
}
