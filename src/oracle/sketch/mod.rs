//! The randomised oracles' second step (§7): finding the edges between affected subtrees in sketches.
//!
//! A sketch of a set of edges is a table of sums, with a column for each round and a [`cell`] for
//! each rate of sampling. Sketches add up, and an edge within a set of vertices cancels, so the sum
//! over a part sketches its cut. Some cell of a column then likely holds one edge alone, and names
//! it. [`boruvka`] merges parts along such edges until every cut is empty.
//!
//! [`Sketches`] takes vertex failures, with [`original`] and [`artificial`] edges sketched apart.
//! [`LinkSketches`] takes edge failures only, and keeps no edges. Neither stores whole tables: see
//! [`sums`].

mod artificial;
mod b_sets;
mod bipartite;
mod boruvka;
mod cell;
mod hash;
mod incidence;
mod links;
mod original;
mod stream;
mod sums;
#[cfg(test)]
mod tests;

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::BuildError;
use super::build::Site;
use super::damage::Damage;
use super::hierarchy::Hierarchy;
use super::merger::Merger;
use super::options::Effort;
use artificial::Artificial;
use b_sets::{BSets, Witnesses};
use boruvka::Stuck;
pub(super) use links::LinkSketches;
use original::Original;
pub(super) use stream::Stream;

/// The columns of a sketch. One names an edge of a given cut with a chance of at least 2 in 3.
const ROUNDS: usize = 16;

/// What the oracle of §7.1–§7.3 keeps beside the hierarchy.
#[derive(Debug)]
pub(super) struct Sketches {
    original: Original,
    artificial: Artificial,
    witnesses: Witnesses,
}

impl Sketches {
    pub(super) fn new(site: &Site<'_>, seed: u64) -> Result<Self, BuildError> {
        let rng = &mut StdRng::seed_from_u64(seed);
        let original_bytes = Original::estimate(site);
        site.reserve(original_bytes)?;
        let (b_sets, witnesses) = BSets::choose(site.levels, rng);
        site.reserve(original_bytes.saturating_add(Artificial::estimate(site, &b_sets)))?;
        site.progress.reach(70);
        let original = Original::new(site, rng);
        site.progress.reach(80);
        let artificial = Artificial::new(site, &b_sets, rng);
        Ok(Self {
            original,
            artificial,
            witnesses,
        })
    }

    /// Merges all subtrees that reach each other, and never two that do not.
    pub(super) fn reconnect(
        &self,
        hierarchy: &Hierarchy,
        damage: &Damage,
        merger: &mut Merger,
        effort: Effort,
    ) -> Result<(), Stuck> {
        let original = self.original.recipes(hierarchy, damage);
        let artificial = self.artificial.recipes(hierarchy, damage);
        merger.reset(
            original
                .iter()
                .zip(&artificial)
                .map(|(one, other)| one.cost() + other.cost()),
        );
        boruvka::run(damage, merger, effort, |round, part, found| {
            let has_original = self.original.read(damage, &original, round, part, found);
            has_original
                | self
                    .artificial
                    .read(hierarchy, damage, &artificial, round, part, found)
        })?;
        self.witnesses.repair(hierarchy, damage, merger);
        Ok(())
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.original.heap_bytes() + self.artificial.heap_bytes() + self.witnesses.heap_bytes()
    }
}
