//! What goes into an edit of a graph, and what comes out.

use std::time::Duration;

use crate::catalog::budget::Reservation;
use crate::catalog::read::GraphStatus;
use crate::store::RequestDigest;
use crate::topology::{Edit, Limits};

#[derive(Default)]
pub(crate) struct EditRequest {
    pub(crate) edit: Edit,
    /// The revision that the graph must be at.
    pub(crate) expected_revision: Option<u64>,
    /// Present if the request has an id. A repeat then changes nothing.
    pub(crate) digest: Option<RequestDigest>,
    /// The memory of `edit`, which may stay in the queue after its caller has gone.
    pub(crate) _memory: Reservation,
}

/// The same for all edits of a server.
pub(crate) struct EditSettings {
    pub(crate) limits: Limits,
    pub(crate) max_oracle_bytes: u64,
    /// Is given the time of each build.
    pub(crate) on_build: Box<dyn Fn(Duration) + Send + Sync>,
}

pub(crate) struct EditReceipt {
    /// The first revision of the graph that had the edit.
    pub(crate) revision: u64,
    /// The graph at that revision, or at a later one if the request was a repeat.
    pub(crate) graph: GraphStatus,
}
