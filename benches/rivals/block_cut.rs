//! A block-cut tree, which answers for one failure without a search.
//!
//! The tree is kept as ranges of a depth-first order. A cut vertex has a range for each piece that its
//! failure cuts off, and a bridge has one range.

use std::ops::Range;

use reachd::{Graph, Vertex};

use crate::common::workload::Batch;
use crate::common::{data, on_huge_pages};
use crate::contender::Rival;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Place {
    /// Its number in the depth-first order.
    order: u32,
    island: u32,
}

/// What the failure of a vertex, or of the edge to its parent, cuts off.
#[derive(Clone, Copy)]
struct Cuts {
    /// Its own range in [`BlockCutTree::pieces`].
    first_piece: u32,
    end_of_pieces: u32,
    /// Its parent if the edge to that is a bridge, and the piece below the bridge.
    bridge: (u32, u32),
}

pub struct BlockCutTree {
    places: Vec<Place>,
    cuts: Vec<Cuts>,
    /// Ranges of the depth-first order. Those of one cut vertex lie together, in rising order.
    pieces: Vec<(u32, u32)>,
    is_one_island: bool,
    failed: Vertex,
    /// The pieces that the present failure cuts off.
    cut_off: Range<usize>,
}

impl BlockCutTree {
    pub fn new(graph: &Graph) -> Self {
        let (places, mut found) = search(graph);
        found.sort_unstable_by_key(|piece| (piece.parent, piece.orders));
        let nothing = Cuts {
            first_piece: 0,
            end_of_pieces: 0,
            bridge: (NONE, 0),
        };
        let mut cuts = vec![nothing; places.len()];
        for (number, piece) in (0..).zip(&found) {
            let of_parent = &mut cuts[piece.parent as usize];
            if of_parent.end_of_pieces == 0 {
                of_parent.first_piece = number;
            }
            of_parent.end_of_pieces = number + 1;
            if piece.hangs_on_bridge {
                cuts[piece.top as usize].bridge = (piece.parent, number);
            }
        }
        Self {
            is_one_island: places.iter().all(|place| place.island == 0),
            places: on_huge_pages(&places),
            cuts: on_huge_pages(&cuts),
            pieces: on_huge_pages(&Vec::from_iter(found.iter().map(|piece| piece.orders))),
            failed: Vertex(NONE),
            cut_off: 0..0,
        }
    }

    /// The island of `v`, and the piece that holds it if it is cut off.
    #[inline]
    fn label(&self, v: Vertex) -> (u32, Option<usize>) {
        let Place { order, island } = self.places[v.0 as usize];
        let pieces = &self.pieces[self.cut_off.clone()];
        let last = pieces.partition_point(|piece| piece.0 <= order);
        (island, last.checked_sub(1).filter(|&i| order < pieces[i].1))
    }
}

/// A subtree of the search that reaches the rest of the graph only through its parent.
struct Piece {
    parent: u32,
    top: u32,
    orders: (u32, u32),
    hangs_on_bridge: bool,
}

/// Hopcroft and Tarjan's depth-first search.
fn search(graph: &Graph) -> (Vec<Place>, Vec<Piece>) {
    let unseen = Place {
        order: NONE,
        island: NONE,
    };
    let (mut places, mut pieces) = (vec![unseen; graph.vertex_count()], Vec::new());
    let mut count = 0;
    for root in data::vertices(graph) {
        if places[root.0 as usize].order != NONE {
            continue;
        }
        // Each vertex of the path has its remaining neighbours, and the lowest order that it reaches.
        let (mut path, mut entering) = (Vec::new(), Some(root));
        loop {
            if let Some(v) = entering.take() {
                let (order, island) = (count, root.0);
                places[v.0 as usize] = Place { order, island };
                path.push((v, graph.neighbours(v).iter(), order));
                count += 1;
            }
            let parent = path.len().checked_sub(2).map(|depth| path[depth].0);
            let (v, neighbours, lowest) = path.last_mut().unwrap();
            match neighbours.next() {
                Some(&w) if places[w.0 as usize].order == NONE => entering = Some(w),
                Some(&w) if Some(w) == parent => {}
                Some(&w) => *lowest = places[w.0 as usize].order.min(*lowest),
                None => {
                    let (v, lowest) = (*v, *lowest);
                    path.pop();
                    let Some((parent, _, lowest_of_parent)) = path.last_mut() else {
                        break;
                    };
                    *lowest_of_parent = lowest.min(*lowest_of_parent);
                    let above = places[parent.0 as usize].order;
                    pieces.extend((lowest >= above).then(|| Piece {
                        parent: parent.0,
                        top: v.0,
                        orders: (places[v.0 as usize].order, count),
                        hangs_on_bridge: lowest > above,
                    }));
                }
            }
        }
    }
    (places, pieces)
}

impl Rival for BlockCutTree {
    #[inline]
    fn apply(&mut self, batch: &Batch) {
        (self.failed, self.cut_off) = match (&*batch.vertices, &*batch.edges) {
            (&[v], []) => {
                let cuts = self.cuts[v.0 as usize];
                (v, cuts.first_piece as usize..cuts.end_of_pieces as usize)
            }
            ([], &[(u, v)]) => {
                let below = |top: Vertex, above: Vertex| {
                    let (parent, piece) = self.cuts[top.0 as usize].bridge;
                    (parent == above.0).then_some(piece as usize..piece as usize + 1)
                };
                (Vertex(NONE), below(u, v).or(below(v, u)).unwrap_or(0..0))
            }
            ([], []) => (Vertex(NONE), 0..0),
            _ => panic!("a block-cut tree answers for one failure only"),
        };
    }

    #[inline]
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        let is_whole = self.is_one_island && self.cut_off.is_empty();
        a != self.failed && b != self.failed && (is_whole || self.label(a) == self.label(b))
    }

    fn undo(&mut self, _: &Batch) {}
}
