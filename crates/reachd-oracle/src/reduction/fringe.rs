//! Arranges the fringe, which is all that lies outside the kernel, as trees that hang on kernel vertices.
//!
//! A chain hangs on its near end, as a path. Each tree is ranked in preorder from 0, with the heavy
//! child first, so a subtree is a range of ranks and so is a heavy path. The next vertex of a chain
//! counts as the heavy child. A walk to the kernel crosses O(log n) heavy paths.

use bytemuck::Zeroable;

use super::contraction::Contraction;
use super::entry::{Chain, DoubledEdge, Entry, Role};
use crate::graph::{Vertex, large_filled, large_vec};

/// The records of a reduction, with ranks that still count from each kernel vertex.
pub(crate) struct Fringe {
    pub(super) entries: Vec<Entry>,
    pub(super) chains: Vec<Chain>,
    pub(super) doubled_edges: Vec<DoubledEdge>,
    /// For each vertex, the number of the kernel vertex on which it hangs.
    pub(super) roots: Vec<u32>,
    /// For each kernel vertex, how many vertices its tree has.
    pub(super) weights: Vec<u32>,
}

impl Fringe {
    pub(crate) fn new(vertex_count: usize, contraction: &Contraction) -> Self {
        // This first holds the size of each vertex's subtree, without chains. Once the vertex has its
        // rank, it holds the end of the ranks that are still free for its light children.
        let mut room = large_filled(1, vertex_count);
        for &v in &contraction.peeled {
            room[contraction.parent(v).index()] += room[v.index()];
        }
        let mut fringe = Self {
            entries: large_filled(Entry::zeroed(), vertex_count),
            chains: large_vec(contraction.chains.len()),
            doubled_edges: Vec::new(),
            roots: large_filled(0, vertex_count),
            weights: Vec::from_iter(contraction.vertices.iter().map(|v| room[v.index()])),
        };
        for (number, v) in (0..).zip(&contraction.vertices) {
            fringe.entries[v.index()] =
                Entry::new(Role::Kernel(Vertex(number)), Vertex::NONE, 0, 0);
            fringe.roots[v.index()] = number;
        }
        fringe.add_chains(contraction, &mut room);
        fringe.add_trees(contraction, &mut room);
        fringe
    }

    fn add_chains(&mut self, contraction: &Contraction, room: &mut [u32]) {
        let mut members = Vec::new();
        let groups = (contraction.chains).chunk_by(|a, b| (a.near, a.far) == (b.near, b.far));
        for parallel in groups {
            let (near, far) = (parallel[0].near, parallel[0].far);
            if parallel[0].is_beside_edge {
                self.doubled_edges.push(DoubledEdge {
                    ends: [near.min(far), near.max(far)],
                    first_chain: self.chains.len() as u32,
                });
                for end in [near, far] {
                    self.entries[contraction.vertices[end.index()].index()].set_doubled_edge();
                }
            }
            for (place, &found) in parallel.iter().enumerate() {
                members.clear();
                members.extend(contraction.members(found));
                let first = self.weights[near.index()];
                let mut end = first + members.iter().map(|v| room[v.index()]).sum::<u32>();
                self.weights[near.index()] = end;
                let mut parent = contraction.vertices[near.index()];
                for (rank, &v) in (first..).zip(&members) {
                    let mut entry = Entry::new(Role::Chain(self.chains.len()), parent, rank, end);
                    entry.set_primary(place == 0 && near != far && !found.is_beside_edge);
                    (self.entries[v.index()], self.roots[v.index()]) = (entry, near.0);
                    end -= std::mem::replace(&mut room[v.index()], end) - 1;
                    parent = v;
                }
                self.chains.push(Chain {
                    first,
                    last: first + members.len() as u32 - 1,
                    near,
                    far,
                    spares: (parallel.len() - place - 1) as u32,
                });
            }
        }
        self.doubled_edges.sort_unstable_by_key(|edge| edge.ends);
        self.doubled_edges.shrink_to_fit();
    }

    fn add_trees(&mut self, contraction: &Contraction, room: &mut [u32]) {
        for &v in contraction.peeled.iter().rev() {
            let (parent, size) = (contraction.parent(v), room[v.index()]);
            let above = self.entries[parent.index()];
            let (top, rank) = match above.role() {
                Role::Tree(top) if 2 * size >= above.end - above.rank => (top, above.rank + 1),
                _ => {
                    room[parent.index()] -= size;
                    (v, room[parent.index()])
                }
            };
            self.entries[v.index()] = Entry::new(Role::Tree(top), parent, rank, rank + size);
            self.roots[v.index()] = self.roots[parent.index()];
            room[v.index()] = rank + size;
        }
    }
}
