//! Tells by name which nodes of a network still reach each other after failures.
//!
//! A [`Network`] is a topology together with its oracle. Each set of [`Failures`] gives a
//! [`DegradedNetwork`], which has a verdict for any pair of nodes.
//!
//! ```
//! use reachd_analysis::{Failures, Network};
//! use reachd_oracle::{OracleOptions, Verdict};
//! use reachd_topology::TopologyBuilder;
//!
//! let mut builder = TopologyBuilder::default();
//! for (a, b) in [("core", "left"), ("core", "right"), ("db", "left"), ("db", "right")] {
//!     builder.link(a, b)?;
//! }
//! // A host passes no traffic on, so `db` does not join the two switches.
//! builder.attribute("db", "role", "server")?;
//! let topology = builder.finish()?.with_hosts("role=server")?;
//!
//! let network = Network::build(topology, &OracleOptions::default())?;
//! let degraded = network.fail(&Failures::of_nodes(["core"]))?;
//! assert_eq!(degraded.verdict("left", "right"), Verdict::CutOff);
//! assert_eq!(degraded.verdict("left", "db"), Verdict::Connected);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The crate also holds the analyses of the service (impact, explanations, critical failures and sweeps)
//! and the snapshot format.
//!
//! # Stability
//!
//! Only what these docs show is public. The module `internal`, and the methods that the docs hide, serve
//! the other crates of reachd and may change in any release.

mod cancel;
mod contracted_graph;
#[doc(hidden)]
pub mod critical;
mod degraded;
mod excerpt;
mod explain;
mod failed_set;
mod failures;
mod impact;
#[doc(hidden)]
pub mod incidents;
#[doc(hidden)]
pub mod measured;
mod network;
mod node_verdicts;
mod parts;
mod path;
mod scenario;
mod snapshot;
mod stubs;
#[cfg(test)]
mod tests;
mod view;

use cancel::{CancelFlag, Cancelled};
pub use degraded::DegradedNetwork;
pub use failures::{Failures, FailuresError};
use impact::{Impact, NodeState};
pub use network::Network;

/// For the other crates of reachd. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cancel::{CancelFlag, Cancelled};
    pub use crate::excerpt::{Excerpt, search};
    pub use crate::explain::Explanation;
    pub use crate::impact::causes::{CauseSet, Causes};
    pub use crate::impact::{Impact, NodeState, Totals};
    pub use crate::scenario::{Answer, Evaluator, Scenario};
    pub use crate::snapshot::{
        OracleOverrides, SnapshotError, Source, is_snapshot, replace_file, sync_parent,
    };
    pub use crate::view::{Change, View};
    pub use crate::{critical, incidents, measured};
}
