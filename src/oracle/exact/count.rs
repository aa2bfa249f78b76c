//! Counting (§6.2): two intervals are joined if H has more arcs between them than are void.
//!
//! The void arcs are the failed edges and the bridging edges of affected components. The latter
//! need not be listed, since their number follows from where the interval lies in each boundary.
//! With k intervals and a affected components, one interval costs O(k log n + a d\* log n).
//!
//! Past d\* failures, the bridging edges of an unaffected component may fall apart, but only where
//! more than d\* entries in a row have failed. [`Counter::bridge_long_gaps`] mends those places.

use std::ops::Range;

use super::probe::Arcs;
use crate::oracle::damage::Damage;
use crate::oracle::euler::Position;
use crate::oracle::hierarchy::{Hierarchy, Membership};
use crate::oracle::intervals::{self, Owner};
use crate::oracle::range::WaveletMatrix;

/// All arcs of H as points (tail, head).
#[derive(Debug)]
pub(super) struct Counter {
    /// How many places apart the ends of a bridging edge may be: d\* + 1.
    reach: usize,
    /// For each position, and the end, its first point.
    starts: Vec<u32>,
    heads: WaveletMatrix,
    /// The entries, by position, at which a gap too long to bridge could begin.
    gap_starts: Vec<Membership>,
}

impl Counter {
    pub(super) fn bridging_arc_count(hierarchy: &Hierarchy, d_star: u32) -> u64 {
        let arcs_in = |len: u64| {
            let reach = (u64::from(d_star) + 1).min(len.saturating_sub(1));
            2 * reach * len - reach * (reach + 1)
        };
        hierarchy
            .boundaries
            .iter()
            .map(|(_, boundary)| arcs_in(boundary.len() as u64))
            .fold(0, u64::saturating_add)
    }

    pub(super) fn new(
        hierarchy: &Hierarchy,
        arcs: &Arcs,
        memberships: &[Membership],
        d_star: u32,
    ) -> Self {
        let boundaries = &hierarchy.boundaries;
        let reach = (d_star as usize).saturating_add(1);
        let mut starts = Vec::with_capacity(hierarchy.tour.len() + 1);
        let mut heads = Vec::new();
        let mut remaining = memberships;
        for tail in (0..hierarchy.tour.len() as u32).map(Position) {
            starts.push(heads.len() as u32);
            heads.extend(arcs.original_heads(tail).map(|head| head.0));
            for membership in Membership::take_at(&mut remaining, tail) {
                heads.extend(membership.within(boundaries, reach).map(|head| head.0));
            }
        }
        starts.push(heads.len() as u32);

        let may_start_gap = |entry: &&Membership| {
            entry.place > 0 && boundaries.of(entry.component).len() - entry.place as usize > reach
        };
        let mut gap_starts: Vec<_> = memberships.iter().filter(may_start_gap).copied().collect();
        gap_starts.shrink_to_fit();
        Self {
            reach,
            starts,
            heads: WaveletMatrix::new(heads),
            gap_starts,
        }
    }

    /// Tells `join` the owner of each interval of `island` that has a valid arc from `span`.
    pub(super) fn settle(
        &self,
        hierarchy: &Hierarchy,
        damage: &Damage,
        island: Range<usize>,
        span: Range<Position>,
        mut join: impl FnMut(Owner),
    ) {
        let intervals = &damage.intervals[island];
        let mut counts = vec![0; intervals.len()];
        let points = self.starts[span.start.index()]..self.starts[span.end.index()];
        self.heads
            .count_into(points, intervals, |interval| interval.start.0, &mut counts);
        let mut discount =
            |head, void: usize| counts[intervals::locate(intervals, head)] -= void as u32;

        for &(a, b) in &damage.edges {
            if span.contains(&a) != span.contains(&b) && hierarchy.tour.child_end(a, b).is_none() {
                discount(if span.contains(&a) { b } else { a }, 1);
            }
        }
        for &component in &damage.affected {
            let boundary = hierarchy.boundaries.of(component);
            let [first, end] =
                [span.start, span.end].map(|edge| boundary.partition_point(|&entry| entry < edge));
            if first < end {
                // An entry with `between` others between it and the span reaches that many fewer in it.
                let before = boundary[..first].iter().rev().take(self.reach).enumerate();
                let after = boundary[end..].iter().take(self.reach).enumerate();
                for (between, &head) in before.chain(after) {
                    discount(head, (self.reach - between).min(end - first));
                }
            }
        }

        for (interval, _) in intervals.iter().zip(counts).filter(|&(_, valid)| valid > 0) {
            join(interval.owner);
        }
    }

    /// Tells `join` the owners on both sides of each run of failed entries that is too long to bridge.
    pub(super) fn bridge_long_gaps(
        &self,
        hierarchy: &Hierarchy,
        damage: &Damage,
        mut join: impl FnMut(Owner, Owner),
    ) {
        if damage.vertices.len() < self.reach {
            return;
        }
        for &failed in &damage.vertices {
            let mut later = &self.gap_starts[self
                .gap_starts
                .partition_point(|entry| entry.position < failed)..];
            for entry in Membership::take_at(&mut later, failed) {
                let (before, gap) = hierarchy
                    .boundaries
                    .of(entry.component)
                    .split_at(entry.place as usize);
                if damage.owner(gap[self.reach - 1]) == Owner::FAILED
                    && !damage.is_affected(entry.component)
                {
                    let previous = damage.owner(before[before.len() - 1]);
                    if previous != Owner::FAILED {
                        join(previous, damage.first_live(gap));
                    }
                }
            }
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts) + self.heads.heap_bytes() + size_of_val(&*self.gap_starts)
    }
}
