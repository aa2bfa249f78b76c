//! Sorting by small keys in linear time.

/// Tells `place` where each item goes in a stable sort by key. Returns where each key starts.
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
