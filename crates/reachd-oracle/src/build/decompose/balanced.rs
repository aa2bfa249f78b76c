//! The decomposition that never gives up, because its trees may have any degree. It is not in the
//! paper.
//!
//! A round spans the terminals, and prefers edges whose ends still have a low degree. The vertices that
//! end up with a high degree all the same are promoted, and the next round spans the rest anew. The
//! forest of the last round is kept as it is.

use super::{Decomposition, MAX_DEGREE, by_rising_degree};
use crate::build::forest::Forest;
use crate::graph::{Edge, Graph, UnionFind, Vertex};

/// A vertex with more tree edges than this is promoted, if a round is left.
const TOLERATED_DEGREE: usize = 2 * MAX_DEGREE;

/// All leaves of a forest are terminals, so it has fewer than one vertex of degree 9 or more for every
/// 7 terminals. Three rounds therefore promote fewer vertices than half of the terminals.
const PROMOTING_ROUNDS: usize = 3;

/// Each pass lets the degrees rise to the next of these limits. That spreads the edges evenly, so hubs
/// that could replace each other all pass [`TOLERATED_DEGREE`] in the same round.
const DEGREE_LIMITS: [u32; 6] = [2, 4, 6, 8, 16, u32::MAX];

pub(super) fn decompose(graph: &Graph, terminals: &[Vertex], steps: &mut usize) -> Decomposition {
    let n = graph.vertex_count();
    let (mut is_terminal, mut is_promoted) = (vec![false; n], vec![false; n]);
    for v in terminals {
        is_terminal[v.index()] = true;
    }
    let mut span = |is_promoted: &[bool]| {
        let edges = spanning_forest(graph, is_promoted, steps);
        pruned(edges, &is_terminal)
    };
    let mut forest = span(&is_promoted);
    let mut promoted = Vec::new();
    for _ in 0..PROMOTING_ROUNDS {
        let promoted_before = promoted.len();
        for v in graph.vertices() {
            if forest.degree(v) > TOLERATED_DEGREE {
                is_promoted[v.index()] = true;
                promoted.push(v);
            }
        }
        if promoted.len() == promoted_before {
            break;
        }
        forest = span(&is_promoted);
    }
    let left = terminals.iter().filter(|v| !is_promoted[v.index()]);
    Decomposition {
        forest: Forest::walk(n, left.copied(), |v| forest.neighbours(v).iter().copied()),
        promoted,
    }
}

/// The edges of a forest that spans the graph without its promoted vertices.
fn spanning_forest(graph: &Graph, is_promoted: &[bool], steps: &mut usize) -> Vec<Edge> {
    let n = graph.vertex_count();
    let left: Vec<_> = (graph.vertices().filter(|v| !is_promoted[v.index()])).collect();
    // These are the vertices that may still have a neighbour in another tree.
    let mut unfinished = by_rising_degree(graph, &left);
    let (mut trees, mut degrees, mut edges) = (UnionFind::new(n), vec![0; n], Vec::new());
    *steps += n;
    for limit in DEGREE_LIMITS {
        *steps += unfinished.len();
        let tree_size = |v: &Vertex| {
            let tree = trees.find(v.0);
            trees.size(tree)
        };
        let Some(largest) = unfinished.iter().copied().max_by_key(tree_size) else {
            break;
        };
        unfinished.retain(|&v| {
            let mut tree = trees.find(v.0);
            // The largest tree need not read its edges, because their other ends do.
            if tree == trees.find(largest.0) {
                return true;
            }
            let mut is_unfinished = false;
            for &w in graph.neighbours(v) {
                *steps += 1;
                if degrees[v.index()] >= limit {
                    return true;
                }
                if degrees[w.index()] >= limit {
                    is_unfinished = true;
                } else if !is_promoted[w.index()] && trees.find(w.0) != tree {
                    tree = trees.union(tree, w.0);
                    edges.push((v, w));
                    degrees[v.index()] += 1;
                    degrees[w.index()] += 1;
                }
            }
            is_unfinished
        });
    }
    edges
}

/// The forest with these edges, without the branches that lead to no terminal.
fn pruned(mut edges: Vec<Edge>, is_terminal: &[bool]) -> Graph {
    let n = is_terminal.len();
    // For each vertex, this holds its degree and the XOR of its neighbours. For a leaf, that XOR is its
    // only neighbour.
    let mut links = vec![(0u32, 0u32); n];
    for (from, to) in edges.iter().flat_map(|&(u, v)| [(u, v), (v, u)]) {
        let (degree, neighbours) = &mut links[from.index()];
        (*degree, *neighbours) = (*degree + 1, *neighbours ^ to.0);
    }
    for mut leaf in 0..n {
        while let (false, (1, next)) = (is_terminal[leaf], links[leaf]) {
            links[leaf] = (0, 0);
            let (degree, neighbours) = &mut links[next as usize];
            (*degree, *neighbours) = (*degree - 1, *neighbours ^ leaf as u32);
            leaf = next as usize;
        }
    }
    edges.retain(|(u, v)| links[u.index()].0 > 0 && links[v.index()].0 > 0);
    Graph::new(n as u32, &edges).expect("a part of a graph is a graph")
}
