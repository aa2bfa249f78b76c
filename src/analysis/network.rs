//! A topology joined to the oracle of its graph.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Failures, Incident};
use crate::oracle::{BuildError, FailError, Oracle, OracleOptions, Progress};
use crate::topology::{Elements, NameError, Topology};

/// A topology that is ready for failures. It is immutable, and clones share it.
#[derive(Clone, Debug)]
pub struct Network {
    topology: Arc<Topology>,
    oracle: Oracle,
    build_time: Duration,
}

/// Why a set of failures was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IncidentError {
    /// A name stands for nothing, or for too much.
    #[error(transparent)]
    Name(#[from] NameError),
    /// The oracle cannot take the batch.
    #[error(transparent)]
    Oracle(#[from] FailError),
}

impl Network {
    /// Builds the oracle for `topology`.
    pub fn build(topology: Topology, options: &OracleOptions) -> Result<Self, BuildError> {
        Self::build_with_progress(topology, options, &Progress::default())
    }

    /// As [`build`](Self::build), while another thread watches `progress`.
    pub(crate) fn build_with_progress(
        topology: Topology,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let start = Instant::now();
        let oracle = Oracle::build_with_progress(topology.graph().clone(), options, progress)?;
        Ok(Self {
            topology: Arc::new(topology),
            oracle,
            build_time: start.elapsed(),
        })
    }

    /// The names and counts.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// The index underneath, which knows vertices and no names.
    pub fn oracle(&self) -> &Oracle {
        &self.oracle
    }

    pub(crate) fn build_time(&self) -> Duration {
        self.build_time
    }

    /// Prepares to answer for the network without `failures`. The network does not change.
    pub fn fail(&self, failures: &Failures) -> Result<Incident, IncidentError> {
        Ok(self.prepare(failures.resolve(&self.topology)?)?)
    }

    /// As [`fail`](Self::fail), for names that are already resolved.
    pub(crate) fn prepare(&self, failed: Elements) -> Result<Incident, FailError> {
        let start = Instant::now();
        let lost = self.topology.lost_adjacencies(failed.links);
        Ok(Incident {
            outage: self
                .oracle
                .fail_beside(Some(self.topology.graph()), &failed.nodes, &lost)?,
            network: self.clone(),
            prepare_time: start.elapsed(),
        })
    }
}
