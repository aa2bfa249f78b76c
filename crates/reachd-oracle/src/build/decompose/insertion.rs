//! The quickest decomposition, for the level on which every vertex is a terminal. It is not in the
//! paper.
//!
//! The vertices are inserted into an empty forest in order of rising degree. A vertex goes in only if
//! it can take one edge to every tree that it is adjacent to. So the forest always spans the inserted
//! vertices, and no tree is ever taken apart. A vertex that does not fit is tried again in the next
//! pass, when more trees have merged. The vertices that are left after the last pass are promoted.

use super::links::Links;
use super::{Decomposition, MAX_DEGREE};
use crate::build::forest::Forest;
use crate::graph::{Graph, UnionFind, Vertex};

const PASSES: usize = 3;

/// The result is used if there are at least this many vertices for each promoted vertex. In a regular
/// fabric this method promotes a whole tier, although one tree could span it.
const VERTICES_PER_PROMOTION: usize = 8;

/// `vertices` holds all vertices, in order of rising degree. Gives up if it would promote too many.
pub(super) fn decompose(
    graph: &Graph,
    vertices: &[Vertex],
    steps: &mut usize,
) -> Option<Decomposition> {
    let n = graph.vertex_count();
    let mut forest = GrowingForest {
        graph,
        is_inserted: vec![false; n],
        links: Links::new(n),
        trees: UnionFind::new(n),
    };
    let mut promoted = forest.insert_all(vertices, steps);
    for _ in 1..PASSES {
        promoted = forest.insert_all(&promoted, steps);
    }
    if promoted.len() * VERTICES_PER_PROMOTION > n {
        return None;
    }
    let inserted = graph.vertices().filter(|v| forest.is_inserted[v.index()]);
    Some(Decomposition {
        forest: Forest::walk(n, inserted, |v| forest.links.of(v)),
        promoted,
    })
}

struct GrowingForest<'g> {
    graph: &'g Graph,
    is_inserted: Vec<bool>,
    links: Links,
    trees: UnionFind,
}

impl GrowingForest<'_> {
    /// Returns the vertices that did not fit.
    fn insert_all(&mut self, vertices: &[Vertex], steps: &mut usize) -> Vec<Vertex> {
        let mut left = Vec::new();
        for (turn, &v) in vertices.iter().enumerate() {
            self.links.prefetch_after(self.graph, vertices, turn);
            *steps += 1 + self.graph.degree(v);
            if !self.insert(v) {
                left.push(v);
            }
        }
        left
    }

    /// Inserts `v` if it fits, and tells whether it did.
    #[inline]
    fn insert(&mut self, v: Vertex) -> bool {
        // This holds the adjacent trees, each with a neighbour of `v` in it that has room if any has.
        let mut adjacent = [(0, Vertex::NONE); MAX_DEGREE];
        let mut count = 0;
        // Most neighbours are not inserted yet, or lie in the tree for which an edge was last chosen.
        // One branch skips both kinds, which makes that branch easy to predict.
        let mut settled = u32::MAX;
        for &w in self.graph.neighbours(v) {
            if !self.is_inserted[w.index()] | self.trees.is_child_of(w.0, settled) {
                continue;
            }
            let tree = self.trees.find(w.0);
            let known = adjacent[..count].iter().position(|&(t, _)| t == tree);
            let index = known.unwrap_or(count);
            let Some(choice) = adjacent.get_mut(index) else {
                return false;
            };
            if known.is_none() || !self.links.has_room(choice.1) {
                *choice = (tree, w);
            }
            if self.links.has_room(choice.1) {
                settled = tree;
            }
            count = count.max(index + 1);
        }
        let adjacent = &adjacent[..count];
        if !adjacent.iter().all(|&(_, w)| self.links.has_room(w)) {
            return false;
        }
        let mut joined = v.0;
        for &(tree, w) in adjacent {
            self.links.add(v, w);
            joined = self.trees.union(tree, joined);
        }
        self.is_inserted[v.index()] = true;
        true
    }
}
