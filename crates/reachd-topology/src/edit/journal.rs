//! A map whose latest changes can be taken back.

use std::collections::BTreeMap;
use std::ops::Deref;

pub(super) struct JournaledMap<K, V> {
    entries: BTreeMap<K, V>,
    /// Each key that was set since the last commit, with the value that it had.
    undo: Vec<(K, Option<V>)>,
}

impl<K: Ord + Clone, V> JournaledMap<K, V> {
    pub(super) fn new() -> Self {
        Self {
            entries: BTreeMap::new(),
            undo: Vec::new(),
        }
    }

    pub(super) fn insert(&mut self, key: K, value: V) {
        let old = self.entries.insert(key.clone(), value);
        self.undo.push((key, old));
    }

    pub(super) fn commit(&mut self) {
        self.undo.clear();
    }

    pub(super) fn roll_back(&mut self) {
        for (key, old) in self.undo.drain(..).rev() {
            match old {
                Some(value) => self.entries.insert(key, value),
                None => self.entries.remove(&key),
            };
        }
    }
}

impl<K, V> Deref for JournaledMap<K, V> {
    type Target = BTreeMap<K, V>;

    fn deref(&self) -> &Self::Target {
        &self.entries
    }
}
