//! The low-degree hierarchy and the component hierarchy (§4).
//!
//! Level 0 decomposes the graph with every vertex a terminal. The vertices that one level promotes
//! are the terminals of the next, and there are fewer than half as many each time. A vertex belongs
//! to the *highest* level at which it is a terminal.
//!
//! The hierarchy takes 8 bytes a vertex, 24 a component, 4 a boundary entry and 12 a copy.

mod boundary;
mod components;

use std::ops::Range;

use super::Progress;
use super::decompose::Decomposition;
use super::euler::{Layout, Position, Tour};
use crate::graph::{Graph, Vertex, prefetch};
pub(super) use boundary::{Boundaries, Membership};
pub(super) use components::Component;
use components::Nesting;

/// All that a query needs to know of a vertex, in one cache line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Home {
    /// Where its principal copy is.
    pub(super) position: Position,
    /// The component in which it is a terminal (γ(v)).
    pub(super) component: Component,
}

#[derive(Clone, Debug)]
struct Node {
    parent: Component,
    root: Component,
    /// The positions of the tree that holds the component's terminals (τ(γ)).
    tree: Range<Position>,
}

/// The trees, the components and their boundaries.
#[derive(Debug)]
pub(super) struct Hierarchy {
    pub(super) tour: Tour,
    pub(super) boundaries: Boundaries,
    pub(super) levels: usize,
    homes: Vec<Home>,
    nodes: Vec<Node>,
}

impl Hierarchy {
    pub(super) fn new(
        graph: &Graph,
        decompose: impl Fn(&Graph, &[Vertex]) -> Decomposition,
        progress: &Progress,
    ) -> (Self, Layout) {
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

        let nesting = Nesting::new(graph, &levels);
        let roots = nesting.roots();
        let island = |v: Vertex| roots[nesting.of_vertex[v.index()].index()].0;
        let (tour, layout) = Tour::new(&forests, &levels, island);
        progress.reach(60);

        let nodes = (0..roots.len())
            .map(|c| {
                let terminal = layout.positions[nesting.terminals[c].index()];
                let tree = tour.subtree(layout.tree_start(terminal));
                Node {
                    parent: nesting.parents[c],
                    root: roots[c],
                    tree,
                }
            })
            .collect();
        let homes = std::iter::zip(&layout.positions, &nesting.of_vertex)
            .map(|(&position, &component)| Home {
                position,
                component,
            })
            .collect();
        let boundaries = Boundaries::new(graph, &levels, &nesting, &layout);
        (
            Self {
                tour,
                boundaries,
                levels: forests.len(),
                homes,
                nodes,
            },
            layout,
        )
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.homes.len()
    }

    pub(super) fn home(&self, v: Vertex) -> Home {
        self.homes[v.index()]
    }

    /// The nearest component that contains `component`.
    pub(super) fn parent(&self, component: Component) -> Option<Component> {
        Some(self.nodes[component.index()].parent).filter(|&parent| parent != Component::NONE)
    }

    /// The topmost ancestor, which is a whole connected component of the graph: an *island*.
    pub(super) fn root(&self, component: Component) -> Component {
        self.nodes[component.index()].root
    }

    pub(super) fn island_count(&self) -> usize {
        self.nodes
            .iter()
            .filter(|node| node.parent == Component::NONE)
            .count()
    }

    /// The positions of the tree that holds the terminals of `component`.
    pub(super) fn tree(&self, component: Component) -> Range<Position> {
        self.nodes[component.index()].tree.clone()
    }

    pub(super) fn prefetch_home(&self, v: Vertex) {
        prefetch(&self.homes, v.index());
    }

    pub(super) fn prefetch_component(&self, component: Component) {
        prefetch(&self.nodes, component.index());
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.tour.heap_bytes()
            + self.boundaries.heap_bytes()
            + size_of_val(&*self.homes)
            + size_of_val(&*self.nodes)
    }
}
