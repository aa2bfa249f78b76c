//! The store in a data directory: a redb file of names, sessions and histories, and a snapshot for each graph.
//!
//! A snapshot is on disk before the commit that refers to it, and is removed after the commit that
//! stops doing so. Whatever a crash leaves unreferenced goes at the next start.

mod directory;
mod error;
mod history;
mod request;
mod state;
mod writer;

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use async_trait::async_trait;
use tokio::sync::{mpsc, oneshot};

use super::history::{HistoryEntry, StoredHistory};
use super::{
    ExpectedGraph, ExpectedSession, GraphEntry, GraphFile, SessionRecord, Store, StoreError,
    StoredGraph,
};
use crate::analysis::Network;
use directory::Directory;
use error::OpenError;
use history::HistoryName;
use request::{HistoryRead, Job, OwnedExpectation, Request, Write};
use writer::Writer;

/// The version of the directory as a whole. It rises with that of anything in it, except the index.
const VERSION: u32 = 2;
/// Writes that wait for a commit. Further ones wait for a place here.
const QUEUE: usize = 1024;

pub(crate) struct Disk {
    directory: Arc<Directory>,
    /// The files that no commit can refer to. The writer removes all others when that is safe.
    staged: Mutex<HashSet<GraphFile>>,
    jobs: mpsc::Sender<Request>,
    /// Dropped after `jobs`, whose end is what stops it.
    _writer: JoinOnDrop,
}

/// All that a directory holds. No server can use the directory while this lives.
pub(crate) struct Contents {
    pub(crate) graphs: Vec<StoredGraph>,
    pub(crate) latest_revision: u64,
    /// One for each graph.
    files: Vec<GraphFile>,
    directory: Arc<Directory>,
}

impl Contents {
    #[cfg_attr(not(feature = "etcd"), allow(dead_code))]
    pub(crate) fn histories(&self) -> Result<Vec<StoredHistory>, OpenError> {
        state::read_checked(&self.directory.state(), |copy| Ok(history::read_all(copy)?))
    }
}

impl Disk {
    /// Reads a directory, which is made if need be, and neither changes nor upgrades it.
    pub(crate) fn read(path: &Path) -> Result<Contents, OpenError> {
        let directory = Arc::new(Directory::lock(path)?);
        let mut graphs = Vec::new();
        let mut files = Vec::new();
        let (stored, latest_revision) =
            state::read_checked(&directory.state(), state::read_graphs)?;
        directory.check_not_behind(latest_revision)?;
        for graph in stored {
            graphs.push(StoredGraph {
                network: directory.read_snapshot(&graph.name, graph.entry.file)?,
                name: graph.name,
                revision: graph.revision,
                origin: graph.entry.origin,
                edits: graph.entry.edits,
                sessions: graph.sessions,
            });
            files.push(graph.entry.file);
        }
        Ok(Contents {
            graphs,
            latest_revision,
            files,
            directory,
        })
    }

    /// Takes a directory, which is made if need be. It changes nothing until all of it has been read
    /// and found sound. Returns its graphs and its latest revision too.
    pub(crate) fn open(path: &Path) -> Result<(Self, Vec<StoredGraph>, u64), OpenError> {
        let Contents {
            graphs,
            files,
            directory,
            latest_revision,
        } = Self::read(path)?;
        let writer = Writer::open(directory.clone());
        let writer = writer.map_err(|error| OpenError::io(&directory.state(), error))?;
        directory.remove_all_but(&HashSet::from_iter(files.iter().copied()));
        for (graph, file) in graphs.iter().zip(files) {
            directory.renew_index(graph, file);
        }
        let (jobs, queue) = mpsc::channel(QUEUE);
        let thread = thread::Builder::new().name("store".into());
        let thread = thread.spawn(move || writer.run(queue));
        let disk = Self {
            directory,
            staged: Mutex::default(),
            jobs,
            _writer: JoinOnDrop(Some(thread.map_err(|error| OpenError::io(path, error))?)),
        };
        Ok((disk, graphs, latest_revision))
    }

    fn staged(&self) -> MutexGuard<'_, HashSet<GraphFile>> {
        self.staged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn commit(&self, write: Write) -> Result<u64, StoreError> {
        let (reply, result) = oneshot::channel();
        // If the writer has gone, so has `reply`.
        self.jobs
            .send(Request::Write(Job { write, reply }))
            .await
            .ok();
        result.await.map_err(|_| stopped())?
    }
}

fn stopped() -> StoreError {
    StoreError::Unavailable("it has stopped".into())
}

#[async_trait]
impl Store for Disk {
    async fn stage(&self, network: &Network) -> Result<GraphFile, StoreError> {
        let file = GraphFile(rand::random());
        let (directory, network) = (self.directory.clone(), network.clone());
        let save = move || {
            let path = directory.snapshot(file);
            let failed = |error: &_| tracing::error!("cannot write {}: {error}", path.display());
            directory.save(&network, file).inspect_err(failed)
        };
        let saved = tokio::task::spawn_blocking(save).await;
        saved.map_err(|_| stopped())??;
        self.staged().insert(file);
        Ok(file)
    }

    async fn discard(&self, file: GraphFile) {
        if !self.staged().remove(&file) {
            return;
        }
        let directory = self.directory.clone();
        let removed = tokio::task::spawn_blocking(move || directory.remove(file));
        removed.await.ok();
    }

    async fn put_graph(
        &self,
        graph: &Arc<str>,
        replaces: Option<ExpectedGraph>,
        entry: GraphEntry,
    ) -> Result<u64, StoreError> {
        let file = entry.file;
        self.staged().remove(&file);
        let outcome = (self.commit(Write::PutGraph(graph.clone(), replaces, entry))).await;
        if outcome == Err(StoreError::Conflict) {
            self.staged().insert(file);
        }
        outcome
    }

    async fn delete_graph(&self, graph: &Arc<str>, revision: u64) -> Result<u64, StoreError> {
        (self.commit(Write::DeleteGraph(graph.clone(), revision))).await
    }

    async fn put_session(
        &self,
        expected: ExpectedSession<'_>,
        record: &SessionRecord,
    ) -> Result<u64, StoreError> {
        (self.commit(Write::PutSession(
            OwnedExpectation::from(expected),
            record.encode(),
        )))
        .await
    }

    async fn delete_session(&self, expected: ExpectedSession<'_>) -> Result<u64, StoreError> {
        self.commit(Write::DeleteSession(expected.into())).await
    }

    async fn put_history(
        &self,
        graph: &str,
        session: &str,
        entries: Vec<HistoryEntry>,
    ) -> Result<(), StoreError> {
        let name = HistoryName::new(graph, session);
        self.commit(Write::PutHistory(name, entries)).await?;
        Ok(())
    }

    async fn read_history(
        &self,
        graph: &str,
        session: &str,
        before: u128,
        limit: usize,
    ) -> Result<Vec<HistoryEntry>, StoreError> {
        let (reply, result) = oneshot::channel();
        let read = HistoryRead {
            name: HistoryName::new(graph, session),
            before,
            limit,
            reply,
        };
        self.jobs.send(Request::Read(read)).await.ok();
        result.await.map_err(|_| stopped())?
    }

    async fn trim_history(
        &self,
        graph: &str,
        session: &str,
        before: u128,
        keep: usize,
    ) -> Result<(), StoreError> {
        let name = HistoryName::new(graph, session);
        self.commit(Write::TrimHistory { name, before, keep })
            .await?;
        Ok(())
    }
}

/// Dropping it waits for the thread, so that the directory is free afterwards.
struct JoinOnDrop(Option<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}
