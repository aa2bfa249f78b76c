//! The boundary of each component (A(γ), §4.1): the vertices outside it that it is adjacent to.
//!
//! They all lie on higher levels, and are listed by position. While nothing in a component has
//! failed, it keeps all live vertices of its boundary connected.

use std::ops::Range;

use super::components::{Component, Nesting};
use crate::graph::{Graph, prefetch};
use crate::oracle::euler::Position;
use crate::oracle::layout::Layout;

/// All boundaries in one array.
#[derive(Debug)]
pub(crate) struct Boundaries {
    starts: Vec<usize>,
    entries: Vec<Position>,
}

/// One vertex's place in one boundary.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Membership {
    pub(crate) position: Position,
    pub(crate) component: Component,
    pub(crate) place: u32,
}

impl Membership {
    /// Takes the leading memberships of `position` off a list that is sorted by position.
    pub(crate) fn take_at<'a>(list: &mut &'a [Self], position: Position) -> &'a [Self] {
        let (taken, rest) = list.split_at(
            list.iter()
                .take_while(|entry| entry.position == position)
                .count(),
        );
        *list = rest;
        taken
    }

    /// The entries of the boundary that follow this one, up to `reach` of them.
    pub(crate) fn following(self, boundaries: &Boundaries, reach: usize) -> &[Position] {
        let later = &boundaries.of(self.component)[self.place as usize + 1..];
        &later[..later.len().min(reach)]
    }

    /// The entries just after and just before this one.
    pub(crate) fn beside(self, boundaries: &Boundaries) -> impl Iterator<Item = Position> {
        let (before, rest) = boundaries.of(self.component).split_at(self.place as usize);
        rest.get(1).into_iter().chain(before.last()).copied()
    }
}

impl Boundaries {
    pub(super) fn new(graph: &Graph, levels: &[u8], nesting: &Nesting, layout: &Layout) -> Self {
        let mut last_entries = vec![Position::NONE; nesting.parents.len()];
        let mut found = Vec::new();
        for (position, v) in layout.principals().filter(|(_, v)| levels[v.index()] > 0) {
            let own = nesting.of_vertex[v.index()];
            for w in graph.neighbours(v) {
                // An edge joins related components, so a lower number means a descendant.
                let mut below = nesting.of_vertex[w.index()];
                while below < own && last_entries[below.index()] != position {
                    last_entries[below.index()] = position;
                    found.push((below, position));
                    below = nesting.parents[below.index()];
                }
            }
        }
        let keys = found.iter().map(|&(component, _)| component.index());
        let mut entries = vec![Position::NONE; found.len()];
        let starts = counting_sort(nesting.parents.len(), keys, |from, to| {
            entries[to] = found[from].1
        });
        Self { starts, entries }
    }

    pub(crate) fn of(&self, component: Component) -> &[Position] {
        &self.entries[self.indices(component)]
    }

    /// All boundaries, one after another.
    pub(crate) fn entries(&self) -> &[Position] {
        &self.entries
    }

    /// Where one boundary lies among the [`entries`](Self::entries).
    pub(crate) fn indices(&self, component: Component) -> Range<usize> {
        self.starts[component.index()]..self.starts[component.index() + 1]
    }

    pub(crate) fn prefetch(&self, component: Component) {
        prefetch(&self.starts, component.index());
    }

    /// The number of components.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Component, &[Position])> {
        (0..self.len() as u32).map(|c| (Component(c), self.of(Component(c))))
    }

    /// Every entry of every boundary, in order of position.
    pub(crate) fn memberships(&self, position_count: usize) -> Vec<Membership> {
        let mut unsorted = Vec::with_capacity(self.entries.len());
        for (component, boundary) in self.iter() {
            unsorted.extend(
                boundary
                    .iter()
                    .zip(0..)
                    .map(|(&position, place)| Membership {
                        position,
                        component,
                        place,
                    }),
            );
        }
        let mut sorted = unsorted.clone();
        let keys = self.entries.iter().map(|position| position.index());
        counting_sort(position_count, keys, |from, to| sorted[to] = unsorted[from]);
        sorted
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.entries)
    }
}

/// Tells `place` where each item goes in a stable sort by key. Returns where each key starts.
fn counting_sort(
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
