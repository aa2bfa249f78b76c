//! Building the index of each engine.

use std::sync::Arc;

use super::blocks::Blocks;
use super::buckets::Buckets;
use super::decompose::{self, Decompose};
use super::euler::Position;
use super::exact::Multigraph;
use super::hierarchy::{Hierarchy, Levels, Records};
use super::layout::Place;
use super::leaves::Leaves;
use super::sketch::{LinkSketches, Sketches, Stream};
use super::{BuildError, Engine, Method, OracleOptions, Progress};
use crate::graph::{Array, Graph, Vertex, large_filled};

/// What a hierarchy takes while it is built, before its true size is known.
const HIERARCHY_BYTES_PER_VERTEX: u64 = 84;

/// All that an oracle keeps.
#[derive(Debug)]
pub(super) struct Index {
    /// The edges that were indexed, unless the engine keeps none.
    pub(super) graph: Option<Arc<Graph>>,
    pub(super) hierarchy: Hierarchy,
    pub(super) joiner: Joiner,
    pub(super) buckets: Buckets,
    pub(super) islands: usize,
    /// With the seed that was drawn, if none was given.
    pub(super) options: OracleOptions,
}

/// The one thing in which engines differ: how they find the edges between affected subtrees.
#[derive(Debug)]
pub(super) enum Joiner {
    Exact(Multigraph, Shortcuts),
    /// With the vertex at each position, for certificates.
    Euler(Multigraph, Array<Vertex>),
    Sketch(Box<Sketches>),
    LinkSketch(Box<LinkSketches>),
}

/// What spares many failures the update.
#[derive(Debug)]
pub(super) struct Shortcuts {
    pub(super) blocks: Blocks,
    pub(super) leaves: Leaves,
}

impl Shortcuts {
    pub(super) fn new(graph: &Graph, blocks: Blocks) -> Self {
        let leaves = Leaves::new(graph);
        Self { blocks, leaves }
    }
}

/// A build that has its levels, and lacks its [`Joiner`].
pub(super) struct Site<'a> {
    pub(super) graph: &'a Graph,
    pub(super) levels: &'a Levels,
    pub(super) options: &'a OracleOptions,
    pub(super) progress: &'a Progress,
    /// For each vertex, its position and that of the principal copy that it hangs on, if any.
    ends: Vec<(Position, Position)>,
}

impl<'a> Site<'a> {
    fn new(
        graph: &'a Graph,
        levels: &'a Levels,
        options: &'a OracleOptions,
        progress: &'a Progress,
    ) -> Self {
        let layout = &levels.layout;
        let mut ends = large_filled((Position::NONE, Position::NONE), graph.vertex_count());
        for tree in layout.trees() {
            for position in (tree.start.0..tree.end.0).map(Position) {
                if let Some(v) = layout.principal(position) {
                    ends[v.index()] = (position, layout.parent_principal(position, &tree));
                }
            }
        }
        Self {
            graph,
            levels,
            options,
            progress,
            ends,
        }
    }

