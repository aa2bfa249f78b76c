//! Tells whether A can still reach B after a batch of node and link failures.
//!
//! A [`Network`] is built once from a [`Topology`]. Each set of [`Failures`] then gives a
//! [`DegradedNetwork`], at a cost that follows the size of the set and not that of the network.
//!
//! ```
//! use reachd::{Failures, Network, OracleOptions, ReadOptions, Topology, Verdict};
//!
//! let ring = "ams fra\nfra par\npar lon\nlon ams\n";
//! let topology = Topology::read(ring.as_bytes(), "ring.txt", &ReadOptions::default())?;
//! let network = Network::build(topology, &OracleOptions::default())?;
//!
//! let one_down = network.fail(&Failures::of_nodes(["fra"]))?;
//! assert_eq!(one_down.verdict("ams", "par"), Verdict::Connected);
//!
//! let two_down = network.fail(&Failures::of_nodes(["fra", "lon"]))?;
//! assert_eq!(two_down.verdict("ams", "par"), Verdict::CutOff);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A program that numbers its own vertices needs no names, and uses a [`Graph`], its [`Oracle`]
//! and an [`Outage`] in the same way.
//!
//! The default feature `service` adds the gRPC server and the command line. Without it, the crate
//! needs neither tokio nor tonic.

#[cfg(feature = "service")]
mod blocking;
#[cfg(feature = "service")]
mod catalog;
#[cfg(feature = "service")]
mod cli;
#[cfg(feature = "service")]
mod duration;
#[cfg(feature = "service")]
mod fetch;
#[cfg(feature = "service")]
mod jobs;
#[cfg(feature = "service")]
mod monitor;
#[cfg(feature = "service")]
mod proto;
#[cfg(feature = "service")]
mod refresh;
#[cfg(feature = "service")]
mod server;
#[cfg(feature = "service")]
mod store;
#[cfg(all(test, feature = "service"))]
#[path = "../tests/servers/mod.rs"]
mod test_servers;

// The service's short names for the library crates.
#[cfg(feature = "service")]
mod analysis {
    pub(crate) use reachd_analysis::{internal::*, *};
}
#[cfg(feature = "service")]
mod graph {
    pub(crate) use reachd_oracle::{Graph, Vertex};
}
#[cfg(feature = "service")]
mod oracle {
    pub(crate) use reachd_oracle::{internal::*, *};
}
#[cfg(feature = "service")]
mod topology {
    pub(crate) use reachd_topology::internal as formats;
    #[cfg(test)]
    pub(crate) use reachd_topology::internal::testing as tests;
    pub(crate) use reachd_topology::{internal::*, *};
}

pub use reachd_analysis::{DegradedNetwork, Failures, FailuresError, Network};
pub use reachd_oracle::{
    BuildError, Engine, FailError, Graph, GraphError, Method, Oracle, OracleOptions, Outage,
    Verdict, Vertex,
};
pub use reachd_topology::{
    Columns, Coordinates, Encoding, Filter, Format, Limits, LinkDetails, LinkInfo, LinkRef,
    NameError, ReadError, ReadOptions, Separator, Topology, TopologyBuilder, TopologyError,
};

/// The earlier name of [`DegradedNetwork`].
#[deprecated(since = "0.2.0", note = "use `DegradedNetwork`")]
pub type Incident = DegradedNetwork;

/// The earlier name of [`FailuresError`].
// This is no type alias, because variants cannot be imported through one.
#[deprecated(since = "0.2.0", note = "use `FailuresError`")]
pub use FailuresError as IncidentError;

/// For this package's own binary, tests and benchmarks. It may change in any release.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "service")]
    pub use crate::{
        catalog::{Batch, Catalog},
        cli::main,
    };
    #[cfg(feature = "service")]
    pub mod proto {
        pub use crate::proto::*;
    }
    pub use reachd_analysis::internal::measured;
    pub use reachd_oracle::internal::large_vec;
}
