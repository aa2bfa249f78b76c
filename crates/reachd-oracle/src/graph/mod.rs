//! A compact undirected graph on `u32` ids, with the plain tools that work on it.

mod adjacency;
mod array;
#[cfg(any(test, feature = "testing"))]
#[doc(hidden)]
pub mod families;
mod huge_pages;
pub(crate) mod labelling;
mod prefetch;
#[cfg(any(test, feature = "testing"))]
#[doc(hidden)]
pub mod search;
mod sort;
mod sparsify;
mod union_find;

pub use adjacency::{Graph, GraphError, Vertex};
pub use array::Array;
pub use huge_pages::{large_filled, large_vec};
pub use prefetch::prefetch;
pub(crate) use sort::{counting_sort, sort_distinct};
pub use union_find::UnionFind;

/// Two adjacent vertices.
pub type Edge = (Vertex, Vertex);

/// One number for the edge between `u` and `v`, whichever end comes first. These sort by the lower end.
#[inline]
pub(crate) fn edge_key(u: Vertex, v: Vertex) -> u64 {
    u64::from(u.min(v).0) << 32 | u64::from(u.max(v).0)
}
