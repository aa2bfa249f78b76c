//! The table `history` of `state.redb`. It is made by the first commit, and read only on demand.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use redb::{
    Database, ReadOnlyTable, ReadableDatabase, ReadableTable, Table, TableDefinition, TableError,
    WriteTransaction,
};

use crate::store::history::{HistoryEntry, HistoryPage, StoredHistory};

/// The names of a graph and a session, and the key of an entry.
type Key<'a> = (&'a str, &'a str, u128);
type OwnedKey = (Arc<str>, Arc<str>, u128);
/// What each key that a commit touches held before it.
pub(super) type Undo = BTreeMap<OwnedKey, Option<Vec<u8>>>;

const HISTORY: TableDefinition<Key, &[u8]> = TableDefinition::new("history");

/// Which history is meant.
pub(super) struct HistoryName {
    pub(super) graph: Arc<str>,
    pub(super) session: Arc<str>,
}

impl HistoryName {
    pub(super) fn new(graph: &str, session: &str) -> Self {
        let (graph, session) = (graph.into(), session.into());
        Self { graph, session }
    }

    fn key(&self, key: u128) -> Key<'_> {
        (&self.graph, &self.session, key)
    }

    fn all_keys(&self) -> RangeInclusive<Key<'_>> {
        self.key(0)..=self.key(u128::MAX)
    }
}

type Rows = ReadOnlyTable<Key<'static>, &'static [u8]>;

fn open(database: &Database) -> Result<Option<Rows>, redb::Error> {
    match database.begin_read()?.open_table(HISTORY) {
        Err(TableError::TableDoesNotExist(_)) => Ok(None),
        table => Ok(Some(table?)),
    }
}

pub(super) fn read(
    database: &Database,
    name: &HistoryName,
    before: u128,
    limit: usize,
) -> Result<Vec<HistoryEntry>, redb::Error> {
    let mut page = HistoryPage::new(limit);
    if let Some(table) = open(database)? {
        for row in table.range(name.key(0)..name.key(before))?.rev() {
            let (key, value) = row?;
            if !page.push(key.value().2, value.value()) {
                break;
            }
        }
    }
    Ok(page.entries)
}

pub(super) fn read_all(database: &Database) -> Result<Vec<StoredHistory>, redb::Error> {
    let mut histories = Vec::<StoredHistory>::new();
    let Some(table) = open(database)? else {
        return Ok(histories);
    };
    for row in table.iter()? {
        let (key, value) = row?;
        let (graph, session, key) = key.value();
        let entry = (key, value.value().to_vec());
        match histories.last_mut() {
            Some(last) if (&*last.graph, &*last.session) == (graph, session) => {
                last.entries.push(entry);
            }
            _ => histories.push(StoredHistory {
                graph: graph.into(),
                session: session.into(),
                entries: vec![entry],
            }),
        }
    }
    Ok(histories)
}

/// Whether every key of `undo` has its old value.
pub(super) fn is_undone(database: &Database, undo: &Undo) -> Result<bool, redb::Error> {
    let Some(table) = open(database)? else {
        return Ok(true);
    };
    for ((graph, session, key), old) in undo {
        let current = table.get((&**graph, &**session, *key))?;
        if current.as_ref().map(|value| value.value()) != old.as_deref() {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn undo(transaction: &WriteTransaction, undo: &Undo) -> Result<(), redb::Error> {
    let mut table = transaction.open_table(HISTORY)?;
    for ((graph, session, key), old) in undo {
        let key = (&**graph, &**session, *key);
        match old {
            Some(old) => table.insert(key, &**old)?,
            None => table.remove(key)?,
        };
    }
    Ok(())
}

/// The writes of one commit to the histories.
pub(super) struct HistoryCommit<'a> {
    table: Table<'a, Key<'static>, &'static [u8]>,
    undo: &'a mut Undo,
}

impl<'a> HistoryCommit<'a> {
    pub(super) fn new(
        transaction: &'a WriteTransaction,
        undo: &'a mut Undo,
    ) -> Result<Self, redb::Error> {
        let table = transaction.open_table(HISTORY)?;
        Ok(Self { table, undo })
    }

    pub(super) fn put(
        &mut self,
        name: &HistoryName,
        entries: &[HistoryEntry],
    ) -> Result<(), redb::Error> {
        for (key, value) in entries {
            let old = self.table.insert(name.key(*key), &**value)?;
            let key = (name.graph.clone(), name.session.clone(), *key);
            (self.undo.entry(key)).or_insert_with(|| old.map(|old| old.value().to_vec()));
        }
        Ok(())
    }

    pub(super) fn trim(
        &mut self,
        name: &HistoryName,
        before: u128,
        keep: usize,
    ) -> Result<(), redb::Error> {
        let mut highest_deleted = None;
        for (rank, row) in self.table.range(name.all_keys())?.rev().enumerate() {
            let key = row?.0.value().2;
            if key < before || rank >= keep {
                highest_deleted = Some(key);
                break;
            }
        }
        highest_deleted.map_or(Ok(()), |key| self.delete(name.key(0)..=name.key(key)))
    }

    pub(super) fn delete_graph(&mut self, graph: &str) -> Result<(), redb::Error> {
        // No history has this key, because the history with the empty name does not use the key 0.
        let after = format!("{graph}\0");
        self.delete((graph, "", 0)..=(&after, "", 0))
    }

    fn delete(&mut self, keys: RangeInclusive<Key<'_>>) -> Result<(), redb::Error> {
        let mut found = Vec::<OwnedKey>::new();
        for row in self.table.range(keys)? {
            let (key, _) = row?;
            let (graph, session, key) = key.value();
            found.push((graph.into(), session.into(), key));
        }
        for key in found {
            let old = self.table.remove((&*key.0, &*key.1, key.2))?;
            (self.undo.entry(key)).or_insert_with(|| old.map(|old| old.value().to_vec()));
        }
        Ok(())
    }
}
