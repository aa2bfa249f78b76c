//! What one pass over the intact graph tells about each single failure.

use std::cmp::Reverse;

use super::pass::{Pass, Place, TOP};
use crate::graph::Vertex;

/// A piece that a node's failure leaves is known by its *block*: the biconnected component of the
/// links that lead from the node into it.
pub(super) struct Intact<'a> {
    pub(super) pass: Pass<'a>,
    /// By place: the number of its connected part.
    islands: Vec<u32>,
    pub(super) island_count: usize,
    /// By place: the block of the link to its parent, named by the block's first child.
    blocks: Vec<Place>,
    /// By place: the block that leads to the piece that is not cut off when the node fails.
    kept_blocks: Vec<Place>,
}

impl<'a> Intact<'a> {
    /// `pass` has been run with nothing failed.
    pub(super) fn new(pass: Pass<'a>, has_vantages: bool) -> Self {
        let len = pass.visited().end as usize;
        let (mut islands, mut blocks) = (vec![0; len], vec![TOP; len]);
        let mut island_count = 0;
        for root in pass.children(TOP) {
            for place in pass.subtree(root) {
                islands[place as usize] = island_count as u32;
                blocks[place as usize] = match pass.hangs_on_parent(place) {
                    true => place,
                    false => blocks[pass.visit(place).parent as usize],
                };
            }
            island_count += 1;
        }
        let mut kept_blocks = blocks.clone();
        if !has_vantages {
            keep_largest_pieces(&pass, &mut kept_blocks);
        }
        Self {
            pass,
            islands,
            island_count,
            blocks,
            kept_blocks,
        }
    }

    pub(super) fn island(&self, node: Vertex) -> usize {
        self.islands[self.place(node)] as usize
    }

    /// Whether `neighbour` is not cut off when `node` alone fails.
    pub(super) fn spares(&self, node: Vertex, neighbour: Vertex) -> bool {
        let (place, other) = (self.place(node), self.place(neighbour));
        self.blocks[place.max(other)] == self.kept_blocks[place]
    }

    /// Whether one link alone cuts off one of the adjacent nodes `a` and `b`.
    pub(super) fn is_bridge(&self, a: Vertex, b: Vertex) -> bool {
        let (a, b) = (self.place(a) as Place, self.place(b) as Place);
        self.pass.visit(a.max(b)).parent == a.min(b) && self.pass.hangs_on_link(a.max(b))
    }

    fn place(&self, node: Vertex) -> usize {
        self.pass.place(node).unwrap_or(TOP) as usize
    }
}

/// Points each node at the child, if any, whose subtree is the largest piece that its failure leaves.
fn keep_largest_pieces(pass: &Pass<'_>, kept_blocks: &mut [Place]) {
    // Of equal pieces, the one with the first node counts as the larger.
    let mut firsts = vec![Vertex::NONE; kept_blocks.len()];
    for root in pass.children(TOP) {
        for place in pass.subtree(root).rev() {
            let first_below = pass.children(place).map(|child| firsts[child as usize]);
            firsts[place as usize] = first_below.fold(pass.visit(place).node, Vertex::min);

            let pieces = || pass.children(place).filter(|&c| pass.hangs_on_parent(c));
            let rest = pass.size(root) - 1 - pieces().map(|c| pass.size(c)).sum::<u32>();
            let largest = pieces().max_by_key(|&c| (pass.size(c), Reverse(firsts[c as usize])));
            // The rest holds the root, which is the first node of all.
            if let Some(child) = largest.filter(|&child| pass.size(child) > rest) {
                kept_blocks[place as usize] = child;
            }
        }
    }
}
