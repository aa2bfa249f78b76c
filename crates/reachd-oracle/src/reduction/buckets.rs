//! A table of one byte for each bucket of keys, which answers a long list of pairs with the fewest steps.
//!
//! The seven largest islands each have a bit of their own. A bucket within one of them holds that bit and
//! [`IS_KNOWN`], and any other bucket holds 0. So the AND of two bytes is a verdict, or says that the table
//! cannot tell. A request copies the table, and clears the buckets that hold suspects.

use std::cmp::Reverse;
use std::hint::select_unpredictable;

use crate::graph::Vertex;
use crate::verdict::Verdict;

/// The highest bits of a key give its bucket.
const KEY_SHIFT: u32 = 21;
const IS_KNOWN: u8 = 1 << 7;
/// How many pairs are answered together. The doubtful ones among them fit the bits of one word.
pub(crate) const BLOCK: usize = u64::BITS as usize;

#[derive(Clone, Debug)]
pub(crate) struct Buckets([u8; 1 << (u32::BITS - KEY_SHIFT)]);

impl Buckets {
    /// A key is its rank shifted by `rank_shift`.
    pub(super) fn new(island_starts: &[u32], rank_shift: u32) -> Box<Self> {
        let mut buckets = Box::new(Self([0; _]));
        let first_key = |rank: u32| u64::from(rank) << rank_shift;
        let last = island_starts.last().copied();
        let whole_buckets = island_starts.windows(2).map(|island| {
            let end = match Some(island[1]) == last {
                true => buckets.0.len(),
                false => (first_key(island[1]) >> KEY_SHIFT) as usize,
            };
            first_key(island[0]).div_ceil(1 << KEY_SHIFT) as usize..end
        });
        let mut ranges = Vec::from_iter(whole_buckets.filter(|range| !range.is_empty()));
        ranges.sort_by_key(|range| Reverse(range.len()));
        for (bit, range) in (0..7).zip(ranges) {
            buckets.0[range].fill(IS_KNOWN | 1 << bit);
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
            (u64::from_le_bytes(eight) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081)
                >> 56
        };
        let eights = bytes.as_chunks().0.iter().rev();
        !eights.fold(0, |known, &eight| known << 8 | pack(eight))
    }
}
