//! The connected components of a graph, by a pass over its edges in the order in which they lie.
//!
//! As in Sutton, Ben-Nun and Barak's Afforest, each vertex first joins just two neighbours. That usually
//! makes one large set. Its members are then done, because any edge that leaves the set is seen from its
//! other end. So a dense graph has few of its edges read. It takes O(m log n) time at worst, and 4 bytes
//! a vertex.

use std::hint::select_unpredictable;

use foldhash::HashSet;

use super::{Edge, Graph, Vertex, edge_key, large_vec};

/// The label of a vertex that was removed.
pub(crate) const REMOVED: u32 = u32::MAX;
/// In a graph with fewer edges than this, reading them all is quicker than choosing which to read.
const MIN_EDGES_PER_VERTEX: usize = 5;
/// How many vertices are asked to estimate which set is the largest.
const SAMPLES: usize = 32;

/// The components that are left of a graph without some vertices and edges.
#[derive(Debug)]
pub(crate) struct Labelling {
    /// For each vertex [`REMOVED`], or the number of its component in the order of their first vertices.
    pub(crate) labels: Vec<u32>,
    /// The component that seems to be the largest.
    pub(crate) largest: u32,
}

impl Labelling {
    pub(crate) fn new(graph: &Graph, vertices: &[Vertex], edges: &[Edge]) -> Self {
        let mut parents = large_vec(graph.vertex_count());
        parents.extend(graph.vertices().map(|v| v.0));
        for v in vertices {
            parents[v.index()] = REMOVED;
        }
        let mut pass = Pass {
            graph,
            parents,
            removed_edges: edges.iter().map(|&(u, v)| edge_key(u, v)).collect(),
        };
        if graph.edge_count() < MIN_EDGES_PER_VERTEX * graph.vertex_count() {
            pass.join_all();
        } else {
            let followers = pass.join_first_neighbours();
            pass.join_last_neighbours();
            match pass.largest() {
                (root, samples) if samples >= SAMPLES / 8 => pass.join_all_outside(root),
                _ => pass.join_lists(&followers),
            }
        }
        let labels = number(pass.parents);
        let (largest, _) = most_frequent(labels.len(), |v| labels[v]);
        Self { labels, largest }
    }

    /// Whether `v` is live and outside the largest component.
    #[inline]
    pub(crate) fn is_apart(&self, v: Vertex) -> bool {
        is_neither(self.labels[v.index()], self.largest, REMOVED)
    }

    /// The component of `v`, unless it was removed.
    #[inline]
    pub(crate) fn part(&self, v: Vertex) -> Option<u32> {
        Some(self.labels[v.index()]).filter(|&label| label != REMOVED)
    }
}

struct Pass<'g> {
    graph: &'g Graph,
    /// A union-find in which every parent is below its child.
    parents: Vec<u32>,
    removed_edges: HashSet<u64>,
}

impl Pass<'_> {
    /// Returns the vertices that have a live edge to a lower one. Afterwards every parent is a root.
    fn join_first_neighbours(&mut self) -> Vec<Vertex> {
        let mut followers = large_vec(self.parents.len());
        for u in self.graph.vertices() {
            if self.is_live(u) {
                let mut lower = self.graph.neighbours(u).iter().take_while(|&&v| v < u);
                if let Some(v) = lower.find(|&&v| self.is_live(v) && self.has_edge(u, v)) {
                    self.parents[u.index()] = self.parents[v.index()];
                    followers.push(u);
                }
            }
        }
        followers
    }

    fn join_last_neighbours(&mut self) {
        let (large, _) = self.largest();
        for u in self.graph.vertices() {
            if self.parents[u.index()] != large && self.is_live(u) {
                let root = find(&mut self.parents, u.0);
                if let Some(&v) = self.graph.neighbours(u).iter().rfind(|&&v| self.is_live(v)) {
                    self.join(root, u, v);
                }
            }
        }
    }

    /// Reads the edges of each vertex until it is in the set of the root `large`.
    fn join_all_outside(&mut self, mut large: u32) {
        for u in self.graph.vertices() {
            if self.parents[u.index()] == large || !self.is_live(u) {
                continue;
            }
            let mut root = find(&mut self.parents, u.0);
            for &v in self.graph.neighbours(u) {
                if root == large {
                    break;
                }
                if self.may_join(root, v) {
                    root = self.join(root, u, v);
                    large = self.parents[large as usize];
                }
            }
        }
    }

    /// Reads each edge from its higher end. In a sparse graph it is hard to predict whether an edge joins
    /// two sets, so this does not branch on that.
    fn join_all(&mut self) {
        for u in self.graph.vertices() {
            if self.is_live(u) {
                let mut root = u.0;
                for &v in self.graph.neighbours(u).iter().take_while(|&&v| v < u) {
                    let is_left = self.is_live(v) & self.has_edge(u, v);
                    let other = find(&mut self.parents, select_unpredictable(is_left, v.0, root));
                    self.parents[root.max(other) as usize] = root.min(other);
                    root = root.min(other);
                }
            }
        }
    }

    /// Reads the edges from each follower to lower vertices, which is quicker if no set is large.
    fn join_lists(&mut self, followers: &[Vertex]) {
        let mut previous: &[Vertex] = &[];
        for &u in followers {
            let list = self.graph.neighbours(u);
            // The switches of one tier often have the same neighbours, and those are joined already.
            if std::mem::replace(&mut previous, list) == list && self.removed_edges.is_empty() {
                continue;
            }
            let mut root = find(&mut self.parents, u.0);
            for &v in list.iter().take_while(|&&v| v < u) {
                if self.may_join(root, v) {
                    root = self.join(root, u, v);
                }
            }
        }
    }

    /// The root of the set that seems to be the largest, and how many samples are in it.
    fn largest(&mut self) -> (u32, usize) {
        most_frequent(self.parents.len(), |v| match self.parents[v] {
            REMOVED => REMOVED,
            parent => find(&mut self.parents, parent),
        })
    }

    /// Whether `v` is live and may be outside the set of `root`.
    #[inline]
    fn may_join(&self, root: u32, v: Vertex) -> bool {
        is_neither(self.parents[v.index()], root, REMOVED)
    }

    /// Joins `v` to `u`, whose root is `root`, unless their edge was removed. Returns the new root.
    #[inline]
    fn join(&mut self, root: u32, u: Vertex, v: Vertex) -> u32 {
        let other = find(&mut self.parents, v.0);
        if other == root || !self.has_edge(u, v) {
            return root;
        }
        self.parents[root.max(other) as usize] = root.min(other);
        root.min(other)
    }

    #[inline]
    fn is_live(&self, v: Vertex) -> bool {
        self.parents[v.index()] != REMOVED
    }

    #[inline]
    fn has_edge(&self, u: Vertex, v: Vertex) -> bool {
        self.removed_edges.is_empty() || !self.removed_edges.contains(&edge_key(u, v))
    }
}

