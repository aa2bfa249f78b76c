//! Finds the next value outside a range, by a 16-way tree of the least and greatest value per block.
//! It adds about half a byte to each value.

use std::ops::Range;

const FAN_BITS: usize = 4;
const FAN: usize = 1 << FAN_BITS;

/// The least and greatest values of the blocks of a sequence. The sequence itself is stored elsewhere.
#[derive(Debug)]
pub(crate) struct MinMaxTree {
    /// The least and greatest of each 16 values, then of each 256, and so on.
    tiers: Vec<Vec<(u32, u32)>>,
}

impl MinMaxTree {
    pub(crate) fn new<T>(items: &[T], value: impl Fn(&T) -> u32) -> Self {
        let mut tiers = Vec::new();
        let mut tier = summarise(items, |item| (value(item), value(item)));
        while !tier.is_empty() {
            let above = summarise(&tier, |&extremes| extremes);
            tiers.push(std::mem::replace(&mut tier, above));
        }
        Self { tiers }
    }

    /// The first of `indices` whose value is in none of the ranges `inside`. If finding it would take
    /// more than `max_steps`, this returns an earlier index instead.
    #[inline]
    pub(crate) fn next_outside<const N: usize>(
        &self,
        indices: Range<usize>,
        inside: [Range<u32>; N],
        mut max_steps: usize,
        value: impl Fn(usize) -> u32,
    ) -> Option<usize> {
        let covers = |least, greatest| {
            inside.iter().fold(false, |any, range| {
                any | (range.start <= least) & (greatest < range.end)
            })
        };
        let mut index = indices.start;
        while index < indices.end {
            if max_steps == 0 || !covers(value(index), value(index)) {
                return Some(index);
            }
            max_steps -= 1;
            let mut step = 1;
            for (tier, bits) in self.tiers.iter().zip((FAN_BITS..).step_by(FAN_BITS)) {
                let size = 1usize << bits;
                if !index.is_multiple_of(size) || index + size > indices.end {
                    break;
                }
                let (least, greatest) = tier[index >> bits];
                if !covers(least, greatest) {
                    break;
                }
                step = size;
            }
            index += step;
        }
        None
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.tiers.iter().map(|tier| size_of_val(&**tier)).sum()
    }
}

/// The extremes of each whole block.
fn summarise<T>(items: &[T], extremes: impl Fn(&T) -> (u32, u32)) -> Vec<(u32, u32)> {
    let widen = |all: (u32, u32), one: (u32, u32)| (all.0.min(one.0), all.1.max(one.1));
    items
        .chunks_exact(FAN)
        .map(|block| block.iter().map(&extremes).fold((u32::MAX, 0), widen))
        .collect()
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn a_search_stops_after_its_steps() {
        // No block lies in just one of the two ranges, so none can be skipped.
        let values = [1, 5].repeat(10_000);
        let extremes = MinMaxTree::new(&values, |&value| value);
        let found = extremes.next_outside(3..values.len(), [0..2, 4..6], 12, |index| values[index]);
        assert_eq!(found, Some(15));
    }

    #[test]
    fn agrees_with_a_scan() {
        let rng = &mut StdRng::seed_from_u64(1);
        for len in [0, 1, 16, 255, 256, 9000] {
            let values: Vec<u32> = (0..len)
                .map(|_| {
                    if rng.random_bool(0.002) {
                        rng.random_range(0..30)
                    } else {
                        15
                    }
                })
                .collect();
            let extremes = MinMaxTree::new(&values, |&value| value);
            for _ in 0..500 {
                let indices = rng.random_range(0..=len)..rng.random_range(0..=len);
                let inside = rng.random_range(0..17)..rng.random_range(15..31);
                let expected = indices
                    .clone()
                    .find(|&index| !inside.contains(&values[index]));
                assert_eq!(
                    extremes.next_outside(indices, [inside], usize::MAX, |index| values[index]),
                    expected
                );
            }
        }
    }
}
