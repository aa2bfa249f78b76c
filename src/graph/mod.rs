//! A compact undirected graph on `u32` ids, with the plain tools that work on it.

mod adjacency;
mod array;
#[cfg(test)]
pub(crate) mod families;
pub(crate) mod labelling;
mod pages;
mod prefetch;
#[cfg(test)]
pub(crate) mod search;
mod sort;
mod sparsify;
mod union_find;

pub use adjacency::{Graph, GraphError, Vertex};
pub(crate) use array::Array;
pub(crate) use pages::large_filled;
pub use pages::large_vec;
pub(crate) use prefetch::prefetch;
pub(crate) use sort::{counting_sort, sort_distinct};
pub(crate) use union_find::UnionFind;
