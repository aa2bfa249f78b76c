//! The graph itself: sorted neighbour lists in one array, at 4 bytes a vertex and 8 an edge.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{large_filled, prefetch};

/// A vertex of a [`Graph`], numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Vertex(pub u32);

impl Vertex {
    /// A number that no graph uses.
    #[doc(hidden)]
    pub const NONE: Self = Self(u32::MAX);

    #[doc(hidden)]
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Why a list of edges is not a graph.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// An edge names a vertex past the last one.
    #[error("edge {edge} ends at vertex {vertex}, but the graph has only {vertex_count} vertices")]
    NoSuchVertex {
        /// The edge's place in the list, from 0.
        edge: usize,
        /// The end that is out of range.
        vertex: u32,
        /// The number of vertices.
        vertex_count: u32,
    },
    /// The graph does not fit 32-bit indices.
    #[error("a graph may have at most {MAX_VERTICES} vertices and {MAX_EDGES} edges")]
    TooLarge,
}

impl GraphError {
    pub(crate) fn check_size(vertex_count: u32, edge_count: usize) -> Result<(), Self> {
        if vertex_count > MAX_VERTICES || edge_count > MAX_EDGES {
            return Err(Self::TooLarge);
        }
        Ok(())
    }

    pub(crate) fn check_ends(
        vertex_count: u32,
        edge: usize,
        (u, v): (Vertex, Vertex),
    ) -> Result<(), Self> {
        let vertex = u.max(v).0;
        if vertex >= vertex_count {
            return Err(Self::NoSuchVertex {
                edge,
                vertex,
                vertex_count,
            });
        }
        Ok(())
    }
}

/// This limit leaves room in 32 bits for several copies of each vertex, and for flags.
const MAX_VERTICES: u32 = 1 << 28;
/// Each edge takes two slots, and slots are counted in 32 bits.
const MAX_EDGES: usize = i32::MAX as usize;

/// Up to this length, comparing a whole list with vector instructions is quicker than a binary search.
const MAX_SCANNED: usize = 64;

/// An immutable undirected graph with no loops and no parallel edges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    starts: Vec<u32>,
    neighbours: Vec<Vertex>,
}

