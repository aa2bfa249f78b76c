//! Tells whether two vertices of a graph are still connected after a batch of failures.
//!
//! An [`Oracle`] indexes a [`Graph`] once. Each batch of failed vertices and edges then gives an
//! [`Outage`], at a cost that usually follows the size of the batch and not that of the graph.
//!
//! ```
//! use std::sync::Arc;
//! use reachd_oracle::{Graph, Oracle, OracleOptions, Verdict, Vertex};
//!
//! let [a, b, c, d] = [0, 1, 2, 3].map(Vertex);
//! let ring = Graph::new(4, &[(a, b), (b, c), (c, d), (d, a)])?;
//! let oracle = Oracle::build(Arc::new(ring), &OracleOptions::default())?;
//!
//! assert_eq!(oracle.fail(&[b], &[])?.verdict(a, c), Verdict::Connected);
//! assert_eq!(oracle.fail(&[b], &[(c, d)])?.verdict(a, c), Verdict::CutOff);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This crate knows no names and no file formats. The crate `reachd` adds them, and re-exports
//! these types.
//!
//! # The method
//!
//! This is the oracle of Duan and Pettie, *Connectivity Oracles for Graphs Subject to Vertex Failures*.
//! Section numbers in this crate refer to that paper.
//!
//! A tree of low degree breaks into few pieces when a vertex fails. Not every graph has such a spanning
//! tree, but every graph has a shallow hierarchy of them. The hierarchy is built on what is left of the
//! graph without its trees and chains. Each module imports only from those above it:
//!
//! | Module | Job |
//! |---|---|
//! | `graph` | The graph, and plain tools such as union-find |
//! | `build` | Finds the trees and lays their Euler tours on one axis |
//! | `hierarchy` | What a build leaves for updates to read |
//! | `reduction` | Shrinks the graph to its kernel, and ranks all vertices for queries |
//! | `update` | Breaks the affected trees into intervals of the axis, unless a shortcut settles the batch |
//! | `engines` | Finds the edges that still join those intervals |
//! | `oracle` | Puts these together behind [`Oracle`] and [`Outage`] |
//!
//! | In the paper | Meaning | In the code |
//! |---|---|---|
//! | n, m | The numbers of vertices and of edges | `vertex_count`, `edge_count` |
//! | d | The number of failures in a batch | |
//! | d\* | The number of failures up to which the time bound holds | `d_star` |
//! | p | The number of levels | `Levels::count` |
//! | γ, γ(v) | A component of the hierarchy; the one in which v is a terminal | `Component` |
//! | τ(γ) | The tree that holds the terminals of γ | `ComponentRecord::tree_start` |
//! | A(γ) | The vertices outside γ that it is adjacent to | `Boundaries` |
//! | Λ(γ) | Edges within A(γ) that stand for paths through γ | bridging edges |
//! | H | The graph's own edges and all bridging edges | `Multigraph` |
//! | s | The greatest degree in a tree of the hierarchy | `MAX_DEGREE` |
//! | U, B | The terminals of a decomposition, and the vertices that it takes out | `terminals`, `promoted` |
//! | R | The affected subtrees, and which of them are joined | `SubtreePartition` |
//! | B(γ) | A random sample of A(γ) | `BSets` |
//!
//! The code adds a few words of its own:
//!
//! | Word | Meaning |
//! |---|---|
//! | island | A connected component of the graph when nothing has failed |
//! | part | A connected component of the graph after a batch of failures |
//! | main part | The one part of each island that queries assume a vertex to be in, unless it is a suspect |
//! | suspect | A vertex that has failed or may be outside the main part |
//! | chain | A path whose inner vertices have no other edges, apart from trees that hang on them |
//! | kernel, fringe | The graph with its trees removed and its chains made into edges; and what was removed |
//! | rank | A vertex's place in an order in which all that hangs on a vertex comes right after it |
//! | axis, position | All Euler tours laid end to end, and one place on them |
//! | copy | A vertex as it appears in one tree. Its *principal* copy is on its own level. |
//! | arc | An edge in one direction, from its *tail* to its *head* |
//! | escape | The edge that is tried first when a subtree is cut off |
//! | void | Said of an edge of H that has failed, or that belongs to an affected component |
//!
//! # Stability
//!
//! Only what these docs show is public. The module `internal`, and the methods that the docs hide, serve
//! the other crates of reachd and may change in any release.

mod build;
mod cache;
mod engines;
mod error;
mod graph;
mod hierarchy;
mod options;
mod oracle;
mod position;
mod progress;
mod reduction;
mod update;
mod verdict;

pub use error::{BuildError, FailError};
pub use graph::{Graph, GraphError, Vertex};
pub use options::{Engine, Method, OracleOptions};
pub use oracle::{Oracle, Outage};
pub use verdict::Verdict;

/// For the other crates of reachd. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::graph::{Array, Edge, UnionFind, large_filled, large_vec, prefetch};
    #[cfg(feature = "testing")]
    pub use crate::graph::{families, search};
    pub use crate::progress::Progress;
    pub use crate::update::partition::Label;
}
