//! The Euler tours of all trees (§2), laid end to end on one axis.
//!
//! A tree lists its vertices in preorder, so every subtree is one range of positions, and removing f
//! tree edges leaves at most 2f + 1 intervals. The paper keeps a point set for each pair of trees;
//! with one axis, a single point set serves them all.
//!
//! A vertex may lie in one tree of each level. Each of these *copies* has a position, but only the
//! *principal* copy, on the vertex's own level, carries edges. All that an update needs to know of a
//! copy fills one cache line, which for a principal copy is found by the vertex's number alone.

use std::io;
use std::iter::successors;

use bytemuck::{Pod, Zeroable};

use super::cache::{Reader, Writer};
use super::hierarchy::Component;
use super::layout::{Layout, Place};
use crate::graph::{Array, Vertex, large_filled, prefetch};

/// What a tree of degree four has below a vertex. More children take more copies.
pub(super) const MAX_CHILDREN: usize = 3;

/// The place of one copy of a vertex on the axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Position(pub(super) u32);

impl Position {
    pub(super) const NONE: Self = Self(u32::MAX);
    /// Leaves the two top bits free for tags.
    pub(super) const LIMIT: usize = 1 << 30;

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The number of a copy. That of a principal copy is its vertex's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct CopyId(pub(super) u32);

impl CopyId {
    const NONE: Self = Self(u32::MAX);
}

/// An edge that leaves a subtree, and is the first to try when that is cut off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Escape {
    pub(super) tail: Position,
    pub(super) head: Position,
}

impl Escape {
    /// There is no such edge, and no other way out.
    pub(super) const SEALED: Self = Self {
        tail: Position::NONE,
        head: Position::NONE,
    };
    /// There may be a way out. As an edge, this one is harmless.
    pub(super) const UNKNOWN: Self = Self {
        tail: Position(0),
        head: Position(0),
    };
}

/// One copy.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Stop {
    pub(super) position: Position,
    /// Where the subtree of each child ends. A missing child has an empty one.
    pub(super) ends: [Position; MAX_CHILDREN],
    pub(super) escapes: [Escape; MAX_CHILDREN],
    /// The component in which the vertex is a terminal (γ(v)).
    pub(super) component: Component,
    pub(super) parent: CopyId,
    pub(super) parent_vertex: Vertex,
    /// The position of the parent vertex's principal copy, if that is in this tree.
    parent_principal: Position,
    /// Chains the copies of one vertex, from the principal one.
    next_copy: CopyId,
    vertex: Vertex,
}

impl Stop {
    /// Which child's subtree holds `position`.
    pub(super) fn slot_of(&self, position: Position) -> usize {
        usize::from(self.ends[0] <= position) + usize::from(self.ends[1] <= position)
    }

    /// Whether a tree joins two principal copies, so that their edge is not needed elsewhere.
    pub(super) fn is_next_to(&self, other: &Self) -> bool {
        self.parent_principal == other.position || other.parent_principal == self.position
    }
}

/// The shape of every tree, by copy.
#[derive(Debug)]
pub(super) struct Tour {
    stops: Array<Stop>,
}

