//! The one number that a query reads for each end: its rank and, nearly always, its island.
//!
//! The rank takes the high bits. The bits that it leaves free hold the island's *class*. Each island
//! that is large enough has a class of its own, and all others share the class 0.

use std::io;

use crate::cache::{Reader, Writer};
use crate::graph::{Array, Vertex};

const MAX_CLASS_BITS: u32 = 16;

/// The key of each vertex.
#[derive(Debug)]
pub(crate) struct Keys {
    pub(crate) of_vertex: Array<u32>,
    pub(crate) class_bits: u32,
    /// The first rank of each island, and the end of the last.
    island_starts: Array<u32>,
}

impl Keys {
    /// `keys` holds the rank of each vertex at first.
    pub(super) fn new(mut keys: Vec<u32>, island_starts: Vec<u32>) -> Self {
        let class_bits = class_bits(keys.len());
        let min_size = keys.len().div_ceil((1 << class_bits) - 1) as u32;
        let (mut classes, mut class) = (vec![0u16; keys.len()], 0);
        for island in island_starts.windows(2) {
            if island[1] - island[0] >= min_size {
                class += 1;
                classes[island[0] as usize..island[1] as usize].fill(class);
            }
        }
        for key in &mut keys {
            *key = *key << class_bits | u32::from(classes[*key as usize]);
        }
        Self {
            of_vertex: keys.into(),
            class_bits,
            island_starts: island_starts.into(),
        }
    }

    #[inline]
    pub(crate) fn class(&self, key: u32) -> u32 {
        key & !(u32::MAX << self.class_bits)
    }

    /// Two vertices have the same number exactly when they are in one island.
    #[inline]
    pub(crate) fn island(&self, v: Vertex) -> u32 {
        let key = self.of_vertex[v.index()];
        match self.class(key) {
            0 => self.small_island(key >> self.class_bits),
            class => class,
        }
    }

    fn small_island(&self, rank: u32) -> u32 {
        (1 << MAX_CLASS_BITS) + self.island_starts.partition_point(|&start| start <= rank) as u32
    }

    pub(crate) fn island_count(&self) -> usize {
        self.island_starts.len() - 1
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.of_vertex)?;
        out.array(&self.island_starts)
    }

    pub(super) fn read(from: &mut Reader, vertex_count: usize) -> Option<Self> {
        let class_bits = class_bits(vertex_count);
        Some(Self {
            of_vertex: from.checked(|keys: &[u32]| {
                let highest = keys.iter().fold(0, |highest, &key| key.max(highest));
                keys.len() == vertex_count && (highest >> class_bits) as usize <= vertex_count
            })?,
            class_bits,
            island_starts: from.checked(|starts: &[u32]| !starts.is_empty())?,
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.of_vertex) + size_of_val(&*self.island_starts)
    }
}

fn class_bits(vertex_count: usize) -> u32 {
    (vertex_count as u32).leading_zeros().min(MAX_CLASS_BITS)
}
