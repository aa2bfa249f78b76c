//! A small set of bits that covers every vertex that a batch has failed or may have cut off.
//!
//! Each bit stands for a run of ranks. A vertex whose bit is clear is certainly in the *main part* of
//! its island, so most queries need nothing else. The number of bits follows the size of the batch.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::graph::Vertex;
use crate::reduction::buckets::Buckets;
use crate::reduction::keys::Keys;
use crate::verdict::Verdict;

/// With this many bits, about one vertex in a hundred is a suspect for no reason.
const BITS_PER_FAILURE: usize = 128;
const MIN_BITS: usize = 1024;
/// A batch with more words than this has so many suspects that few buckets would stay clear.
const MAX_WORDS_FOR_BUCKETS: usize = 256;

/// The finished bits, with the keys that lead to them.
#[derive(Clone, Copy)]
pub(crate) struct Suspects<'a> {
    keys: &'a [u32],
    class_mask: u32,
    words: &'a [u32],
    /// Turns a key into the index of its bit.
    key_shift: u32,
}

impl<'a> Suspects<'a> {
    /// `words` and `run_bits` come from a [`SuspectMarker`].
    #[inline]
    pub(crate) fn new(keys: &'a Keys, words: &'a [u32], run_bits: u32) -> Self {
        Self {
            keys: &keys.of_vertex,
            class_mask: keys.class(u32::MAX),
            words,
            key_shift: run_bits + keys.rank_shift,
        }
    }

    #[inline]
    pub(crate) fn has(self, v: Vertex) -> bool {
        self.word(self.keys[v.index()]) & 1 != 0
    }

    /// A verdict from the keys alone, and whether it is certain.
    #[inline(always)]
    pub(crate) fn guess(self, a: Vertex, b: Vertex) -> (Verdict, bool) {
        let (Some(&a), Some(&b)) = (self.keys.get(a.index()), self.keys.get(b.index())) else {
            return (Verdict::UnknownNode, true);
        };
        let is_one_class = (a ^ b) & self.class_mask == 0;
        let verdict =
            select_unpredictable(is_one_class, Verdict::Connected, Verdict::NeverConnected);
        let are_clear = (self.word(a) | self.word(b)) & 1 == 0;
        (verdict, are_clear & ((a | b) & self.class_mask != 0))
    }

    /// Guesses the verdicts of one block of pairs. Returns a bit for each guess that is not certain.
    #[inline]
    pub(crate) fn guess_each(self, pairs: &[(Vertex, Vertex)], verdicts: &mut [Verdict]) -> u64 {
        let mut doubtful = 0;
        for (verdict, &(a, b)) in verdicts.iter_mut().zip(pairs).rev() {
            let is_certain;
            (*verdict, is_certain) = self.guess(a, b);
            doubtful = doubtful << 1 | u64::from(!is_certain);
        }
        doubtful
    }

    /// Whether buckets would save more time on this many pairs than it takes to clear them, and than is
    /// lost because they are coarser than the bits.
    #[inline]
    pub(crate) fn are_buckets_quicker(self, pairs: usize) -> bool {
        self.words.len() <= (pairs / 2).min(MAX_WORDS_FOR_BUCKETS)
    }

    /// Clears every bucket that holds a suspect. A bucket is never shorter than the run of a bit.
    pub(crate) fn clear_in(self, buckets: &mut Buckets) {
        for (first, &word) in (0..).step_by(32).zip(self.words) {
            for bit in ones(word.into()) {
                buckets.clear((first + bit as u32) << self.key_shift);
            }
        }
    }

    /// A word whose lowest bit is that of `key`.
    #[inline(always)]
    fn word(self, key: u32) -> u32 {
        let bit = key >> self.key_shift;
        self.words[bit as usize / 32] >> (bit % 32)
    }
}

/// Collects the ranges of one batch. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(crate) struct SuspectMarker {
    words: Vec<u32>,
    /// Each bit stands for two to the power of this many ranks.
    run_bits: u32,
    /// Runs of whole words. They may overlap, so they are filled together at the end.
    long_runs: Vec<Range<usize>>,
}

impl SuspectMarker {
    #[inline]
    pub(crate) fn reset(&mut self, vertex_count: usize, failures: usize) {
        let bits = (failures * BITS_PER_FAILURE).max(MIN_BITS);
        self.run_bits = (vertex_count | 1).ilog2().saturating_sub(bits.ilog2());
        self.words.clear();
        (self.words).resize((vertex_count >> self.run_bits) / 32 + 1, 0);
        self.long_runs.clear();
    }

    /// Marks a range that is not empty.
    #[inline(always)]
    pub(crate) fn mark_some(&mut self, ranks: Range<u32>) {
        let [first, last] = [ranks.start, ranks.end - 1].map(|rank| rank >> self.run_bits);
        let (from_first, to_last) = (u32::MAX << (first % 32), u32::MAX >> (31 - last % 32));
        let [first, last] = [first, last].map(|bit| bit as usize / 32);
        if first == last {
            self.words[first] |= from_first & to_last;
        } else {
            self.words[first] |= from_first;
            self.words[last] |= to_last;
            if first + 1 < last {
                self.long_runs.push(first + 1..last);
            }
        }
    }

    pub(crate) fn mark(&mut self, ranks: Range<u32>) {
        if !ranks.is_empty() {
            self.mark_some(ranks);
        }
    }

    /// Returns the words, and the shift that turns a rank into the index of its bit.
    #[inline]
    pub(crate) fn finish(&mut self) -> (&[u32], u32) {
        self.long_runs.sort_unstable_by_key(|run| run.start);
        let mut filled = 0;
        for run in &self.long_runs {
            let start = run.start.max(filled);
            filled = run.end.max(filled);
            self.words[start..filled].fill(u32::MAX);
        }
        (&self.words, self.run_bits)
    }
}

/// The places of the bits that are set.
#[inline]
pub(crate) fn ones(bits: u64) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
    rest.take_while(|&bits| bits != 0)
        .map(|bits| bits.trailing_zeros() as usize)
}
