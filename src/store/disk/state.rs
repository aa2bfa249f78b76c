//! The one table of `state.redb`, and reading it without trusting it.

use std::fs::{self, File};
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Arc;

use redb::backends::{FileBackend, InMemoryBackend};
use redb::{
    Database, ReadableDatabase, ReadableTable, StorageBackend, TableDefinition, WriteTransaction,
};

use super::directory::OpenError;
use crate::store::{GraphEntry, Record};
use crate::topology::Quoted;

/// From the names of a graph and a session to the revision and bytes of their last write. The graph
/// itself has the empty session name, and both names empty hold the store's latest revision.
pub(super) const ENTRIES: TableDefinition<(&str, &str), (u64, &[u8])> =
    TableDefinition::new("entries");
pub(super) const LATEST: (&str, &str) = ("", "");

/// Nothing is read after the start, so the cache has only writes to serve.
pub(super) const CACHE_BYTES: usize = 4 << 20;

pub(super) struct Graph {
    pub(super) name: Arc<str>,
    pub(super) revision: u64,
    pub(super) entry: GraphEntry,
    pub(super) sessions: Vec<(Arc<str>, Record)>,
}

pub(super) fn begin(database: &Database) -> Result<WriteTransaction, redb::Error> {
    let mut transaction = database.begin_write()?;
    // With one phase, redb takes damage to the last commit for a crash during it, and silently goes
    // back to the one before.
    transaction.set_two_phase_commit(true);
    Ok(transaction)
}

pub(super) fn io_error(error: impl Into<redb::Error>) -> io::Error {
    match error.into() {
        redb::Error::Io(error) => error,
        other => io::Error::other(other.to_string()),
    }
}

/// Writes a state with nothing in it.
pub(super) fn create(file: &File) -> io::Result<()> {
    let create = || -> Result<(), redb::Error> {
        let database =
            Database::builder().create_with_backend(FileBackend::new(file.try_clone()?))?;
        let transaction = begin(&database)?;
        (transaction.open_table(ENTRIES)?).insert(LATEST, (0, &[][..]))?;
        Ok(transaction.commit()?)
    };
    create().map_err(io_error)
}

/// The graphs and the latest revision in the file at `path`, with its checksums verified.
///
/// redb writes to a file that it opens, and may panic on a damaged one. So it gets a copy.
pub(super) fn read_checked(path: &Path) -> Result<(Vec<Graph>, u64), OpenError> {
    let bytes = fs::read(path).map_err(|error| OpenError::unreadable(path, error))?;
    if bytes.is_empty() {
        return Err(OpenError::damaged(path, "the file is empty"));
    }
    let read = AssertUnwindSafe(move || {
        let copy = InMemoryBackend::new();
        copy.set_len(bytes.len() as u64)?;
        copy.write(0, &bytes)?;
        drop(bytes);
        let mut builder = Database::builder();
        let mut database = (builder.set_cache_size(CACHE_BYTES)).create_with_backend(copy)?;
        database.check_integrity()?;
        read(&database)
    });
    match panic::catch_unwind(read) {
        // The copy is in memory, so only a read outside it can fail.
        Ok(Err(redb::Error::Io(error))) if error.kind() == io::ErrorKind::InvalidInput => {
            Err(OpenError::damaged(path, "it refers to pages past its end"))
        }
        Ok(graphs) => graphs.map_err(|error| OpenError::damaged(path, error)),
        Err(_) => Err(OpenError::damaged(path, "its pages are not valid")),
    }
}

fn read(database: &Database) -> Result<(Vec<Graph>, u64), redb::Error> {
    let (mut graphs, mut latest) = (Vec::<Graph>::new(), 0);
    for row in database.begin_read()?.open_table(ENTRIES)?.iter()? {
        let (key, value) = row?;
        let ((name, session), (revision, bytes)) = (key.value(), value.value());
        latest = revision.max(latest);
        let unsound = || {
            let (name, session) = (Quoted(name), Quoted(session));
            redb::Error::Corrupted(format!("the entry of {name} and {session} is not valid"))
        };
        if !session.is_empty() {
            // A graph sorts just before its sessions.
            let graph = graphs.last_mut().filter(|graph| *graph.name == *name);
            let found = graph.zip(Record::decode(bytes, revision));
            let (graph, mut record) = found.ok_or_else(unsound)?;
            record.revision = revision.max(graph.revision);
            graph.sessions.push((session.into(), record));
        } else if !name.is_empty() {
            graphs.push(Graph {
                name: name.into(),
                revision,
                entry: GraphEntry::decode(bytes).ok_or_else(unsound)?,
                sessions: Vec::new(),
            });
        }
    }
    Ok((graphs, latest))
}
