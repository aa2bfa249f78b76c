//! The graph along which traffic can flow, and its mapping to the nodes and links that users name.
//!
//! | In the topology | In the forwarding graph |
//! |---|---|
//! | A switch or router | One vertex |
//! | A patch panel or circuit | One vertex for each lane through it |
//! | A host | One *stub* for each neighbour: a vertex with one edge, so no path leads through it |
//! | A link | One edge for each lane that it carries |
//!
//! Two nodes reach each other if any of their vertices do. Stubs come last in the numbering, and the
//! oracle indexes only the vertices before them.
//!
//! Without hosts and lanes the mapping is the identity, and takes no memory.

use std::ops::Range;
use std::sync::Arc;

use either::Either;
use reachd_oracle::{Graph, GraphError, Vertex};

use crate::collections::multimap::Multimap;
use crate::link::Lane;
use crate::uplinks::Uplinks;
use crate::{Elements, Link, Topology};

/// Two adjacent vertices of the forwarding graph, the lower first.
#[doc(hidden)]
pub type Edge = (Vertex, Vertex);

#[derive(Debug)]
pub(crate) struct ForwardingMap {
    graph: Arc<Graph>,
    /// `graph` without its stubs.
    indexed: Arc<Graph>,
    pub(crate) host_count: usize,
    /// By node.
    vertex_ranges: Vec<VertexRange>,
    /// By node, [packed](Uplinks::pack).
    uplinks: Vec<[Vertex; 2]>,
    /// By vertex.
    owners: Vec<Vertex>,
    edges: Multimap<Link, Edge>,
    links: Multimap<Edge, Link>,
}

/// The vertices of a node. Its [endpoints](Forwarding::endpoints) come first.
#[derive(Clone, Copy, Debug, Default)]
struct VertexRange {
    start: u32,
    endpoints: u32,
    len: u32,
}

/// What tells one vertex from another. Vertices are numbered in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct VertexKey {
    is_stub: bool,
    node: Vertex,
    lane: Lane,
    /// For a stub, the node and lane that it leads to.
    towards: Option<(Vertex, Lane)>,
}

impl ForwardingMap {
    /// The mapping of `topology`, unless it is the identity. `is_host` has an entry for each node.
    pub(crate) fn new(topology: &Topology, is_host: &[bool]) -> Result<Option<Self>, GraphError> {
        if !is_host.contains(&true) && !topology.links.has_lanes() {
            return Ok(None);
        }
        let strands = Vec::from_iter(strands(topology, is_host));
        let keys = keys(&strands, is_host);
        let vertex_count = u32::try_from(keys.len()).map_err(|_| GraphError::TooLarge)?;
        let vertex = |key| Vertex(keys.partition_point(|&other| other < key) as u32);
        let edges = strands.into_iter().filter(|(_, [a, b])| a != b);
        let edges: Multimap<Link, Edge> = edges
            .map(|(link, [a, b])| (link, (vertex(a.min(b)), vertex(a.max(b)))))
            .collect();

        let mut all = Vec::from_iter(edges.iter().map(|(_, edge)| edge));
        let graph = Arc::new(Graph::new(vertex_count, &all)?);
        let first_stub = keys.partition_point(|key| !key.is_stub) as u32;
        all.retain(|edge| edge.1.0 < first_stub);
        let vertex_ranges = vertex_ranges(&keys, is_host.len());
        let uplinks = Vec::from_iter(vertex_ranges.iter().map(|range| {
            let vertices = (range.start..range.start + range.len).map(Vertex);
            Uplinks::new(
                &graph,
                Vertex(first_stub),
                vertices,
                range.endpoints as usize,
            )
            .pack()
        }));
        Ok(Some(Self {
            indexed: match first_stub == vertex_count {
                true => graph.clone(),
                false => Arc::new(Graph::new(first_stub, &all)?),
            },
            graph,
            host_count: is_host.iter().filter(|&&is_host| is_host).count(),
            vertex_ranges,
            uplinks,
            owners: keys.iter().map(|key| key.node).collect(),
            links: edges.iter().map(|(link, edge)| (edge, link)).collect(),
            edges,
        }))
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let tables = size_of_val(&*self.vertex_ranges)
            + size_of_val(&*self.uplinks)
            + size_of_val(&*self.owners);
        self.graph.heap_bytes() + tables + 2 * self.edges.heap_bytes()
    }
}

