//! Plain breadth-first labelling of connected components, in O(n + m) time and 8n bytes.

use super::{Graph, Vertex, large_filled, large_vec};

/// The label of a vertex that was removed.
pub(crate) const REMOVED: u32 = u32::MAX;
const UNSEEN: u32 = u32::MAX - 1;

/// The connected components of a graph.
#[derive(Debug)]
pub(crate) struct Labelling {
    /// For each vertex the number of its component, or [`REMOVED`].
    pub(crate) labels: Vec<u32>,
    /// One of the edges to be removed that the graph does not have.
    pub(crate) stray_edge: Option<(Vertex, Vertex)>,
}

#[cfg(test)]
impl Labelling {
    pub(crate) fn count(&self) -> usize {
        let live = self.labels.iter().filter(|&&label| label != REMOVED);
        live.max().map_or(0, |&last| last as usize + 1)
    }
}

/// Labels the components that are left of `graph` without the given vertices and edges.
pub(crate) fn components(
    graph: &Graph,
    vertices: &[Vertex],
    edges: &[(Vertex, Vertex)],
) -> Labelling {
    let mut labels = large_filled(UNSEEN, graph.vertex_count());
    for v in vertices {
        labels[v.index()] = REMOVED;
    }
    let (cut, stray_edge) = cut_slots(graph, edges);

    let mut queue = large_vec(graph.vertex_count());
    let mut count = 0;
    for root in graph.vertices() {
        if labels[root.index()] != UNSEEN {
            continue;
        }
        labels[root.index()] = count;
        let mut next = queue.len();
        queue.push(root);
        while let Some(&u) = queue.get(next) {
            next += 1;
            for (slot, &v) in graph.slots(u).zip(graph.neighbours(u)) {
                if labels[v.index()] == UNSEEN && cut[slot / 64] >> (slot % 64) & 1 == 0 {
                    labels[v.index()] = count;
                    queue.push(v);
                }
            }
        }
        count += 1;
    }
    Labelling { labels, stray_edge }
}

/// A bit for each slot of the graph, set for `edges`, and one of those that has no slot.
fn cut_slots(graph: &Graph, edges: &[(Vertex, Vertex)]) -> (Vec<u64>, Option<(Vertex, Vertex)>) {
    let mut cut = vec![0u64; (2 * graph.edge_count()).div_ceil(64)];
    let mut stray_edge = None;
    for (place, &(u, v)) in edges.iter().enumerate() {
        if let Some(&[(near_u, near_v), .., (far_u, far_v)]) = edges.get(place + 8..place + 16) {
            graph.prefetch_vertex(far_u);
            graph.prefetch_vertex(far_v);
            graph.prefetch_row(near_u);
            graph.prefetch_row(near_v);
        }
        match graph.slot(u, v).zip(graph.slot(v, u)) {
            Some((one, other)) => [one, other]
                .iter()
                .for_each(|slot| cut[slot / 64] |= 1 << (slot % 64)),
            None => stray_edge = stray_edge.or(Some((u, v))),
        }
    }
    (cut, stray_edge)
}
