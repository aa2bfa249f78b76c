//! Reconnects the affected subtrees, trying the cheapest edges first.
//!
//! First each subtree tries its escape edge, which the update has already loaded. That usually leaves
//! one part.
//!
//! If it does not, every interval outside the heaviest part probes a few of its arcs, and twice as many
//! in each further round. It stops when it has joined the heaviest part or has tried all its arcs. The
//! partition is then final, because an arc between two parts would have been found from its lighter
//! end. So the cost follows the small side of a cut, and is usually near-linear in d.
//!
//! When an interval has probed about as many arcs as a range search costs, it does a range search
//! instead. So k intervals take O(k²) probes and k range searches, however large the graph is.

use std::ops::Range;

use super::Multigraph;
use crate::build::components::Component;
use crate::hierarchy::Hierarchy;
use crate::hierarchy::tour::Escape;
use crate::position::Position;
use crate::update::budget::UpdateBudget;
use crate::update::damage::{Damage, IslandDamage};
use crate::update::intervals::{IntervalOwner, Subtree};
use crate::update::merger::SubtreeMerger;

/// The cost of one count of a range search, in probes.
const PROBES_PER_COUNT: usize = 8;
/// How many intervals or failed edges a range search looks at in the time of one probe.
const LOOKS_PER_PROBE: usize = 4;

/// How many arcs each interval probes in the first round.
const FIRST_QUOTA: usize = 2;

#[derive(Debug)]
struct OpenInterval {
    interval: u32,
    subtree: u32,
    untried: Range<u32>,
}

/// The working space of an update. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(crate) struct ReconnectScratch {
    open: Vec<OpenInterval>,
    /// The intervals that have tried all their arcs.
    spent: Vec<u32>,
    /// The owners of the two ends of each escape.
    escape_ends: Vec<[IntervalOwner; 2]>,
}

/// The inputs and outputs of one update.
pub(crate) struct ReconnectJob<'a> {
    pub(crate) hierarchy: &'a Hierarchy,
    pub(crate) multigraph: &'a Multigraph,
    pub(crate) damage: &'a Damage,
    pub(crate) merger: &'a mut SubtreeMerger,
    /// Receives the edge that caused each merge. It may only be given if H has no bridging edges.
    pub(crate) certificate: Option<&'a mut Vec<(Position, Position)>>,
    pub(crate) budget: UpdateBudget,
}

impl ReconnectScratch {
    /// Merges all subtrees that reach each other, unless that takes more probes than are allowed.
    pub(crate) fn run(&mut self, mut update: ReconnectJob<'_>) -> Option<()> {
        let mut has_searched = false;
        for island in update.damage.islands() {
            if self.escape(&mut update, island.subtrees.clone()) > 1 {
                has_searched |= self.probe(&mut update, island)?;
            }
        }
        if has_searched {
            update
                .multigraph
                .gaps
                .bridge(update.hierarchy, update.damage, update.merger);
        }
        Some(())
    }

    /// Tries the escape edge of each subtree. Returns how many parts are left that may still reach
    /// another part.
    #[inline]
    fn escape(&mut self, update: &mut ReconnectJob<'_>, subtrees: Range<u32>) -> usize {
        let damage = update.damage;
        let subtrees = &damage.subtrees()[subtrees.start as usize..subtrees.end as usize];
        let mut open_parts = subtrees
            .iter()
            .filter(|subtree| update.is_open(subtree))
            .count();
        if open_parts < 2 || !update.budget.shortcuts {
            return open_parts;
        }
        // The lookups have a loop of their own, so that their cache misses overlap.
        self.escape_ends.clear();
        self.escape_ends.extend(
            subtrees
                .iter()
                .map(|subtree| damage.owners([subtree.escape.tail, subtree.escape.head])),
        );
        for (subtree, &[a, b]) in subtrees.iter().zip(&self.escape_ends) {
            let Escape { tail, head } = subtree.escape;
            if a != b && !damage.has_failed_edge(tail, head) && update.merger.join(a, b) {
                open_parts -= 1;
                update.certify(|| Some((tail, head)));
            }
        }
        open_parts
    }

    /// Probes the open intervals in rounds. Returns whether any interval needed a range search.
    #[inline(never)]
    fn probe(&mut self, update: &mut ReconnectJob<'_>, island: IslandDamage) -> Option<bool> {
        let max_probes_per_round = update
            .budget
            .max_probes_per_round
            .unwrap_or(update.search_cost(&island.intervals));
        let mut heaviest = update.merger.heaviest(island.subtrees.clone())?;
        self.spent.clear();
        self.open_intervals(update, &island, heaviest);
        let (mut quota, mut has_searched) = (FIRST_QUOTA, false);
        while !self.open.is_empty() {
            self.open.retain_mut(|open| {
                if update.merger.are_joined(open.subtree, heaviest) {
                    return false;
                }
                let is_left = if quota <= max_probes_per_round {
                    update.probe(open, quota, heaviest)
                } else {
                    has_searched = true;
                    update.search(open, island.intervals.clone());
                    false
                };
                self.spent.extend((!is_left).then_some(open.interval));
                is_left
            });
            update.budget.probes.checked_sub(1)?;
            quota = quota.saturating_mul(2);

            // Another part replaces the heaviest only if it is clearly heavier, so this happens O(log
            // n) times.
            heaviest = update.merger.find(heaviest);
            let rival = update
                .merger
                .heaviest(self.open.iter().map(|open| open.subtree));
            if let Some(rival) = rival
                .filter(|&rival| update.merger.weight(rival) / 2 > update.merger.weight(heaviest))
            {
                heaviest = rival;
                self.open_intervals(update, &island, heaviest);
            }
        }
        Some(has_searched)
    }

