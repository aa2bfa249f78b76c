//! The low-degree hierarchy and the component hierarchy (§4).
//!
//! Level 0 decomposes the graph with every vertex a terminal. The vertices that one level promotes
//! are the terminals of the next, and there are fewer than half as many each time. A vertex belongs
//! to the *highest* level at which it is a terminal.
//!
//! The hierarchy takes 64 bytes a copy, 32 a component and 4 a boundary entry.

mod boundary;
mod components;

use std::io;

use bytemuck::{Pod, Zeroable};

use super::cache::{Reader, Writer};
use super::decompose::{Decompose, Decomposition};
use super::euler::{Escape, MAX_CHILDREN, Position, Tour};
use super::exact::Escapes;
use super::forest::Forest;
use super::layout::Layout;
use super::{BuildError, Progress};
use crate::graph::labelling::Labelling;
use crate::graph::{Array, Graph, GraphError, Vertex, large_vec, prefetch};
pub(super) use boundary::{Boundaries, Membership};
pub(super) use components::Component;
use components::Nesting;

pub(super) type Records = (Tour, Vec<Node>);

/// The hierarchy as a build reads it.
pub(super) struct Levels {
    pub(super) count: usize,
    pub(super) layout: Layout,
    pub(super) nesting: Nesting,
    pub(super) boundaries: Boundaries,
    /// Every entry of every boundary, in order of position.
    pub(super) memberships: Vec<Membership>,
}

impl Levels {
    pub(super) fn new(
        graph: &Graph,
        decompose: Decompose,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let ((levels, forests), islands) = rayon::join(
            || forests(graph, decompose, progress),
            || Labelling::new(graph, &[], &[]),
        );
        // A vertex with many children takes at most one more copy for every two of them.
        if forests
            .iter()
            .map(|forest| forest.vertices.len())
            .sum::<usize>()
            * 3
            / 2
            >= Position::LIMIT
        {
            return Err(GraphError::TooLarge.into());
        }

        let (mut nesting, layout) = rayon::join(
            || Nesting::new(graph, &levels),
            || Layout::new(&forests, &levels, &islands.labels),
        );
        nesting.renumber(layout.principals().map(|(_, v)| v));
        progress.reach(60);
        let (boundaries, memberships) = Boundaries::new(graph, &levels, &nesting, &layout);
        Ok(Self {
            count: forests.len(),
            layout,
            nesting,
            boundaries,
            memberships,
        })
    }

    /// The memory of the [`Hierarchy`], and of what a build holds beside it.
    pub(super) fn estimate(&self) -> u64 {
        (84 * self.layout.len() + 48 * self.boundaries.len() + 28 * self.boundaries.entries().len())
            as u64
    }

    /// The tour, and a node for each component. Without `escapes`, none is known.
    pub(super) fn records(&self, mut escapes: Option<Escapes<'_>>) -> Records {
        let Self {
            layout, nesting, ..
        } = self;
        let tour = Tour::new(
            layout,
            &nesting.of_vertex,
            |position, ends| match &mut escapes {
                Some(escapes) => escapes.of_children(position, ends),
                None => [Escape::UNKNOWN; MAX_CHILDREN],
            },
        );
        let of_trees = escapes.into_iter().flat_map(Escapes::of_trees);
        let mut trees = layout
            .trees()
            .zip(of_trees.chain(std::iter::repeat(Escape::UNKNOWN)))
            .peekable();
        let mut nodes = large_vec(nesting.parents.len());
        for ((&parent, root), terminal) in nesting
            .parents
            .iter()
            .zip(nesting.roots())
            .zip(&nesting.terminals)
        {
            while trees
                .next_if(|(tree, _)| tree.end <= layout.positions[terminal.index()])
                .is_some()
            {}
            nodes.extend(trees.peek().map(|(tree, escape)| Node {
                parent,
                root,
                tree_start: tree.start,
                tree_end: tree.end,
                escape: *escape,
            }));
        }
        (tour, nodes)
    }
}

/// The level of each vertex, and the forest of each level.
fn forests(graph: &Graph, decompose: Decompose, progress: &Progress) -> (Vec<u8>, Vec<Forest>) {
    let mut levels = vec![0u8; graph.vertex_count()];
    let mut forests = Vec::new();
    let mut terminals: Vec<_> = graph.vertices().collect();
    while !terminals.is_empty() {
        let Decomposition { forest, promoted } = decompose(graph, &terminals);
        forests.push(forest);
        for v in &promoted {
            levels[v.index()] = forests.len() as u8;
        }
        terminals = promoted;
        progress.reach(45 - (30 >> forests.len().min(5)));
    }
    (levels, forests)
}

/// One component.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Node {
    /// The nearest component that contains it, or [`Component::NONE`].
    pub(super) parent: Component,
    /// The topmost ancestor, which is a whole connected component of the graph: an *island*.
    pub(super) root: Component,
    /// The positions of the tree that holds its terminals (τ(γ)), and the way out of that tree.
    pub(super) tree_start: Position,
    pub(super) tree_end: Position,
    pub(super) escape: Escape,
}

/// The trees, the components and their boundaries.
#[derive(Debug)]
pub(super) struct Hierarchy {
    pub(super) tour: Tour,
    pub(super) boundaries: Boundaries,
    pub(super) levels: usize,
    vertex_count: usize,
    nodes: Array<Node>,
}

impl Hierarchy {
    pub(super) fn new(levels: Levels, (tour, nodes): Records) -> Self {
        let vertex_count = levels.layout.positions.len();
        Self {
            tour,
            boundaries: levels.boundaries,
            levels: levels.count,
            vertex_count,
            nodes: nodes.into(),
        }
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// Where the principal copy of `v` is.
    pub(super) fn position(&self, v: Vertex) -> Position {
        self.tour.principal(v).position
    }

    #[inline]
    pub(super) fn node(&self, component: Component) -> &Node {
        &self.nodes[component.index()]
    }

    pub(super) fn island_count(&self) -> usize {
        self.nodes
            .iter()
            .filter(|node| node.parent == Component::NONE)
            .count()
    }

    /// Starts loading what the principal copy of `v` refers to.
    #[inline]
    pub(super) fn prefetch_around(&self, v: Vertex) {
        let stop = self.tour.principal(v);
        prefetch(&self.nodes, stop.component.index());
        self.tour.prefetch_next_copy(stop);
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.number(self.levels)?;
        out.array(&self.nodes)?;
        self.tour.write(out)?;
        self.boundaries.write(out)
    }

    pub(super) fn read(from: &mut Reader, vertex_count: usize) -> Option<Self> {
        let (levels, nodes) = (from.number()?, from.array::<Node>()?);
        let tour = Tour::read(from, vertex_count, nodes.len())?;
        let boundaries = Boundaries::read(from, nodes.len(), tour.len())?;
        let is_sound = |(number, node): (usize, &Node)| {
            (node.parent == Component::NONE
                || (number + 1..nodes.len()).contains(&node.parent.index()))
                && node.tree_start < node.tree_end
                && node.tree_end.index() <= tour.len()
        };
        let are_sound = nodes.iter().enumerate().all(is_sound);
        are_sound.then_some(Self {
            tour,
            boundaries,
            levels,
            vertex_count,
            nodes,
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.tour.heap_bytes() + self.boundaries.heap_bytes() + size_of_val(&*self.nodes)
    }
}
