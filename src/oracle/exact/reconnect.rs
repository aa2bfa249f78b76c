//! The order in which intervals are probed and counted.
//!
//! An interval is *open* while some of its arcs are untried. In each round, every open interval
//! outside the heaviest part tries a few arcs, twice as many as in the round before. When only one
//! part has open intervals the partition is final: an arc between two parts would have been found
//! from its other end. So the cost follows the small side of a cut, and is usually near-linear in d.
//!
//! An interval that has tried about as many arcs as a count costs is counted instead. That keeps the
//! paper's bound of Õ(d³) for up to d\* failures.

use std::ops::Range;

use super::Multigraph;
use crate::graph::UnionFind;
use crate::oracle::damage::Damage;
use crate::oracle::hierarchy::Hierarchy;
use crate::oracle::intervals::Owner;
use crate::oracle::options::Probing;
use crate::oracle::partition::SubtreePartition;

#[derive(Debug)]
struct Open {
    interval: usize,
    subtree: u32,
    untried: Range<u32>,
}

/// Sets of affected subtrees that are known to be connected.
#[derive(Debug, Default)]
struct Parts {
    sets: UnionFind,
    /// For the subtree that stands for a part, the number of arcs in the part.
    weights: Vec<u32>,
}

impl Parts {
    fn join(&mut self, a: Owner, b: Owner) {
        let (Some(a), Some(b)) = (a.subtree(), b.subtree()) else {
            return;
        };
        let (a, b) = (self.sets.find(a), self.sets.find(b));
        if a != b {
            let both = self.sets.union(a, b);
            self.weights[both as usize] = self.weights[a as usize] + self.weights[b as usize];
        }
    }

    fn are_joined(&mut self, a: u32, b: u32) -> bool {
        self.sets.find(a) == self.sets.find(b)
    }

    /// The heaviest part with an open interval, unless it is the only such part.
    fn heaviest_of_several(&mut self, open: &[Open]) -> Option<u32> {
        let mut heaviest = self.sets.find(open.first()?.subtree);
        let mut are_several = false;
        for interval in open {
            let part = self.sets.find(interval.subtree);
            are_several |= part != heaviest;
            if self.weights[part as usize] > self.weights[heaviest as usize] {
                heaviest = part;
            }
        }
        are_several.then_some(heaviest)
    }
}

/// The working space of an update. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(crate) struct Reconnection {
    parts: Parts,
    open: Vec<Open>,
}

impl Reconnection {
    pub(crate) fn run(
        &mut self,
        hierarchy: &Hierarchy,
        multigraph: &Multigraph,
        damage: &Damage,
        probing: Probing,
    ) -> SubtreePartition {
        self.parts.sets.reset(damage.subtree_count as usize);
        self.parts.weights.clear();
        self.parts.weights.resize(damage.subtree_count as usize, 0);

        let mut has_counted = false;
        for island in damage.islands() {
            self.open_intervals(multigraph, damage, island.clone());
            let last_quota = probing.last_quota(island.len());
            let mut quota = 1;
            while let Some(heaviest) = self.parts.heaviest_of_several(&self.open) {
                let Self { parts, open } = self;
                open.retain_mut(
                    |Open {
                         interval,
                         subtree,
                         untried,
                     }| {
                        let (span, owner) = (damage.span(*interval), Owner(*subtree));
                        for _ in 0..quota {
                            if parts.are_joined(*subtree, heaviest) {
                                break;
                            }
                            if quota > last_quota {
                                multigraph.counter.settle(
                                    hierarchy,
                                    damage,
                                    island.clone(),
                                    span,
                                    |other| parts.join(owner, other),
                                );
                                has_counted = true;
                                return false;
                            }
                            match multigraph
                                .arcs
                                .probe(hierarchy, damage, span.clone(), untried)
                            {
                                Some(other) => parts.join(owner, other),
                                None => return false,
                            }
                        }
                        true
                    },
                );
                quota = quota.saturating_mul(2);
            }
        }
        if has_counted {
            multigraph
                .counter
                .bridge_long_gaps(hierarchy, damage, |a, b| self.parts.join(a, b));
        }
        SubtreePartition::new(damage, &mut self.parts.sets)
    }

    fn open_intervals(&mut self, multigraph: &Multigraph, damage: &Damage, island: Range<usize>) {
        self.open.clear();
        for interval in island {
            let Some(subtree) = damage.intervals[interval].owner.subtree() else {
                continue;
            };
            let untried = multigraph.arcs.indices(damage.span(interval));
            if !untried.is_empty() {
                multigraph.arcs.prefetch(untried.start);
                self.parts.weights[subtree as usize] += untried.end - untried.start;
                self.open.push(Open {
                    interval,
                    subtree,
                    untried,
                });
            }
        }
    }
}