/// Compares with one branch, because two would be harder to predict.
#[inline]
fn is_neither(value: u32, first: u32, second: u32) -> bool {
    (value ^ first).min(value ^ second) != 0
}

/// Samples evenly spread vertices. Returns the most frequent value apart from [`REMOVED`], and its count.
fn most_frequent(vertex_count: usize, mut value: impl FnMut(usize) -> u32) -> (u32, usize) {
    let mut samples = [REMOVED; SAMPLES];
    for (place, sample) in samples.iter_mut().enumerate().take(vertex_count) {
        *sample = value(vertex_count * place / SAMPLES.min(vertex_count));
    }
    samples.sort_unstable();
    let live = samples.chunk_by(u32::eq).filter(|run| run[0] != REMOVED);
    let longest = live.max_by_key(|run| run.len());
    longest.map_or((REMOVED, 0), |run| (run[0], run.len()))
}

#[inline]
fn find(parents: &mut [u32], mut element: u32) -> u32 {
    // Two steps are nearly always enough, and one too many does no harm.
    loop {
        let grandparent = parents[parents[element as usize] as usize];
        parents[element as usize] = grandparent;
        if parents[grandparent as usize] == grandparent {
            return grandparent;
        }
        element = grandparent;
    }
}

/// Turns parents into labels. A parent has its label by the time its child needs it.
fn number(mut parents: Vec<u32>) -> Vec<u32> {
    let mut count = 0;
    for element in 0..parents.len() {
        let parent = parents[element] as usize;
        let inherited = parents.get(parent).copied().unwrap_or(REMOVED);
        parents[element] = if parent == element { count } else { inherited };
        count += u32::from(parent == element);
    }
    parents
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;
    use crate::graph::search;

    #[test]
    fn labels_are_those_of_a_plain_search() {
        for seed in 0..2_000 {
            let rng = &mut StdRng::seed_from_u64(seed);
            let n = rng.random_range(1..if seed % 4 == 3 { 200 } else { 40 });
            let mut pairs = |most: u32| {
                let count = rng.random_range(0..=most);
                let mut any = || rng.random_range(0..n);
                Vec::from_iter((0..count).map(|_| (Vertex(any()), Vertex(any()))))
            };
            let (mut all, ends) = (pairs([2, 16][seed as usize % 2] * n), pairs(n));
            // Every other dense graph is a row of tiers, in which neighbouring vertices are twins.
            if seed % 4 == 3 {
                let tiers = (0..n).flat_map(|u| (0..u).map(move |v| (Vertex(u), Vertex(v))));
                all = Vec::from_iter(tiers.filter(|(u, v)| u.0 / 12 == v.0 / 12 + 1));
            }
            all.retain(|(u, v)| u != v);
            let graph = Graph::new(n, &all).unwrap();
            let mut vertices = Vec::from_iter(ends.iter().map(|&(v, _)| v));
            vertices.extend(
                graph
                    .vertices()
                    .filter(|v| seed % 8 == 7 && v.0 / 12 % 3 == 2),
            );
            let edges = Vec::from_iter(
                (0..all.len() * (seed as usize % 3)).filter_map(|_| all.choose(rng).copied()),
            );

            let found = Labelling::new(&graph, &vertices, &edges);
            let expected = search::components(&graph, &vertices, &edges);
            assert_eq!(found.labels, expected.labels, "seed {seed}");
        }
    }
}
