//! A table of one byte for each bucket of keys, which answers a long list of pairs with the fewest steps.
//!
//! The six largest islands each have a bit of their own, and all others share [`IS_OTHER`]. A bucket holds
//! the bit of its islands and [`IS_KNOWN`], or 0 if their bits differ. So the AND of two bytes is a verdict,
//! or says that the table cannot tell. A request copies the table, and clears the buckets with suspects.

use std::cmp::Reverse;
use std::hint::select_unpredictable;

use crate::graph::Vertex;
use crate::verdict::Verdict;

/// The highest bits of a key give its bucket.
const KEY_SHIFT: u32 = 21;
const IS_KNOWN: u8 = 1 << 7;
const IS_OTHER: u8 = 1 << 6;
/// How many pairs are answered together. The doubtful ones among them fit the bits of one word.
pub(crate) const BLOCK: usize = u64::BITS as usize;

#[derive(Clone, Debug)]
pub(crate) struct Buckets([u8; 1 << (u32::BITS - KEY_SHIFT)]);

impl Buckets {
    /// A key is its rank shifted by `rank_shift`.
    pub(super) fn new(island_starts: &[u32], rank_shift: u32) -> Box<Self> {
        let mut islands = Vec::from_iter(island_starts.windows(2).map(|ends| ends[0]..ends[1]));
        islands.retain(|ranks| !ranks.is_empty());
        islands.sort_unstable_by_key(|ranks| Reverse(ranks.len()));
        let bucket = |rank: u32| (rank << rank_shift >> KEY_SHIFT) as usize;
        let mut buckets = Box::new(Self([IS_KNOWN | IS_OTHER; _]));
        for (bit, ranks) in (0..6).zip(islands) {
            let (first, last) = (bucket(ranks.start), bucket(ranks.end - 1));
            buckets.0[first..=last].fill(IS_KNOWN | 1 << bit);
            if ranks.start.checked_sub(1).map(bucket) == Some(first) {
                buckets.0[first] = 0;
            }
            if island_starts.last() != Some(&ranks.end) && bucket(ranks.end) == last {
                buckets.0[last] = 0;
            }
        }
        buckets
    }

    #[inline]
    pub(crate) fn clear(&mut self, key: u32) {
        self.0[(key >> KEY_SHIFT) as usize] = 0;
    }

    /// Guesses the verdicts of one block of pairs. Returns a bit for each guess that is not certain.
    #[inline(never)]
    pub(crate) fn guess_each(
        &self,
        keys: &[u32],
        pairs: &[(Vertex, Vertex)],
        verdicts: &mut [Verdict],
    ) -> u64 {
        // Only the first loop is done pair by pair. The compiler makes vector code of the second.
        let mut bytes = [IS_KNOWN; BLOCK];
        let of_end = |v: Vertex| {
            keys.get(v.index())
                .map_or(0, |key| self.0[(key >> KEY_SHIFT) as usize])
        };
        for (byte, &(a, b)) in bytes.iter_mut().zip(pairs) {
            *byte = of_end(a) & of_end(b);
        }
        for (verdict, &byte) in verdicts.iter_mut().zip(&bytes) {
            *verdict = select_unpredictable(
                byte == IS_KNOWN,
                Verdict::NeverConnected,
                Verdict::Connected,
            );
        }
        // The product gathers the highest bit of each of eight bytes in the top byte.
        let pack = |eight| {
            let word = u64::from_le_bytes(eight);
            let are_certain = word & !(word << 1) & u64::from_le_bytes([IS_KNOWN; 8]);
            are_certain.wrapping_mul(0x0002_0408_1020_4081) >> 56
        };
        let eights = bytes.as_chunks().0.iter().rev();
        !eights.fold(0, |known, &eight| known << 8 | pack(eight))
    }
}
