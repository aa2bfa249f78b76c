//! Finds the kernel of a graph: peels off its trees, and replaces each chain by one edge.
//!
//! Each vertex keeps the XOR of its remaining neighbours. That names the only neighbour of a leaf, and
//! the next vertex of a chain, without a look at the lists. The time is O(n + m), apart from sorting
//! the chains at each vertex.

use std::sync::Arc;

use crate::graph::{Graph, Vertex, large_vec};

/// What is left of a vertex's edges while trees are peeled off.
#[derive(Clone, Copy)]
struct Remaining {
    /// It is [`PEELED`] once the vertex has gone.
    degree: u32,
    neighbours: u32,
}

const PEELED: u32 = u32::MAX;

/// The values of [`Contractor::numbers`] that are not kernel numbers.
const IN_TREE: u32 = u32::MAX;
const NOT_WALKED: u32 = u32::MAX - 1;
/// Marks a vertex of a chain. The other bits give the kernel vertex from which the chain was walked.
const WALKED: u32 = 1 << 30;

/// A chain, as seen from the kernel vertex that owns it.
#[derive(Clone, Copy)]
pub(super) struct FoundChain {
    pub(super) near: Vertex,
    pub(super) far: Vertex,
    /// The vertex of the chain that is next to `near`, under its number in the whole graph.
    pub(super) first: Vertex,
    /// Whether the graph has an edge between the two ends too.
    pub(super) is_beside_edge: bool,
}

/// A graph divided into its kernel, its chains and its trees.
pub(crate) struct Contraction {
    pub(crate) kernel: Arc<Graph>,
    /// For each kernel vertex, its number in the whole graph.
    pub(super) vertices: Vec<Vertex>,
    /// Sorted by `near`, and then by `far`.
    pub(super) chains: Vec<FoundChain>,
    /// The vertices of the trees, children before their parents.
    pub(super) peeled: Vec<Vertex>,
    remaining: Vec<Remaining>,
}

impl Contraction {
    /// Leaves every vertex in the kernel.
    pub(crate) fn none(graph: &Arc<Graph>) -> Self {
        Self {
            kernel: graph.clone(),
            vertices: graph.vertices().collect(),
            chains: Vec::new(),
            peeled: Vec::new(),
            remaining: Vec::new(),
        }
    }

    /// Contracts `graph`, unless that removes too few vertices to pay for a second copy of the edges.
    pub(crate) fn if_worthwhile(graph: &Arc<Graph>) -> Self {
        let removable = graph.vertices().filter(|&v| graph.degree(v) <= 2).count();
        let is_worthwhile = removable >= (graph.vertex_count() / 32).max(64);
        match is_worthwhile {
            true => Self::new(graph),
            false => Self::none(graph),
        }
    }

    pub(crate) fn new(graph: &Arc<Graph>) -> Self {
        let (remaining, peeled) = peel(graph);
        let mut contractor = Contractor::new(graph, &remaining);
        let kernel = Arc::new(contractor.kernel());
        Self {
            kernel,
            vertices: contractor.vertices,
            chains: contractor.chains,
            peeled,
            remaining,
        }
    }

    /// The neighbour on which a peeled vertex hangs.
    pub(super) fn parent(&self, peeled: Vertex) -> Vertex {
        Vertex(self.remaining[peeled.index()].neighbours)
    }

    /// The vertices of `chain`, from its near end.
    pub(super) fn members(&self, chain: FoundChain) -> impl Iterator<Item = Vertex> {
        let [near, far] = [chain.near, chain.far].map(|end| self.vertices[end.index()]);
        walk(&self.remaining, near, chain.first).take_while(move |&v| v != far)
    }
}

/// The vertices from `first` on, away from its neighbour `previous`. The walk is only meaningful up to
/// the first vertex that is not in a chain.
fn walk(
    remaining: &[Remaining],
    mut previous: Vertex,
    first: Vertex,
) -> impl Iterator<Item = Vertex> {
    std::iter::successors(Some(first), move |&v| {
        let next = remaining[v.index()].neighbours ^ std::mem::replace(&mut previous, v).0;
        Some(Vertex(next))
    })
}

/// Removes leaves until none is left. One vertex stays of an island that is a tree.
fn peel(graph: &Graph) -> (Vec<Remaining>, Vec<Vertex>) {
    let mut remaining = large_vec(graph.vertex_count());
    remaining.extend(graph.vertices().map(|v| Remaining {
        degree: graph.degree(v) as u32,
        neighbours: graph.neighbours(v).iter().fold(0, |all, w| all ^ w.0),
    }));
    let mut peeled = large_vec(graph.vertex_count());
    peeled.extend(graph.vertices().filter(|&v| graph.degree(v) == 1));
    let (mut next, mut kept) = (0, 0);
    while let Some(&leaf) = peeled.get(next) {
        next += 1;
        let Remaining { degree, neighbours } = remaining[leaf.index()];
        if degree == 0 {
            continue;
        }
        remaining[leaf.index()].degree = PEELED;
        peeled[kept] = leaf;
        kept += 1;
        let parent = &mut remaining[neighbours as usize];
        parent.degree -= 1;
        parent.neighbours ^= leaf.0;
        if parent.degree == 1 {
            peeled.push(Vertex(neighbours));
        }
    }
    peeled.truncate(kept);
    (remaining, peeled)
}

