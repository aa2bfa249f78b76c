//! The named graphs of a server, their sessions, and the revisions of those.
//!
//! Everything that a reader sees is immutable and reached through atomic pointers, so readers take
//! no lock: a table of graphs leads to a [`GraphVersion`], and its own table to a [`Session`].
//!
//! - Writers to one name queue for its [`Claim`](table::Claim), work aside, and publish at once.
//! - A replacement closes the old version to writers, carries every session into a new version,
//!   and publishes that. One pointer changes for all sessions; waiting writers then start over.
//! - Work that leaves the async threads takes its locks along. If the caller goes away meanwhile,
//!   the write still applies whole, or not at all.
//! - All revisions come from one counter, and are drawn under the claim, so none is reused.

mod analyses;
mod edit;
mod error;
mod graphs;
mod record;
mod sessions;
mod signals;
mod sweeps;
mod table;
mod version;
mod watch;
mod workers;

use std::hash::RandomState;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::task::JoinError;

use crate::oracle::Progress;
use analyses::RecentImpacts;
pub(crate) use error::CatalogError;
pub(crate) use graphs::GraphStatus;
pub use record::Batch;
pub(crate) use record::{Mode, Receipt};
pub(crate) use sessions::Session;
use signals::Signals;
pub(crate) use sweeps::{Sweeper, Swept};
use table::Table;
use version::GraphVersion;
pub(crate) use watch::{Subject, Update};
use workers::Workers;

const MAX_GRAPHS: usize = 1_000;
const MAX_SESSIONS_PER_GRAPH: usize = 100_000;
const MAX_FAILURES_PER_SESSION: usize = 2_000_000;
/// The longest name of a graph or session.
const MAX_NAME_BYTES: usize = 256;

/// Graphs and sessions, kept in memory.
#[derive(Default)]
pub struct Catalog {
    graphs: Arc<Table<GraphVersion>>,
    /// The builds that are running, by the name of their graph.
    builds: Arc<Table<Progress>>,
    last_revision: AtomicU64,
    signals: Signals,
    workers: Workers,
    recent_impacts: Arc<RecentImpacts>,
    /// Keys the digests by which a repeated request is known.
    digests: RandomState,
}

impl Catalog {
    fn next_revision(&self) -> u64 {
        self.last_revision.fetch_add(1, Ordering::Relaxed) + 1
    }
}

/// Refuses what cannot be the name of a graph or session. `field` says which it is.
pub(crate) fn check_name(field: &'static str, name: &str) -> Result<(), CatalogError> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES {
        return Err(CatalogError::BadName { field });
    }
    Ok(())
}

/// Runs long work where it holds up no request. It runs to its end even if this is dropped.
pub(crate) async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    joined(tokio::task::spawn_blocking(work).await).await
}

/// The result of a task, or its panic.
async fn joined<T>(task: Result<T, JoinError>) -> T {
    match task {
        Ok(result) => result,
        Err(error) => match error.try_into_panic() {
            Ok(panic) => std::panic::resume_unwind(panic),
            // The runtime is shutting down, and is about to drop this task too.
            Err(_) => std::future::pending().await,
        },
    }
}

/// Runs `work` in place if it `is_quick`, and else [`off_thread`].
pub(crate) async fn inline_if<T: Send + 'static>(
    is_quick: bool,
    work: impl FnOnce() -> T + Send + 'static,
) -> T {
    if is_quick {
        work()
    } else {
        off_thread(work).await
    }
}

#[cfg(test)]
mod tests;
