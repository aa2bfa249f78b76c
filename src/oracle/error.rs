//! What can go wrong in building an oracle, and in handing it failures.

/// Why an oracle was not built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The index would hold more arcs than it can number or is allowed.
    #[error(
        "with d* = {d_star} the index would hold {arcs} arcs, over the limit of {limit}; choose a smaller d*"
    )]
    TooLarge {
        /// The d\* that was asked for.
        d_star: u32,
        /// The arcs that it needs.
        arcs: u64,
        /// The most that an index holds.
        limit: u64,
    },
}

/// Why a batch of failures was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FailError {
    /// A vertex is out of range.
    #[error("the graph has no vertex {0}")]
    NoSuchVertex(u32),
    /// Two vertices are not adjacent.
    #[error("the graph has no edge between vertices {0} and {1}")]
    NoSuchEdge(u32, u32),
}
