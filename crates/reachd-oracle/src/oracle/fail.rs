//! Turns a batch of failures into an [`Outage`]. These steps are the same for every engine.

use std::cell::RefCell;
use std::collections::HashSet;

use bytemuck::cast_slice;

use crate::engines::EngineScratch;
use crate::error::FailError;
use crate::graph::labelling::Labelling;
use crate::graph::{Edge, Graph, Vertex, prefetch, sort_distinct};
use crate::options::Engine;
use crate::oracle::outage::KernelParts;
use crate::oracle::{Oracle, Outage};
use crate::update::budget::UpdateBudget;
use crate::update::damage::Damage;
use crate::update::partition::SubtreePartition;
use crate::update::sift::SiftedBatch;

/// The shortcuts are tried for up to this many failures, even where a pass is quicker than an update.
const SMALL_BATCH: usize = 64;

/// The working space of a batch. With it, a deterministic engine allocates nothing but the result.
#[derive(Default)]
struct Scratch {
    batch: SiftedBatch,
    /// The vertices that have failed or lost an edge, while twins are compared.
    harmed: Vec<u64>,
    damage: Damage,
    engine: EngineScratch,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Oracle {
    /// Prepares to answer for the graph without these vertices and edges. Repeats do no harm.
    ///
    /// Time and memory follow the size of the batch, not of the graph. Where a pass over the whole
    /// graph is quicker, the batch gets that, and its outage keeps up to 4 bytes a vertex.
    ///
    /// An oracle that lacks some edges, being sparsified or a link sketch, must trust that those in
    /// the batch are real.
    pub fn fail(&self, vertices: &[Vertex], edges: &[Edge]) -> Result<Outage, FailError> {
        self.fail_with_fallback(None, vertices, edges)
    }

    /// As [`fail`](Self::fail), but the caller supplies the `graph` in case the oracle does not keep
    /// it. The graph is labelled in one pass if the sketches fail, or if the batch is so large that a
    /// pass is quicker.
    #[doc(hidden)]
    pub fn fail_with_fallback(
        &self,
        graph: Option<&Graph>,
        vertices: &[Vertex],
        edges: &[Edge],
    ) -> Result<Outage, FailError> {
        let kernel = self.index.kernel.as_deref().or(graph);
        // A labelling gives no certificate.
        let fallback = kernel.filter(|_| self.engine() != Engine::Euler);
        let budget = fallback.map_or_else(UpdateBudget::default, UpdateBudget::of_one_pass);
        self.fail_within(budget, fallback, vertices, edges)
    }

    /// Labels `fallback`, which must be the kernel, if an update would cost more than `budget`.
    #[inline]
    pub(crate) fn fail_within(
        &self,
        budget: UpdateBudget,
        fallback: Option<&Graph>,
        vertices: &[Vertex],
        edges: &[Edge],
    ) -> Result<Outage, FailError> {
        self.prefetch(vertices, edges);
        self.check(vertices, edges)?;
        SCRATCH.with_borrow_mut(|scratch| {
            self.sift(&mut scratch.batch, vertices, edges)?;
            let (parts, certificate) = if self.take_shortcuts(scratch, budget) {
                (KernelParts::Whole, None)
            } else if let Some((partition, certificate)) = self.update(scratch, budget) {
                (KernelParts::Updated(partition), certificate)
            } else {
                let kernel = fallback.ok_or(FailError::Unsettled)?;
                let labelling = self.label_kernel(kernel, &mut scratch.batch);
                (KernelParts::Labelled(labelling), None)
            };
            Ok(self.outage(&mut scratch.batch, parts, certificate))
        })
    }

    /// Starts the first loads, so that their cache misses overlap.
    #[inline]
    fn prefetch(&self, vertices: &[Vertex], edges: &[Edge]) {
        let (entries, graph) = (&self.index.reduction.entries, self.index.graph.as_deref());
        vertices.iter().for_each(|v| prefetch(entries, v.index()));
        for &(u, v) in edges {
            for end in [u, v] {
                prefetch(entries, end.index());
                graph.inspect(|graph| graph.prefetch_vertex(end));
            }
        }
    }

    /// Rejects vertices that are out of range, and batches that this kind of oracle does not support.
    #[inline]
    fn check(&self, vertices: &[Vertex], edges: &[Edge]) -> Result<(), FailError> {
        if !vertices.is_empty() && self.engine() == Engine::LinkSketch {
            return Err(FailError::EdgesOnly);
        }
        let highest = vertices
            .iter()
            .copied()
            .chain(edges.iter().map(|&(u, v)| u.max(v)))
            .max();
        if let Some(v) = highest.filter(|v| v.index() >= self.index.reduction.vertex_count()) {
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

    /// Fills `batch`, and rejects the edges that were not indexed. A sparsified oracle skips them instead.
    #[inline]
    fn sift(
        &self,
        batch: &mut SiftedBatch,
        vertices: &[Vertex],
        edges: &[Edge],
    ) -> Result<(), FailError> {
        let kept: Vec<Edge>;
        let mut edges = edges;
        if self.index.options.sparsify {
            let is_indexed = |edge: &Edge| self.first_stray(&[*edge]).is_none();
            kept = edges.iter().copied().filter(is_indexed).collect();
            edges = &kept;
        }
        let in_fringe = batch.fill(&self.index.reduction, vertices, edges).err();
        match in_fringe.or_else(|| self.first_stray(&batch.unchecked)) {
            Some((u, v)) => Err(FailError::NoSuchEdge(u.0, v.0)),
            None => Ok(()),
        }
    }

    /// The first of `edges` that was not indexed, as far as the oracle can tell.
    #[inline]
    fn first_stray(&self, edges: &[Edge]) -> Option<Edge> {
        let is_impossible = |&(u, v): &Edge| u == v || self.island(u) != self.island(v);
        match &self.index.graph {
            _ if edges.is_empty() => None,
            Some(graph) => graph.first_missing(edges),
            None => edges.iter().copied().find(is_impossible),
        }
    }

    /// Skips the failed vertices that need no update. Tells whether the kernel certainly stays whole.
    #[inline]
    fn take_shortcuts(
        &self,
        Scratch { batch, harmed, .. }: &mut Scratch,
        budget: UpdateBudget,
    ) -> bool {
        let (Some(shortcuts), Some(kernel)) = (&self.index.shortcuts, &self.index.kernel) else {
            return false;
        };
        if !budget.shortcuts || batch.kernel_failures() > budget.failures.max(SMALL_BATCH) {
            return false;
        }
        if batch.kernel_failures() > 1 {
            (shortcuts.twins).skip(
                (&mut batch.vertices, &batch.edges),
                &mut batch.skipped,
                harmed,
            );
        }
        let is_whole = (shortcuts.cut_labels).split_nothing(kernel, &batch.vertices, &batch.edges);
        if is_whole {
            batch.skipped.append(&mut batch.vertices);
        }
        is_whole
    }

    /// Runs the paper's update on the kernel, and marks what it cuts off. Returns the certificate too.
    /// It gives up if the budget runs out, or if a sketch detects that it has failed.
    fn update(
        &self,
        Scratch {
            batch,
            damage,
            engine,
            ..
        }: &mut Scratch,
        budget: UpdateBudget,
    ) -> Option<(SubtreePartition, Option<Box<[Edge]>>)> {
        let hierarchy = &self.index.hierarchy;
        if batch.kernel_failures() > budget.failures {
            return None;
        }
        let ends = || {
            let of_edges = batch.edges.iter().flat_map(|&(u, v)| [u, v]);
            batch.vertices.iter().copied().chain(of_edges)
        };
        ends().for_each(|v| hierarchy.tour.prefetch(v));
        ends().for_each(|v| hierarchy.prefetch_around(v));
        damage.compute(hierarchy, &batch.vertices, &batch.edges, budget)?;
        let reconnected =
            (self.index.reconnector).reconnect(hierarchy, damage, &batch.edges, budget, engine)?;
        let partition = SubtreePartition::new(damage, &mut engine.merger);
        partition.mark_suspects(hierarchy, &self.index.reduction.axis, &mut batch.suspects);
        Some((partition, reconnected.certificate))
    }

    /// Labels the kernel in one pass, and marks all that is outside its largest part.
    fn label_kernel(&self, kernel: &Graph, batch: &mut SiftedBatch) -> Labelling {
        let reduction = &self.index.reduction;
        let labelling = Labelling::new(kernel, &batch.vertices, &batch.edges);
        let is_apart = |&v: &Vertex| labelling.is_apart(v);
        if 2 * kernel.vertices().filter(is_apart).count() > kernel.vertex_count() {
            batch.suspects.mark(0..reduction.vertex_count() as u32);
            return labelling;
        }
        for v in kernel.vertices().filter(is_apart) {
            let entry = reduction.entries[reduction.kernel_vertices[v.index()].index()];
            batch.suspects.mark_some(entry.rank..entry.end);
        }
        labelling
    }

    #[inline]
    fn outage(
        &self,
        batch: &mut SiftedBatch,
        parts: KernelParts,
        certificate: Option<Box<[Edge]>>,
    ) -> Outage {
        sort_distinct(&mut batch.skipped, |v| v.0);
        let (suspects, run_bits) = batch.suspects.finish();
        let lists = [
            suspects,
            cast_slice(&batch.cuts),
            cast_slice(&batch.skipped),
        ];
        Outage {
            oracle: self.clone(),
            words: lists.concat().into(),
            cuts_start: suspects.len() as u32,
            cuts_end: (suspects.len() + batch.cuts.len()) as u32,
            run_bits,
            parts,
            certificate,
        }
    }
}
