//! Dynamic connectivity from the `dndtree` crate, which deletes the edges and inserts them again.

use dndtree::DNDTree;
use reachd::{Graph, Vertex};

use crate::common::data;
use crate::common::workload::Batch;
use crate::contender::Rival;

pub struct Dynamic<'g> {
    graph: &'g Graph,
    tree: DNDTree,
    deleted: Vec<(usize, usize)>,
    is_failed: Vec<bool>,
}

impl<'g> Dynamic<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let edges: Vec<_> = data::edges(graph)
            .map(|(u, v)| (u.0 as usize, v.0 as usize))
            .collect();
        let tree = DNDTree::from_edges(graph.vertex_count(), &edges);
        Self {
            graph,
            tree,
            deleted: Vec::new(),
            is_failed: vec![false; graph.vertex_count()],
        }
    }
}

impl Rival for Dynamic<'_> {
    fn apply(&mut self, batch: &Batch) {
        let around = |&v| self.graph.neighbours(v).iter().map(move |&w| (v, w));
        for (u, v) in batch
            .vertices
            .iter()
            .flat_map(around)
            .chain(batch.edges.iter().copied())
        {
            let edge = (u.0 as usize, v.0 as usize);
            if self.tree.delete_edge(edge.0, edge.1) >= 0 {
                self.deleted.push(edge);
            }
        }
        for v in &batch.vertices {
            self.is_failed[v.0 as usize] = true;
        }
    }

    fn undo(&mut self, batch: &Batch) {
        for v in &batch.vertices {
            self.is_failed[v.0 as usize] = false;
        }
        for (u, v) in self.deleted.drain(..).rev() {
            self.tree.insert_edge(u, v);
        }
    }

    #[inline]
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        // A failed vertex has no edges left, so the tree joins it to itself alone.
        match a == b {
            true => !self.is_failed[a.0 as usize],
            false => self.tree.query(a.0 as usize, b.0 as usize),
        }
    }
}