/// Each lane of each link, with the vertices at its two ends.
fn strands(topology: &Topology, is_host: &[bool]) -> impl Iterator<Item = (Link, [VertexKey; 2])> {
    let keys = move |link: Link, lanes: [Lane; 2]| {
        // A host passes nothing on, so it is of no concern which of its lanes a link is on.
        let ends = [(link.ends.0, lanes[0]), (link.ends.1, lanes[1])];
        let [a, b] = ends.map(|(node, lane)| match is_host[node.index()] {
            true => (node, lane.map(|_| 0)),
            false => (node, lane),
        });
        [(a, b), (b, a)].map(|((node, lane), far_end)| VertexKey {
            is_stub: is_host[node.index()],
            node,
            lane,
            towards: is_host[node.index()].then_some(far_end),
        })
    };
    let of_link = move |link| (topology.links.lanes_of(link)).map(move |l| (link, keys(link, l)));
    topology.all_links().flat_map(of_link)
}

/// All vertices in order. A node without links gets one too.
fn keys(strands: &[(Link, [VertexKey; 2])], is_host: &[bool]) -> Vec<VertexKey> {
    let mut keys = Vec::from_iter(strands.iter().flat_map(|&(_, ends)| ends));
    let mut is_linked = vec![false; is_host.len()];
    for key in &keys {
        is_linked[key.node.index()] = true;
    }
    let unlinked = (0..is_host.len()).filter(|&node| !is_linked[node]);
    keys.extend(unlinked.map(|node| VertexKey {
        is_stub: is_host[node],
        node: Vertex(node as u32),
        lane: None,
        towards: None,
    }));
    keys.sort_unstable();
    keys.dedup();
    keys
}

fn vertex_ranges(keys: &[VertexKey], node_count: usize) -> Vec<VertexRange> {
    let (mut vertex_ranges, mut start) = (vec![VertexRange::default(); node_count], 0);
    for of_node in keys.chunk_by(|x, y| x.node == y.node) {
        let len = of_node.len() as u32;
        let endpoints = match of_node.partition_point(|key| key.lane.is_none()) {
            0 => len,
            own => own as u32,
        };
        vertex_ranges[of_node[0].node.index()] = VertexRange {
            start,
            endpoints,
            len,
        };
        start += len;
    }
    vertex_ranges
}

/// The forwarding graph of a topology. Here a `node` is the topology's, and a `vertex` this graph's.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Forwarding<'a> {
    topology: &'a Topology,
    mapping: Option<&'a ForwardingMap>,
}

impl Topology {
    #[inline]
    #[doc(hidden)]
    pub fn forwarding(&self) -> Forwarding<'_> {
        Forwarding {
            topology: self,
            mapping: self.mapping.as_deref(),
        }
    }
}

impl<'a> Forwarding<'a> {
    /// Whether each node is the vertex of the same number, and each adjacency an edge.
    #[inline]
    pub fn is_identity(self) -> bool {
        self.mapping.is_none()
    }

