//! Divides a batch into the cuts in the fringe and the failures of the kernel.
//!
//! A kernel edge fails only when the graph's own edge and all chains between its ends have failed.

use crate::graph::{Edge, Vertex, prefetch, sort_distinct};
use crate::reduction::Reduction;
use crate::reduction::cuts::Cut;
use crate::reduction::entry::Entry;
use crate::update::suspects::SuspectMarker;

/// A chain that holds a failure. These sort by the chain's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct BrokenChain(u32);

impl BrokenChain {
    #[inline]
    fn of(member: Entry) -> Self {
        Self(member.number() << 1 | u32::from(member.is_primary()))
    }

    fn index(self) -> u32 {
        self.0 >> 1
    }

    fn is_primary(self) -> bool {
        self.0 & 1 != 0
    }
}

/// A divided batch. It keeps its allocations from batch to batch.
#[derive(Debug, Default)]
pub(crate) struct SiftedBatch {
    /// Sorted, and without repeats.
    pub(crate) cuts: Vec<Cut>,
    /// The failures of the kernel, under its own numbers.
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) edges: Vec<Edge>,
    /// The failed kernel vertices that a shortcut has taken out of `vertices`.
    pub(crate) skipped: Vec<Vertex>,
    /// The given edges that join two kernel vertices. The caller must check that the graph has them.
    pub(crate) unchecked: Vec<Edge>,
    /// So far, it marks what hangs on the failures.
    pub(crate) suspects: SuspectMarker,
    broken: Vec<BrokenChain>,
    /// The first chain beside each failed edge that has any.
    beside_failed_edges: Vec<u32>,
}

impl SiftedBatch {
    /// How many failures of the kernel are left for an update.
    #[inline]
    pub(crate) fn kernel_failures(&self) -> usize {
        self.vertices.len() + self.edges.len()
    }

    /// All vertices must be in range. The error is an edge that the fringe does not have.
    #[inline]
    pub(crate) fn fill(
        &mut self,
        reduction: &Reduction,
        vertices: &[Vertex],
        edges: &[Edge],
    ) -> Result<(), Edge> {
        (self.suspects).reset(reduction.vertex_count(), vertices.len() + edges.len());
        self.edges.clear();
        self.skipped.clear();
        self.unchecked.clear();
        self.beside_failed_edges.clear();
        self.add_vertices(reduction, vertices);
        for &edge in edges {
            self.add_edge(reduction, edge).ok_or(edge)?;
        }
        if !self.beside_failed_edges.is_empty() || self.broken.iter().any(|c| c.is_primary()) {
            self.add_lost_chains(reduction);
        }
        sort_distinct(&mut self.cuts, |cut| cut.0);
        Ok(())
    }

    #[inline]
    fn add_vertices(&mut self, reduction: &Reduction, vertices: &[Vertex]) {
        // Each failure is written to every list and kept only where it belongs, which avoids branches.
        self.cuts.resize(vertices.len(), Cut(0));
        self.vertices.resize(vertices.len(), Vertex::NONE);
        self.broken.resize(vertices.len(), BrokenChain(0));
        let (mut cuts, mut in_kernel, mut broken) = (0, 0, 0);
        for &v in vertices {
            let entry = reduction.entries[v.index()];
            self.suspects.mark_some(entry.rank..entry.end);
            self.cuts[cuts] = Cut::at(entry.rank);
            self.vertices[in_kernel] = Vertex(entry.number());
            self.broken[broken] = BrokenChain::of(entry);
            cuts += usize::from(!entry.is_in_kernel());
            in_kernel += usize::from(entry.is_in_kernel());
            broken += usize::from(entry.is_in_chain());
        }
        self.cuts.truncate(cuts);
        self.vertices.truncate(in_kernel);
        self.broken.truncate(broken);
    }

    #[inline]
    fn add_edge(&mut self, reduction: &Reduction, (u, v): Edge) -> Option<()> {
        let [a, b] = [u, v].map(|end| reduction.entries[end.index()]);
        if a.is_in_kernel() & b.is_in_kernel() {
            let ends = (Vertex(a.number()), Vertex(b.number()));
            self.unchecked.push((u, v));
            let may_be_doubled = a.has_doubled_edge() & b.has_doubled_edge();
            match may_be_doubled.then(|| reduction.chain_beside(ends.0, ends.1)) {
                Some(Some(chain)) => self.beside_failed_edges.push(chain),
                _ => self.edges.push(ends),
            }
            return Some(());
        }
        let below = if (a.parent == v) | (b.parent == u) {
            let child = std::hint::select_unpredictable(a.parent == v, a, b);
            self.suspects.mark_some(child.rank..child.end);
            self.cuts.push(Cut::above(child.rank));
            child
        } else {
            let (member, end) = std::hint::select_unpredictable(a.is_in_chain(), (a, b), (b, a));
            let chain = reduction.chains.get(member.number() as usize)?;
            let is_last = member.is_in_chain() & (member.rank == chain.last);
            (is_last & end.is_in_kernel() & (end.number() == chain.far.0)).then_some(())?;
            self.cuts.push(Cut::beyond(member.rank));
            member
        };
        if below.is_in_chain() {
            prefetch(&reduction.chains, below.number() as usize);
            self.broken.push(BrokenChain::of(below));
        }
        Some(())
    }

    /// Adds the kernel edges whose last chain has broken.
    fn add_lost_chains(&mut self, reduction: &Reduction) {
        sort_distinct(&mut self.broken, |chain| chain.0);
        let mut add_if_all_broken = |place: usize, first: u32| {
            let chain = &reduction.chains[first as usize];
            let last = self.broken.get(place + chain.spares as usize);
            if last.is_some_and(|last| last.index().wrapping_sub(first) == chain.spares) {
                self.edges.push((chain.near, chain.far));
            }
        };
        for (place, chain) in self.broken.iter().enumerate() {
            if chain.is_primary() {
                add_if_all_broken(place, chain.index());
            }
        }
        for &first in &self.beside_failed_edges {
            if let Ok(place) = (self.broken).binary_search_by_key(&first, |chain| chain.index()) {
                add_if_all_broken(place, first);
            }
        }
    }
}
