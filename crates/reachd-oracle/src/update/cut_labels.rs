//! Proves for most small batches that they split nothing, with the cut labels of Pritchard and Thurimella.
//!
//! Each edge outside a spanning forest has 64 arbitrary bits, and each edge of the forest has the XOR of
//! the edges that cross it. The labels of any cut then XOR to zero. So edges with linearly independent
//! labels hold no cut, and that is certain whatever the bits are. Unlucky bits only cost an update.
//!
//! A vertex of degree k counts as k − 1 of its edges. If those hold no cut, its last edge cuts off the
//! vertex itself and nothing else. The labels take 12 bytes a vertex.

use std::io;

use bytemuck::{Pod, Zeroable};

use crate::cache::{Reader, Writer};
use crate::graph::{Array, Edge, Graph, Vertex, edge_key, large_filled, large_vec, prefetch};

/// More labels than this are too often dependent by chance.
const MAX_LABELS: usize = 62;
/// For a vertex with more edges than this, an update is quicker than reading their labels.
const MAX_DEGREE: usize = 8;

/// This flag beside a parent says that the vertex alone splits its island.
const IS_CUT_VERTEX: u32 = 1 << 31;

/// The edge from a vertex to its parent in the forest. A root is its own parent.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed(4))]
struct TreeEdge {
    label: u64,
    parent: u32,
}

impl TreeEdge {
    #[inline]
    fn parent(self) -> Vertex {
        Vertex(self.parent & !IS_CUT_VERTEX)
    }
}

#[derive(Debug)]
pub(crate) struct CutLabels {
    of_vertex: Array<TreeEdge>,
}

/// A vertex on the path of the depth-first search.
struct Visit<'g> {
    v: Vertex,
    untried: std::slice::Iter<'g, Vertex>,
    preorder: u32,
    /// The lowest preorder number that an edge leads to from this vertex's subtree.
    low: u32,
    /// How many parts of its island would be left without it, as far as the search has come.
    parts: u32,
    /// The XOR of the labels of the edges at the vertices of its subtree.
    label: u64,
}

impl CutLabels {
    /// One depth-first search finds the forest and, as Hopcroft and Tarjan do, the cut vertices.
    pub(crate) fn new(graph: &Graph) -> Self {
        let n = graph.vertex_count();
        let (mut preorders, mut count) = (large_filled(0u32, n), 0);
        let mut of_vertex = large_filled(TreeEdge::zeroed(), n);
        let mut path: Vec<Visit<'_>> = large_vec(n);
        let mut roots = graph.vertices();
        loop {
            let next = match path.last_mut() {
                Some(visit) => visit.descend(&preorders),
                None => roots.find(|root| preorders[root.index()] == 0),
            };
            if let Some(v) = next {
                count += 1;
                preorders[v.index()] = count;
                path.push(Visit {
                    v,
                    untried: graph.neighbours(v).iter(),
                    preorder: count,
                    low: count,
                    parts: u32::from(!path.is_empty()),
                    label: 0,
                });
                continue;
            }
            let Some(done) = path.pop() else {
                return Self {
                    of_vertex: of_vertex.into(),
                };
            };
            let mut edge = TreeEdge {
                label: 0,
                parent: done.v.0,
            };
            if let Some(parent) = path.last_mut() {
                // The child has met the edge to its parent as if it were outside the forest.
                (edge.label, edge.parent) = (done.label ^ bits(done.v, parent.v), parent.v.0);
                parent.label ^= edge.label;
                parent.low = parent.low.min(done.low);
                parent.parts += u32::from(done.low >= parent.preorder);
            }
            edge.parent |= IS_CUT_VERTEX * u32::from(done.parts > 1);
            of_vertex[done.v.index()] = edge;
        }
    }

    /// Whether it is certain that these failures leave the live vertices of each island connected.
    #[inline]
    pub(crate) fn split_nothing(&self, graph: &Graph, vertices: &[Vertex], edges: &[Edge]) -> bool {
        match (vertices, edges) {
            ([], []) => true,
            ([v], []) => self.of_vertex[v.index()].parent & IS_CUT_VERTEX == 0,
            _ if 2 * vertices.len() + edges.len() > MAX_LABELS => false,
            _ => self.have_independent_labels(graph, vertices, edges),
        }
    }

    fn have_independent_labels(&self, graph: &Graph, vertices: &[Vertex], edges: &[Edge]) -> bool {
        let (mut count, mut widest) = (edges.len(), 0);
        for &v in vertices {
            prefetch(&self.of_vertex, v.index());
            graph.prefetch_row(v);
            count += graph.degree(v).saturating_sub(1);
            widest = widest.max(graph.degree(v));
        }
        if count > MAX_LABELS || widest > MAX_DEGREE {
            return false;
        }
        let (mut labels, mut len) = ([0; 2 * MAX_LABELS], 0);
        for &v in vertices {
            // The edges that are left out lead up the forest, so they form no cycle among the failures.
            let parent = self.of_vertex[v.index()].parent();
            for &w in graph.neighbours(v) {
                let is_child = self.of_vertex[w.index()].parent() == v;
                let is_counted_at_w = (is_child | (w < v)) & has(vertices, w);
                labels[len.min(labels.len() - 1)] = self.label(v, w);
                len += usize::from((w != parent) & !is_counted_at_w);
            }
        }
        for &(u, v) in edges {
            labels[len.min(labels.len() - 1)] = self.label(u, v);
            len += usize::from(!has(vertices, u) & !has(vertices, v));
        }
        len <= MAX_LABELS && are_independent(&mut labels[..len])
    }

    #[inline]
    fn label(&self, u: Vertex, v: Vertex) -> u64 {
        use std::hint::select_unpredictable;
        let [of_u, of_v] = [u, v].map(|end| self.of_vertex[end.index()]);
        let otherwise = select_unpredictable(of_v.parent() == u, of_v.label, bits(u, v));
        select_unpredictable(of_u.parent() == v, of_u.label, otherwise)
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.of_vertex)
    }

    pub(crate) fn read(from: &mut Reader, vertex_count: usize) -> Option<Self> {
        let of_vertex = from.checked(|all| all.len() == vertex_count)?;
        Some(Self { of_vertex })
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.of_vertex)
    }
}

impl Visit<'_> {
    /// Returns the next neighbour that the search has not reached, and takes note of those before it.
    #[inline]
    fn descend(&mut self, preorders: &[u32]) -> Option<Vertex> {
        let (mut low, mut label, mut next) = (self.low, self.label, None);
        for &w in &mut self.untried {
            if preorders[w.index()] == 0 {
                next = Some(w);
                break;
            }
            low = low.min(preorders[w.index()]);
            label ^= bits(self.v, w);
        }
        (self.low, self.label) = (low, label);
        next
    }
}

/// The label of an edge outside the forest. It is the same in both directions.
#[inline]
fn bits(u: Vertex, v: Vertex) -> u64 {
    let product = u128::from(edge_key(u, v) ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// As `contains`, but without a branch for each item.
#[inline]
fn has(vertices: &[Vertex], wanted: Vertex) -> bool {
    vertices.iter().fold(false, |any, &v| any | (v == wanted))
}

/// Gaussian elimination over the field of two elements.
fn are_independent(mut labels: &mut [u64]) -> bool {
    while let Some((&mut pivot, rest)) = labels.split_first_mut() {
        if pivot == 0 {
            return false;
        }
        let bit = pivot.trailing_zeros();
        for label in rest.iter_mut() {
            *label ^= pivot & (*label >> bit & 1).wrapping_neg();
        }
        labels = rest;
    }
    true
}
