//! One depth-first pass with low points, after Hopcroft and Tarjan, over what some failures leave.
//!
//! It shows for each further node or link the pieces into which its failure would break its part.
//! Vantages count as linked to one root above all others, so nothing that holds a vantage breaks
//! off. O(n + m) time, no recursion, and at most 32 bytes a node and 2 an adjacency.

use std::ops::Range;

use crate::graph::{Graph, Vertex};
use crate::topology::{Elements, Topology};

/// A node's number in the order of the visits. A subtree has consecutive places.
pub(super) type Place = u32;

/// The root above all others, which is no node.
pub(super) const TOP: Place = 0;
const UNSEEN: Place = Place::MAX - 1;
/// Above all others, so that it lowers no low point.
const FAILED: Place = Place::MAX;

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) node: Vertex,
    pub(super) parent: Place,
    /// The first place that its subtree has a link to, leaving out the one link it was entered by.
    low: Place,
    /// The place after its subtree.
    end: Place,
}

#[derive(Clone)]
pub(super) struct Pass<'a> {
    topology: &'a Topology,
    /// Sorted. If there are none, all nodes are visited.
    vantages: &'a [Vertex],
    /// For each slot of the graph, whether 0, 1 or more links are left.
    strands: Vec<u8>,
    places: Vec<Place>,
    visits: Vec<Visit>,
    /// The places on the way down, each with the number of neighbours that it has looked at.
    stack: Vec<(Place, u32)>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(topology: &'a Topology, vantages: &'a [Vertex]) -> Self {
        let graph = topology.graph();
        let mut pass = Self {
            topology,
            vantages,
            strands: vec![1; 2 * graph.edge_count()],
            places: vec![UNSEEN; graph.vertex_count()],
            visits: Vec::with_capacity(graph.vertex_count() + 1),
            stack: Vec::new(),
        };
        if topology.link_count() > graph.edge_count() {
            graph.edges().for_each(|ends| pass.set_strands(ends, 0));
        }
        pass
    }

    fn set_strands(&mut self, (a, b): (Vertex, Vertex), failed_links: usize) {
        let left = self.topology.bundle(a, b).len() - failed_links;
        let graph = self.topology.graph();
        for slot in [graph.slot(a, b), graph.slot(b, a)].into_iter().flatten() {
            self.strands[slot] = left.min(2) as u8;
        }
    }

    /// Visits what is left without `failed`, which is sorted and has no repeats.
    pub(super) fn run(&mut self, failed: &Elements) {
        let graph: &Graph = self.topology.graph();
        self.places.fill(UNSEEN);
        for node in &failed.nodes {
            self.places[node.index()] = FAILED;
        }
        let bundles = failed.links.chunk_by(|x, y| x.ends() == y.ends());
        for bundle in bundles.clone() {
            self.set_strands(bundle[0].ends(), bundle.len());
        }
        self.visits.clear();
        self.visits.push(Visit {
            node: Vertex::NONE,
            parent: TOP,
            low: TOP,
            end: TOP,
        });
        match self.vantages {
            [] => graph.vertices().for_each(|root| self.descend(graph, root)),
            roots => roots.iter().for_each(|&root| self.descend(graph, root)),
        }
        self.visits[TOP as usize].end = self.visits.len() as Place;
        for bundle in bundles {
            self.set_strands(bundle[0].ends(), 0);
        }
    }

    fn descend(&mut self, graph: &Graph, root: Vertex) {
        if self.places[root.index()] == UNSEEN {
            self.enter(root, TOP);
        }
        'visits: while let Some((place, looked_at)) = self.stack.pop() {
            let visit = self.visits[place as usize];
            let mut low = visit.low;
            let strands = &self.strands[graph.slots(visit.node)];
            let arcs = graph.neighbours(visit.node).iter().zip(strands);
            for (index, (&next, &strands)) in arcs.enumerate().skip(looked_at as usize) {
                let seen_at = self.places[next.index()];
                if strands <= u8::from(seen_at == visit.parent) {
                    continue;
                }
                if seen_at == UNSEEN {
                    self.visits[place as usize].low = low;
                    self.stack.push((place, index as u32 + 1));
                    self.enter(next, place);
                    continue 'visits;
                }
                low = low.min(seen_at);
            }
            let end = self.visits.len() as Place;
            self.visits[place as usize] = Visit { low, end, ..visit };
            let above = &mut self.visits[visit.parent as usize].low;
            *above = low.min(*above);
        }
    }

    #[inline]
    fn enter(&mut self, node: Vertex, parent: Place) {
        let place = self.visits.len() as Place;
        let is_vantage = self.vantages.binary_search(&node).is_ok();
        self.places[node.index()] = place;
        self.visits.push(Visit {
            node,
            parent,
            low: if is_vantage { TOP } else { place },
            end: place,
        });
        self.stack.push((place, 0));
    }

    pub(super) fn visit(&self, place: Place) -> Visit {
        self.visits[place as usize]
    }

    /// The place of `node`, unless it has failed or no vantage reaches it.
    pub(super) fn place(&self, node: Vertex) -> Option<Place> {
        Some(self.places[node.index()]).filter(|&place| place < UNSEEN)
    }

    /// The places of all nodes that were visited.
    pub(super) fn visited(&self) -> Range<Place> {
        TOP + 1..self.visits.len() as Place
    }

    pub(super) fn subtree(&self, place: Place) -> Range<Place> {
        place..self.visit(place).end
    }

    pub(super) fn size(&self, place: Place) -> u32 {
        self.visit(place).end - place
    }

    /// Those of [`TOP`] are the roots of the connected parts.
    pub(super) fn children(&self, place: Place) -> impl Iterator<Item = Place> {
        let inside = move |child| (child < self.visit(place).end).then_some(child);
        std::iter::successors(inside(place + 1), move |&child| {
            inside(self.visit(child).end)
        })
    }

    /// Whether the subtree of `place` breaks off when its parent fails.
    pub(super) fn hangs_on_parent(&self, place: Place) -> bool {
        let visit = self.visit(place);
        visit.low >= visit.parent
    }

    /// Whether the subtree of `place` breaks off when the link to its parent fails.
    pub(super) fn hangs_on_link(&self, place: Place) -> bool {
        let visit = self.visit(place);
        visit.parent != TOP && visit.low > visit.parent
    }
}
