//! The order in which intervals are probed and searched.
//!
//! An interval is *open* while some of its arcs are untried. In each round, every open interval
//! outside the heaviest part tries a few arcs, twice as many as in the round before. When only one
//! part has open intervals the partition is final: an arc between two parts would have been found
//! from its other end. So the cost follows the small side of a cut, and is usually near-linear in d.
//!
//! An interval that has tried about as many arcs as a range search costs gets one instead. That keeps
//! the paper's bound of Õ(d³) for up to d\* failures.

use std::ops::Range;

use super::Multigraph;
use crate::oracle::damage::Damage;
use crate::oracle::euler::Position;
use crate::oracle::hierarchy::Hierarchy;
use crate::oracle::intervals::Owner;
use crate::oracle::merger::Merger;
use crate::oracle::options::Effort;

#[derive(Debug)]
struct Open {
    interval: usize,
    subtree: u32,
    untried: Range<u32>,
}

/// The working space of an update. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(crate) struct Reconnection {
    open: Vec<Open>,
}

/// One update under way.
struct Update<'a> {
    hierarchy: &'a Hierarchy,
    multigraph: &'a Multigraph,
    damage: &'a Damage,
    merger: &'a mut Merger,
    certificate: Option<&'a mut Vec<(Position, Position)>>,
}

impl Reconnection {
    /// Merges all subtrees that reach each other. Where H has no bridging edges, a `certificate` may
    /// be given, which gets the edge behind each merge.
    pub(crate) fn run(
        &mut self,
        hierarchy: &Hierarchy,
        multigraph: &Multigraph,
        damage: &Damage,
        merger: &mut Merger,
        certificate: Option<&mut Vec<(Position, Position)>>,
        effort: Effort,
    ) {
        let mut update = Update {
            hierarchy,
            multigraph,
            damage,
            merger,
            certificate,
        };
        let mut has_searched = false;
        for island in damage.islands() {
            self.open.clear();
            self.open
                .extend(island.clone().filter_map(|interval| update.open(interval)));
            let last_quota = effort.last_quota.unwrap_or(32 + 4 * island.len());
            let mut quota = 1;
            while let Some(heaviest) = update.heaviest_of_several(&self.open) {
                self.open.retain_mut(|open| {
                    if update.merger.are_joined(open.subtree, heaviest) {
                        return true;
                    }
                    if quota <= last_quota {
                        return update.probe(open, quota, heaviest);
                    }
                    update.search(open, island.clone());
                    has_searched = true;
                    false
                });
                quota = quota.saturating_mul(2);
            }
        }
        if has_searched {
            multigraph.gaps.bridge(hierarchy, damage, update.merger);
        }
    }
}

impl Update<'_> {
    fn open(&mut self, interval: usize) -> Option<Open> {
        let subtree = self.damage.intervals[interval].owner.subtree()?;
        let untried = self.multigraph.arcs.indices(self.damage.span(interval));
        self.multigraph.arcs.prefetch(untried.start);
        self.merger.weights[subtree as usize] += untried.end - untried.start;
        (!untried.is_empty()).then_some(Open {
            interval,
            subtree,
            untried,
        })
    }

    fn heaviest_of_several(&mut self, open: &[Open]) -> Option<u32> {
        self.merger
            .heaviest_of_several(open.iter().map(|open| open.subtree))
    }

    /// Tries up to `quota` arcs, and tells whether the interval is still open.
    fn probe(&mut self, open: &mut Open, quota: usize, heaviest: u32) -> bool {
        let (arcs, span) = (&self.multigraph.arcs, self.damage.span(open.interval));
        for _ in 0..quota {
            let Some(other) =
                arcs.probe(self.hierarchy, self.damage, span.clone(), &mut open.untried)
            else {
                return false;
            };
            if self.merger.join(Owner(open.subtree), other) {
                if let Some(certificate) = &mut self.certificate {
                    certificate.push(arcs.ends(open.untried.start - 1));
                }
                if self.merger.are_joined(open.subtree, heaviest) {
                    break;
                }
            }
        }
        true
    }

    /// Joins the interval to all that it has a valid edge to.
    fn search(&mut self, open: &Open, island: Range<usize>) {
        let (search, damage) = (&self.multigraph.search, self.damage);
        let is_apart = |other: usize| {
            let subtree = damage.intervals[other].owner.subtree();
            subtree.is_some_and(|subtree| !self.merger.are_joined(open.subtree, subtree))
        };
        for other in search.neighbours(self.hierarchy, damage, island, open.interval, is_apart) {
            if self
                .merger
                .join(Owner(open.subtree), damage.intervals[other].owner)
                && let Some(certificate) = &mut self.certificate
            {
                certificate.extend(search.witness(damage, open.interval, other));
            }
        }
    }
}
