//! Probing: listing the arcs of H that leave an interval, one at a time.
//!
//! Of the bridging edges, only those between neighbouring entries of a boundary are stored. When the
//! head of one has failed, the probe walks on along the boundary to the first live entry. That finds
//! all that the longer edges would, whatever d\* is and however many have failed. An arc takes 5 bytes, and
//! a bridging one takes 4 more.

use std::io;
use std::ops::Range;

use bytemuck::cast_slice;

use crate::build::boundaries::Membership;
use crate::build::components::Component;
use crate::build::context::BuildContext;
use crate::build::levels::Levels;
use crate::cache::{Reader, Writer};
use crate::engines::exact::range::MinMaxTree;
use crate::graph::{Array, large_vec, prefetch};
use crate::hierarchy::Hierarchy;
use crate::position::Position;
use crate::update::damage::Damage;
use crate::update::intervals;
use crate::update::intervals::{Interval, IntervalOwner};

/// An arc is stored as its head, with this flag if it is a bridging edge.
const BRIDGE: u32 = 1 << 31;
/// The bridging arcs are counted before each block of this many arcs, which fills one cache line.
const BLOCK: usize = 16;

/// One probe skips at most this many arcs or blocks of arcs, so that a count of probes bounds the time.
const MAX_SKIPS: usize = 12;

/// The arcs, sorted by tail.
#[derive(Debug)]
pub(super) struct ArcIndex {
    /// For each position, and the end, its first arc.
    starts: Array<u32>,
    arcs: Array<u32>,
    /// The component of each bridging arc, in order.
    components: Array<Component>,
    bridges_before: Vec<u32>,
    heads: MinMaxTree,
}

impl ArcIndex {
    pub(super) fn new(context: &BuildContext<'_>, mut memberships: &[Membership]) -> Self {
        let Levels {
            layout, boundaries, ..
        } = context.levels;
        let mut starts = large_vec(layout.len() + 1);
        let mut arcs = large_vec(2 * (context.graph.edge_count() + memberships.len()));
        let mut components = large_vec(2 * memberships.len());
        let mut buffer = Vec::new();
        for tail in (0..layout.len() as u32).map(Position) {
            starts.push(arcs.len() as u32);
            // The bridging arcs come first, because most other arcs of a hub lead to unaffected trees.
            for membership in Membership::take_at(&mut memberships, tail) {
                for head in membership.beside(boundaries) {
                    arcs.push(BRIDGE | head.0);
                    components.push(membership.component);
                }
            }
            arcs.extend_from_slice(cast_slice(context.heads(tail, |_| true, &mut buffer)));
        }
        starts.push(arcs.len() as u32);
        arcs.shrink_to_fit();
        components.shrink_to_fit();
        Self::of(starts.into(), arcs.into(), components.into())
    }

    fn of(starts: Array<u32>, arcs: Array<u32>, components: Array<Component>) -> Self {
        let blocks = arcs.chunks(BLOCK).filter(|_| !components.is_empty());
        let before = blocks.scan(0, |count, block| {
            Some(std::mem::replace(count, *count + count_bridges(block)))
        });
        Self {
            bridges_before: before.collect(),
            heads: MinMaxTree::new(&arcs, |arc| arc & !BRIDGE),
            starts,
            arcs,
            components,
        }
    }

    fn head(&self, index: usize) -> Position {
        Position(self.arcs[index] & !BRIDGE)
    }

    /// The tail of an arc that starts in `span`. It is usually near the start, so the search gallops.
    fn tail(&self, index: usize, span: &Range<Position>) -> Position {
        let ends = &self.starts[span.start.index() + 1..];
        let mut len = 4;
        while ends.get(len).is_some_and(|&end| end as usize <= index) {
            len *= 4;
        }
        let passed = ends[..len.min(ends.len())].partition_point(|&end| end as usize <= index);
        Position(span.start.0 + passed as u32)
    }

    /// The component for which an arc stands, if it is a bridging edge.
    pub(super) fn component(&self, index: usize) -> Option<Component> {
        (self.arcs[index] & BRIDGE != 0).then(|| {
            let in_block = count_bridges(&self.arcs[index - index % BLOCK..index]);
            self.components[(self.bridges_before[index / BLOCK] + in_block) as usize]
        })
    }

