//! The boundary of each component (A(γ), §4.1): the vertices outside it that it is adjacent to.
//!
//! They all lie on higher levels, and are listed by position. While nothing in a component has
//! failed, it keeps all live vertices of its boundary connected.
//!
//! An edge adds at most one entry for each level, and the time is linear in the edges and entries.

use std::io;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::build::components::{Component, ComponentForest};
use crate::build::layout::Layout;
use crate::cache::{Reader, Writer};
use crate::graph::{Array, Graph};
use crate::position::Position;

/// All boundaries in one array.
#[derive(Debug)]
pub(crate) struct Boundaries {
    starts: Array<u64>,
    entries: Array<Position>,
}

/// Says that a vertex is an entry of a boundary, and at which index.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Membership {
    pub(crate) position: Position,
    pub(crate) component: Component,
    pub(crate) place: u32,
}

impl Membership {
    /// Removes the memberships of `position` from the front of `list`, which is sorted by position, and
    /// returns them.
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
    /// Also returns every entry of every boundary, in order of position.
    pub(crate) fn new(
        graph: &Graph,
        levels: &[u8],
        component_forest: &ComponentForest,
        layout: &Layout,
    ) -> (Self, Vec<Membership>) {
        // For each component, this holds its parent, its latest boundary entry and its number of
        // entries.
        let mut states: Vec<_> = component_forest
            .parents
            .iter()
            .map(|&parent| (parent, Position::NONE, 0u32))
            .collect();
        let mut found = Vec::new();
        for (position, v) in layout.principals().filter(|(_, v)| levels[v.index()] > 0) {
            let own = component_forest.of_vertex[v.index()];
            for w in graph.neighbours(v) {
                // An edge only joins a component to its ancestor or descendant, and a descendant has
                // the lower number.
                let mut below = component_forest.of_vertex[w.index()];
                while below < own && states[below.index()].1 != position {
                    let (parent, latest, len) = &mut states[below.index()];
                    found.push(Membership {
                        position,
                        component: below,
                        place: *len,
                    });
                    (below, *latest, *len) = (*parent, position, *len + 1);
                }
            }
        }
        let mut starts = vec![0];
        starts.extend(states.iter().scan(0, |end, &(_, _, len)| {
            *end += u64::from(len);
            Some(*end)
        }));
        let mut entries = vec![Position::NONE; found.len()];
        for entry in &found {
            entries[starts[entry.component.index()] as usize + entry.place as usize] =
                entry.position;
        }
        (
            Self {
                starts: starts.into(),
                entries: entries.into(),
            },
            found,
        )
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
        self.starts[component.index()] as usize..self.starts[component.index() + 1] as usize
    }

    /// The number of components.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Component, &[Position])> {
        (0..self.len() as u32).map(|c| (Component(c), self.of(Component(c))))
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.entries)?;
        out.array(&self.starts)
    }

    pub(crate) fn read(from: &mut Reader, components: usize, positions: usize) -> Option<Self> {
        let entries = from.checked(|entries: &[Position]| {
            entries.iter().all(|entry| entry.index() < positions)
        })?;
        let boundaries = Self {
            starts: from.starts(components, entries.len())?,
            entries,
        };
        let are_sorted = boundaries.iter().all(|(_, boundary)| boundary.is_sorted());
        are_sorted.then_some(boundaries)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.entries)
    }
}
