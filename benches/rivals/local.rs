//! A lock-step search from the neighbours of the failures.
//!
//! Every neighbour starts a search, searches take turns, and two that meet become one. When only one
//! is left running it need not finish. It comes in two forms, since each wins somewhere: for all
//! failures together, or for one after another, where searches that are far apart need not meet.

use reachd::{Graph, Vertex};

use crate::common::adjacency::Adjacency;
use crate::common::full_search::FullSearch;
use crate::common::on_huge_pages;
use crate::common::workload::Batch;
use crate::contender::Rival;

const NONE: u32 = u32::MAX;
const FAILED: u32 = u32::MAX;
/// The most edges that a search looks at in one turn, so that a hub holds up no other search.
const TURN: u32 = 32;

#[derive(Clone, Copy)]
struct Node {
    /// The last search that reached it, or [`FAILED`]. Numbers only rise, so nothing is cleared.
    search: u32,
    /// The next vertex in that search's queue.
    next: u32,
}

#[derive(Clone, Copy)]
struct Search {
    parent: u32,
    island: u32,
    /// Its queue, and the next slot to look at of the first vertex.
    first: u32,
    last: u32,
    slot: u32,
}

pub struct LocalSearch {
    is_one_by_one: bool,
    graph: Adjacency,
    islands: Vec<u32>,
    nodes: Vec<Node>,
    /// The number of `searches[0]`.
    base: u32,
    searches: Vec<Search>,
    running: Vec<u32>,
    /// For each island, how many searches are running in it.
    running_in: Vec<u32>,
    reached: Vec<u32>,
    /// For each vertex its island, or the search that found it cut off, or [`FAILED`].
    labels: Vec<u32>,
    /// The vertices whose labels the batch has changed, each with its earlier label.
    relabelled: Vec<(u32, u32)>,
}

impl LocalSearch {
    pub fn new(graph: &Graph, search: &mut FullSearch, is_one_by_one: bool) -> Self {
        search.run(&Batch::default());
        let n = graph.vertex_count();
        let unreached = Node {
            search: 0,
            next: NONE,
        };
        Self {
            is_one_by_one,
            graph: Adjacency::new(graph),
            islands: on_huge_pages(search.labels()),
            nodes: on_huge_pages(&vec![unreached; n]),
            // Searches and islands both serve as labels, so their numbers must differ.
            base: n as u32 + 1,
            searches: Vec::new(),
            running: Vec::new(),
            running_in: on_huge_pages(&vec![0; n + 1]),
            reached: Vec::new(),
            labels: on_huge_pages(search.labels()),
            relabelled: Vec::new(),
        }
    }

    fn fail(&mut self, vertices: &[Vertex], edges: &[(Vertex, Vertex)], first_edge: usize) {
        for &Vertex(v) in vertices {
            self.nodes[v as usize].search = FAILED;
            self.relabel(v, FAILED);
        }
        if let [Vertex(v)] = *vertices
            && self.graph.row(v).len() < 2
        {
            return;
        }
        for &Vertex(v) in vertices {
            let island = self.islands[v as usize];
            for slot in self.graph.starts[v as usize]..self.graph.starts[v as usize + 1] {
                self.start_at(self.graph.heads[slot as usize], island);
            }
        }
        for (&(Vertex(u), Vertex(v)), edge) in edges.iter().zip(first_edge..) {
            self.graph.cut(edge);
            [u, v]
                .into_iter()
                .for_each(|end| self.start_at(end, self.islands[u as usize]));
        }

        let mut running = std::mem::take(&mut self.running);
        let mut has_cut_off = false;
        while !running.is_empty() {
            running.retain(|&s| self.take_turn(s, &mut has_cut_off));
        }
        self.running = running;
        for index in 0..if has_cut_off { self.reached.len() } else { 0 } {
            let v = self.reached[index];
            let s = self.find(self.nodes[v as usize].search - self.base);
            if self.searches[s as usize].first == NONE {
                self.relabel(v, self.base + s);
            }
        }
        self.base += self.searches.len() as u32;
        self.searches.clear();
        self.reached.clear();
    }

    fn relabel(&mut self, v: u32, label: u32) {
        let earlier = std::mem::replace(&mut self.labels[v as usize], label);
        self.relabelled.push((v, earlier));
    }

    fn start_at(&mut self, v: u32, island: u32) {
        if self.nodes[v as usize].search < self.base {
            let s = self.searches.len() as u32;
            self.nodes[v as usize] = Node {
                search: self.base + s,
                next: NONE,
            };
            self.searches.push(Search {
                parent: s,
                island,
                first: v,
                last: v,
                slot: 0,
            });
            self.reached.push(v);
            self.running.push(s);
            self.running_in[island as usize] += 1;
        }
    }

    /// Tells whether the search goes on.
    fn take_turn(&mut self, s: u32, has_cut_off: &mut bool) -> bool {
        let Search {
            parent,
            island,
            first: v,
            mut last,
            slot,
        } = self.searches[s as usize];
        if parent != s {
            return false;
        }
        let (start, end) = (
            self.graph.starts[v as usize],
            self.graph.starts[v as usize + 1],
        );
        let (from, to) = (start + slot, end.min(start + slot + TURN));
        for at in from..to {
            if self.running_in[island as usize] == 1 {
                break;
            }
            let w = self.graph.heads[at as usize];
            let seen = self.nodes[w as usize].search;
            if seen < self.base {
                self.nodes[w as usize] = Node {
                    search: self.base + s,
                    next: NONE,
                };
                self.nodes[last as usize].next = w;
                last = w;
                self.reached.push(w);
            } else if seen != FAILED && self.find(seen - self.base) != s {
                let other = self.find(seen - self.base) as usize;
                self.searches[other].parent = s;
                self.nodes[last as usize].next = self.searches[other].first;
                last = self.searches[other].last;
                self.running_in[island as usize] -= 1;
            }
        }
        let is_last = self.running_in[island as usize] == 1;
        let (first, slot) = if to < end || is_last {
            (v, to - start)
        } else {
            (self.nodes[v as usize].next, 0)
        };
        self.searches[s as usize] = Search {
            parent,
            island,
            first,
            last,
            slot,
        };
        *has_cut_off |= first == NONE;
        let goes_on = !is_last && first != NONE;
        self.running_in[island as usize] -= u32::from(!goes_on);
        goes_on
    }

    fn find(&mut self, mut s: u32) -> u32 {
        while self.searches[s as usize].parent != s {
            let grandparent = self.searches[self.searches[s as usize].parent as usize].parent;
            self.searches[s as usize].parent = grandparent;
            s = grandparent;
        }
        s
    }
}

impl Rival for LocalSearch {
    fn apply(&mut self, batch: &Batch) {
        self.graph.begin(&batch.edges);
        if !self.is_one_by_one {
            return self.fail(&batch.vertices, &batch.edges, 0);
        }
        batch.vertices.iter().for_each(|&v| self.fail(&[v], &[], 0));
        (0..batch.edges.len()).for_each(|edge| self.fail(&[], &batch.edges[edge..=edge], edge));
    }

    fn undo(&mut self, _: &Batch) {
        for (v, label) in self.relabelled.drain(..).rev() {
            (self.nodes[v as usize].search, self.labels[v as usize]) = (0, label);
        }
    }

    #[inline]
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        let label = self.labels[a.0 as usize];
        (label != FAILED) & (label == self.labels[b.0 as usize])
    }
}
