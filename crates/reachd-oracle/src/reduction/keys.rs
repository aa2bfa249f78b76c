//! The one number that a query reads for each end: its rank and, nearly always, its island.
//!
//! The rank takes the high bits. The bits that it leaves free hold the island's *class*. Each island
//! that is large enough has a class of its own, and all others share the class 0.

use std::io;

use super::buckets::Buckets;
use crate::cache::{Reader, Writer};
use crate::graph::{Array, Vertex};

const MAX_CLASS_BITS: u32 = 16;

/// The key of each vertex.
#[derive(Debug)]
pub(crate) struct Keys {
    pub(crate) of_vertex: Array<u32>,
    /// Turns a rank into the high bits of a key.
    pub(crate) rank_shift: u32,
    class_mask: u32,
    pub(crate) buckets: Box<Buckets>,
    /// The first rank of each island, and the end of the last.
    island_starts: Array<u32>,
}

impl Keys {
    /// `keys` holds the rank of each vertex at first.
    pub(super) fn new(mut keys: Vec<u32>, island_starts: Vec<u32>) -> Self {
        let (rank_shift, class_mask) = layout(keys.len());
        let min_size = (keys.len() as u32).div_ceil(class_mask);
        let (mut classes, mut class) = (vec![0u16; keys.len()], 0);
        for island in island_starts.windows(2) {
            if island[1] - island[0] >= min_size {
                class += 1;
                classes[island[0] as usize..island[1] as usize].fill(class);
            }
        }
        for key in &mut keys {
            *key = *key << rank_shift | u32::from(classes[*key as usize]);
        }
        Self::of(keys.into(), island_starts.into())
    }

    fn of(of_vertex: Array<u32>, island_starts: Array<u32>) -> Self {
        let (rank_shift, class_mask) = layout(of_vertex.len());
        Self {
            of_vertex,
            rank_shift,
            class_mask,
            buckets: Buckets::new(&island_starts, rank_shift),
            island_starts,
        }
    }

    #[inline]
    pub(crate) fn class(&self, key: u32) -> u32 {
        key & self.class_mask
    }

    /// Two vertices have the same number exactly when they are in one island.
    #[inline]
    pub(crate) fn island(&self, v: Vertex) -> u32 {
        let key = self.of_vertex[v.index()];
        match self.class(key) {
            0 => self.small_island(key >> self.rank_shift),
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
        let (rank_shift, _) = layout(vertex_count);
        let of_vertex = from.checked(|keys: &[u32]| {
            let highest = keys.iter().fold(0, |highest, &key| key.max(highest));
            keys.len() == vertex_count && (highest >> rank_shift) as usize <= vertex_count
        })?;
        let island_starts = from.checked(|starts: &[u32]| {
            starts.is_sorted() && starts.last() == Some(&(vertex_count as u32))
        })?;
        Some(Self::of(of_vertex, island_starts))
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of::<Buckets>() + size_of_val(&*self.of_vertex) + size_of_val(&*self.island_starts)
    }
}

/// The shift of the rank and the mask of the class, in the keys of a graph of this size.
fn layout(vertex_count: usize) -> (u32, u32) {
    let rank_shift = (vertex_count as u32 | 1).leading_zeros();
    (rank_shift, (1 << rank_shift.min(MAX_CLASS_BITS)) - 1)
}
