//! Compares two topologies. Nodes are the same if their ids are, and links if their ends are.

mod loss;

pub use loss::Loss;