impl Graph {
    /// Makes a graph on the vertices `0..vertex_count`. Loops and repeated edges are dropped.
    pub fn new(vertex_count: u32, edges: &[(Vertex, Vertex)]) -> Result<Self, GraphError> {
        GraphError::check_size(vertex_count, edges.len())?;
        for (edge, &ends) in edges.iter().enumerate() {
            GraphError::check_ends(vertex_count, edge, ends)?;
        }
        let proper = || edges.iter().filter(|(u, v)| u != v);

        // Each entry counts up to the end of its list, and then down to the start.
        let mut starts = large_filled(0u32, vertex_count as usize + 1);
        for &(u, v) in proper() {
            starts[u.index()] += 1;
            starts[v.index()] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut neighbours = large_filled(Vertex::NONE, total as usize);
        for &(u, v) in proper().rev() {
            for (from, to) in [(u, v), (v, u)] {
                starts[from.index()] -= 1;
                neighbours[starts[from.index()] as usize] = to;
            }
        }
        let mut graph = Self { starts, neighbours };
        graph.sort_and_drop_repeats();
        Ok(graph)
    }

    /// Makes a graph of lists that are already sorted, and that hold each edge at both ends.
    pub(crate) fn from_sorted_lists(starts: Vec<u32>, neighbours: Vec<Vertex>) -> Self {
        Self { starts, neighbours }
    }

    /// Copies what [`lists`](Self::lists) returned, unless a number is out of range.
    pub(crate) fn from_checked_lists(starts: &[u32], neighbours: &[Vertex]) -> Option<Self> {
        let (&end, vertices) = starts.split_last()?;
        let is_sound = starts.is_sorted()
            && end as usize == neighbours.len()
            && neighbours.iter().all(|v| v.index() < vertices.len());
        is_sound.then(|| Self::from_sorted_lists(starts.to_vec(), neighbours.to_vec()))
    }

    /// Where each list starts and the last one ends, and all lists one after another.
    pub(crate) fn lists(&self) -> (&[u32], &[Vertex]) {
        (&self.starts, &self.neighbours)
    }

    fn sort_and_drop_repeats(&mut self) {
        let mut kept = 0;
        for v in self.vertices() {
            let slots = self.slots(v);
            self.neighbours[slots.clone()].sort_unstable();
            self.starts[v.index()] = kept as u32;
            let mut previous = Vertex::NONE;
            for slot in slots {
                let neighbour = self.neighbours[slot];
                self.neighbours[kept] = neighbour;
                kept += usize::from(neighbour != previous);
                previous = neighbour;
            }
        }
        let last = self.starts.len() - 1;
        self.starts[last] = kept as u32;
        self.neighbours.truncate(kept);
        self.neighbours.shrink_to_fit();
    }

    /// The number of vertices.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of edges.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// The neighbours of `v` in rising order.
    ///
    /// # Panics
    ///
    /// If `v` is not a vertex of this graph.
    #[inline]
    pub fn neighbours(&self, v: Vertex) -> &[Vertex] {
        &self.neighbours[self.slots(v)]
    }

    #[doc(hidden)]
    #[inline]
    pub fn vertices(&self) -> impl DoubleEndedIterator<Item = Vertex> + Clone + use<> {
        (0..self.vertex_count() as u32).map(Vertex)
    }

    /// Every edge once, lower end first.
    #[doc(hidden)]
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = (Vertex, Vertex)> + Clone {
        self.vertices().flat_map(|u| {
            let higher = self.neighbours(u).iter().filter(move |&&v| u < v);
            higher.map(move |&v| (u, v))
        })
    }

    #[inline]
    #[doc(hidden)]
    pub fn degree(&self, v: Vertex) -> usize {
        self.slots(v).len()
    }

    /// The range of `v` in the array of all neighbour lists. Other tables can be indexed by these
    /// *slots*.
    #[inline]
    #[doc(hidden)]
    pub fn slots(&self, v: Vertex) -> Range<usize> {
        self.starts[v.index()] as usize..self.starts[v.index() + 1] as usize
    }

    /// The slot that holds `v` among the neighbours of `u`, if the two are adjacent.
    #[doc(hidden)]
    #[inline]
    pub fn slot(&self, u: Vertex, v: Vertex) -> Option<usize> {
        let offset = self.neighbours(u).binary_search(&v).ok()?;
        Some(self.slots(u).start + offset)
    }

    /// The first of `edges` that the graph does not have.
    #[inline]
    pub(crate) fn first_missing(&self, edges: &[(Vertex, Vertex)]) -> Option<(Vertex, Vertex)> {
        // The first loop lets the cache misses of the second overlap.
        edges.chunks(32).find_map(|edges| {
            (edges.iter()).for_each(|&edge| self.prefetch_row(self.by_degree(edge).0));
            edges.iter().copied().find(|&edge| !self.has_edge(edge))
        })
    }

    #[inline]
    #[doc(hidden)]
    pub fn has_edge(&self, edge: (Vertex, Vertex)) -> bool {
        let (few, many) = self.by_degree(edge);
        match self.neighbours(few) {
            short if short.len() <= MAX_SCANNED => {
                short.iter().fold(false, |any, &w| any | (w == many))
            }
            long => long.binary_search(&many).is_ok(),
        }
    }

    #[inline]
    fn by_degree(&self, (u, v): (Vertex, Vertex)) -> (Vertex, Vertex) {
        select_unpredictable(self.degree(u) <= self.degree(v), (u, v), (v, u))
    }

    /// Starts loading where the neighbours of `v` are.
    #[inline]
    pub(crate) fn prefetch_vertex(&self, v: Vertex) {
        prefetch(&self.starts, v.index());
    }

    /// Starts loading the middle of the neighbours of `v`.
    #[inline]
    pub(crate) fn prefetch_row(&self, v: Vertex) {
        let Range { start, end } = self.slots(v);
        prefetch(&self.neighbours, start.midpoint(end));
    }

    #[doc(hidden)]
    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.neighbours)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_and_repeats_are_dropped() {
        let edges = [(2, 0), (0, 2), (1, 1), (0, 1), (2, 0)].map(|(u, v)| (Vertex(u), Vertex(v)));
        let graph = Graph::new(4, &edges).unwrap();
        assert_eq!((graph.vertex_count(), graph.edge_count()), (4, 2));
        assert_eq!(graph.neighbours(Vertex(0)), [Vertex(1), Vertex(2)]);
        assert_eq!(graph.neighbours(Vertex(3)), []);
        assert_eq!(graph.slot(Vertex(2), Vertex(0)), Some(3));
        assert_eq!(graph.slot(Vertex(1), Vertex(2)), None);
    }

    #[test]
    fn an_end_out_of_range_is_named() {
        let error = Graph::new(2, &[(Vertex(0), Vertex(1)), (Vertex(2), Vertex(0))]).unwrap_err();
        let expected = "edge 1 ends at vertex 2, but the graph has only 2 vertices";
        assert_eq!(error.to_string(), expected);
    }
}
