//! Saves an index, and opens a saved one.
//!
//! The bytes are only a cache: any change to them takes a new [`VERSION`] and no migration. Whoever
//! stores them adds a checksum, and keeps them with the graph that they were built for.

use std::io::{self, Write};
use std::sync::Arc;

use super::Oracle;
use super::index::{Index, Shortcuts};
use crate::cache::{Reader, Writer};
use crate::engines::Reconnector;
use crate::graph::{Array, Graph};
use crate::hierarchy::Hierarchy;
use crate::options::{Engine, Method, OracleOptions};
use crate::reduction::Reduction;
use crate::update::cut_labels::CutLabels;
use crate::update::twins::Twins;

const VERSION: u64 = 3;

/// The values that a cache must match to be used with this graph and these options. It is `None` if
/// such an oracle is never cached. Randomised engines are not, because each build should draw a fresh
/// seed, and neither are the rarely used options.
fn build_stamp(graph: &Graph, options: &OracleOptions) -> Option<[u64; 5]> {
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
    #[doc(hidden)]
    pub fn write_cache(&self, out: &mut dyn Write) -> io::Result<()> {
        let index = &*self.index;
        let Some(build_stamp) =
            (index.graph.as_ref()).and_then(|graph| build_stamp(graph, &index.options))
        else {
            return Ok(());
        };
        let out = &mut Writer(out);
        out.array(&build_stamp)?;
        let (starts, neighbours) = index
            .separate_kernel()
            .map(Graph::lists)
            .unwrap_or_default();
        out.array(starts)?;
        out.array(neighbours)?;
        index.hierarchy.write(out)?;
        index.reduction.write(out)?;
        index.reconnector.write(out)?;
        index.shortcuts.iter().try_for_each(|shortcuts| {
            shortcuts.twins.write(out)?;
            shortcuts.cut_labels.write(out)
        })
    }

    /// Opens the oracle in `bytes`, which must be aligned to 64 bytes. Returns `None` if the cache is
    /// invalid, or was built by another version or with other options.
    #[doc(hidden)]
    pub fn from_cache(
        graph: Arc<Graph>,
        options: &OracleOptions,
        bytes: Array<u8>,
    ) -> Option<Self> {
        let (expected, options) = (build_stamp(&graph, options)?, options.validated().ok()?);
        options
            .check_memory_limit((bytes.len() + graph.heap_bytes()) as u64)
            .ok()?;
        let from = &mut Reader::new(bytes);
        from.checked(|build_stamp: &[u64]| build_stamp == expected)?;
        let kernel = match (from.array()?, from.array()?) {
            (starts, _) if starts.is_empty() => graph.clone(),
            (starts, neighbours) => Arc::new(Graph::from_checked_lists(&starts, &neighbours)?),
        };
        let hierarchy = Hierarchy::read(from, kernel.vertex_count())?;
        let index = Index {
            reduction: Reduction::read(from, graph.vertex_count(), &hierarchy)?,
            reconnector: Reconnector::read(from, &hierarchy, &options)?,
            shortcuts: match options.engine {
                Engine::Exact => Some(Shortcuts {
                    twins: Twins::read(from, kernel.vertex_count())?,
                    cut_labels: CutLabels::read(from, kernel.vertex_count())?,
                }),
                _ => None,
            },
            graph: Some(graph),
            kernel: Some(kernel),
            hierarchy,
            options,
        };
        Some(Self {
            index: Arc::new(index),
        })
    }
}
