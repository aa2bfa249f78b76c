//! The thread that commits. The writes that arrive during one commit share the next.
//!
//! After a failed commit redb has to be opened again, and may turn out to hold that commit all the
//! same. The server has refused those writes and serves on without them, so they are then undone.
//! Histories are read on this thread too, so that no reader sees such a commit.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use redb::{Database, ReadableDatabase, ReadableTable, Table, WriteTransaction};
use tokio::sync::mpsc;

use super::QUEUE;
use super::directory::Directory;
use super::history::{self, HistoryCommit};
use super::request::{HistoryRead, Job, Request, Write};
use super::state::{self, CACHE_BYTES, ENTRIES, LATEST};
use crate::store::ledger::Ledger;
use crate::store::{GraphEntry, GraphFile, HistoryEntry, StoreError};

/// What each key that a commit touches held before it.
#[derive(Default)]
struct Undo {
    entries: EntriesUndo,
    history: history::Undo,
}

type EntriesUndo = BTreeMap<(String, String), Option<(u64, Vec<u8>)>>;

pub(super) struct Writer {
    /// None from a failed commit until the file opens again.
    open: Option<(Database, Ledger)>,
    undo: Undo,
    /// The files of refused graphs, which stay for as long as the state may refer to them.
    refused: Vec<GraphFile>,
    is_failing: bool,
    /// Last, so that the lock outlasts the database.
    directory: Arc<Directory>,
}

impl Writer {
    pub(super) fn open(directory: Arc<Directory>) -> io::Result<Self> {
        let mut writer = Self {
            open: None,
            undo: Undo::default(),
            refused: Vec::new(),
            is_failing: false,
            directory,
        };
        writer.open = Some(writer.reopen().map_err(state::io_error)?);
        Ok(writer)
    }

    pub(super) fn run(mut self, mut queue: mpsc::Receiver<Request>) {
        let (mut requests, mut jobs, mut reads) = (Vec::new(), Vec::new(), Vec::new());
        while queue.blocking_recv_many(&mut requests, QUEUE) > 0 {
            for request in requests.drain(..) {
                match request {
                    Request::Write(job) => jobs.push(job),
                    Request::Read(read) => reads.push(read),
                }
            }
            if !jobs.is_empty() {
                self.answer_writes(&mut jobs);
            }
            for read in reads.drain(..) {
                let entries = self.read(&read).map_err(state::io_error);
                read.reply.send(entries.map_err(Into::into)).ok();
            }
        }
    }

    fn read(&mut self, read: &HistoryRead) -> Result<Vec<HistoryEntry>, redb::Error> {
        let open = self.open.take().map_or_else(|| self.reopen(), Ok)?;
        let entries = history::read(&open.0, &read.name, read.before, read.limit)?;
        self.open = Some(open);
        Ok(entries)
    }

    fn answer_writes(&mut self, jobs: &mut Vec<Job>) {
        let (results, unused) = match self.commit(jobs) {
            Ok(committed) => {
                if std::mem::take(&mut self.is_failing) {
                    tracing::info!("the data directory takes writes again");
                }
                committed
            }
            Err(error) => (vec![Err(self.recover(error, jobs)); jobs.len()], vec![]),
        };
        for (job, result) in jobs.drain(..).zip(results) {
            job.reply.send(result).ok();
        }
        (unused.into_iter()).for_each(|file| self.directory.remove(file));
    }

    /// The result of each job, and the files that nothing refers to any more.
    fn commit(&mut self, jobs: &[Job]) -> Result<(Vec<Outcome>, Vec<GraphFile>), redb::Error> {
        let (database, mut ledger) = self.open.take().map_or_else(|| self.reopen(), Ok)?;
        self.directory.upgrade()?;
        let transaction = state::begin(&database)?;
        let mut commit = Commit::new(&transaction, &mut self.undo)?;
        let results = jobs.iter().map(|job| commit.add(&job.write, &mut ledger));
        let results = results.collect::<Result<_, _>>()?;
        commit.set(LATEST, Some((ledger.latest, &[])))?;
        let unused = std::mem::take(&mut commit.unused);
        drop(commit);
        transaction.commit()?;
        self.directory.note_committed(ledger.latest);
        self.undo = Undo::default();
        self.open = Some((database, ledger));
        Ok((results, unused))
    }

