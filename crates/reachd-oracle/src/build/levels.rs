//! The levels of the hierarchy (§4), in the form that the rest of a build reads.
//!
//! Level 0 decomposes the graph with every vertex a terminal. The vertices that one level promotes
//! are the terminals of the next, and there are fewer than half as many each time. A vertex belongs
//! to the *highest* level at which it is a terminal.
//!
//! Each level takes O(n + m) steps, and adds at most 1.5 n copies and m boundary entries. So the whole
//! takes O((n + m) log n) steps on every graph.

use super::boundaries::{Boundaries, Membership};
use super::components::ComponentForest;
use super::decompose::{Decompose, Decomposition};
use super::forest::Forest;
use super::layout::Layout;
use crate::error::BuildError;
use crate::graph::{Graph, GraphError};
use crate::position::Position;
use crate::progress::Progress;

/// The hierarchy in the form that the steps of a build work on.
pub(crate) struct Levels {
    pub(crate) count: usize,
    pub(crate) layout: Layout,
    pub(crate) component_forest: ComponentForest,
    pub(crate) boundaries: Boundaries,
    /// Every entry of every boundary, in order of position.
    pub(crate) memberships: Vec<Membership>,
}

impl Levels {
    pub(crate) fn new(
        graph: &Graph,
        decompose: Decompose,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let (levels, forests) = forests(graph, decompose, progress);
        // A vertex with many children takes at most one more copy for every two of them.
        if forests
            .iter()
            .map(|forest| forest.vertices.len())
            .sum::<usize>()
            * 3
            / 2
            >= Position::LIMIT
        {
            return Err(GraphError::TooLarge.into());
        }

        let empty = Forest::default();
        let lowest = forests.first().unwrap_or(&empty);
        let mut component_forest = ComponentForest::new(graph, &levels, lowest);
        let layout = Layout::new(&forests, &levels, &component_forest.islands());
        component_forest.renumber(layout.principals().map(|(_, v)| v));
        progress.advance_to(60);
        let (boundaries, memberships) = Boundaries::new(graph, &levels, &component_forest, &layout);
        Ok(Self {
            count: forests.len(),
            layout,
            component_forest,
            boundaries,
            memberships,
        })
    }

    /// The estimated bytes of the hierarchy, together with the temporary arrays of the build.
    pub(crate) fn estimate_bytes(&self) -> u64 {
        (84 * self.layout.len() + 48 * self.boundaries.len() + 28 * self.boundaries.entries().len())
            as u64
    }
}

/// The level of each vertex, and the forest of each level.
fn forests(graph: &Graph, decompose: Decompose, progress: &Progress) -> (Vec<u8>, Vec<Forest>) {
    let mut levels = vec![0u8; graph.vertex_count()];
    let mut forests = Vec::new();
    let mut terminals: Vec<_> = graph.vertices().collect();
    while !terminals.is_empty() {
        let Decomposition { forest, promoted } = decompose(graph, &terminals);
        forests.push(forest);
        for v in &promoted {
            levels[v.index()] = forests.len() as u8;
        }
        terminals = promoted;
        progress.advance_to(45 - (30 >> forests.len().min(5)));
    }
    (levels, forests)
}
