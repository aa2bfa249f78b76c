//! Plain breadth-first labelling of connected components, in O(n + m) time and 8n bytes.

use super::{Graph, Vertex};

/// The label of a vertex that was removed.
pub(crate) const REMOVED: u32 = u32::MAX;
const UNSEEN: u32 = u32::MAX - 1;

/// The connected components of a graph.
#[derive(Debug)]
pub(crate) struct Labelling {
    /// For each vertex the number of its component, or [`REMOVED`].
    pub(crate) labels: Vec<u32>,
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
    let mut labels = vec![UNSEEN; graph.vertex_count()];
    for v in vertices {
        labels[v.index()] = REMOVED;
    }
    let mut cut = vec![0u64; (2 * graph.edge_count()).div_ceil(64)];
    for &(u, v) in edges {
        for slot in [graph.slot(u, v), graph.slot(v, u)].into_iter().flatten() {
            cut[slot / 64] |= 1 << (slot % 64);
        }
    }

    let mut queue = Vec::with_capacity(graph.vertex_count());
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
    Labelling { labels }
}
