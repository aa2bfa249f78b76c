//! The oracle itself: its index, the way from a batch of failures to an outage, and the queries.

mod cached;
mod fail;
mod index;
mod outage;
#[cfg(test)]
pub(crate) mod tests;

use std::fmt;
use std::sync::Arc;

use crate::error::BuildError;
use crate::graph::{Graph, Vertex};
use crate::options::{Engine, OracleOptions};
use crate::progress::Progress;
use index::{BuildSteps, Index};
pub use outage::Outage;

/// An immutable index of one graph that answers for any batch of failures. Clones share it.
///
/// ```
/// use std::sync::Arc;
/// use reachd_oracle::{Graph, Oracle, OracleOptions, Verdict, Vertex};
///
/// let [a, b, c, d] = [0, 1, 2, 3].map(Vertex);
/// let ring = Graph::new(4, &[(a, b), (b, c), (c, d), (d, a)])?;
/// let oracle = Oracle::build(Arc::new(ring), &OracleOptions::default())?;
///
/// assert_eq!(oracle.fail(&[b], &[])?.verdict(a, c), Verdict::Connected);
/// assert_eq!(oracle.fail(&[b], &[(c, d)])?.verdict(a, c), Verdict::CutOff);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Oracle {
    pub(crate) index: Arc<Index>,
}

/// Leaves out the index, which is huge, and the seed, which is a secret.
impl fmt::Debug for Oracle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Oracle")
            .field("engine", &self.engine())
            .field("vertices", &self.index.reduction.vertex_count())
            .finish_non_exhaustive()
    }
}

impl Oracle {
    /// Indexes `graph`.
    pub fn build(graph: Arc<Graph>, options: &OracleOptions) -> Result<Self, BuildError> {
        Self::build_with_progress(graph, options, &Progress::default())
    }

    #[doc(hidden)]
    pub fn build_with_progress(
        graph: Arc<Graph>,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let index = Arc::new(Index::new(graph, BuildSteps::default(), options, progress)?);
        progress.advance_to(100);
        Ok(Self { index })
    }

    /// Builds an [`Engine::LinkSketch`] in one pass over `edges`, and in O(n log² n) memory however
    /// many they are. Of the options, the seed and the memory limit apply.
    ///
    /// It cannot check what it does not keep, so answers are wrong unless each edge is given once, in
    /// one direction, and only those edges are failed.
    ///
    /// ```
    /// use reachd_oracle::{Oracle, OracleOptions, Verdict, Vertex};
    ///
    /// let ring = (0..100).map(|v| (Vertex(v), Vertex((v + 1) % 100)));
    /// let oracle = Oracle::sketch_links(100, ring, &OracleOptions::default().with_seed(1))?;
    ///
    /// let outage = oracle.fail(&[], &[(Vertex(9), Vertex(10)), (Vertex(19), Vertex(20))])?;
    /// assert_eq!(outage.verdict(Vertex(0), Vertex(50)), Verdict::Connected);
    /// assert_eq!(outage.verdict(Vertex(0), Vertex(15)), Verdict::CutOff);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sketch_links(
        vertex_count: u32,
        edges: impl IntoIterator<Item = (Vertex, Vertex)>,
        options: &OracleOptions,
    ) -> Result<Self, BuildError> {
        let options = options.clone().with_sparsify(false);
        let index = Arc::new(Index::of_stream(vertex_count, edges.into_iter(), &options)?);
        Ok(Self { index })
    }

    /// Two vertices have the same island exactly when they are connected with nothing failed.
    #[doc(hidden)]
    #[inline]
    pub fn island(&self, v: Vertex) -> u32 {
        self.index.reduction.keys.island(v)
    }

    /// The depth of the hierarchy, which is at most log₂ n + 1.
    pub fn levels(&self) -> usize {
        self.index.hierarchy.levels
    }

    /// The number of connected components when nothing has failed.
    pub fn components(&self) -> usize {
        self.index.reduction.keys.island_count()
    }

    /// The kind of oracle that this is.
    #[inline]
    pub fn engine(&self) -> Engine {
        self.options().engine
    }

    /// The d\* that it was built with.
    pub fn d_star(&self) -> u32 {
        self.options().d_star
    }

    /// The seed that would build the same oracle again, if its engine is randomised.
    pub fn seed(&self) -> Option<u64> {
        self.options().seed
    }

    #[doc(hidden)]
    #[inline]
    pub fn options(&self) -> &OracleOptions {
        &self.index.options
    }

    /// The memory that it holds, with the graph if it keeps that.
    pub fn heap_bytes(&self) -> usize {
        self.index.heap_bytes()
    }
}
