//! Two-dimensional range counting by a wavelet matrix (Claude, Navarro and Ordóñez).
//!
//! It stands in for the structure that §6.2 cites: a count takes O(log n) steps rather than
//! O(log n / log log n). It takes 5 bits for 4 bits of each value.

use std::io;
use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::split::Split;
use crate::cache::{Reader, Writer};
use crate::graph::{Array, large_filled, large_vec};

const WORDS_PER_BLOCK: usize = 4;
const BITS_PER_BLOCK: usize = 64 * WORDS_PER_BLOCK;

/// Some bits of a row, and the number of ones before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
struct Block {
    words: [u64; WORDS_PER_BLOCK],
    ones_before: u32,
    /// For each word, the ones of this block before it.
    ones_within: [u8; WORDS_PER_BLOCK],
}

impl Block {
    fn new(ones_before: u32, words: [u64; WORDS_PER_BLOCK]) -> Self {
        Self {
            words,
            ones_before,
            ones_within: std::array::from_fn(|word| count_ones(&words[..word]) as u8),
        }
    }
}

/// One bit of every value. The next row holds the values with a zero here first, in the same order.
#[derive(Debug)]
struct Row {
    blocks: Array<Block>,
    zeros: u32,
}

impl Row {
    /// Takes `bit` of each value, and reorders `values` for the next row.
    fn split<T: Pod + Into<u32>>(values: &mut [T], spare: &mut [T], bit: u32) -> Self {
        let mut split = Split {
            values,
            spare,
            bit,
            ones: 0,
        };
        let mut blocks = large_vec(split.values.len() / BITS_PER_BLOCK + 1);
        for start in (0..=split.values.len()).step_by(BITS_PER_BLOCK) {
            let ones_before = split.ones as u32;
            let words = std::array::from_fn(|word| split.word(start + 64 * word));
            blocks.push(Block::new(ones_before, words));
        }
        let ones = split.ones;
        let zeros = values.len() - ones;
        values[zeros..].copy_from_slice(&spare[..ones]);
        Self {
            blocks: blocks.into(),
            zeros: zeros as u32,
        }
    }

    #[inline]
    fn ones_before(&self, index: u32) -> u32 {
        let block = &self.blocks[index as usize / BITS_PER_BLOCK];
        let word = index as usize / 64 % WORDS_PER_BLOCK;
        let in_word = (block.words[word] & ((1 << (index % 64)) - 1)).count_ones();
        block.ones_before + u32::from(block.ones_within[word]) + in_word
    }

    /// Where the values at `indices` go in the next row: those with a zero, and those with a one.
    fn follow(&self, indices: Range<u32>) -> [Range<u32>; 2] {
        let (start, end) = (
            self.ones_before(indices.start),
            self.ones_before(indices.end),
        );
        [
            indices.start - start..indices.end - end,
            self.zeros + start..self.zeros + end,
        ]
    }
}

fn count_ones(words: &[u64]) -> u32 {
    words.iter().map(|word| word.count_ones()).sum()
}

/// A sequence of fewer than 2³² values.
#[derive(Debug)]
pub(crate) struct WaveletMatrix {
    /// Row i holds bit i.
    rows: Vec<Row>,
}

impl WaveletMatrix {
    pub(crate) fn new(mut values: Vec<u32>) -> Self {
        let width = u32::BITS
            - values
                .iter()
                .fold(0, |all, value| all | value)
                .leading_zeros();
        let mut spare = large_filled(0, values.len());
        let wide = (u16::BITS..width).rev();
        let mut rows = Vec::from_iter(wide.map(|bit| Row::split(&mut values, &mut spare, bit)));

        // The remaining bits fit in half the memory. A split is limited by memory bandwidth, so that is
        // quicker.
        let len = values.len();
        let (narrow, spare) = cast_slice_mut::<u32, u16>(&mut spare).split_at_mut(len);
        for (narrow, value) in narrow.iter_mut().zip(values) {
            *narrow = value as u16;
        }
        let bits = (0..width.min(u16::BITS)).rev();
        rows.extend(bits.map(|bit| Row::split(narrow, spare, bit)));
        rows.reverse();
        Self { rows }
    }

