//! The range searches of §6, which tell whether H has a valid edge between two intervals.
//!
//! Each takes an edge of H as a point (tail, head), and they differ in how they pass over the void
//! ones: the failed edges, and the bridging edges of affected components.

mod colors;
mod count;
mod emptiness;

use std::io;
use std::ops::Range;

use crate::build::boundaries::Membership;
use crate::build::components::Component;
use crate::build::context::BuildContext;
use crate::build::levels::Levels;
use crate::cache::{Reader, Writer};
use crate::engines::exact::range::Point;
use crate::hierarchy::Hierarchy;
use crate::options::Method;
use crate::position::Position;
use crate::update::damage::Damage;
use colors::ColorSearch;
use count::CountingSearch;
use emptiness::EmptinessSearch;

/// A view of all edges of H, from which a range search is built.
pub(super) struct MultigraphEdges<'a> {
    pub(super) context: &'a BuildContext<'a>,
    /// An upper bound on the number of edges.
    pub(super) count: usize,
    pub(super) memberships: &'a [Membership],
    /// How many places apart the ends of a bridging edge may be: d\* + 1.
    pub(super) reach: usize,
}

impl MultigraphEdges<'_> {
    /// Calls `visit` with each edge once, in order of the lower ends. The arguments are the lower end,
    /// some higher ends, and their *colour*. The colour is 0 for an edge of the graph, and the
    /// component's number plus 1 for a bridging edge.
    fn for_each(&self, mut visit: impl FnMut(Position, &[Position], u32)) {
        let Levels {
            layout, boundaries, ..
        } = self.context.levels;
        let (mut memberships, mut heads) = (self.memberships, Vec::new());
        for tail in (0..layout.len() as u32).map(Position) {
            visit(
                tail,
                self.context.heads(tail, |head| head > tail, &mut heads),
                0,
            );
            for entry in Membership::take_at(&mut memberships, tail) {
                visit(
                    tail,
                    entry.following(boundaries, self.reach),
                    entry.component.0 + 1,
                );
            }
        }
    }

    fn points(&self) -> Vec<Point> {
        let mut points = Vec::with_capacity(self.count);
        self.for_each(|tail, heads, colour| {
            points.extend(heads.iter().map(|head| [tail.0, head.0, colour]))
        });
        points.shrink_to_fit();
        points
    }
}

fn is_valid([tail, head, colour]: Point, damage: &Damage) -> bool {
    match colour.checked_sub(1) {
        None => !damage.has_failed_edge(Position(tail), Position(head)),
        Some(component) => !damage.is_affected(Component(component)),
    }
}

#[derive(Debug)]
pub(super) enum RangeSearch {
    Count(CountingSearch),
    Colors(ColorSearch),
    Emptiness(EmptinessSearch),
}

impl RangeSearch {
    /// The most memory that a build takes for each edge of H.
    pub(super) fn bytes_per_edge(method: Method) -> u64 {
        match method {
            Method::Count | Method::Emptiness => 12,
            Method::Colors => 17,
        }
    }

    pub(super) fn new(method: Method, edges: &MultigraphEdges<'_>) -> Self {
        match method {
            Method::Count => Self::Count(CountingSearch::new(edges)),
            Method::Colors => Self::Colors(ColorSearch::new(edges.points())),
            Method::Emptiness => Self::Emptiness(EmptinessSearch::new(edges.points())),
        }
    }

    /// The intervals of `island` that have a valid edge to `interval`, of those that are `wanted`.
    pub(super) fn neighbours(
        &self,
        hierarchy: &Hierarchy,
        damage: &Damage,
        island: Range<usize>,
        interval: usize,
        mut wanted: impl FnMut(usize) -> bool,
    ) -> Vec<usize> {
        let others = island.clone().filter(|&other| wanted(other));
        let sides = |other| rectangle(damage, interval, other);
        match self {
            Self::Count(counter) => {
                let tally = counter.tally(hierarchy, damage, island, interval);
                let any_of = |run: &[usize]| tally.has_valid_edge(run[0]..run[0] + run.len());
                // One count rules out a whole run of intervals, as it does where a cut is complete.
                let others = Vec::from_iter(others);
                let runs = others.chunk_by(|&a, &b| a + 1 == b);
                let runs = runs.filter(|run| run.len() == 1 || any_of(run));
                runs.flatten()
                    .copied()
                    .filter(|&other| any_of(&[other]))
                    .collect()
            }
            Self::Colors(colors) => others
                .filter(|&other| colors.has_valid_edge(sides(other), damage))
                .collect(),
            Self::Emptiness(boxes) => others
                .filter(|&other| boxes.has_valid_edge(sides(other), damage))
                .collect(),
        }
    }

    /// A live edge between two intervals, in an H that has no bridging edges.
    pub(super) fn witness(
        &self,
        damage: &Damage,
        a: usize,
        b: usize,
    ) -> Option<(Position, Position)> {
        let Self::Count(counter) = self else {
            return None;
        };
        let mut edges = counter.edges_in(rectangle(damage, a, b));
        edges.find(|&(tail, head)| !damage.has_failed_edge(tail, head))
    }

    /// Writes the index of the counting method. The other methods are never cached.
    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        match self {
            Self::Count(counter) => counter.write(out),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    pub(super) fn read(from: &mut Reader, hierarchy: &Hierarchy, reach: usize) -> Option<Self> {
        CountingSearch::read(from, hierarchy.tour.len(), reach).map(Self::Count)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        match self {
            Self::Count(counter) => counter.heap_bytes(),
            Self::Colors(colors) => colors.heap_bytes(),
            Self::Emptiness(boxes) => boxes.heap_bytes(),
        }
    }
}

/// Where the edges between two intervals lie.
fn rectangle(damage: &Damage, a: usize, b: usize) -> [Range<u32>; 2] {
    [a.min(b), a.max(b)]
        .map(|interval| damage.span(interval))
        .map(|span| span.start.0..span.end.0)
}