    #[inline]
    pub fn graph(self) -> &'a Graph {
        self.mapping.map_or(&self.topology.graph, |m| &m.graph)
    }

    /// The part of the [`graph`](Self::graph) that needs an oracle: all but the stubs.
    #[inline]
    pub fn indexed(self) -> &'a Arc<Graph> {
        self.mapping.map_or(&self.topology.graph, |m| &m.indexed)
    }

    #[inline]
    pub fn is_stub(self, vertex: Vertex) -> bool {
        (self.mapping).is_some_and(|m| vertex.index() >= m.indexed.vertex_count())
    }

    /// The node that `vertex` is a part of.
    #[inline]
    pub fn owner(self, vertex: Vertex) -> Vertex {
        self.mapping.map_or(vertex, |m| m.owners[vertex.index()])
    }

    /// How `node` joins the [indexed](Self::indexed) graph. `node` may be [`Vertex::NONE`].
    #[inline]
    pub fn uplinks(self, node: Vertex) -> Uplinks {
        let Some(mapping) = self.mapping else {
            return Uplinks::Itself(node);
        };
        let packed = mapping.uplinks.get(node.index()).copied();
        Uplinks::unpack(packed.unwrap_or([Vertex::NONE; 2]))
    }

    /// Whether `link` joins two different nodes, and no other link joins them.
    #[inline]
    pub fn is_only_link(self, link: Link) -> bool {
        !link.is_loop() && self.topology.links.multiplicity(link.ends) == 1
    }

    /// All that fails with `node`: at least one vertex.
    #[inline]
    pub fn vertices(self, node: Vertex) -> Vertices {
        self.first(node, |range| range.len)
    }

    /// Where a path to or from `node` may end: at least one vertex.
    ///
    /// A device that has interfaces of its own is not reached by a lane that only passes through it.
    #[inline]
    pub fn endpoints(self, node: Vertex) -> Vertices {
        self.first(node, |range| range.endpoints)
    }

    #[inline]
    fn first(self, node: Vertex, count: impl Fn(VertexRange) -> u32) -> Vertices {
        let numbers = match self.mapping.map(|m| m.vertex_ranges[node.index()]) {
            Some(range) => range.start..range.start + count(range),
            None => node.0..node.0 + 1,
        };
        numbers.map(Vertex)
    }

    /// The endpoints of all of `nodes`, sorted.
    pub fn endpoints_of(self, nodes: &[Vertex]) -> Vec<Vertex> {
        let mut all = Vec::from_iter(nodes.iter().flat_map(|&node| self.endpoints(node)));
        all.sort_unstable();
        all
    }

    /// The edges that `link` is one of the [`links`](Self::links) of.
    #[inline]
    pub fn edges(self, link: Link) -> impl ExactSizeIterator<Item = Edge> + use<'a> {
        match self.mapping {
            Some(mapping) => Either::Left(mapping.edges.get(link)),
            None => Either::Right([link.ends].into_iter()),
        }
    }

    /// The parallel links that make the edge between two adjacent vertices, in rising order.
    #[inline]
    pub fn links(self, a: Vertex, b: Vertex) -> impl ExactSizeIterator<Item = Link> + use<'a> {
        match self.mapping {
            Some(mapping) => Either::Left(mapping.links.get((a.min(b), a.max(b)))),
            None => Either::Right(self.topology.bundle(a, b)),
        }
    }

    /// The edges that have no link left once `failed` are gone, sorted.
    pub fn lost_edges(self, mut failed: Vec<Link>) -> Vec<Edge> {
        failed.sort_unstable();
        failed.dedup();
        let is_whole = |&(a, b): &Edge, failed: usize| self.links(a, b).len() == failed;
        if self.is_identity() {
            let bundles = failed.chunk_by(|x, y| x.ends == y.ends);
            let lost = bundles.filter(|bundle| is_whole(&bundle[0].ends, bundle.len()));
            return lost.map(|bundle| bundle[0].ends).collect();
        }
        let mut hit = Vec::from_iter(failed.into_iter().flat_map(|link| self.edges(link)));
        hit.sort_unstable();
        let lost = (hit.chunk_by(|x, y| x == y)).filter(|hits| is_whole(&hits[0], hits.len()));
        lost.map(|hits| hits[0]).collect()
    }

    /// The vertices and the [lost edges](Self::lost_edges) that go with `failed`.
    pub fn failed_vertices_and_edges(self, failed: Elements) -> (Vec<Vertex>, Vec<Edge>) {
        let vertices = match self.is_identity() {
            true => failed.nodes,
            false => Vec::from_iter(failed.nodes.iter().flat_map(|&node| self.vertices(node))),
        };
        (vertices, self.lost_edges(failed.links))
    }
}

/// Consecutive vertices.
#[doc(hidden)]
pub type Vertices = std::iter::Map<Range<u32>, fn(u32) -> Vertex>;
