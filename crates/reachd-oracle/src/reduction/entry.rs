//! What a reduction records of each vertex, and of each chain.

use bytemuck::{Pod, Zeroable};

use crate::graph::Vertex;

/// Where a vertex went in the reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It stayed, under this number.
    Kernel(Vertex),
    /// It is part of the chain with this index.
    Chain(usize),
    /// It is in a tree, on the heavy path that starts at this vertex.
    Tree(Vertex),
}

/// All that a batch needs to know about one vertex.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Entry {
    pub(crate) rank: u32,
    /// The vertices that hang on this one have the ranks after it, up to this end.
    pub(crate) end: u32,
    /// The neighbour on which it hangs, or [`Vertex::NONE`] for a kernel vertex.
    pub(crate) parent: Vertex,
    /// The flags below, and the number that a [`Role`] holds.
    bits: u32,
}

const IN_CHAIN: u32 = 1 << 31;
const IN_TREE: u32 = 1 << 30;
const HAS_DOUBLED_EDGE: u32 = 1 << 29;
const IS_PRIMARY: u32 = 1 << 28;
const NUMBER: u32 = IS_PRIMARY - 1;

impl Entry {
    pub(super) fn new(role: Role, parent: Vertex, rank: u32, end: u32) -> Self {
        let bits = match role {
            Role::Kernel(number) => number.0,
            Role::Chain(index) => IN_CHAIN | index as u32,
            Role::Tree(top) => IN_TREE | top.0,
        };
        Self {
            rank,
            end,
            parent,
            bits,
        }
    }

    #[inline]
    pub(crate) fn role(self) -> Role {
        match () {
            () if self.is_in_kernel() => Role::Kernel(Vertex(self.number())),
            () if self.is_in_chain() => Role::Chain(self.number() as usize),
            () => Role::Tree(Vertex(self.number())),
        }
    }

    /// The number in its role, for loops that avoid branches.
    #[inline]
    pub(crate) fn number(self) -> u32 {
        self.bits & NUMBER
    }

    #[inline]
    pub(crate) fn is_in_kernel(self) -> bool {
        self.bits & (IN_CHAIN | IN_TREE) == 0
    }

    #[inline]
    pub(crate) fn is_in_chain(self) -> bool {
        self.bits & IN_CHAIN != 0
    }

    /// Whether it is in a chain for which the kernel has an edge of its own. The other chains are loops,
    /// or spares beside an edge or a primary chain.
    #[inline]
    pub(crate) fn is_primary(self) -> bool {
        self.bits & IS_PRIMARY != 0
    }

    /// Whether it is an end of some [`DoubledEdge`].
    #[inline]
    pub(crate) fn has_doubled_edge(self) -> bool {
        self.bits & HAS_DOUBLED_EDGE != 0
    }

    pub(super) fn set_primary(&mut self, is_primary: bool) {
        self.bits |= IS_PRIMARY * u32::from(is_primary);
    }

    pub(super) fn set_doubled_edge(&mut self) {
        self.bits |= HAS_DOUBLED_EDGE;
    }
}

/// A path between two kernel vertices whose inner vertices have no other edges, apart from trees.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Chain {
    /// The ranks of its inner vertices are consecutive, from the near end to the far end.
    pub(crate) first: u32,
    pub(crate) last: u32,
    /// The chain hangs on this kernel vertex.
    pub(crate) near: Vertex,
    pub(crate) far: Vertex,
    /// How many of the chains that follow it have the same two ends.
    pub(crate) spares: u32,
}

/// An edge between two kernel vertices that has chains beside it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct DoubledEdge {
    /// The lower end first.
    pub(crate) ends: [Vertex; 2],
    pub(crate) first_chain: u32,
}
