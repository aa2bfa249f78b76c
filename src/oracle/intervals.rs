//! What is left of the affected trees after failures (§2, §5.1 step 1), as intervals of the axis.
//!
//! Each failure cuts off subtrees, which are nested ranges of positions. One sweep over them in
//! order, with a stack, gives each interval to the innermost range around it.

use std::ops::Range;

use super::euler::Position;

/// What the positions of an interval belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Owner(pub(super) u32);

impl Owner {
    /// A failed vertex.
    pub(super) const FAILED: Self = Self(u32::MAX);
    /// A tree that is not affected.
    pub(super) const UNAFFECTED: Self = Self(u32::MAX - 1);

    /// Any other owner is the number of an affected subtree, or later of a set of those.
    pub(super) fn subtree(self) -> Option<u32> {
        (self.0 < Self::UNAFFECTED.0).then_some(self.0)
    }
}

/// Runs up to the start of the next one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) start: Position,
    pub(super) owner: Owner,
}

/// The index of the interval that holds `position`. The intervals cover the whole axis.
#[inline]
pub(super) fn locate(intervals: &[Interval], position: Position) -> usize {
    intervals.partition_point(|interval| interval.start <= position) - 1
}

/// Why a subtree is set apart. Of several reasons for one subtree, the last one counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cut {
    /// It is a whole affected tree.
    Tree,
    /// Its parent, or the edge to its parent, has failed.
    Orphan,
    /// Its top vertex has failed. Each child must be cut as an orphan.
    Failed,
}

/// Collects cuts and turns them into intervals. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(super) struct Splitter {
    /// The start and the reason in one sort key, and the end.
    cuts: Vec<(u64, Position)>,
    /// The ranges around the sweep's position: where each ends, and its owner.
    around: Vec<(Position, Owner)>,
}

impl Splitter {
    pub(super) fn cut(&mut self, subtree: Range<Position>, reason: Cut) {
        self.cuts
            .push((u64::from(subtree.start.0) << 2 | reason as u64, subtree.end));
    }

    /// Fills `intervals` from the cuts so far, and returns the number of affected subtrees.
    /// The last interval is unaffected, even if empty. Cuts in unaffected trees are ignored.
    pub(super) fn split(&mut self, intervals: &mut Vec<Interval>) -> u32 {
        let Self { cuts, around } = self;
        cuts.sort_unstable_by_key(|&(key, _)| key);
        intervals.clear();
        begin(intervals, Position(0), Owner::UNAFFECTED);
        let mut subtree_count = 0;
        for same_subtree in cuts.chunk_by(|a, b| a.0 >> 2 == b.0 >> 2) {
            let (first, end) = same_subtree[0];
            let (last, _) = same_subtree[same_subtree.len() - 1];
            let start = Position((first >> 2) as u32);
            leave_ranges(around, intervals, start);
            if around.is_empty() && first & 3 != Cut::Tree as u64 {
                continue;
            }
            let owner = if last & 3 == Cut::Failed as u64 {
                Owner::FAILED
            } else {
                subtree_count += 1;
                Owner(subtree_count - 1)
            };
            around.push((end, owner));
            begin(intervals, start, owner);
        }
        leave_ranges(around, intervals, Position::NONE);
        cuts.clear();
        subtree_count
    }
}

/// Moves the sweep out of all ranges that end by `position`.
fn leave_ranges(
    around: &mut Vec<(Position, Owner)>,
    intervals: &mut Vec<Interval>,
    position: Position,
) {
    while let Some((end, _)) = around.pop_if(|(end, _)| *end <= position) {
        begin(
            intervals,
            end,
            around.last().map_or(Owner::UNAFFECTED, |&(_, owner)| owner),
        );
    }
}

/// Starts an interval, in place of the one before if that would be empty.
fn begin(intervals: &mut Vec<Interval>, start: Position, owner: Owner) {
    match intervals.last_mut() {
        Some(last) if last.start == start => last.owner = owner,
        _ => intervals.push(Interval { start, owner }),
    }
}
