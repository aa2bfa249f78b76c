//! Orders the kernel vertices so that whatever a batch can cut off lies in few ranges of ranks.
//!
//! The terminals of the *major* components come in the order of the axis, so an interval of the axis
//! is one range of ranks. An island is major, and so is a component that holds a large share of the
//! graph. Any other component follows its *anchor*, which is a vertex of its parent that it is adjacent
//! to. While such a component is not affected, it stays with its anchor.

use std::io;
use std::ops::Range;

use crate::build::components::Component;
use crate::build::levels::Levels;
use crate::cache::{Reader, Writer};
use crate::graph::{Array, Graph, Vertex, large_vec};
use crate::hierarchy::Hierarchy;
use crate::position::Position;

/// Each level has at most this many major components that are not islands. Every update looks at them.
const MAX_MAJOR_PER_LEVEL: u64 = 8;

/// Translates the intervals and components of an update into ranges of ranks.
#[derive(Debug)]
pub(crate) struct AxisRanks {
    /// For each position and the end, the first rank of the major terminals from there on.
    of_position: Array<u32>,
    /// The start and end of each minor component. A major one has an empty range.
    of_component: Array<[u32; 2]>,
    /// The major components that are not islands.
    pub(crate) majors: Array<Component>,
}

/// The ranks of the kernel vertices and of the islands.
pub(super) struct KernelRanks {
    /// For each kernel vertex, its rank and the end of all that hangs on it.
    pub(super) spans: Vec<[u32; 2]>,
    /// The first rank of each island, and the end of the last.
    pub(super) island_starts: Vec<u32>,
}

impl AxisRanks {
    /// `weights` says how many ranks each kernel vertex needs for itself and its fringe.
    pub(super) fn new(kernel: &Graph, levels: &Levels, weights: &[u32]) -> (Self, KernelRanks) {
        let (layout, forest) = (&levels.layout, &levels.component_forest);
        let sizes = component_sizes(levels, weights);
        let total: u64 = weights.iter().copied().map(u64::from).sum();
        let is_island = |c: Component| forest.parents[c.index()] == Component::NONE;
        let is_major = |c: Component| {
            is_island(c) || u64::from(sizes[c.index()]) * MAX_MAJOR_PER_LEVEL > total
        };
        let components = || (0..sizes.len() as u32).map(Component);

        // At first the spans hold sizes, and the components hold their offsets from their anchors.
        let mut spans = large_vec(weights.len());
        spans.extend(weights.iter().map(|&weight| [0, weight]));
        let mut of_component = vec![[0; 2]; sizes.len()];
        let mut anchors = vec![Vertex::NONE; sizes.len()];
        for minor in components().filter(|&c| !is_major(c)) {
            let anchor = anchor(kernel, levels, minor);
            let size = &mut spans[anchor.index()][1];
            of_component[minor.index()] = [*size, 0];
            *size += sizes[minor.index()];
            anchors[minor.index()] = anchor;
        }

        let (mut of_position, mut next) = (large_vec(layout.len() + 1), 0);
        let mut of_minors = Vec::new();
        for position in (0..layout.len() as u32).map(Position) {
            of_position.push(next);
            match layout.principal(position) {
                Some(v) if is_major(forest.of_vertex[v.index()]) => {
                    spans[v.index()] = [next, next + spans[v.index()][1]];
                    next = spans[v.index()][1];
                }
                other => of_minors.extend(other),
            }
        }
        of_position.push(next);

        // An anchor is on a higher level than its component, so it comes later on the axis.
        for v in of_minors.into_iter().rev() {
            let minor = forest.of_vertex[v.index()];
            let [start, end] = &mut of_component[minor.index()];
            if *end == 0 {
                *start += spans[anchors[minor.index()].index()][0];
                *end = *start;
            }
            spans[v.index()] = [*end, *end + spans[v.index()][1]];
            *end = spans[v.index()][1];
        }

        let mut island_starts = vec![0];
        for island in components().filter(|&c| is_island(c)) {
            island_starts.push(island_starts[island_starts.len() - 1] + sizes[island.index()]);
        }
        let majors = Vec::from_iter(components().filter(|&c| is_major(c) && !is_island(c)));
        let axis = Self {
            of_position: of_position.into(),
            of_component: of_component.into(),
            majors: majors.into(),
        };
        (
            axis,
            KernelRanks {
                spans,
                island_starts,
            },
        )
    }

    /// The ranks of the major terminals at these positions, and of all that hangs on them.
    pub(crate) fn of_positions(&self, positions: Range<Position>) -> Range<u32> {
        self.of_position[positions.start.index()]..self.of_position[positions.end.index()]
    }

    /// The ranks of all that is in a minor component or hangs on it.
    pub(crate) fn of_minor(&self, component: Component) -> Range<u32> {
        let [start, end] = self.of_component[component.index()];
        start..end
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.of_position)?;
        out.array(&self.of_component)?;
        out.array(&self.majors)
    }

    pub(super) fn read(from: &mut Reader, hierarchy: &Hierarchy, ranks: usize) -> Option<Self> {
        let components = hierarchy.boundaries.len();
        Some(Self {
            of_position: from.starts(hierarchy.tour.len(), ranks)?,
            of_component: from.checked(|all: &[[u32; 2]]| {
                all.len() == components && all.iter().all(|&[_, end]| end as usize <= ranks)
            })?,
            majors: from.checked(|all: &[Component]| all.iter().all(|c| c.index() < components))?,
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.of_position)
            + size_of_val(&*self.of_component)
            + size_of_val(&*self.majors)
    }
}

/// The weight of each component, with all the components inside it.
fn component_sizes(levels: &Levels, weights: &[u32]) -> Vec<u32> {
    let forest = &levels.component_forest;
    let mut sizes = vec![0; forest.parents.len()];
    for (component, weight) in forest.of_vertex.iter().zip(weights) {
        sizes[component.index()] += weight;
    }
    for (child, &parent) in forest.parents.iter().enumerate() {
        if parent != Component::NONE {
            sizes[parent.index()] += sizes[child];
        }
    }
    sizes
}

/// Chooses an anchor of low degree, so that the failure of a hub puts few vertices in doubt.
fn anchor(kernel: &Graph, levels: &Levels, component: Component) -> Vertex {
    let forest = &levels.component_forest;
    let boundary = levels.boundaries.of(component).iter();
    boundary
        .map(|position| levels.layout.places[position.index()].vertex)
        .filter(|v| forest.of_vertex[v.index()] == forest.parents[component.index()])
        .min_by_key(|&v| kernel.degree(v))
        .expect("a component is adjacent to a terminal of its parent")
}
