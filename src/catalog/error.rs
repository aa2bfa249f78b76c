//! Why the catalog refuses a request.

use crate::analysis::{FailuresError, SnapshotError};
use crate::oracle::{BuildError, FailError};
use crate::store::StoreError;
use crate::topology::{EditError, NameError, Quoted, ReadError, TopologyError};

/// The longest name of a graph or session.
const MAX_NAME_BYTES: usize = 256;

#[derive(Debug, thiserror::Error)]
pub enum CatalogError {
    #[error("the {field} name must have 1 to {MAX_NAME_BYTES} bytes")]
    BadName { field: &'static str },
    #[error("no graph {}", Quoted(graph))]
    NoGraph { graph: String },
    #[error("no session {} in graph {}", Quoted(session), Quoted(graph))]
    NoSession { graph: String, session: String },
    #[error("{}", mismatch(*expected, *current))]
    StaleRevision { expected: u64, current: u64 },
    #[error("expected revision {expected}, but the graph is at {current}; read it and retry")]
    StaleGraph { expected: u64, current: u64 },
    #[error("waited for revision {wanted}, but the session is still at {current}")]
    RevisionNotReached { wanted: u64, current: u64 },
    #[error("waited for revision {wanted}, but the server is still at {current}")]
    ServerBehind { wanted: u64, current: u64 },
    #[error("the listing is of revision {listed}, but the session is at {current}; start again")]
    ListingOutdated { listed: u64, current: u64 },
    #[error("graph {} was replaced during the listing; start again", Quoted(graph))]
    GraphReplaced { graph: String },
    #[error("another refresh of graph {} came first", Quoted(graph))]
    RefreshOvertaken { graph: String },
    #[error("give at least one vantage")]
    NoVantages,
    #[error("this request id was used before with another body; give each write its own")]
    RequestIdReused,
    #[error("over the limit of {limit} {what}")]
    OverLimit { what: &'static str, limit: usize },
    /// The request passes a limit by itself, so sending it again would not help.
    #[error("over the limit of {limit} {what}")]
    MessageTooLarge { what: &'static str, limit: usize },
    #[error(
        "the new graph cannot take the failures of session {}: {cause}",
        Quoted(session)
    )]
    CannotCarry { session: String, cause: FailError },
    #[error("graph {} was deleted while it was being loaded", Quoted(graph))]
    DeletedWhileLoading { graph: String },
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Snapshot(#[from] SnapshotError),
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Topology(#[from] TopologyError),
    #[error(transparent)]
    Build(#[from] BuildError),
    #[error(transparent)]
    Fail(#[from] FailError),
}

impl From<FailuresError> for CatalogError {
    fn from(error: FailuresError) -> Self {
        error.into_cause()
    }
}

/// Revision 0 stands for a session that does not exist.
fn mismatch(expected: u64, current: u64) -> String {
    match (expected, current) {
        (0, _) => format!("expected a new session, but it exists, at revision {current}"),
        (_, 0) => format!("expected revision {expected}, but the session does not exist"),
        _ => format!(
            "expected revision {expected}, but the session is at {current}; read it and retry"
        ),
    }
}

impl CatalogError {
    pub(super) fn no_graph(graph: &str) -> Self {
        let graph = graph.to_owned();
        Self::NoGraph { graph }
    }

    pub(super) fn no_session(graph: &str, session: &str) -> Self {
        let (graph, session) = (graph.to_owned(), session.to_owned());
        Self::NoSession { graph, session }
    }

    pub(super) fn replica_behind() -> Self {
        StoreError::Unavailable("this replica has not caught up in time".into()).into()
    }

    pub(crate) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Self> {
        if found > limit {
            return Err(Self::OverLimit { what, limit });
        }
        Ok(())
    }
}

/// Refuses what cannot be the name of a graph or session. `field` says which of the two it is.
pub(crate) fn check_name(field: &'static str, name: &str) -> Result<(), CatalogError> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES {
        return Err(CatalogError::BadName { field });
    }
    Ok(())
}
