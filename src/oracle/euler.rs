//! The Euler tours of all trees (§2), laid end to end on one axis.
//!
//! A tree lists its vertices in preorder, so every subtree is one range of positions, and removing f
//! tree edges leaves at most 2f + 1 intervals. The paper keeps a point set for each pair of trees;
//! with one axis, a single point set serves them all.
//!
//! A vertex may lie in one tree of each level. Each of these *copies* has a position, but only the
//! *principal* copy, on the vertex's own level, carries edges. A copy takes 12 bytes.

use std::iter::successors;
use std::ops::Range;

use super::forest::Forest;
use crate::graph::{Vertex, prefetch};

/// The place of one copy of a vertex on the axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position(pub(super) u32);

impl Position {
    pub(super) const NONE: Self = Self(u32::MAX);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
struct Stop {
    subtree_end: Position,
    parent: Position,
    /// Chains the copies of one vertex, from the principal one.
    next_copy: Position,
}

/// The shape of every tree, by position.
#[derive(Debug)]
pub(super) struct Tour {
    stops: Vec<Stop>,
}

/// Which vertex went where. Only a build needs this.
pub(super) struct Layout {
    /// For each position, the vertex if the copy is principal, and otherwise [`Vertex::NONE`].
    pub(super) vertices: Vec<Vertex>,
    /// For each vertex, the position of its principal copy.
    pub(super) positions: Vec<Position>,
    /// The first position of each tree, in rising order.
    tree_starts: Vec<Position>,
}

impl Layout {
    /// The root of the tree that holds `position`.
    pub(super) fn tree_start(&self, position: Position) -> Position {
        self.tree_starts[self.tree_starts.partition_point(|&start| start <= position) - 1]
    }

    /// The principal copies, in the order of the axis.
    pub(super) fn principals(&self) -> impl Iterator<Item = (Position, Vertex)> {
        let all = (0..).map(Position).zip(self.vertices.iter().copied());
        all.filter(|&(_, v)| v != Vertex::NONE)
    }
}

impl Tour {
    /// Lays out one forest per level. Trees go in order of `island`, which is the same for all
    /// vertices of a tree, and then of level.
    pub(super) fn new(
        forests: &[Forest],
        levels: &[u8],
        island: impl Fn(Vertex) -> u32,
    ) -> (Self, Layout) {
        let mut trees = Vec::new();
        for (level, forest) in forests.iter().enumerate() {
            trees.extend(
                forest
                    .trees()
                    .map(|places| (island(forest.vertices[places.start]), level, places)),
            );
        }
        trees.sort_by_key(|&(island, ..)| island);

        let len = forests.iter().map(|forest| forest.vertices.len()).sum();
        let mut stops = Vec::with_capacity(len);
        let mut layout = Layout {
            vertices: Vec::with_capacity(len),
            positions: vec![Position::NONE; levels.len()],
            tree_starts: Vec::with_capacity(trees.len()),
        };
        let mut other_copies = Vec::new();
        for (_, level, places) in trees {
            layout.tree_starts.push(Position(stops.len() as u32));
            for place in places {
                let (v, distance) = (
                    forests[level].vertices[place],
                    forests[level].parent_distances[place],
                );
                let position = Position(stops.len() as u32);
                stops.push(Stop {
                    subtree_end: Position(position.0 + 1),
                    parent: if distance == 0 {
                        Position::NONE
                    } else {
                        Position(position.0 - distance)
                    },
                    next_copy: Position::NONE,
                });
                if usize::from(levels[v.index()]) == level {
                    layout.positions[v.index()] = position;
                    layout.vertices.push(v);
                } else {
                    other_copies.push((v, position));
                    layout.vertices.push(Vertex::NONE);
                }
            }
        }

        for child in (0..len).rev() {
            let Stop {
                parent,
                subtree_end,
                ..
            } = stops[child];
            if let Some(parent) = stops.get_mut(parent.index()) {
                parent.subtree_end = parent.subtree_end.max(subtree_end);
            }
        }
        for (v, copy) in other_copies {
            let principal = &mut stops[layout.positions[v.index()].index()];
            stops[copy.index()].next_copy = std::mem::replace(&mut principal.next_copy, copy);
        }
        (Self { stops }, layout)
    }

    /// The number of positions.
    pub(super) fn len(&self) -> usize {
        self.stops.len()
    }

    /// The positions of `top` and all that hangs below it.
    pub(super) fn subtree(&self, top: Position) -> Range<Position> {
        top..self.stops[top.index()].subtree_end
    }

    /// The parent of `position`, or [`Position::NONE`] for a root.
    pub(super) fn parent(&self, position: Position) -> Position {
        self.stops[position.index()].parent
    }

    pub(super) fn children(&self, parent: Position) -> impl Iterator<Item = Position> {
        let end = self.subtree(parent).end;
        let within = move |child: Position| (child < end).then_some(child);
        successors(within(Position(parent.0 + 1)), move |&child| {
            within(self.subtree(child).end)
        })
    }

    /// If a tree edge joins `a` and `b`, the lower of the two.
    pub(super) fn child_end(&self, a: Position, b: Position) -> Option<Position> {
        let (upper, lower) = (a.min(b), a.max(b));
        (self.parent(lower) == upper).then_some(lower)
    }

    /// All copies of the vertex whose principal copy is given.
    pub(super) fn copies(&self, principal: Position) -> impl Iterator<Item = Position> {
        successors(Some(principal), |copy| {
            Some(self.stops[copy.index()].next_copy).filter(|&next| next != Position::NONE)
        })
    }

    pub(super) fn prefetch(&self, position: Position) {
        prefetch(&self.stops, position.index());
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.stops)
    }
}
