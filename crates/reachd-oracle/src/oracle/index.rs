//! The index of an oracle, and the order in which its parts are built.

use std::sync::Arc;

use crate::build::context::BuildContext;
use crate::build::decompose::{self, Decompose};
use crate::build::levels::Levels;
use crate::engines::{EdgeStream, Reconnector};
use crate::error::BuildError;
use crate::graph::{Graph, Vertex};
use crate::hierarchy::Hierarchy;
use crate::options::{Engine, OracleOptions};
use crate::progress::Progress;
use crate::reduction::Reduction;
use crate::reduction::contraction::Contraction;
use crate::reduction::fringe::Fringe;
use crate::update::cut_labels::CutLabels;
use crate::update::twins::Twins;

/// The estimated bytes for each vertex while it is reduced, and for each kernel vertex while the
/// hierarchy is built.
const REDUCTION_BYTES_PER_VERTEX: u64 = 44;
const HIERARCHY_BYTES_PER_VERTEX: u64 = 84;

/// The ways in which the steps of a build are done. Tests replace them, to check one at a time.
#[derive(Clone, Copy)]
pub(crate) struct BuildSteps {
    /// Finds the kernel, for the engine `exact`.
    pub(crate) contract: fn(&Arc<Graph>) -> Contraction,
    /// Makes the levels, for the engines that have several.
    pub(crate) decompose: Decompose,
}

impl Default for BuildSteps {
    fn default() -> Self {
        Self {
            contract: Contraction::if_worthwhile,
            decompose: decompose::decompose,
        }
    }
}

/// All that an oracle keeps.
#[derive(Debug)]
pub(crate) struct Index {
    /// The edges that were indexed, unless the engine keeps none.
    pub(crate) graph: Option<Arc<Graph>>,
    /// What the reduction left of `graph`, which may be `graph` itself.
    pub(crate) kernel: Option<Arc<Graph>>,
    pub(crate) reduction: Reduction,
    /// This and the next two index the kernel.
    pub(crate) hierarchy: Hierarchy,
    pub(crate) reconnector: Reconnector,
    /// Only the engine `exact` has them.
    pub(crate) shortcuts: Option<Shortcuts>,
    /// With the seed that was drawn, if none was given.
    pub(crate) options: OracleOptions,
}

/// The indexes that settle a batch, or a part of it, without an update.
#[derive(Debug)]
pub(crate) struct Shortcuts {
    pub(crate) twins: Twins,
    pub(crate) cut_labels: CutLabels,
}

impl Index {
    pub(crate) fn new(
        mut graph: Arc<Graph>,
        steps: BuildSteps,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let options = options.validated()?;
        if options.sparsify {
            graph = Arc::new(graph.sparsified(options.d_star));
        }
        let n = graph.vertex_count();
        if options.engine == Engine::LinkSketch {
            options.check_memory_limit(EdgeStream::estimate_bytes(&graph))?;
            let edges = graph.edges().zip(0..).map(|(edge, done)| {
                if done % 4096 == 0 {
                    progress.advance_to((70 * done / graph.edge_count()) as u32);
                }
                edge
            });
            return Self::of_stream(n as u32, edges, &options);
        }

        let mut reduction_bytes = REDUCTION_BYTES_PER_VERTEX * n as u64;
        options.check_memory_limit(reduction_bytes)?;
        let is_exact = options.engine == Engine::Exact;
        let contraction = if is_exact {
            steps.contract
        } else {
            Contraction::none
        }(&graph);
        let kernel = contraction.kernel.clone();
        if !Arc::ptr_eq(&kernel, &graph) {
            reduction_bytes += graph.heap_bytes() as u64;
        }
        // These first checks are lower bounds. The engine checks the sum, once the levels are known.
        options.check_memory_limit(HIERARCHY_BYTES_PER_VERTEX * kernel.vertex_count() as u64)?;
        progress.advance_to(10);

        let is_flat = options.engine == Engine::Euler;
        let decompose = if is_flat {
            decompose::span
        } else {
            steps.decompose
        };
        let (levels, (fringe, shortcuts)) = rayon::join(
            || Levels::new(&kernel, decompose, progress),
            || {
                let shortcuts = is_exact.then(|| Shortcuts {
                    twins: Twins::new(&kernel),
                    cut_labels: CutLabels::new(&kernel),
                });
                (Fringe::new(n, &contraction), shortcuts)
            },
        );
        let levels = levels?;
        let context = BuildContext::new(&kernel, &levels, &options, reduction_bytes, progress);
        let (joined, reduction) = rayon::join(
            || Reconnector::new(&context),
            || Reduction::new(contraction, fringe, &levels),
        );
        let (reconnector, records) = joined?;
        Ok(Self {
            graph: Some(graph),
            kernel: Some(kernel),
            reduction,
            hierarchy: Hierarchy::new(levels, records),
            reconnector,
            shortcuts,
            options,
        })
    }

    pub(crate) fn of_stream(
        vertex_count: u32,
        edges: impl Iterator<Item = (Vertex, Vertex)>,
        options: &OracleOptions,
    ) -> Result<Self, BuildError> {
        let options = options
            .clone()
            .with_engine(Engine::LinkSketch)
            .validated()?;
        let bytes_per_vertex = REDUCTION_BYTES_PER_VERTEX + HIERARCHY_BYTES_PER_VERTEX;
        options.check_memory_limit(bytes_per_vertex * u64::from(vertex_count))?;
        let (forest, stream) = EdgeStream::read(vertex_count, edges, &options)?;
        let levels = Levels::new(&forest, decompose::span, &Progress::default())?;
        let (reconnector, records) = Reconnector::of_stream(stream, &levels);
        let contraction = Contraction::none(&Arc::new(forest));
        let fringe = Fringe::new(vertex_count as usize, &contraction);
        Ok(Self {
            graph: None,
            kernel: None,
            reduction: Reduction::new(contraction, fringe, &levels),
            hierarchy: Hierarchy::new(levels, records),
            reconnector,
            shortcuts: None,
            options,
        })
    }

    /// The kernel, if it is not the graph itself.
    pub(crate) fn separate_kernel(&self) -> Option<&Graph> {
        let (graph, kernel) = self.graph.as_ref().zip(self.kernel.as_ref())?;
        (!Arc::ptr_eq(graph, kernel)).then_some(kernel)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.graph.as_deref().map_or(0, Graph::heap_bytes)
            + self.separate_kernel().map_or(0, Graph::heap_bytes)
            + self.reduction.heap_bytes()
            + self.hierarchy.heap_bytes()
            + self.reconnector.heap_bytes()
            + (self.shortcuts.as_ref())
                .map_or(0, |s| s.twins.heap_bytes() + s.cut_labels.heap_bytes())
    }
}
