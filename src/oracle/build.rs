//! Building the index of each engine.

use std::sync::Arc;

use super::decompose::{self, Decomposition};
use super::euler::{Layout, Position};
use super::exact::Multigraph;
use super::hierarchy::Hierarchy;
use super::sketch::{LinkSketches, Sketches, Stream};
use super::{BuildError, Engine, Method, OracleOptions, Progress};
use crate::graph::{Graph, Vertex};

/// What a hierarchy takes while it is built, before its true size is known.
const HIERARCHY_BYTES_PER_VERTEX: u64 = 64;

/// All that an oracle keeps.
#[derive(Debug)]
pub(super) struct Index {
    /// The edges that were indexed, unless the engine keeps none.
    pub(super) graph: Option<Arc<Graph>>,
    pub(super) hierarchy: Hierarchy,
    pub(super) joiner: Joiner,
    pub(super) islands: usize,
    /// With the seed that was drawn, if none was given.
    pub(super) options: OracleOptions,
}

/// The one thing in which engines differ: how they find the edges between affected subtrees.
#[derive(Debug)]
pub(super) enum Joiner {
    Exact(Multigraph),
    /// With the vertex at each position, for certificates.
    Euler(Multigraph, Vec<Vertex>),
    Sketch(Box<Sketches>),
    LinkSketch(Box<LinkSketches>),
}

/// A build that has its hierarchy, and lacks its [`Joiner`].
pub(super) struct Site<'a> {
    pub(super) graph: &'a Graph,
    pub(super) hierarchy: &'a Hierarchy,
    pub(super) layout: &'a Layout,
    pub(super) options: &'a OracleOptions,
    pub(super) progress: &'a Progress,
}

impl Site<'_> {
    /// Where the graph's edges lead from `tail`, apart from those that a tree has there.
    pub(super) fn heads(&self, tail: Position) -> impl Iterator<Item = Position> {
        let neighbours = match self.layout.vertices[tail.index()] {
            Vertex::NONE => &[],
            v => self.graph.neighbours(v),
        };
        let heads = neighbours.iter().map(|w| self.layout.positions[w.index()]);
        heads.filter(move |&head| self.hierarchy.tour.child_end(tail, head).is_none())
    }

    /// Refuses to go on if `bytes` more would pass the limit.
    pub(super) fn reserve(&self, bytes: u64) -> Result<(), BuildError> {
        let held = self.graph.heap_bytes() + self.hierarchy.heap_bytes();
        self.options.allow(bytes.saturating_add(held as u64))
    }
}

impl OracleOptions {
    /// Refuses a build of `estimate` bytes if that passes the limit.
    pub(super) fn allow(&self, estimate: u64) -> Result<(), BuildError> {
        let (engine, limit) = (self.engine, self.max_bytes);
        if estimate > limit {
            return Err(BuildError::OverMemoryLimit {
                engine,
                estimate,
                limit,
            });
        }
        Ok(())
    }

    /// The same options, checked, and with a seed exactly if the engine needs one.
    fn settled(&self) -> Result<Self, BuildError> {
        if self.engine != Engine::Exact && self.method != Method::default() {
            return Err(BuildError::MethodNotForEngine(self.method, self.engine));
        }
        let seed = (!self.engine.is_exact()).then(|| self.seed.unwrap_or_else(rand::random));
        Ok(Self { seed, ..*self })
    }
}

impl Index {
    /// `decompose` makes the levels, for the engines that have several.
    pub(super) fn new(
        mut graph: Arc<Graph>,
        decompose: fn(&Graph, &[Vertex]) -> Decomposition,
        options: &OracleOptions,
        progress: &Progress,
    ) -> Result<Self, BuildError> {
        let options = options.settled()?;
        if options.sparsify {
            graph = Arc::new(graph.sparsified(options.d_star));
        }
        if options.engine == Engine::LinkSketch {
            options.allow(Stream::estimate(&graph))?;
            let edges = graph.edges().zip(0..).map(|(edge, done)| {
                if done % 4096 == 0 {
                    progress.reach((70 * done / graph.edge_count()) as u32);
                }
                edge
            });
            return Self::of_stream(graph.vertex_count() as u32, edges, &options);
        }

        options.allow(HIERARCHY_BYTES_PER_VERTEX * graph.vertex_count() as u64)?;
        let is_flat = options.engine == Engine::Euler;
        let decompose = if is_flat { decompose::span } else { decompose };
        let (hierarchy, layout) = Hierarchy::new(&graph, decompose, progress);
        let site = Site {
            graph: &graph,
            hierarchy: &hierarchy,
            layout: &layout,
            options: &options,
            progress,
        };
        let joiner = match options.seed {
            Some(seed) => Joiner::Sketch(Box::new(Sketches::new(&site, seed)?)),
            None if is_flat => Joiner::Euler(Multigraph::new(&site)?, layout.vertices),
            None => Joiner::Exact(Multigraph::new(&site)?),
        };
        Ok(Self::assemble(Some(graph), hierarchy, joiner, options))
    }

    pub(super) fn of_stream(
        vertex_count: u32,
        edges: impl Iterator<Item = (Vertex, Vertex)>,
        options: &OracleOptions,
    ) -> Result<Self, BuildError> {
        let options = options.clone().with_engine(Engine::LinkSketch).settled()?;
        options.allow(HIERARCHY_BYTES_PER_VERTEX * u64::from(vertex_count))?;
        let (forest, stream) = Stream::read(vertex_count, edges, &options)?;
        let (hierarchy, layout) = Hierarchy::new(&forest, decompose::span, &Progress::default());
        let joiner = Joiner::LinkSketch(Box::new(LinkSketches::new(stream, &layout)));
        Ok(Self::assemble(None, hierarchy, joiner, options))
    }

    fn assemble(
        graph: Option<Arc<Graph>>,
        hierarchy: Hierarchy,
        joiner: Joiner,
        options: OracleOptions,
    ) -> Self {
        Self {
            graph,
            islands: hierarchy.island_count(),
            hierarchy,
            joiner,
            options,
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let joiner = match &self.joiner {
            Joiner::Exact(multigraph) => multigraph.heap_bytes(),
            Joiner::Euler(multigraph, vertices) => {
                multigraph.heap_bytes() + size_of_val(&**vertices)
            }
            Joiner::Sketch(sketches) => sketches.heap_bytes(),
            Joiner::LinkSketch(sketches) => sketches.heap_bytes(),
        };
        joiner + self.hierarchy.heap_bytes() + self.graph.as_deref().map_or(0, Graph::heap_bytes)
    }
}
