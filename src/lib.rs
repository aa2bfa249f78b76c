//! Tells whether A can still reach B after a batch of node and link failures.

mod graph;
mod oracle;

pub use graph::{Graph, GraphError, Vertex};
pub use oracle::{BuildError, FailError, Oracle, OracleOptions, Outage, Progress, Verdict};
