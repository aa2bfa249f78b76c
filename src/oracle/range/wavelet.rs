//! Two-dimensional range counting by a wavelet matrix (Claude, Navarro and Ordóñez).
//!
//! It stands in for the structure that §6.2 cites: a count takes O(log n) steps rather than
//! O(log n / log log n), but one descent counts a range of indices against many ranges of values.
//! It takes 1.5 bits for each bit of each value.

use std::ops::Range;

/// 64 bits of a row, and the number of ones before them.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
struct Word {
    bits: u64,
    ones_before: u32,
}

/// One bit of every value. The next row holds the values with a zero here first, in the same order.
#[derive(Debug)]
struct Row {
    words: Vec<Word>,
    zeros: u32,
}

impl Row {
    /// Takes `bit` of each value, and reorders `values` for the next row.
    fn split(values: &mut [u32], spare: &mut [u32], bit: u32) -> Self {
        let mut words = Vec::with_capacity(values.len() / 64 + 1);
        let mut ones = 0;
        for start in (0..=values.len()).step_by(64) {
            let ones_before = ones as u32;
            let mut bits = 0;
            for index in start..values.len().min(start + 64) {
                // Writing to both places spares a branch that could not be predicted.
                let value = values[index];
                values[index - ones] = value;
                spare[ones] = value;
                let one = value >> bit & 1;
                bits |= u64::from(one) << (index % 64);
                ones += one as usize;
            }
            words.push(Word { bits, ones_before });
        }
        let zeros = values.len() - ones;
        values[zeros..].copy_from_slice(&spare[..ones]);
        Self {
            words,
            zeros: zeros as u32,
        }
    }

    fn ones_before(&self, index: u32) -> u32 {
        let Word { bits, ones_before } = self.words[index as usize / 64];
        ones_before + (bits & ((1 << (index % 64)) - 1)).count_ones()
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
        let mut spare = vec![0; values.len()];
        let mut rows: Vec<_> = (0..width)
            .rev()
            .map(|bit| Row::split(&mut values, &mut spare, bit))
            .collect();
        rows.reverse();
        Self { rows }
    }

    /// Adds to `counts[i]` how many values at `indices` fall into bucket i.
    ///
    /// A bucket runs from its `start` to that of the next, and the first starts at or below all
    /// those values. For k buckets this takes O(k log n) steps.
    pub(crate) fn count_into<B>(
        &self,
        indices: Range<u32>,
        buckets: &[B],
        start: impl Fn(&B) -> u32,
        counts: &mut [u32],
    ) {
        // Each entry holds values that share the bits above `width`, and the buckets they may be in.
        let mut stack = Vec::with_capacity(self.rows.len() + 1);
        stack.push((indices, self.rows.len(), 0, 0..buckets.len()));
        while let Some((indices, width, least, candidates)) = stack.pop() {
            if indices.is_empty() {
                continue;
            }
            if candidates.len() == 1 || width == 0 {
                counts[candidates.start] += indices.end - indices.start;
                continue;
            }
            let middle = least | 1 << (width - 1);
            let later = &buckets[candidates.start + 1..candidates.end];
            let low_end =
                candidates.start + 1 + later.partition_point(|bucket| start(bucket) < middle);
            let starts_at_middle = low_end < candidates.end && start(&buckets[low_end]) == middle;
            let high_start = low_end - usize::from(!starts_at_middle);
            let [low, high] = self.rows[width - 1].follow(indices);
            stack.push((low, width - 1, least, candidates.start..low_end));
            stack.push((high, width - 1, middle, high_start..candidates.end));
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.rows.iter().map(|row| size_of_val(&*row.words)).sum()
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
            for _ in 0..200 {
                let mut starts: Vec<_> = (0..rng.random_range(0..20))
                    .map(|_| rng.random_range(0..=limit))
                    .collect();
                starts.push(0);
                starts.sort_unstable();
                starts.dedup();
                let indices = rng.random_range(0..=len)..rng.random_range(0..=len);

                let mut expected = vec![0; starts.len()];
                for index in indices.clone() {
                    expected
                        [starts.partition_point(|&start| start <= values[index as usize]) - 1] += 1;
                }
                let mut counts = vec![0; starts.len()];
                matrix.count_into(indices, &starts, |&start| start, &mut counts);
                assert_eq!(counts, expected);
            }
        }
    }
}
