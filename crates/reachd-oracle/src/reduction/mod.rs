//! Shrinks a graph before it is indexed, and gives every vertex a rank. This is not in the paper.
//!
//! Most nodes of a real network have one or two links. [`contraction`] peels off the trees and replaces
//! the chains by edges, and the hierarchy is built on the *kernel* that is left. A failure in the
//! [`fringe`] then needs no update, or only that of one kernel edge.
//!
//! The [`ranks`] put each vertex after the one on which it hangs. So a batch can only cut off a few
//! ranges of ranks, and one look at its [`keys`] clears any other vertex. A vertex in such a range
//! follows its [`cuts`] to the kernel. All this takes 20 bytes for each vertex and for each chain.

pub(crate) mod buckets;
pub(crate) mod contraction;
pub(crate) mod cuts;
pub(crate) mod entry;
pub(crate) mod fringe;
pub(crate) mod keys;
pub(crate) mod ranks;

use std::io;

use crate::build::levels::Levels;
use crate::cache::{Reader, Writer};
use crate::graph::{Array, Vertex, edge_key, prefetch};
use crate::hierarchy::Hierarchy;
use contraction::Contraction;
use entry::{Chain, DoubledEdge, Entry, Role};
use fringe::Fringe;
use keys::Keys;
use ranks::AxisRanks;

/// Maps the vertices and edges of a graph to its kernel and its fringe.
#[derive(Debug)]
pub(crate) struct Reduction {
    pub(crate) keys: Keys,
    pub(crate) entries: Array<Entry>,
    pub(crate) chains: Array<Chain>,
    pub(crate) axis: AxisRanks,
    /// For each kernel vertex, its number in the whole graph.
    pub(crate) kernel_vertices: Array<Vertex>,
    /// Sorted by their ends.
    doubled_edges: Array<DoubledEdge>,
}

impl Reduction {
    /// `levels` are those of the kernel.
    pub(crate) fn new(contraction: Contraction, fringe: Fringe, levels: &Levels) -> Self {
        let Fringe {
            mut entries,
            mut chains,
            doubled_edges,
            mut roots,
            weights,
        } = fringe;
        let (axis, ranks) = AxisRanks::new(&contraction.kernel, levels, &weights);
        // The roots are overwritten with the ranks, which become the keys.
        for (entry, root) in entries.iter_mut().zip(&mut roots) {
            let [start, end] = ranks.spans[*root as usize];
            entry.rank += start;
            entry.end = if entry.is_in_kernel() {
                end
            } else {
                entry.end + start
            };
            *root = entry.rank;
        }
        for chain in &mut chains {
            let [start, _] = ranks.spans[chain.near.index()];
            (chain.first, chain.last) = (chain.first + start, chain.last + start);
        }
        Self {
            keys: Keys::new(roots, ranks.island_starts),
            entries: entries.into(),
            chains: chains.into(),
            axis,
            kernel_vertices: contraction.vertices.into(),
            doubled_edges: doubled_edges.into(),
        }
    }

    #[inline]
    pub(crate) fn vertex_count(&self) -> usize {
        self.entries.len()
    }

    /// Starts loading the chain that `v` is in, if it is in one.
    #[inline]
    pub(crate) fn prefetch_chain(&self, v: Vertex) {
        if let Some(entry) = self.entries.get(v.index()) {
            prefetch(
                &self.chains,
                entry.number() as usize * usize::from(entry.is_in_chain()),
            );
        }
    }

    /// The first of the chains that run beside the edge between two kernel vertices, if there are any.
    pub(crate) fn chain_beside(&self, u: Vertex, v: Vertex) -> Option<u32> {
        let key = |edge: &DoubledEdge| edge_key(edge.ends[0], edge.ends[1]);
        let found = (self.doubled_edges).binary_search_by_key(&edge_key(u, v), key);
        Some(self.doubled_edges[found.ok()?].first_chain)
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        self.keys.write(out)?;
        self.axis.write(out)?;
        out.array(&self.chains)?;
        out.array(&self.entries)?;
        out.array(&self.kernel_vertices)?;
        out.array(&self.doubled_edges)
    }

    pub(crate) fn read(from: &mut Reader, vertices: usize, hierarchy: &Hierarchy) -> Option<Self> {
        let is_in_kernel = |v: Vertex| v.index() < hierarchy.vertex_count();
        let keys = Keys::read(from, vertices)?;
        let axis = AxisRanks::read(from, hierarchy, vertices)?;
        let chains = from.checked(|all: &[Chain]| {
            (all.iter()).all(|chain| is_in_kernel(chain.near) && is_in_kernel(chain.far))
        })?;
        let is_sound = |entry: &Entry| {
            let is_in_range = match entry.role() {
                Role::Kernel(number) => is_in_kernel(number),
                Role::Chain(index) => index < chains.len(),
                Role::Tree(top) => top.index() < vertices,
            };
            is_in_range && entry.rank < entry.end && entry.end as usize <= vertices
        };
        Some(Self {
            keys,
            axis,
            entries: from.checked(|all| all.len() == vertices && all.iter().all(is_sound))?,
            kernel_vertices: from.checked(|all: &[Vertex]| {
                all.len() == hierarchy.vertex_count() && all.iter().all(|v| v.index() < vertices)
            })?,
            doubled_edges: from.checked(|all: &[DoubledEdge]| {
                (all.iter()).all(|edge| (edge.first_chain as usize) < chains.len())
            })?,
            chains,
        })
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.keys.heap_bytes()
            + self.axis.heap_bytes()
            + size_of_val(&*self.entries)
            + size_of_val(&*self.chains)
            + size_of_val(&*self.kernel_vertices)
            + size_of_val(&*self.doubled_edges)
    }
}
