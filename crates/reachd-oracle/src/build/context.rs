//! What an engine is given to build its part of the index.

use super::layout::PlacedCopy;
use super::levels::Levels;
use crate::error::BuildError;
use crate::graph::{Graph, large_filled};
use crate::options::{Engine, Method, OracleOptions};
use crate::position::Position;
use crate::progress::Progress;

/// The graph, the options and the finished levels, from which an engine builds its part of the index.
pub(crate) struct BuildContext<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) levels: &'a Levels,
    pub(crate) options: &'a OracleOptions,
    pub(crate) progress: &'a Progress,
    /// The memory that the build holds besides the graph and the levels.
    other_bytes: u64,
    /// For each vertex, the position of its principal copy, and the position of its parent's principal
    /// copy.
    ends: Vec<(Position, Position)>,
}

impl<'a> BuildContext<'a> {
    pub(crate) fn new(
        graph: &'a Graph,
        levels: &'a Levels,
        options: &'a OracleOptions,
        other_bytes: u64,
        progress: &'a Progress,
    ) -> Self {
        let layout = &levels.layout;
        let mut ends = large_filled((Position::NONE, Position::NONE), graph.vertex_count());
        for tree in layout.trees() {
            for position in (tree.start.0..tree.end.0).map(Position) {
                if let Some(v) = layout.principal(position) {
                    ends[v.index()] = (position, layout.parent_principal(position, &tree));
                }
            }
        }
        Self {
            graph,
            levels,
            options,
            progress,
            other_bytes,
            ends,
        }
    }

    /// The positions to which the graph's edges lead from `tail`, if `wanted` accepts them. Edges that
    /// are also tree edges between the same two positions are left out. The result is stored in
    /// `buffer`.
    #[inline]
    pub(crate) fn heads<'b>(
        &self,
        tail: Position,
        wanted: impl Fn(Position) -> bool,
        buffer: &'b mut Vec<Position>,
    ) -> &'b [Position] {
        let places = &self.levels.layout.places;
        // The vertices are scattered in memory, so the next few are prefetched.
        let later = |steps| {
            places
                .get(tail.index() + steps)
                .map(|place: &PlacedCopy| place.vertex)
        };
        later(12).inspect(|&v| self.graph.prefetch_vertex(v));
        later(6).inspect(|&v| self.graph.prefetch_row(v));

        let v = places[tail.index()].vertex;
        let (principal, above) = self.ends[v.index()];
        let neighbours = if principal == tail {
            self.graph.neighbours(v)
        } else {
            &[]
        };
        buffer.resize(buffer.len().max(neighbours.len()), Position::NONE);
        let mut len = 0;
        for w in neighbours {
            let (head, above_head) = self.ends[w.index()];
            buffer[len] = head;
            len += usize::from((head != above) & (above_head != tail) & wanted(head));
        }
        &buffer[..len]
    }

    /// Fails if what the build holds and `bytes` more would exceed the memory limit.
    pub(crate) fn check_memory_for(&self, bytes: u64) -> Result<(), BuildError> {
        let held = self.other_bytes + self.graph.heap_bytes() as u64 + self.levels.estimate_bytes();
        self.options.check_memory_limit(bytes.saturating_add(held))
    }
}

impl OracleOptions {
    /// Fails if `estimate` bytes exceed the memory limit.
    pub(crate) fn check_memory_limit(&self, estimate: u64) -> Result<(), BuildError> {
        let (engine, limit) = (self.engine, self.max_bytes);
        if estimate > limit {
            return Err(BuildError::OverMemoryLimit {
                engine,
                estimate,
                limit,
            });
        }
        Ok(())
    }

    /// Checks the options. The result has a seed if the engine is randomised, and otherwise has none.
    pub(crate) fn validated(&self) -> Result<Self, BuildError> {
        if self.engine != Engine::Exact && self.method != Method::default() {
            return Err(BuildError::MethodNotForEngine(self.method, self.engine));
        }
        let seed = (!self.engine.is_exact()).then(|| self.seed.unwrap_or_else(rand::random));
        Ok(Self { seed, ..*self })
    }
}