    /// Where the graph's edges lead from `tail`, of the places that are `wanted`. Edges that a tree has
    /// between the same two positions are left out. The result lies in `buffer`.
    #[inline]
    pub(super) fn heads<'b>(
        &self,
        tail: Position,
        wanted: impl Fn(Position) -> bool,
        buffer: &'b mut Vec<Position>,
    ) -> &'b [Position] {
        let places = &self.levels.layout.places;
        // The vertices come in no useful order, so the loads for later ones are started now.
        let later = |steps| {
            places
                .get(tail.index() + steps)
                .map(|place: &Place| place.vertex)
        };
        later(12).inspect(|&v| self.graph.prefetch_vertex(v));
        later(6).inspect(|&v| self.graph.prefetch_row(v));

        let v = places[tail.index()].vertex;
        let (principal, above) = self.ends[v.index()];
        let neighbours = if principal == tail {
            self.graph.neighbours(v)
        } else {
            &[]
        };
        buffer.resize(buffer.len().max(neighbours.len()), Position::NONE);
        let mut len = 0;
        for w in neighbours {
            let (head, above_head) = self.ends[w.index()];
            buffer[len] = head;
            len += usize::from((head != above) & (above_head != tail) & wanted(head));
        }
        &buffer[..len]
    }

    /// Refuses to go on if `bytes` more would pass the limit.
    pub(super) fn reserve(&self, bytes: u64) -> Result<(), BuildError> {
        self.options
            .allow(bytes.saturating_add(self.graph.heap_bytes() as u64 + self.levels.estimate()))
    }

    fn joiner(&self, shortcuts: Option<Shortcuts>) -> Result<(Joiner, Records), BuildError> {
        if let Some(seed) = self.options.seed {
            let sketches = Box::new(Sketches::new(self, seed)?);
            return Ok((Joiner::Sketch(sketches), self.levels.records(None)));
        }
        let (multigraph, records) = Multigraph::new(self)?;
        if let Some(shortcuts) = shortcuts {
            return Ok((Joiner::Exact(multigraph, shortcuts), records));
        }
        let vertices = Vec::from_iter(self.levels.layout.places.iter().map(|place| place.vertex));
        Ok((Joiner::Euler(multigraph, vertices.into()), records))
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
    pub(super) fn settled(&self) -> Result<Self, BuildError> {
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
        decompose: Decompose,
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
        let is_exact = options.engine == Engine::Exact;
        let (levels, shortcuts) = rayon::join(
            || Levels::new(&graph, decompose, progress),
            || is_exact.then(|| Shortcuts::new(&graph, Blocks::new(&graph))),
        );
        let levels = levels?;
        let (buckets, joined) = rayon::join(
            || Buckets::new(&graph, &levels),
            || Site::new(&graph, &levels, &options, progress).joiner(shortcuts),
        );
        let (joiner, records) = joined?;
        Ok(Self::assemble(
            Some(graph),
            Hierarchy::new(levels, records),
            joiner,
            buckets,
            options,
        ))
    }

    pub(super) fn of_stream(
        vertex_count: u32,
        edges: impl Iterator<Item = (Vertex, Vertex)>,
        options: &OracleOptions,
    ) -> Result<Self, BuildError> {
        let options = options.clone().with_engine(Engine::LinkSketch).settled()?;
        options.allow(HIERARCHY_BYTES_PER_VERTEX * u64::from(vertex_count))?;
        let (forest, stream) = Stream::read(vertex_count, edges, &options)?;
        let levels = Levels::new(&forest, decompose::span, &Progress::default())?;
        let joiner = Joiner::LinkSketch(Box::new(LinkSketches::new(stream, &levels.layout)));
        let (records, buckets) = (levels.records(None), Buckets::new(&forest, &levels));
        Ok(Self::assemble(
            None,
            Hierarchy::new(levels, records),
            joiner,
            buckets,
            options,
        ))
    }

    pub(super) fn assemble(
        graph: Option<Arc<Graph>>,
        hierarchy: Hierarchy,
        joiner: Joiner,
        buckets: Buckets,
        options: OracleOptions,
    ) -> Self {
        Self {
            graph,
            islands: hierarchy.island_count(),
            hierarchy,
            joiner,
            buckets,
            options,
        }
    }

    #[inline]
    pub(super) fn shortcuts(&self) -> Option<&Shortcuts> {
        match &self.joiner {
            Joiner::Exact(_, shortcuts) => Some(shortcuts),
            _ => None,
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let joiner = match &self.joiner {
            Joiner::Exact(multigraph, Shortcuts { blocks, leaves }) => {
                multigraph.heap_bytes() + blocks.heap_bytes() + leaves.heap_bytes()
            }
            Joiner::Euler(multigraph, vertices) => {
                multigraph.heap_bytes() + size_of_val(&**vertices)
            }
            Joiner::Sketch(sketches) => sketches.heap_bytes(),
            Joiner::LinkSketch(sketches) => sketches.heap_bytes(),
        };
        joiner
            + self.buckets.heap_bytes()
            + self.hierarchy.heap_bytes()
            + self.graph.as_deref().map_or(0, Graph::heap_bytes)
    }
}
