//! A compact undirected graph on `u32` ids, with the plain tools that work on it.

mod adjacency;
mod array;
#[cfg(test)]
pub(crate) mod families;
mod pages;
mod prefetch;
pub(crate) mod search;
mod sort;
mod sparsify;
mod union_find;

pub use adjacency::{Graph, GraphError, Vertex};
pub(crate) use array::Array;
pub(crate) use pages::{large_filled, large_vec};
pub(crate) use prefetch::prefetch;
pub(crate) use sort::counting_sort;
pub(crate) use union_find::UnionFind;