    /// The indices of the arcs whose tails are in `span`.
    pub(super) fn indices(&self, span: Range<Position>) -> Range<u32> {
        self.starts[span.start.index()]..self.starts[span.end.index()]
    }

    pub(super) fn prefetch_indices(&self, span: Range<Position>) {
        prefetch(&self.starts, span.start.index());
        prefetch(&self.starts, span.end.index());
    }

    /// The heads of the arcs at `tail`, each with whether it is a bridging edge.
    pub(super) fn heads(&self, tail: Position) -> impl Iterator<Item = (Position, bool)> {
        let Range { start, end } = self.indices(tail..tail.next());
        self.arcs[start as usize..end as usize]
            .iter()
            .map(|arc| (Position(arc & !BRIDGE), arc & BRIDGE != 0))
    }

    /// The ends of an arc that starts in `span`.
    pub(super) fn ends(&self, index: u32, span: &Range<Position>) -> (Position, Position) {
        (self.tail(index as usize, span), self.head(index as usize))
    }

    /// Removes the next arc that leaves `span` from `indices`, and returns the owner of its head. Arcs
    /// into `known`, the interval that the last arc led to, are skipped. A void arc gives
    /// [`IntervalOwner::FAILED`], and so does a probe that is still inside `span` after [`MAX_SKIPS`].
    #[inline]
    pub(super) fn probe(
        &self,
        hierarchy: &Hierarchy,
        damage: &Damage,
        span: Range<Position>,
        known: &mut Range<u32>,
        indices: &mut Range<u32>,
    ) -> Option<IntervalOwner> {
        let remaining = indices.start as usize..indices.end as usize;
        let inside = [span.start.0..span.end.0, known.clone()];
        let found = self
            .heads
            .next_outside(remaining, inside, MAX_SKIPS, |index| self.head(index).0);
        indices.start = found.map_or(indices.end, |index| index as u32 + 1);
        let (index, head) = (found?, self.head(found?));
        if span.contains(&head) {
            return Some(IntervalOwner::FAILED);
        }

        let interval = intervals::locate(damage.intervals(), head);
        let Interval { start, owner } = damage.intervals()[interval];
        let component = self.component(index);
        let is_void = match component {
            _ if owner == IntervalOwner::UNAFFECTED => false,
            Some(component) => damage.is_affected(component),
            None if owner == IntervalOwner::FAILED => true,
            None => {
                !damage.edges.is_empty() && damage.has_failed_edge(self.tail(index, &span), head)
            }
        };
        if is_void {
            return Some(IntervalOwner::FAILED);
        }
        let Some(component) = component.filter(|_| owner == IntervalOwner::FAILED) else {
            *known = start.0
                ..damage
                    .intervals()
                    .get(interval + 1)
                    .map_or(u32::MAX, |next| next.start.0);
            return Some(owner);
        };
        let boundary = hierarchy.boundaries.of(component);
        let (before, after) = boundary.split_at(boundary.partition_point(|&entry| entry < head));
        Some(if head < span.start {
            damage.first_live(before.iter().rev())
        } else {
            damage.first_live(after.iter().skip(1))
        })
    }

    pub(super) fn prefetch(&self, index: u32) {
        prefetch(&self.arcs, index as usize);
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.components)?;
        out.array(&self.arcs)?;
        out.array(&self.starts)
    }

    pub(super) fn read(from: &mut Reader, hierarchy: &Hierarchy) -> Option<Self> {
        let (positions, boundaries) = (hierarchy.tour.len(), &hierarchy.boundaries);
        let components = from.checked(|all: &[Component]| {
            all.is_empty()
                || !boundaries.entries().is_empty()
                    && all.iter().all(|c| c.index() < boundaries.len())
        })?;
        let arcs = from.checked(|arcs: &[u32]| {
            u32::try_from(arcs.len()).is_ok()
                && count_bridges(arcs) as usize == components.len()
                && arcs
                    .iter()
                    .all(|arc| ((arc & !BRIDGE) as usize) < positions)
        })?;
        Some(Self::of(
            from.starts(positions, arcs.len())?,
            arcs,
            components,
        ))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts)
            + size_of_val(&*self.arcs)
            + size_of_val(&*self.components)
            + size_of_val(&*self.bridges_before)
            + self.heads.heap_bytes()
    }
}

fn count_bridges(arcs: &[u32]) -> u32 {
    arcs.iter().map(|arc| arc / BRIDGE).sum()
}