    /// Goes back to the state before `jobs`, now or else at the next write.
    fn recover(&mut self, error: redb::Error, jobs: &[Job]) -> StoreError {
        let error = state::io_error(error);
        if !std::mem::replace(&mut self.is_failing, true) {
            let path = self.directory.state();
            tracing::error!("cannot write {}: {error}; refusing writes", path.display());
        }
        for job in jobs {
            match &job.write {
                Write::PutGraph(.., entry) if self.undo.entries.is_empty() => {
                    self.directory.remove(entry.file);
                }
                Write::PutGraph(.., entry) => self.refused.push(entry.file),
                _ => {}
            }
        }
        self.open = self.reopen().ok();
        error.into()
    }

    fn reopen(&mut self) -> Result<(Database, Ledger), redb::Error> {
        let mut builder = Database::builder();
        let database = (builder.set_cache_size(CACHE_BYTES)).open(self.directory.state())?;
        undo(&database, &self.undo)?;
        self.undo = Undo::default();
        (self.refused.drain(..)).for_each(|file| self.directory.remove(file));

        let mut ledger = Ledger::default();
        for row in database.begin_read()?.open_table(ENTRIES)?.iter()? {
            let (key, value) = row?;
            let ((graph, session), (revision, _)) = (key.value(), value.value());
            ledger.latest = ledger.latest.max(revision);
            if let Some(revisions) = ledger.graphs.get_mut(graph) {
                revisions.sessions.insert(session.into(), revision);
            } else if !graph.is_empty() {
                ledger.graphs.entry(graph.into()).or_default().graph = revision;
            }
        }
        Ok((database, ledger))
    }
}

/// Puts the old values back. If they are all still there, this needs no room on the disk.
fn undo(database: &Database, undo: &Undo) -> Result<(), redb::Error> {
    let current = database.begin_read()?.open_table(ENTRIES)?;
    let mut changed = Vec::new();
    for ((graph, session), old) in &undo.entries {
        let key = (&**graph, &**session);
        let old = old.as_ref().map(|(revision, bytes)| (*revision, &**bytes));
        if current.get(key)?.as_ref().map(|value| value.value()) != old {
            changed.push((key, old));
        }
    }
    if changed.is_empty() && history::is_undone(database, &undo.history)? {
        return Ok(());
    }
    let transaction = state::begin(database)?;
    let mut table = transaction.open_table(ENTRIES)?;
    for (key, old) in changed {
        match old {
            Some(old) => table.insert(key, old)?,
            None => table.remove(key)?,
        };
    }
    drop(table);
    history::undo(&transaction, &undo.history)?;
    Ok(transaction.commit()?)
}

type Outcome = Result<u64, StoreError>;

/// The writes of one commit.
struct Commit<'a> {
    table: Table<'a, (&'static str, &'static str), (u64, &'static [u8])>,
    undo: &'a mut EntriesUndo,
    history: HistoryCommit<'a>,
    unused: Vec<GraphFile>,
}

impl<'a> Commit<'a> {
    fn new(transaction: &'a WriteTransaction, undo: &'a mut Undo) -> Result<Self, redb::Error> {
        Ok(Self {
            table: transaction.open_table(ENTRIES)?,
            undo: &mut undo.entries,
            history: HistoryCommit::new(transaction, &mut undo.history)?,
            unused: Vec::new(),
        })
    }

