//! A set of strings, numbered in the order in which they were first seen.
//!
//! The text lies in one arena and the hash table holds only numbers, so a name costs its own
//! length and about 10 bytes. The hash is keyed afresh for each set.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::hash_table::{Entry, HashTable};

use super::TopologyError;
use crate::graph::prefetch;

/// How many names [`Names::warm`] takes at a time.
pub(super) const WARM_NAMES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Names {
    arena: Arena,
    numbers: HashTable<u32>,
    hasher: RandomState,
}

impl Names {
    /// The names into which `ends` cuts `text`, unless one repeats.
    pub(super) fn split(text: &str, ends: &[u32]) -> Option<Self> {
        let arena = Arena {
            text: text.to_owned(),
            bounds: [&[0], ends].concat(),
        };
        let (mut numbers, hasher) = (HashTable::with_capacity(ends.len()), RandomState::default());
        let hash = |&number: &u32| hasher.hash_one(arena.get(number));
        for number in 0..ends.len() as u32 {
            let is_same = |&other: &u32| arena.get(other) == arena.get(number);
            match numbers.entry(hash(&number), is_same, hash) {
                Entry::Vacant(place) => place.insert(number),
                Entry::Occupied(_) => return None,
            };
        }
        Some(Self {
            arena,
            numbers,
            hasher,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(super) fn get(&self, number: u32) -> &str {
        self.arena.get(number)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|number| self.get(number))
    }

    #[inline]
    pub(super) fn find(&self, name: &str) -> Option<u32> {
        let is_name =
            |&number: &u32| self.arena.text.as_bytes()[self.arena.span(number)] == *name.as_bytes();
        let hash = self.hasher.hash_one(name);
        self.numbers.find(hash, is_name).copied()
    }

    /// Brings what it takes to find these names into the cache.
    ///
    /// One look-up is four cache misses in a chain. Here those of a batch overlap, link by link.
    pub(super) fn warm<'a>(&self, names: impl Iterator<Item = &'a str>) {
        /// A smaller set is in the cache anyway.
        const COLD_NAMES: usize = 1 << 14;
        if self.len() < COLD_NAMES {
            return;
        }
        let (mut hashes, mut numbers, mut len) = ([0; WARM_NAMES], [0; WARM_NAMES], 0);
        for (hash, name) in hashes.iter_mut().zip(names) {
            (*hash, len) = (self.hasher.hash_one(name), len + 1);
        }
        let mut likely = [None; WARM_NAMES];
        for (likely, &hash) in likely.iter_mut().zip(&hashes[..len]) {
            *likely = self.numbers.find(hash, |_| true);
        }
        for (number, likely) in numbers.iter_mut().zip(&likely[..len]) {
            *number = likely.copied().unwrap_or(0) as usize;
        }
        for &number in &numbers[..len] {
            prefetch(
                self.arena.text.as_bytes(),
                self.arena.bounds[number] as usize,
            );
        }
    }

    /// The number of `name`, which is added if it is new.
    #[inline]
    pub(super) fn intern(&mut self, name: &str, max_bytes: usize) -> Result<u32, TopologyError> {
        self.find(name)
            .map_or_else(|| self.add(name, max_bytes), Ok)
    }

    /// The set of the names in `arena`, none of which repeats.
    pub(super) fn of_distinct(arena: Arena) -> Self {
        let count = arena.bounds.len() - 1;
        let (mut numbers, hasher) = (HashTable::with_capacity(count), RandomState::default());
        let hash = |&number: &u32| hasher.hash_one(arena.get(number));
        for number in 0..count as u32 {
            numbers.insert_unique(hash(&number), number, hash);
        }
        Self {
            arena,
            numbers,
            hasher,
        }
    }

    fn add(&mut self, name: &str, max_bytes: usize) -> Result<u32, TopologyError> {
        let number = self.arena.push(name, max_bytes)?;
        let hash = |&number: &u32| self.hasher.hash_one(self.arena.get(number));
        self.numbers.insert_unique(hash(&number), number, hash);
        Ok(number)
    }
}

#[derive(Debug)]
pub(super) struct Arena {
    pub(super) text: String,
    /// Where each name starts, and where the last one ends.
    pub(super) bounds: Vec<u32>,
}

impl Default for Arena {
    fn default() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
        }
    }
}

impl Arena {
    #[inline]
    pub(super) fn get(&self, number: u32) -> &str {
        &self.text[self.span(number)]
    }

    #[inline]
    fn span(&self, number: u32) -> Range<usize> {
        let number = number as usize;
        self.bounds[number] as usize..self.bounds[number + 1] as usize
    }

    pub(super) fn push(&mut self, name: &str, max_bytes: usize) -> Result<u32, TopologyError> {
        if name.is_empty() {
            return Err(TopologyError::EmptyName);
        }
        TopologyError::check_limit("bytes in a name", name.len(), max_bytes)?;
        let end = self.text.len() + name.len();
        TopologyError::check_limit("bytes of names", end, u32::MAX as usize)?;
        let number = self.bounds.len() as u32 - 1;
        self.text.push_str(name);
        self.bounds.push(end as u32);
        Ok(number)
    }
}
