//! An index as bytes, which a later run can map instead of building it again.
//!
//! The bytes are a row of arrays, each after its length and aligned to a cache line, in this machine's
//! byte order. They are only a cache: any change to them takes a new [`VERSION`] and no migration.
//! Whoever stores them adds a checksum, and keeps them with the graph that they were built for. Even
//! so, every number is checked to be in range before it is used.

use std::io::{self, Write};
use std::sync::Arc;

use bytemuck::Pod;

use super::blocks::Blocks;
use super::buckets::Buckets;
use super::build::{Index, Joiner, Shortcuts};
use super::exact::Multigraph;
use super::hierarchy::Hierarchy;
use super::{Engine, Method, Oracle, OracleOptions};
use crate::graph::{Array, Graph, Vertex};

const VERSION: u64 = 2;
const ALIGNMENT: usize = 64;

pub(crate) struct Writer<'w>(&'w mut dyn Write);

impl Writer<'_> {
    pub(super) fn array<T: Pod>(&mut self, items: &[T]) -> io::Result<()> {
        let mut head = [0u64; ALIGNMENT / 8];
        head[0] = size_of_val(items) as u64;
        self.0.write_all(bytemuck::bytes_of(&head))?;
        self.0.write_all(bytemuck::cast_slice(items))?;
        self.0
            .write_all(&[0; ALIGNMENT][..size_of_val(items).wrapping_neg() % ALIGNMENT])
    }

    pub(super) fn number(&mut self, number: usize) -> io::Result<()> {
        self.array(&[number as u64])
    }
}

pub(crate) struct Reader {
    bytes: Array<u8>,
    at: usize,
}

impl Reader {
    pub(super) fn array<T: Pod>(&mut self) -> Option<Array<T>> {
        let start = self.at.checked_add(ALIGNMENT)?;
        let len = self.bytes.view::<u64>(self.at..start)?[0];
        let end = start.checked_add(len.try_into().ok()?)?;
        self.at = end.checked_next_multiple_of(ALIGNMENT)?;
        self.bytes.view(start..end)
    }

    /// The next array, if `is_sound` holds for it.
    pub(super) fn checked<T: Pod>(
        &mut self,
        is_sound: impl FnOnce(&[T]) -> bool,
    ) -> Option<Array<T>> {
        self.array().filter(|items| is_sound(items))
    }

    /// An array that says where each of `lists` lists starts among `items` items, and where the last ends.
    pub(super) fn starts<T: Pod + Ord + Into<u64>>(
        &mut self,
        lists: usize,
        items: usize,
    ) -> Option<Array<T>> {
        self.checked(|starts: &[T]| {
            starts.len() == lists + 1 && starts.is_sorted() && starts[lists].into() == items as u64
        })
    }

    pub(super) fn number(&mut self) -> Option<usize> {
        (*self.array::<u64>()?.first()?).try_into().ok()
    }
}

/// What a cache must have been built for, if these options give one. Randomised engines give none,
/// since they should draw a fresh seed, and neither do the rarer choices.
fn stamp(graph: &Graph, options: &OracleOptions) -> Option<[u64; 5]> {
    let is_cached =
        options.engine.is_exact() && options.method == Method::Count && !options.sparsify;
    let sizes = [graph.vertex_count(), graph.edge_count()].map(|size| size as u64);
    is_cached.then_some([
        VERSION,
        options.engine as u64,
        options.d_star.into(),
        sizes[0],
        sizes[1],
    ])
}

impl Oracle {
    /// Writes the index, or nothing if this kind of oracle is always built anew.
    pub(crate) fn write_cache(&self, out: &mut dyn Write) -> io::Result<()> {
        let Index {
            graph,
            hierarchy,
            joiner,
            buckets,
            options,
            ..
        } = &*self.index;
        let stamp = graph.as_ref().and_then(|graph| stamp(graph, options));
        let (Some(stamp), Joiner::Exact(multigraph, _) | Joiner::Euler(multigraph, _)) =
            (stamp, joiner)
        else {
            return Ok(());
        };
        let out = &mut Writer(out);
        out.array(&stamp)?;
        hierarchy.write(out)?;
        buckets.write(out)?;
        multigraph.write(out)?;
        match joiner {
            Joiner::Exact(_, shortcuts) => shortcuts.blocks.write(out),
            Joiner::Euler(_, vertices) => out.array(vertices),
            _ => Ok(()),
        }
    }

    /// The oracle in `bytes`, which start at a multiple of 64, unless it is unsound or was built by
    /// another version or with other options.
    pub(crate) fn from_cache(
        graph: Arc<Graph>,
        options: &OracleOptions,
        bytes: Array<u8>,
    ) -> Option<Self> {
        let (expected, options) = (stamp(&graph, options)?, options.settled().ok()?);
        options
            .allow((bytes.len() + graph.heap_bytes()) as u64)
            .ok()?;
        let from = &mut Reader { bytes, at: 0 };
        from.checked(|stamp: &[u64]| stamp == expected)?;
        let hierarchy = Hierarchy::read(from, graph.vertex_count())?;
        let buckets = Buckets::read(from, &hierarchy)?;
        let multigraph = Multigraph::read(from, &hierarchy, &options)?;
        let joiner = match options.engine {
            Engine::Euler => {
                let is_vertex = |v: &Vertex| v.index() < graph.vertex_count();
                let is_flat = hierarchy.boundaries.entries().is_empty();
                let is_sound = |all: &[Vertex]| {
                    is_flat && all.len() == hierarchy.tour.len() && all.iter().all(is_vertex)
                };
                Joiner::Euler(multigraph, from.checked(is_sound)?)
            }
            _ => {
                let blocks = Blocks::read(from, graph.vertex_count())?;
                Joiner::Exact(multigraph, Shortcuts::new(&graph, blocks))
            }
        };
        let index = Arc::new(Index::assemble(
            Some(graph),
            hierarchy,
            joiner,
            buckets,
            options,
        ));
        Some(Self { index })
    }
}
