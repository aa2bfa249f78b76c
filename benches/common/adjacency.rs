//! A rival's own compact copy of a graph, in which edges can be cut for a while.

use reachd::{Graph, Vertex};

use super::data::vertices;
use super::on_huge_pages;

pub struct Adjacency {
    pub starts: Vec<u32>,
    pub heads: Vec<u32>,
    /// For each failed edge, its slot at either end and that end.
    failed: Vec<[(usize, u32); 2]>,
}

impl Adjacency {
    pub fn new(graph: &Graph) -> Self {
        let (mut starts, mut heads) = (vec![0], Vec::new());
        for v in vertices(graph) {
            heads.extend(graph.neighbours(v).iter().map(|w| w.0));
            starts.push(heads.len() as u32);
        }
        Self {
            starts: on_huge_pages(&starts),
            heads: on_huge_pages(&heads),
            failed: Vec::new(),
        }
    }

    pub fn row(&self, v: u32) -> &[u32] {
        &self.heads[self.starts[v as usize] as usize..self.starts[v as usize + 1] as usize]
    }

    /// Mends the edges of the last batch, and looks up those of the next.
    pub fn begin(&mut self, edges: &[(Vertex, Vertex)]) {
        for [(at_u, u), (at_v, v)] in self.failed.drain(..) {
            (self.heads[at_u], self.heads[at_v]) = (v, u);
        }
        for &(Vertex(u), Vertex(v)) in edges {
            let slot =
                |u, v| self.starts[u as usize] as usize + self.row(u).binary_search(&v).unwrap();
            self.failed.push([(slot(u, v), u), (slot(v, u), v)]);
        }
    }

    /// Turns an edge of the batch into two loops, so that a search need not look out for it.
    pub fn cut(&mut self, edge: usize) {
        for (slot, end) in self.failed[edge] {
            self.heads[slot] = end;
        }
    }
}
