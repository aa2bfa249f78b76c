//! The low-degree hierarchy and the component hierarchy (§4), as updates and queries read them.
//!
//! It takes 64 bytes a copy, 32 a component and 4 a boundary entry.

pub(crate) mod tour;

use std::io;

use bytemuck::{Pod, Zeroable};

use crate::build::boundaries::Boundaries;
use crate::build::components::Component;
use crate::build::levels::Levels;
use crate::cache::{Reader, Writer};
use crate::graph::{Array, Vertex, large_vec, prefetch};
use crate::position::{MAX_CHILDREN, Position};
use tour::{Escape, Tour};

pub(crate) type HierarchyRecords = (Tour, Vec<ComponentRecord>);

/// Chooses the edge to try first when a subtree is cut off.
pub(crate) trait EscapeChooser {
    /// The escapes of the children of `position`, whose subtrees end at `ends`. It is called for each
    /// position, from the last to the first.
    fn of_children(
        &mut self,
        position: Position,
        ends: [Position; MAX_CHILDREN],
    ) -> [Escape; MAX_CHILDREN];

    /// The escapes of the whole trees, in order. If the iterator ends early, the remaining escapes are
    /// unknown.
    fn of_trees(self) -> impl Iterator<Item = Escape>;
}

/// For the engines that use no escapes.
pub(crate) struct NoEscapes;

impl EscapeChooser for NoEscapes {
    fn of_children(&mut self, _: Position, _: [Position; MAX_CHILDREN]) -> [Escape; MAX_CHILDREN] {
        [Escape::UNKNOWN; MAX_CHILDREN]
    }

    fn of_trees(self) -> impl Iterator<Item = Escape> {
        std::iter::empty()
    }
}

/// The tour, and a record for each component.
pub(crate) fn records(levels: &Levels, mut escapes: impl EscapeChooser) -> HierarchyRecords {
    let Levels {
        layout,
        component_forest,
        ..
    } = levels;
    let tour = Tour::new(layout, &component_forest.of_vertex, |position, ends| {
        escapes.of_children(position, ends)
    });
    let of_trees = escapes.of_trees();
    let mut trees = layout
        .trees()
        .zip(of_trees.chain(std::iter::repeat(Escape::UNKNOWN)))
        .peekable();
    let mut records = large_vec(component_forest.parents.len());
    for ((&parent, root), terminal) in component_forest
        .parents
        .iter()
        .zip(component_forest.roots())
        .zip(&component_forest.terminals)
    {
        while trees
            .next_if(|(tree, _)| tree.end <= layout.positions[terminal.index()])
            .is_some()
        {}
        records.extend(trees.peek().map(|(tree, escape)| ComponentRecord {
            parent,
            root,
            tree_start: tree.start,
            tree_end: tree.end,
            escape: *escape,
        }));
    }
    (tour, records)
}

/// What an update needs to know about one component.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ComponentRecord {
    /// The nearest component that contains it, or [`Component::NONE`].
    pub(crate) parent: Component,
    /// The topmost ancestor, which is a whole connected component of the graph: an *island*.
    pub(crate) root: Component,
    /// The positions of the tree that holds its terminals (τ(γ)), and the escape edge of that tree.
    pub(crate) tree_start: Position,
    pub(crate) tree_end: Position,
    pub(crate) escape: Escape,
}

/// The trees, the components and their boundaries.
#[derive(Debug)]
pub(crate) struct Hierarchy {
    pub(crate) tour: Tour,
    pub(crate) boundaries: Boundaries,
    pub(crate) levels: usize,
    vertex_count: usize,
    records: Array<ComponentRecord>,
}

impl Hierarchy {
    pub(crate) fn new(levels: Levels, (tour, records): HierarchyRecords) -> Self {
        let vertex_count = levels.layout.positions.len();
        Self {
            tour,
            boundaries: levels.boundaries,
            levels: levels.count,
            vertex_count,
            records: records.into(),
        }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// Where the principal copy of `v` is.
    pub(crate) fn position(&self, v: Vertex) -> Position {
        self.tour.principal(v).position
    }

    #[inline]
    pub(crate) fn record(&self, component: Component) -> &ComponentRecord {
        &self.records[component.index()]
    }

    /// Starts loading what the principal copy of `v` refers to.
    #[inline]
    pub(crate) fn prefetch_around(&self, v: Vertex) {
        let entry = self.tour.principal(v);
        prefetch(&self.records, entry.component.index());
        self.tour.prefetch_next_copy(entry);
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.number(self.levels)?;
        out.array(&self.records)?;
        self.tour.write(out)?;
        self.boundaries.write(out)
    }

    pub(crate) fn read(from: &mut Reader, vertex_count: usize) -> Option<Self> {
        let (levels, records) = (from.number()?, from.array::<ComponentRecord>()?);
        let tour = Tour::read(from, vertex_count, records.len())?;
        let boundaries = Boundaries::read(from, records.len(), tour.len())?;
        let is_sound = |(number, record): (usize, &ComponentRecord)| {
            (record.parent == Component::NONE
                || (number + 1..records.len()).contains(&record.parent.index()))
                && record.tree_start < record.tree_end
                && record.tree_end.index() <= tour.len()
        };
        let are_sound = records.iter().enumerate().all(is_sound);
        are_sound.then_some(Self {
            tour,
            boundaries,
            levels,
            vertex_count,
            records,
        })
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.tour.heap_bytes() + self.boundaries.heap_bytes() + size_of_val(&*self.records)
    }
}
