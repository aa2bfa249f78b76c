//! The edges of a forest of low degree, while that forest is being built.

use super::MAX_DEGREE;
use crate::graph::{Graph, Vertex, prefetch};

/// For each vertex, its neighbours in its tree.
pub(super) struct Links {
    neighbours: Vec<[Vertex; MAX_DEGREE]>,
    degrees: Vec<u8>,
}

impl Links {
    pub(super) fn new(vertex_count: usize) -> Self {
        Self {
            // The system maps zeroed memory only where it is used, and a high level uses little of it.
            neighbours: bytemuck::zeroed_vec(vertex_count),
            degrees: vec![0; vertex_count],
        }
    }

    #[inline]
    pub(super) fn degree(&self, v: Vertex) -> usize {
        self.degrees[v.index()].into()
    }

    #[inline]
    pub(super) fn has_room(&self, v: Vertex) -> bool {
        self.degree(v) < MAX_DEGREE
    }

    #[inline]
    pub(super) fn of(&self, v: Vertex) -> impl Iterator<Item = Vertex> + use<> {
        let neighbours = self.neighbours[v.index()];
        (0..self.degree(v)).map(move |index| neighbours[index])
    }

    /// Adds an edge. Both ends must have room for it.
    #[inline]
    pub(super) fn add(&mut self, u: Vertex, v: Vertex) {
        for (from, to) in [(u, v), (v, u)] {
            let degree = &mut self.degrees[from.index()];
            self.neighbours[from.index()][usize::from(*degree)] = to;
            *degree += 1;
        }
    }

    /// Removes all edges of `v`.
    pub(super) fn remove_all(&mut self, v: Vertex) {
        for w in self.of(v) {
            self.degrees[w.index()] -= 1;
            let last = self.neighbours[w.index()][self.degree(w)];
            let mut neighbours = self.neighbours[w.index()].iter_mut();
            if let Some(neighbour) = neighbours.find(|neighbour| **neighbour == v) {
                *neighbour = last;
            }
        }
        self.degrees[v.index()] = 0;
    }

    /// Prefetches the vertices that come soon after `turn`. They are in order of degree, so they are far
    /// apart in memory.
    #[inline]
    pub(super) fn prefetch_after(&self, graph: &Graph, order: &[Vertex], turn: usize) {
        if let Some(&[soon, .., later]) = order.get(turn + 8..turn + 16) {
            graph.prefetch_row(soon);
            graph.prefetch_vertex(later);
            prefetch(&self.neighbours, later.index());
        }
    }
}
