//! Connectivity under failures.

mod error;
mod options;
mod progress;
mod verdict;

use std::sync::Arc;

use crate::graph::search::{self, Labelling, REMOVED};
use crate::graph::{Graph, Vertex};
pub use error::{BuildError, FailError};
pub use options::OracleOptions;
pub use progress::Progress;
pub use verdict::Verdict;

/// An immutable index of one graph. Clones share it.
#[derive(Clone, Debug)]
pub struct Oracle {
    graph: Arc<Graph>,
    intact: Arc<Labelling>,
    d_star: u32,
}

impl Oracle {
    /// Indexes `graph`.
    pub fn build(graph: Arc<Graph>, options: &OracleOptions) -> Result<Self, BuildError> {
        Self::build_with_progress(graph, options, &Progress::default())
    }

    pub(crate) fn build_with_progress(
        graph: Arc<Graph>,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let intact = Arc::new(search::components(&graph, &[], &[]));
        progress.reach(100);
        Ok(Self {
            graph,
            intact,
            d_star: options.d_star,
        })
    }

    /// Prepares to answer for the graph without these vertices and edges.
    pub fn fail(
        &self,
        vertices: &[Vertex],
        edges: &[(Vertex, Vertex)],
    ) -> Result<Outage, FailError> {
        Ok(Outage {
            oracle: self.clone(),
            left: search::components(&self.graph, vertices, edges),
        })
    }

    /// The graph that was indexed.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The depth of the hierarchy.
    pub fn levels(&self) -> usize {
        1
    }

    /// The number of connected components when nothing has failed.
    pub fn components(&self) -> usize {
        self.intact.count as usize
    }

    /// The d\* it was built with.
    pub fn d_star(&self) -> u32 {
        self.d_star
    }

    /// The memory it holds, the graph included.
    pub fn heap_bytes(&self) -> usize {
        self.graph.heap_bytes() + size_of_val(&*self.intact.labels)
    }
}

/// The graph after one batch of failures.
#[derive(Debug)]
pub struct Outage {
    oracle: Oracle,
    left: Labelling,
}

impl Outage {
    /// Whether `a` reaches `b`.
    pub fn verdict(&self, a: Vertex, b: Vertex) -> Verdict {
        let intact = &self.oracle.intact.labels;
        match [a, b].map(|v| self.left.labels.get(v.index()).copied()) {
            [None, _] | [_, None] => Verdict::UnknownNode,
            [Some(REMOVED), _] | [_, Some(REMOVED)] => Verdict::EndpointDown,
            [x, y] if x == y => Verdict::Connected,
            _ if intact[a.index()] == intact[b.index()] => Verdict::CutOff,
            _ => Verdict::NeverConnected,
        }
    }

    /// Appends the verdict of each pair to `verdicts`.
    pub fn verdicts(&self, pairs: &[(Vertex, Vertex)], verdicts: &mut Vec<Verdict>) {
        verdicts.extend(pairs.iter().map(|&(a, b)| self.verdict(a, b)));
    }

    pub(crate) fn affected_subtrees(&self) -> usize {
        0
    }

    pub(crate) fn reconnected_parts(&self) -> usize {
        self.left.count as usize
    }

    /// The memory it holds beside the oracle.
    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.left.labels)
    }
}
