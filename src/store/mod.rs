//! Where graphs and sessions are kept.
//!
//! A [`Store`] puts all writes in one order, and gives each its revision. It answers no query: the
//! catalog serves from its own copy, which starts as the [`StoredGraph`]s that opening a store gives.
//!
//! The writer need not be the only one, if the store is [`SharedStore`]. So each write names the
//! revisions that it was worked out from, and is a [`Conflict`](StoreError::Conflict) unless they
//! are still the current ones. Each also changes one key, but for the deletion of a graph: a
//! session's revision is the later of its own last write and its graph's, so replacing a graph moves
//! all its sessions on at once.
//!
//! A store also keeps a [`history`] for each session. Only a history is read from the store on demand.

mod alert;
#[cfg(test)]
mod conformance;
mod disk;
mod edit_log;
#[cfg(feature = "etcd")]
mod etcd;
mod format;
mod history;
mod ledger;
mod memory;
mod record;
#[cfg_attr(not(feature = "etcd"), allow(dead_code))]
mod shared;

use std::io;
use std::sync::Arc;

use async_trait::async_trait;

use crate::analysis::Network;
use crate::topology::Limits;
pub(crate) use alert::Alert;
pub(crate) use disk::Disk;
pub(crate) use edit_log::{EditLog, REMEMBERED_EDITS};
#[cfg(feature = "etcd")]
pub(crate) use etcd::{Etcd, Files, Members};
pub(crate) use format::{Loader, encode_failures};
pub(crate) use history::HistoryEntry;
pub(crate) use memory::Memory;
pub use record::Receipt;
pub(crate) use record::{RequestDigest, SessionRecord, wall_clock};
pub(crate) use shared::{Changes, GraphChanges, SharedStore, StoreEvent};

/// What was let in once comes back, even if the server's limits have been lowered since.
const NO_LIMITS: Limits = Limits::NONE;

/// A write that returns `Ok` is as safe as the store can make it. One that is refused has no effect
/// that this process sees; after a crash it is whole or absent.
///
/// Each write of a graph or a session returns its revision, which is above that of every earlier write. Only the making of a
/// graph may share the latest one, as no session has it. Poll each to its end: it may apply even if
/// it is dropped.
#[async_trait]
pub(crate) trait Store: Send + Sync {
    /// Saves a graph where nothing refers to it yet. This is the slow part of putting one.
    async fn stage(&self, network: &Network) -> Result<GraphFile, StoreError>;

    /// Removes a staged file that will not be put again. If a put may have applied, the file stays.
    async fn discard(&self, file: GraphFile);

    /// Makes a graph, which must not exist, or replaces the one that `replaces` describes. After a
    /// `Conflict` the file is still staged.
    async fn put_graph(
        &self,
        graph: &Arc<str>,
        replaces: Option<ExpectedGraph>,
        entry: GraphEntry,
    ) -> Result<u64, StoreError>;

    /// Deletes a graph that is at `revision`, with its sessions and their histories.
    async fn delete_graph(&self, graph: &Arc<str>, revision: u64) -> Result<u64, StoreError>;

    /// Keeps `record`, which is not yet [numbered](SessionRecord::set_revision).
    async fn put_session(
        &self,
        expected: ExpectedSession<'_>,
        record: &SessionRecord,
    ) -> Result<u64, StoreError>;

    async fn delete_session(&self, expected: ExpectedSession<'_>) -> Result<u64, StoreError>;

    /// Adds `entries` to the history of a session, which need not exist. An entry replaces any that
    /// has its key. This is a `Conflict` if the graph does not exist.
    ///
    /// After an error, some of the entries may have been stored, and the call can be repeated. An
    /// entry that is too large for the store is an error, but keeps no other entry out.
    async fn put_history(
        &self,
        graph: &str,
        session: &str,
        entries: Vec<HistoryEntry>,
    ) -> Result<(), StoreError>;

    /// Up to `limit` entries whose keys are below `before`, highest first. A result is also bounded
    /// in bytes, so only an empty result shows that there are no more.
    async fn read_history(
        &self,
        graph: &str,
        session: &str,
        before: u128,
        limit: usize,
    ) -> Result<Vec<HistoryEntry>, StoreError>;

    /// Deletes the entries whose keys are below `before`, and all but the highest `keep`.
    async fn trim_history(
        &self,
        graph: &str,
        session: &str,
        before: u128,
        keep: usize,
    ) -> Result<(), StoreError>;
}

/// Names a staged graph. It owes nothing to the graph's name, and is never used twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct GraphFile(u128);

/// What the name of a graph stands for.
#[derive(Clone, Debug, Default)]
pub(crate) struct GraphEntry {
    pub(crate) file: GraphFile,
    /// Present if the command line has ever given a file for this name.
    pub(crate) origin: Option<Origin>,
    pub(crate) edits: EditLog,
}

/// The file that the command line last gave for a graph's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    /// Of its content and its flags.
    pub(crate) digest: u64,
    pub(crate) loader: Loader,
}

impl Origin {
    pub(crate) fn of_file(digest: u64) -> Self {
        let loader = Loader::CommandLine;
        Self { digest, loader }
    }

    /// What is left of it once a client has edited the graph, or sent another.
    pub(crate) fn replaced(self) -> Self {
        let loader = Loader::Client;
        Self { loader, ..self }
    }
}

/// A graph as the writer of its replacement saw it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExpectedGraph {
    pub(crate) revision: u64,
    /// No session is at a later revision. The new graph may be unable to take one that was.
    pub(crate) sessions_up_to: u64,
}

/// A session as its writer saw it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExpectedSession<'a> {
    pub(crate) graph: &'a Arc<str>,
    pub(crate) graph_revision: u64,
    pub(crate) session: &'a Arc<str>,
    /// 0 if it did not exist. An expired session exists until it is deleted.
    pub(crate) revision: u64,
}

/// A graph that a store held when it was opened.
pub(crate) struct StoredGraph {
    pub(crate) name: Arc<str>,
    pub(crate) revision: u64,
    pub(crate) origin: Option<Origin>,
    pub(crate) edits: EditLog,
    pub(crate) network: Network,
    pub(crate) sessions: Vec<(Arc<str>, SessionRecord)>,
}

/// Why a write was refused. Clients read these, so they name no path.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    #[error("another writer came first; try again")]
    Conflict,
    #[error("the server's store is full, so the write was refused")]
    Full,
    #[error("the session is too large for one value in etcd: {0}. Name its failures as groups")]
    TooLarge(String),
    #[error("an entry of the history takes more than the {0} bytes of one value in etcd")]
    HistoryEntryTooLarge(usize),
    #[error("the server cannot write to its store: {0}")]
    Unavailable(String),
}

impl From<io::Error> for StoreError {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        match error.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => Self::Full,
            _ => Self::Unavailable(error.to_string()),
        }
    }
}
