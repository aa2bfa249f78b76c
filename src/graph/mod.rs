//! A compact undirected graph on `u32` ids, with the plain tools that work on it.

mod adjacency;
pub(crate) mod search;

pub use adjacency::{Graph, GraphError, Vertex};