/// Makes the kernel's lists of neighbours, and finds the chains on the way.
struct Contractor<'a> {
    graph: &'a Graph,
    remaining: &'a [Remaining],
    /// For each vertex, its number in the kernel, or one of the marks above.
    numbers: Vec<u32>,
    vertices: Vec<Vertex>,
    /// For each kernel vertex, its degree without the trees.
    degrees: Vec<u32>,
    chains: Vec<FoundChain>,
    starts: Vec<u32>,
    neighbours: Vec<Vertex>,
    /// The far end and the first vertex of each chain at the present kernel vertex.
    chains_here: Vec<(Vertex, Vertex)>,
}

impl<'a> Contractor<'a> {
    fn new(graph: &'a Graph, remaining: &'a [Remaining]) -> Self {
        let (mut vertices, mut degrees) = (Vec::new(), Vec::new());
        let mut numbers = large_vec(remaining.len());
        numbers.extend(
            graph
                .vertices()
                .zip(remaining)
                .map(|(v, left)| match left.degree {
                    PEELED => IN_TREE,
                    2 => NOT_WALKED,
                    degree => {
                        vertices.push(v);
                        degrees.push(degree);
                        vertices.len() as u32 - 1
                    }
                }),
        );
        let slots = degrees.iter().map(|&degree| degree as usize).sum::<usize>();
        let mut starts = large_vec(vertices.len() + 1);
        starts.push(0);
        Self {
            graph,
            remaining,
            numbers,
            vertices,
            degrees,
            chains: Vec::new(),
            starts,
            neighbours: large_vec(slots),
            chains_here: Vec::new(),
        }
    }

    fn kernel(&mut self) -> Graph {
        (0..self.vertices.len() as u32).for_each(|near| self.add_list(Vertex(near)));
        // What no walk has reached is a ring by itself. One of its vertices joins the kernel.
        for v in self.graph.vertices() {
            if self.numbers[v.index()] == NOT_WALKED {
                let near = Vertex(self.vertices.len() as u32);
                self.numbers[v.index()] = near.0;
                self.vertices.push(v);
                self.degrees.push(2);
                self.add_list(near);
            }
        }
        self.neighbours.shrink_to_fit();
        Graph::from_sorted_lists(
            std::mem::take(&mut self.starts),
            std::mem::take(&mut self.neighbours),
        )
    }

    fn add_list(&mut self, near: Vertex) {
        let (v, start) = (self.vertices[near.index()], self.neighbours.len());
        for &w in self.graph.neighbours(v) {
            match self.numbers[w.index()] {
                number @ ..WALKED => self.neighbours.push(Vertex(number)),
                IN_TREE => {}
                NOT_WALKED => {
                    let far = self.walk_chain(near, w);
                    self.chains_here.push((far, w));
                }
                // A loop was listed when it was walked from its other end.
                walked if walked == WALKED | near.0 => {}
                walked => self.chains_here.push((Vertex(walked & !WALKED), w)),
            }
        }
        if !self.chains_here.is_empty() {
            self.add_chains(near, start);
        }
        self.starts.push(self.neighbours.len() as u32);
    }

    /// Marks the chain that leaves `near` through `first`, and returns its other end.
    fn walk_chain(&mut self, near: Vertex, first: Vertex) -> Vertex {
        let mut far = near;
        for v in walk(self.remaining, self.vertices[near.index()], first) {
            if self.numbers[v.index()] != NOT_WALKED {
                far = Vertex(self.numbers[v.index()]);
                break;
            }
            self.numbers[v.index()] = WALKED | near.0;
        }
        far
    }

    /// Adds the far ends of the chains at `near` to its list, which begins at `start`.
    ///
    /// The end of lower degree owns a chain, so that the failure of a hub puts few vertices in doubt.
    fn add_chains(&mut self, near: Vertex, start: usize) {
        let edges = start..self.neighbours.len();
        let order = |end: Vertex| (self.degrees[end.index()], end);
        self.chains_here.sort_unstable_by_key(|&(far, _)| far);
        for parallel in self.chains_here.chunk_by(|a, b| a.0 == b.0) {
            let far = parallel[0].0;
            let is_beside_edge = self.neighbours[edges.clone()].binary_search(&far).is_ok();
            if far != near && !is_beside_edge {
                self.neighbours.push(far);
            }
            if order(near) <= order(far) {
                self.chains
                    .extend(parallel.iter().map(|&(_, first)| FoundChain {
                        near,
                        far,
                        first,
                        is_beside_edge,
                    }));
            }
        }
        self.chains_here.clear();
        // The list is two sorted runs, which the stable sort merges in linear time.
        self.neighbours[start..].sort();
    }
}
