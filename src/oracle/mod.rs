//! The oracle of Duan and Pettie, *Connectivity Oracles for Graphs Subject to Vertex Failures*.
//! Section numbers in this folder refer to that paper.
//!
//! A tree of low degree breaks into few pieces when a vertex fails. Not every graph has such a
//! spanning tree, but every graph has a shallow [`hierarchy`] of them, which [`decompose`] finds. An
//! update works out the [`damage`] to those trees as [`intervals`] of their [`euler`] tours, lets
//! [`exact`] reconnect the pieces, and keeps the resulting [`partition`] for queries.

mod damage;
mod decompose;
mod error;
mod euler;
mod exact;
mod forest;
mod hierarchy;
mod intervals;
mod options;
mod outage;
mod partition;
mod progress;
mod range;
#[cfg(test)]
mod tests;
mod verdict;

use std::cell::RefCell;
use std::sync::Arc;

use crate::graph::{Graph, Vertex, search};
use damage::Damage;
use decompose::Decomposition;
pub use error::{BuildError, FailError};
use exact::{Multigraph, Reconnection};
use hierarchy::Hierarchy;
pub use options::OracleOptions;
use options::Probing;
pub use outage::Outage;
use outage::Parts;
pub(crate) use partition::Label;
pub(crate) use progress::Progress;
pub use verdict::Verdict;

/// An immutable index of one graph that answers for any batch of failures. Clones share it.
///
/// ```
/// use std::sync::Arc;
/// use reachd::{Graph, Oracle, OracleOptions, Verdict, Vertex};
///
/// let [a, b, c, d] = [0, 1, 2, 3].map(Vertex);
/// let ring = Graph::new(4, &[(a, b), (b, c), (c, d), (d, a)])?;
/// let oracle = Oracle::build(Arc::new(ring), &OracleOptions::default())?;
///
/// assert_eq!(oracle.fail(&[b], &[])?.verdict(a, c), Verdict::Connected);
/// assert_eq!(oracle.fail(&[b], &[(c, d)])?.verdict(a, c), Verdict::CutOff);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Oracle {
    index: Arc<Index>,
}

#[derive(Debug)]
struct Index {
    graph: Arc<Graph>,
    hierarchy: Hierarchy,
    multigraph: Multigraph,
    islands: usize,
    d_star: u32,
}

thread_local! {
    /// An update allocates nothing but its result.
    static SCRATCH: RefCell<(Damage, Reconnection)> = RefCell::default();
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
        Self::build_from(graph, decompose::decompose, options, progress)
    }

    fn build_from(
        graph: Arc<Graph>,
        decompose: fn(&Graph, &[Vertex]) -> Decomposition,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let (hierarchy, layout) = Hierarchy::new(&graph, decompose, progress);
        let multigraph = Multigraph::new(&graph, &hierarchy, &layout, options, progress)?;
        progress.reach(100);
        let islands = hierarchy.island_count();
        Ok(Self {
            index: Arc::new(Index {
                graph,
                hierarchy,
                multigraph,
                islands,
                d_star: options.d_star,
            }),
        })
    }

    /// Prepares to answer for the graph without these vertices and edges. Repeats do no harm.
    ///
    /// Time and memory follow the size of the batch, not of the graph. A batch that takes a sizeable
    /// share of the graph is answered by one plain search instead.
    pub fn fail(
        &self,
        vertices: &[Vertex],
        edges: &[(Vertex, Vertex)],
    ) -> Result<Outage, FailError> {
        self.check(vertices, edges)?;
        let graph = self.graph();
        // One failure costs about as much as 64 steps of a search.
        let break_even = (graph.vertex_count() + graph.edge_count()) / 64;
        if vertices.len() + edges.len() > break_even.max(64) {
            let parts = Parts::Searched(search::components(graph, vertices, edges));
            return Ok(Outage {
                oracle: self.clone(),
                parts,
            });
        }
        Ok(self.update(vertices, edges, Probing::Balanced))
    }

    fn check(&self, vertices: &[Vertex], edges: &[(Vertex, Vertex)]) -> Result<(), FailError> {
        let graph = self.graph();
        for &v in vertices
            .iter()
            .chain(edges.iter().flat_map(|(u, v)| [u, v]))
        {
            if v.index() >= graph.vertex_count() {
                return Err(FailError::NoSuchVertex(v.0));
            }
            self.index.hierarchy.prefetch_home(v);
        }
        match edges.iter().find(|&&(u, v)| !graph.has_edge(u, v)) {
            Some((u, v)) => Err(FailError::NoSuchEdge(u.0, v.0)),
            None => Ok(()),
        }
    }

    fn update(&self, vertices: &[Vertex], edges: &[(Vertex, Vertex)], probing: Probing) -> Outage {
        let Index {
            hierarchy,
            multigraph,
            ..
        } = &*self.index;
        let partition = SCRATCH.with_borrow_mut(|(damage, reconnection)| {
            damage.assess(hierarchy, vertices, edges);
            reconnection.run(hierarchy, multigraph, damage, probing)
        });
        Outage {
            oracle: self.clone(),
            parts: Parts::Updated(partition),
        }
    }

    fn graph(&self) -> &Graph {
        &self.index.graph
    }

    /// Two vertices have the same island exactly when they are connected with nothing failed.
    pub(crate) fn island(&self, v: Vertex) -> u32 {
        let hierarchy = &self.index.hierarchy;
        hierarchy.root(hierarchy.home(v).component).0
    }

    /// The depth of the hierarchy, which is below log₂ n for all but the smallest graphs.
    pub fn levels(&self) -> usize {
        self.index.hierarchy.levels
    }

    /// The number of connected components when nothing has failed.
    pub fn components(&self) -> usize {
        self.index.islands
    }

    /// The d\* that it was built with.
    pub fn d_star(&self) -> u32 {
        self.index.d_star
    }

    /// The memory that it holds, the graph included.
    pub fn heap_bytes(&self) -> usize {
        let Index {
            graph,
            hierarchy,
            multigraph,
            ..
        } = &*self.index;
        graph.heap_bytes() + hierarchy.heap_bytes() + multigraph.heap_bytes()
    }
}
