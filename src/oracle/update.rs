//! The way from a batch of failures to an [`Outage`], which is the same for every engine.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::OnceLock;

use super::build::Joiner;
use super::damage::Damage;
use super::exact::{Reconnection, Update};
use super::merger::Merger;
use super::options::Effort;
use super::outage::Parts;
use super::partition::SubtreePartition;
use super::{Engine, FailError, Oracle, Outage};
use crate::graph::{Graph, Vertex, search};

type Edge = (Vertex, Vertex);

/// What a failure and a probe cost, in the vertices and edges that a plain search gets through.
const STEPS_PER_FAILURE: usize = 48;
const STEPS_PER_PROBE: usize = 4;

thread_local! {
    /// A deterministic update allocates nothing but its result.
    static SCRATCH: RefCell<(Damage, Merger, Reconnection)> = RefCell::default();
}

impl Oracle {
    /// Prepares to answer for the graph without these vertices and edges. Repeats do no harm.
    ///
    /// Time and memory follow the size of the batch, not of the graph. An oracle that lacks some
    /// edges, being sparsified or a link sketch, must trust that those in the batch are real.
    pub fn fail(&self, vertices: &[Vertex], edges: &[Edge]) -> Result<Outage, FailError> {
        self.fail_beside(self.index.graph.as_deref(), vertices, edges)
    }

    /// As [`fail`](Self::fail), with the `graph` at hand even if the oracle does not keep it. A plain
    /// search of it settles what the sketches cannot, and batches so large that this is quicker.
    pub(crate) fn fail_beside(
        &self,
        graph: Option<&Graph>,
        vertices: &[Vertex],
        edges: &[Edge],
    ) -> Result<Outage, FailError> {
        self.check(vertices, edges)?;
        let search = |graph| {
            self.outage(
                Parts::Searched(search::components(graph, vertices, edges)),
                None,
            )
        };
        let mut effort = Effort::default();
        // A search gives no certificate.
        if let Some(graph) = graph.filter(|_| self.engine() != Engine::Euler) {
            let steps = graph.vertex_count() + graph.edge_count();
            if vertices.len() + edges.len() > (steps / STEPS_PER_FAILURE).max(64) {
                return Ok(search(graph));
            }
            effort.probes = (steps / STEPS_PER_PROBE).max(4096);
        }
        let kept: Vec<_>;
        let mut indexed = edges;
        if self.index.options.sparsify
            && let Some(sparse) = &self.index.graph
        {
            kept = edges
                .iter()
                .copied()
                .filter(|&(u, v)| sparse.has_edge(u, v))
                .collect();
            indexed = &kept;
        }
        let updated = self.update(vertices, indexed, effort);
        updated
            .or_else(|| graph.map(search))
            .ok_or(FailError::Unsettled)
    }

    fn check(&self, vertices: &[Vertex], edges: &[Edge]) -> Result<(), FailError> {
        let index = &*self.index;
        if !vertices.is_empty() && self.engine() == Engine::LinkSketch {
            return Err(FailError::EdgesOnly);
        }
        let whole_graph = index.graph.as_deref().filter(|_| !index.options.sparsify);
        // Each pass also starts the loads that the next one needs, so that cache misses overlap.
        let (tour, mut highest) = (&index.hierarchy.tour, None);
        let mut note = |v: Vertex| {
            tour.prefetch(v);
            highest = highest.max(Some(v));
        };
        vertices.iter().for_each(|&v| note(v));
        for v in edges.iter().flat_map(|&(u, v)| [u, v]) {
            note(v);
            whole_graph.inspect(|graph| graph.prefetch_vertex(v));
        }
        if let Some(v) = highest.filter(|v| v.index() >= index.hierarchy.vertex_count()) {
            return Err(FailError::NoSuchVertex(v.0));
        }
        vertices
            .iter()
            .for_each(|&v| index.hierarchy.prefetch_around(v));
        let is_in_tree = |u, v| tour.principal(u).is_next_to(tour.principal(v));
        for &(u, v) in edges {
            [u, v]
                .into_iter()
                .for_each(|end| index.hierarchy.prefetch_around(end));
            whole_graph.inspect(|graph| graph.prefetch_edge(u, v));
        }
        let may_be_edge = |u, v| {
            u != v
                && match whole_graph {
                    Some(graph) => is_in_tree(u, v) || graph.has_edge(u, v),
                    None => self.island(u) == self.island(v),
                }
        };
        if let Some((u, v)) = edges.iter().find(|&&(u, v)| !may_be_edge(u, v)) {
            return Err(FailError::NoSuchEdge(u.0, v.0));
        }
        if index.options.sparsify {
            let all = vertices.iter().map(|&v| (v, v));
            let all = all.chain(edges.iter().map(|&(u, v)| (u.min(v), u.max(v))));
            let (failures, d_star) = (all.collect::<HashSet<_>>().len(), self.d_star());
            if failures > d_star as usize {
                return Err(FailError::PastDStar { failures, d_star });
            }
        }
        Ok(())
    }

    /// The paper's update. It gives nothing if it runs out of probes, or a sketch is seen to fail.
    pub(super) fn update(
        &self,
        vertices: &[Vertex],
        edges: &[Edge],
        effort: Effort,
    ) -> Option<Outage> {
        let hierarchy = &self.index.hierarchy;
        SCRATCH.with_borrow_mut(|(damage, merger, reconnection)| {
            damage.assess(hierarchy, vertices, edges);
            let mut reconnect = |multigraph, certificate: Option<&mut Vec<_>>| {
                merger.reset(damage.subtrees().iter().map(|subtree| subtree.left));
                reconnection.run(Update {
                    hierarchy,
                    multigraph,
                    damage,
                    merger,
                    certificate,
                    effort,
                })
            };
            let mut certificate = None;
            match &self.index.joiner {
                Joiner::Exact(multigraph) => reconnect(multigraph, None)?,
                Joiner::Euler(multigraph, vertices) => {
                    let mut found = Vec::new();
                    reconnect(multigraph, Some(&mut found))?;
                    let ends = found
                        .iter()
                        .map(|(a, b)| (vertices[a.index()], vertices[b.index()]));
                    certificate = Some(ends.collect());
                }
                Joiner::Sketch(sketches) => {
                    sketches.reconnect(hierarchy, damage, merger, effort).ok()?
                }
                Joiner::LinkSketch(sketches) => {
                    sketches
                        .reconnect(hierarchy, damage, edges, merger, effort)
                        .ok()?;
                }
            }
            let partition = SubtreePartition::new(damage, merger);
            Some(self.outage(Parts::Updated(partition, OnceLock::new()), certificate))
        })
    }

    fn outage(&self, parts: Parts, certificate: Option<Box<[Edge]>>) -> Outage {
        Outage {
            oracle: self.clone(),
            parts,
            certificate,
        }
    }
}