    fn open_intervals(
        &mut self,
        update: &mut ReconnectJob<'_>,
        island: &IslandDamage,
        heaviest: u32,
    ) {
        let (damage, arcs) = (update.damage, &update.multigraph.arcs);
        self.spent.sort_unstable();
        self.open.clear();
        for interval in island.intervals.clone() {
            if let Some(subtree) = damage.intervals()[interval].owner.subtree()
                && update.merger.find(subtree) != heaviest
                && update.is_open(&damage.subtrees()[subtree as usize])
                && self.spent.binary_search(&(interval as u32)).is_err()
            {
                arcs.prefetch_indices(damage.span(interval));
                self.open.push(OpenInterval {
                    interval: interval as u32,
                    subtree,
                    untried: 0..0,
                });
            }
        }
        self.open.retain_mut(|open| {
            open.untried = arcs.indices(damage.span(open.interval as usize));
            arcs.prefetch(open.untried.start);
            !open.untried.is_empty()
        });
    }
}

impl ReconnectJob<'_> {
    /// Whether a subtree may have an edge to another.
    #[inline]
    fn is_open(&self, subtree: &Subtree) -> bool {
        let is_sealed = (subtree.escape.tail == Position::NONE) & (subtree.left == subtree.whole);
        (subtree.left > 0) & !(is_sealed & self.budget.shortcuts)
    }

    #[inline]
    fn certify(&mut self, edge: impl FnOnce() -> Option<(Position, Position)>) {
        if let Some(certificate) = &mut self.certificate {
            certificate.extend(edge());
        }
    }

    /// Tries up to `quota` arcs, and tells whether any may be left.
    fn probe(&mut self, open: &mut OpenInterval, quota: usize, heaviest: u32) -> bool {
        let (arcs, span) = (
            &self.multigraph.arcs,
            self.damage.span(open.interval as usize),
        );
        if quota > FIRST_QUOTA && !open.untried.is_empty() {
            let component = arcs.component(open.untried.start as usize);
            component.inspect(|&component| self.join_boundary(component, 4 * quota));
            if self.merger.are_joined(open.subtree, heaviest) {
                return true;
            }
        }
        let mut known = 0..0;
        for _ in 0..quota.min(self.budget.probes) {
            self.budget.probes -= 1;
            let Some(other) = arcs.probe(
                self.hierarchy,
                self.damage,
                span.clone(),
                &mut known,
                &mut open.untried,
            ) else {
                return false;
            };
            if self.merger.join(IntervalOwner(open.subtree), other) {
                self.certify(|| Some(arcs.ends(open.untried.start - 1, &span)));
                if self.merger.are_joined(open.subtree, heaviest) {
                    break;
                }
            }
        }
        true
    }

    /// Joins up to `most` intervals on the boundary of `component`, unless it is affected. In a Clos
    /// fabric that does at once what thousands of parallel bridging arcs would do one by one.
    fn join_boundary(&mut self, component: Component, most: usize) {
        if self.damage.is_affected(component) {
            return;
        }
        let mut first = None;
        for (_, owner) in (self.damage.runs(self.hierarchy.boundaries.of(component))).take(most) {
            self.budget.probes = self.budget.probes.saturating_sub(1);
            if owner.subtree().is_some() {
                self.merger.join(*first.get_or_insert(owner), owner);
            }
        }
    }

    /// What a range search that finds nothing costs, in probes. It needs one count for each run of
    /// intervals, and failed vertices are what divides them into many runs.
    fn search_cost(&self, island: &Range<usize>) -> usize {
        let counts = island.len().min(self.damage.vertices.len() + 2);
        PROBES_PER_COUNT * counts + (island.len() + self.damage.edges.len()) / LOOKS_PER_PROBE
    }

    /// Joins the interval to all that it has a valid edge to.
    fn search(&mut self, open: &OpenInterval, island: Range<usize>) {
        let (search, damage, interval) =
            (&self.multigraph.search, self.damage, open.interval as usize);
        let Some(probes) = self.budget.probes.checked_sub(self.search_cost(&island)) else {
            self.budget.probes = 0;
            return;
        };
        self.budget.probes = probes;
        let is_apart = |other: usize| {
            let subtree = damage.intervals()[other].owner.subtree();
            subtree.is_some_and(|subtree| !self.merger.are_joined(open.subtree, subtree))
        };
        for other in search.neighbours(self.hierarchy, damage, island, interval, is_apart) {
            if self
                .merger
                .join(IntervalOwner(open.subtree), damage.intervals()[other].owner)
            {
                self.certify(|| search.witness(damage, interval, other));
            }
        }
    }
}
