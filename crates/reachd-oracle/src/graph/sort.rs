//! Sorting by small keys, and sorting few items.

/// Calls `place` with the index of each item in a stable sort by key. Returns the index at which each
/// key starts.
pub(crate) fn counting_sort(
    key_count: usize,
    keys: impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone,
    mut place: impl FnMut(usize, usize),
) -> Vec<usize> {
    let mut starts = vec![0; key_count + 1];
    keys.clone().for_each(|key| starts[key] += 1);
    for key in 0..key_count {
        starts[key + 1] += starts[key];
    }
    for (item, key) in keys.enumerate().rev() {
        starts[key] -= 1;
        place(item, starts[key]);
    }
    starts
}

/// Sorts `items` by `key`, and keeps one item for each key.
///
/// A short list is sorted by counting the smaller items, which needs no unpredictable branch.
#[inline]
pub(crate) fn sort_distinct<T: Copy, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K) {
    const FEW: usize = u32::BITS as usize;
    match items.len() {
        0 | 1 => {}
        2..=FEW => {
            let (mut ranked, mut taken) = ([items[0]; FEW], 0u32);
            for item in items.iter() {
                let smaller = items.iter().map(|other| u32::from(key(other) < key(item)));
                let rank = smaller.sum::<u32>() as usize % FEW;
                ranked[rank] = *item;
                taken |= 1 << rank;
            }
            items.truncate(taken.count_ones() as usize);
            for item in items {
                *item = ranked[taken.trailing_zeros() as usize % FEW];
                taken &= taken - 1;
            }
        }
        _ => {
            items.sort_unstable_by_key(&key);
            items.dedup_by_key(|item| key(item));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn few_items_sort_as_many_do() {
        let rng = &mut StdRng::seed_from_u64(1);
        for (len, limit) in (0..40).flat_map(|len| [1, 8, u64::MAX].map(|limit| (len, limit))) {
            let mut items = Vec::from_iter((0..len).map(|_| rng.random_range(0..limit)));
            let expected = Vec::from_iter(std::collections::BTreeSet::from_iter(items.clone()));
            sort_distinct(&mut items, |&item| item);
            assert_eq!(items, expected);
        }
    }
}