    fn add(&mut self, write: &Write, ledger: &mut Ledger) -> Result<Outcome, redb::Error> {
        let outcome = match write {
            Write::PutGraph(graph, replaces, _) => ledger.put_graph(graph, *replaces),
            Write::DeleteGraph(graph, revision) => ledger.delete_graph(graph, *revision),
            Write::PutSession(expected, _) => ledger.put_session(expected.at()),
            Write::DeleteSession(expected) => ledger.delete_session(expected.at()),
            Write::PutHistory(name, _) => ledger.put_history(&name.graph),
            Write::TrimHistory { .. } => Ok(ledger.latest),
        };
        match (write, &outcome) {
            (Write::PutGraph(graph, _, entry), &Ok(revision)) => {
                self.set((graph, ""), Some((revision, &entry.encode())))?;
            }
            (Write::DeleteGraph(graph, _), Ok(_)) => {
                self.history.delete_graph(graph)?;
                let after = format!("{graph}\0");
                let rows = self.table.range((&**graph, "")..(&*after, ""))?;
                let sessions = rows.map(|row| row.map(|(key, _)| key.value().1.to_owned()));
                for session in sessions.collect::<Result<Vec<_>, _>>()? {
                    self.set((graph, &session), None)?;
                }
            }
            (Write::PutSession(expected, record), &Ok(revision)) => {
                self.set(expected.key(), Some((revision, record)))?;
            }
            (Write::DeleteSession(expected), Ok(_)) => self.set(expected.key(), None)?,
            (Write::PutHistory(name, entries), Ok(_)) => self.history.put(name, entries)?,
            (Write::TrimHistory { name, before, keep }, Ok(_)) => {
                self.history.trim(name, *before, *keep)?
            }
            (_, Err(_)) => {}
        }
        Ok(outcome)
    }

    fn set(&mut self, key: (&str, &str), value: Option<(u64, &[u8])>) -> Result<(), redb::Error> {
        let old = match value {
            Some(value) => self.table.insert(key, value)?,
            None => self.table.remove(key)?,
        };
        let old = old.as_ref().map(|old| old.value());
        if let (Some((_, bytes)), (_, "")) = (old, key) {
            (self.unused).extend(GraphEntry::decode(bytes).map(|entry| entry.file));
        }
        let undo = self.undo.entry((key.0.into(), key.1.into()));
        undo.or_insert_with(|| old.map(|(revision, bytes)| (revision, bytes.into())));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use tokio::sync::oneshot;

    use super::*;
    use crate::store::disk::history::HistoryName;

    fn put(entries: &[(u128, u8)]) -> Write {
        let entries = entries.iter().map(|&(key, byte)| (key, vec![byte]));
        Write::PutHistory(HistoryName::new("g", "s"), entries.collect())
    }

    /// A writer that has committed the graph `g` and two entries of a history.
    fn writer_with_history(path: &Path) -> Writer {
        let mut writer = Writer::open(Arc::new(Directory::lock(path).unwrap())).unwrap();
        let graph = Write::PutGraph("g".into(), None, GraphEntry::default());
        let jobs = [graph, put(&[(1, 1), (2, 2)])].map(|write| Job {
            write,
            reply: oneshot::channel().0,
        });
        writer.commit(&jobs).unwrap();
        writer
    }

    fn assert_has_both_entries(writer: &mut Writer) {
        let read = HistoryRead {
            name: HistoryName::new("g", "s"),
            before: u128::MAX,
            limit: 9,
            reply: oneshot::channel().0,
        };
        assert_eq!(writer.read(&read).unwrap(), [(2, vec![2]), (1, vec![1])]);
    }

    #[test]
    fn a_failed_commit_that_reached_the_disk_leaves_the_history_as_it_was() {
        let trim = || Write::TrimHistory {
            name: HistoryName::new("g", "s"),
            before: 2,
            keep: 9,
        };
        let directory = tempfile::tempdir().unwrap();
        let mut writer = writer_with_history(directory.path());
        for writes in [
            vec![put(&[(2, 8), (3, 8)]), put(&[(2, 9), (3, 9)])],
            vec![trim()],
            vec![put(&[(3, 8)]), Write::DeleteGraph("g".into(), 0)],
        ] {
            // These are the steps of `Writer::commit` up to the point where it learns of the failure.
            let (database, mut ledger) = writer.open.take().unwrap();
            let transaction = state::begin(&database).unwrap();
            let mut commit = Commit::new(&transaction, &mut writer.undo).unwrap();
            for write in &writes {
                commit.add(write, &mut ledger).unwrap().unwrap();
            }
            drop(commit);
            transaction.commit().unwrap();
            drop(database);
            assert_has_both_entries(&mut writer);
        }
    }

    #[test]
    fn a_history_is_on_disk_before_the_writer_stops() {
        let [running, killed] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let _writer = writer_with_history(running.path());
        for name in ["format", "state.redb"] {
            fs::copy(running.path().join(name), killed.path().join(name)).unwrap();
        }
        let directory = Arc::new(Directory::lock(killed.path()).unwrap());
        assert_has_both_entries(&mut Writer::open(directory).unwrap());
    }
}
