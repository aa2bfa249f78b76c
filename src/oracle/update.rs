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

/// What a failure and a probe cost at worst, in the vertices and edges that a plain search gets
/// through. An update that would cost much more than that search gives way to it.
const STEPS_PER_FAILURE: usize = 128;
const STEPS_PER_PROBE: usize = 12;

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
        let is_sparse = self.index.options.sparsify;
        let search = |graph: Option<&Graph>| {
            let labelling = search::components(graph.ok_or(FailError::Unsettled)?, vertices, edges);
            match labelling.stray_edge.filter(|_| !is_sparse) {
                Some((u, v)) => Err(FailError::NoSuchEdge(u.0, v.0)),
                None => Ok(self.outage(Parts::Searched(labelling), None)),
            }
        };
        let mut effort = Effort::default();
        // A search gives no certificate.
        if let Some(graph) = graph.filter(|_| self.engine() != Engine::Euler) {
            let steps = graph.vertex_count() + graph.edge_count();
            if vertices.len() + edges.len() > (steps / STEPS_PER_FAILURE).max(64) {
                return search(Some(graph));
            }
            effort.probes = (steps / STEPS_PER_PROBE).max(4096);
        }

        self.prefetch(vertices, edges);
        let updated = match edges.iter().find(|&&edge| !self.may_hold(edge)) {
            None => self.update(vertices, edges, effort),
            Some((u, v)) if !is_sparse => return Err(FailError::NoSuchEdge(u.0, v.0)),
            Some(_) => {
                let kept: Vec<_> = edges
                    .iter()
                    .copied()
                    .filter(|&edge| self.may_hold(edge))
                    .collect();
                self.update(vertices, &kept, effort)
            }
        };
        updated.map_or_else(|| search(graph), Ok)
    }

    /// Refuses vertices that are out of range, and what this kind of oracle does not take.
    fn check(&self, vertices: &[Vertex], edges: &[Edge]) -> Result<(), FailError> {
        if !vertices.is_empty() && self.engine() == Engine::LinkSketch {
            return Err(FailError::EdgesOnly);
        }
        let highest = vertices
            .iter()
            .copied()
            .chain(edges.iter().map(|&(u, v)| u.max(v)))
            .max();
        if let Some(v) = highest.filter(|v| v.index() >= self.index.hierarchy.vertex_count()) {
            return Err(FailError::NoSuchVertex(v.0));
        }
        if self.index.options.sparsify {
            let all = vertices.iter().map(|&v| (v, v));
            let all = all.chain(edges.iter().map(|&(u, v)| (u.min(v), u.max(v))));
            let (failures, d_star) = (all.collect::<HashSet<_>>().len(), self.d_star());
            if failures > d_star as usize {
                return Err(FailError::PastDStar { failures, d_star });
            }
        }
        Ok(())
    }

    /// Starts the loads of an update, in two waves, so that the cache misses of a batch overlap.
    fn prefetch(&self, vertices: &[Vertex], edges: &[Edge]) {
        let (hierarchy, graph) = (&self.index.hierarchy, self.index.graph.as_deref());
        vertices.iter().for_each(|&v| hierarchy.tour.prefetch(v));
        for &(u, v) in edges {
            for end in [u, v] {
                hierarchy.tour.prefetch(end);
                graph.inspect(|graph| graph.prefetch_vertex(end));
            }
        }
        vertices.iter().for_each(|&v| hierarchy.prefetch_around(v));
        for &(u, v) in edges {
            graph.inspect(|graph| graph.prefetch_edge(u, v));
            hierarchy.prefetch_around(u);
            hierarchy.prefetch_around(v);
        }
    }

    /// Whether the edge is one of those that were indexed, as far as the oracle can tell.
    #[inline]
    fn may_hold(&self, (u, v): Edge) -> bool {
        let tour = &self.index.hierarchy.tour;
        let is_in_tree = tour.principal(u).is_next_to(tour.principal(v));
        u != v
            && match &self.index.graph {
                Some(graph) => is_in_tree || graph.has_edge(u, v),
                None => self.island(u) == self.island(v),
            }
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