impl Tour {
    /// `escapes` gives those of each position, which it is asked for from the last to the first, with
    /// the ends of its children's subtrees.
    pub(super) fn new(
        layout: &Layout,
        components: &[Component],
        mut escapes: impl FnMut(Position, [Position; MAX_CHILDREN]) -> [Escape; MAX_CHILDREN],
    ) -> Self {
        let mut others = (layout.positions.len() as u32..).map(CopyId);
        let id = |position| {
            layout
                .principal(Position(position))
                .map(|v| CopyId(v.0))
                .or_else(|| others.next())
        };
        let ids: Vec<_> = (0..layout.len() as u32).filter_map(id).collect();

        let mut stops = large_filled(Stop::zeroed(), layout.len());
        // The subtrees whose parents are still to come: each parent, and where the subtree ends.
        let mut waiting: Vec<(Position, Position)> = Vec::new();
        for tree in layout.trees().rev() {
            for position in (tree.start.0..tree.end.0).rev().map(Position) {
                if let Some(id) = ids.get(position.index().wrapping_sub(16)) {
                    prefetch(&stops, id.0 as usize);
                }
                let Place { vertex, parent } = layout.places[position.index()];
                let mut end = position.next();
                let ends = [(); MAX_CHILDREN].map(|()| {
                    end = waiting
                        .pop_if(|(above, _)| *above == position)
                        .map_or(end, |(_, end)| end);
                    end
                });
                let above = layout.places.get(parent.index()).map(|place| place.vertex);
                waiting.extend(above.map(|_| (parent, end)));
                stops[ids[position.index()].0 as usize] = Stop {
                    position,
                    ends,
                    escapes: escapes(position, ends),
                    component: components[vertex.index()],
                    parent: ids.get(parent.index()).copied().unwrap_or(CopyId::NONE),
                    parent_vertex: above.unwrap_or(Vertex::NONE),
                    parent_principal: layout.parent_principal(position, &tree),
                    next_copy: CopyId::NONE,
                    vertex,
                };
            }
        }

        // Copies that only hold further children go to the end of the chain.
        let others = ids
            .iter()
            .zip(&layout.places)
            .filter(|(id, place)| id.0 != place.vertex.0);
        let mut others: Vec<_> = others.map(|(id, place)| (*id, place.vertex)).collect();
        others.sort_by_key(|&(id, vertex)| stops[id.0 as usize].parent_vertex != vertex);
        for (id, vertex) in others {
            stops[id.0 as usize].next_copy =
                std::mem::replace(&mut stops[vertex.index()].next_copy, id);
        }
        Self {
            stops: stops.into(),
        }
    }

    #[inline]
    pub(super) fn stop(&self, copy: CopyId) -> &Stop {
        &self.stops[copy.0 as usize]
    }

    #[inline]
    pub(super) fn principal(&self, v: Vertex) -> &Stop {
        &self.stops[v.index()]
    }

    /// All copies of `v`.
    #[inline]
    pub(super) fn copies(&self, v: Vertex) -> impl Iterator<Item = (CopyId, &Stop)> {
        let with_stop = |copy: CopyId| Some((copy, self.stops.get(copy.0 as usize)?));
        successors(with_stop(CopyId(v.0)), move |(_, stop)| {
            with_stop(stop.next_copy)
        })
    }

    /// The copies of `child` that hang on a copy of `parent`.
    #[inline]
    pub(super) fn below(&self, parent: Vertex, child: Vertex) -> impl Iterator<Item = &Stop> {
        let stops = self.copies(child).map(|(_, stop)| stop);
        stops
            .take_while(move |stop| stop.parent_vertex != child)
            .filter(move |stop| stop.parent_vertex == parent)
    }

    #[inline]
    pub(super) fn prefetch(&self, v: Vertex) {
        prefetch(&self.stops, v.index());
    }

    #[inline]
    pub(super) fn prefetch_next_copy(&self, stop: &Stop) {
        prefetch(
            &self.stops,
            (stop.next_copy.0 as usize).min(self.stops.len() - 1),
        );
    }

    /// The number of positions.
    pub(super) fn len(&self) -> usize {
        self.stops.len()
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.stops)
    }

    pub(super) fn read(from: &mut Reader, vertices: usize, components: usize) -> Option<Self> {
        let stops: Array<Stop> =
            from.checked(|stops| (vertices..Position::LIMIT).contains(&stops.len()))?;
        let len = stops.len();
        // A chain ends, since it falls but for one step up from the principal copy and one from the
        // other copies to those that only hold further children.
        let rank = |copy: usize| (stops[copy].parent_vertex != stops[copy].vertex, copy);
        let is_sound = |(copy, stop): (usize, &Stop)| {
            let (next, [first, second, last]) = (stop.next_copy.0 as usize, stop.ends);
            (stop.position < first)
                & (first <= second)
                & (second <= last)
                & (last.index() <= len)
                & (stop.component.index() < components)
                & ((stop.parent.0 as usize) < len || stop.parent_vertex == Vertex::NONE)
                & (stop.next_copy == CopyId::NONE
                    || (vertices..len).contains(&next)
                        && (copy < vertices || rank(next) < rank(copy)))
        };
        stops
            .iter()
            .enumerate()
            .all(is_sound)
            .then_some(Self { stops })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.stops)
    }
}
