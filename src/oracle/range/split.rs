//! The step that a wavelet matrix spends its build on: sorting values stably by one of their bits.

/// How far past the values that it keeps a split may write.
pub(super) const SLACK: usize = 8;

/// A split under way: those with a zero gather at the start of `values`, and the others in `spare`.
pub(super) struct Split<'a> {
    pub(super) values: &'a mut [u32],
    /// Longer than `values` by [`SLACK`].
    pub(super) spare: &'a mut [u32],
    pub(super) bit: u32,
    pub(super) ones: usize,
}

impl Split<'_> {
    /// Takes the 64 values from `start`, or those that are left, and returns their bits.
    pub(super) fn word(&mut self, start: usize) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if start + 64 <= self.values.len()
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
        {
            #[allow(unsafe_code)]
            // SAFETY: the processor has both features, as was just checked.
            return unsafe { self.word_by_avx2(start) };
        }
        self.word_by_one(start)
    }

    fn word_by_one(&mut self, start: usize) -> u64 {
        let mut bits = 0;
        for index in start..self.values.len().min(start + 64) {
            // Writing to both places spares a branch that could not be predicted.
            let value = self.values[index];
            self.values[index - self.ones] = value;
            self.spare[self.ones] = value;
            let one = value >> self.bit & 1;
            bits |= u64::from(one) << (index % 64);
            self.ones += one as usize;
        }
        bits
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,popcnt")]
    fn word_by_avx2(&mut self, start: usize) -> u64 {
        use std::arch::x86_64::*;

        use bytemuck::{cast, cast_slice, pod_read_unaligned};

        /// For each set of eight lanes, its members in order.
        static MEMBERS: [[u32; 8]; 256] = {
            let (mut table, mut step) = ([[0; 8]; 256], 0);
            while step < 256 * 8 {
                let (set, lane) = (step / 8, step % 8);
                if set >> lane & 1 == 1 {
                    table[set][(set as u32 & ((1 << lane) - 1)).count_ones() as usize] =
                        lane as u32;
                }
                step += 1;
            }
            table
        };

        let (values, spare) = (&mut *self.values, &mut *self.spare);
        let to_sign = _mm_cvtsi32_si128(31 - self.bit as i32);
        let (mut bits, mut ones) = (0, self.ones);
        for offset in (0..64).step_by(8) {
            let index = start + offset;
            let eight: __m256i = pod_read_unaligned(cast_slice(&values[index..index + 8]));
            let set =
                _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_sll_epi32(eight, to_sign))) as u8;
            let gather = |set: u8| -> [u32; 8] {
                cast(_mm256_permutevar8x32_epi32(
                    eight,
                    cast(MEMBERS[usize::from(set)]),
                ))
            };
            values[index - ones..][..8].copy_from_slice(&gather(!set));
            spare[ones..][..8].copy_from_slice(&gather(set));
            bits |= u64::from(set) << offset;
            ones += set.count_ones() as usize;
        }
        self.ones = ones;
        bits
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn the_vector_path_equals_the_portable_one() {
        let rng = &mut StdRng::seed_from_u64(1);
        for bit in 0..32 {
            let given: Vec<u32> = (0..300).map(|_| rng.random()).collect();
            let run = |word: fn(&mut Split<'_>, usize) -> u64| {
                let (mut values, mut spare) = (given.clone(), vec![0; given.len() + SLACK]);
                let mut split = Split {
                    values: &mut values,
                    spare: &mut spare,
                    bit,
                    ones: 0,
                };
                let words: Vec<_> = (0..300)
                    .step_by(64)
                    .map(|start| word(&mut split, start))
                    .collect();
                let ones = split.ones;
                (words, [&values[..300 - ones], &spare[..ones]].concat())
            };
            let (words, sorted) = run(|split, start| split.word(start));
            assert!(sorted.is_sorted_by_key(|value| value >> bit & 1));
            assert_eq!(
                (words, sorted),
                run(|split, start| split.word_by_one(start))
            );
        }
    }
}