    /// How many of the values at `indices` lie in `values`.
    pub(crate) fn count(&self, indices: Range<u32>, values: Range<u32>) -> u32 {
        // Each of the two limits has its indices in the present row, and the values found to be below it.
        // They go down the rows together, so that their cache misses overlap.
        let start = |limit: u32| match u64::from(limit) >> self.rows.len() {
            0 => (limit, indices.clone(), 0),
            _ => (limit, 0..0, indices.end - indices.start),
        };
        let mut limits = [start(values.start), start(values.end)];
        for (bit, row) in self.rows.iter().enumerate().rev() {
            for (limit, indices, below) in &mut limits {
                let [low, high] = row.follow(indices.clone());
                let is_one = *limit >> bit & 1 != 0;
                *below += (low.end - low.start) * u32::from(is_one);
                *indices = std::hint::select_unpredictable(is_one, high, low);
            }
            if limits.iter().all(|(_, indices, _)| indices.is_empty()) {
                break;
            }
        }
        limits[1].2 - limits[0].2
    }

    /// The first of `indices` whose value lies in `values`, by halving.
    pub(crate) fn first(&self, mut indices: Range<u32>, values: Range<u32>) -> Option<u32> {
        let has_any = |indices| self.count(indices, values.clone()) > 0;
        while indices.len() > 1 {
            let middle = indices.start.midpoint(indices.end);
            if has_any(indices.start..middle) {
                indices.end = middle;
            } else {
                indices.start = middle;
            }
        }
        has_any(indices.clone()).then_some(indices.start)
    }

    pub(crate) fn get(&self, mut index: u32) -> u32 {
        self.rows.iter().rev().fold(0, |value, row| {
            let [low, high] = row.follow(index..index + 1);
            index = if high.is_empty() {
                low.start
            } else {
                high.start
            };
            value << 1 | (high.end - high.start)
        })
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.number(self.rows.len())?;
        self.rows.iter().try_for_each(|row| out.array(&row.blocks))
    }

    /// Reads a matrix of `len` values.
    pub(crate) fn read(from: &mut Reader, len: u32) -> Option<Self> {
        let add_up = |ones: u32, block: &Block| {
            (*block == Block::new(ones, block.words))
                .then(|| ones.checked_add(count_ones(&block.words)))?
        };
        let is_sound = |blocks: &[Block]| {
            blocks.len() == len as usize / BITS_PER_BLOCK + 1
                && blocks.iter().try_fold(0, add_up).is_some()
        };
        let width = from.number().filter(|&width| width <= 32)?;
        let rows = (0..width).map(|_| {
            let row = Row {
                blocks: from.checked(is_sound)?,
                zeros: 0,
            };
            Some(Row {
                zeros: len - row.ones_before(len),
                ..row
            })
        });
        Some(Self {
            rows: rows.collect::<Option<_>>()?,
        })
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.rows.iter().map(|row| size_of_val(&*row.blocks)).sum()
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn agrees_with_counting_one_by_one() {
        let rng = &mut StdRng::seed_from_u64(1);
        for (len, limit) in [
            (0, 1),
            (5, 1),
            (64, 2),
            (128, 64),
            (1000, 37),
            (3000, u32::MAX),
        ] {
            let values: Vec<u32> = (0..len).map(|_| rng.random_range(0..limit)).collect();
            let matrix = WaveletMatrix::new(values.clone());
            assert!((0..len).all(|index| matrix.get(index) == values[index as usize]));
            for _ in 0..200 {
                let mut range = |limit| {
                    let start = rng.random_range(0..=limit);
                    start..rng.random_range(start..=limit)
                };
                let (indices, wanted) = (range(len), range(limit));
                let mut inside = indices
                    .clone()
                    .filter(|&i| wanted.contains(&values[i as usize]));
                let count = matrix.count(indices.clone(), wanted.clone());
                assert_eq!(count as usize, inside.clone().count());
                assert_eq!(matrix.first(indices, wanted.clone()), inside.next());
            }
        }
    }
}
