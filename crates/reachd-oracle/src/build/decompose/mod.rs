//! One level of the hierarchy (§3): take out a few vertices, and span what is left of the terminals
//! with trees of low degree.
//!
//! The paper's algorithm always reaches degree four, but takes O(|U| m log |U|) time. Three quicker
//! methods take its place here:
//!
//! | Method | Is used | Greatest degree | Work |
//! |---|---|---|---|
//! | [`insertion`] | First, on level 0 | 4 | 3 passes over the graph |
//! | [`greedy`] | First, on higher levels | 4 | A budget of 6 passes |
//! | [`balanced`] | If the first method gives up | Not limited, but seldom above 8 | 4 rounds of 6 passes |
//!
//! The last column holds upper limits, so a level takes O(n + m) steps on every graph. A step is at most
//! a few union-find operations. A level also promotes fewer vertices than half of its terminals, so
//! there are at most log₂ n + 1 levels.
//!
//! The degree is the one bound of the paper that is not always kept. A higher degree never changes an
//! answer, but the failure of such a vertex breaks its tree into more pieces.

mod balanced;
mod greedy;
mod insertion;
mod links;
#[cfg(test)]
mod tests;

use crate::build::forest::Forest;
use crate::graph::{Graph, Vertex, counting_sort};

/// The greatest degree that a forest of the hierarchy should have (s).
pub(crate) const MAX_DEGREE: usize = 4;

/// Vertices of this degree and above have so many choices that their order does not matter.
const SORTED_DEGREES: usize = 256;

/// A low-degree forest, and the vertices that had to be taken out to get it.
#[derive(Debug)]
pub(crate) struct Decomposition {
    /// Joins two terminals exactly when the graph without `promoted` does (T − B).
    pub(crate) forest: Forest,
    /// The terminals of the next level (B).
    pub(crate) promoted: Vec<Vertex>,
}

/// A way to decompose a graph for some terminals.
pub(crate) type Decompose = fn(&Graph, &[Vertex]) -> Decomposition;

/// Decomposes `graph` for the given distinct terminals (U).
pub(crate) fn decompose(graph: &Graph, terminals: &[Vertex]) -> Decomposition {
    decompose_counting(graph, terminals, &mut 0)
}

/// Also adds to `steps` the number of times that it has visited a vertex or an arc.
fn decompose_counting(graph: &Graph, terminals: &[Vertex], steps: &mut usize) -> Decomposition {
    let terminals = &by_rising_degree(graph, terminals);
    let first_try = if terminals.len() == graph.vertex_count() {
        insertion::decompose(graph, terminals, steps)
    } else {
        greedy::decompose(graph, terminals, steps)
    };
    first_try.unwrap_or_else(|| balanced::decompose(graph, terminals, steps))
}

/// Spans the whole graph by trees of any degree, so that one level is enough (§2).
pub(crate) fn span(graph: &Graph, _terminals: &[Vertex]) -> Decomposition {
    Decomposition {
        forest: Forest::depth_first(graph),
        promoted: Vec::new(),
    }
}

/// Decomposes as if the first method always gave up.
#[cfg(test)]
pub(crate) fn decompose_balanced(graph: &Graph, terminals: &[Vertex]) -> Decomposition {
    balanced::decompose(graph, terminals, &mut 0)
}

/// Vertices of low degree have the fewest choices, so they choose their edges first.
fn by_rising_degree(graph: &Graph, vertices: &[Vertex]) -> Vec<Vertex> {
    let mut sorted = vertices.to_vec();
    let degree = |&v: &Vertex| graph.degree(v).min(SORTED_DEGREES - 1);
    counting_sort(SORTED_DEGREES, vertices.iter().map(degree), |from, to| {
        sorted[to] = vertices[from];
    });
    sorted
}
