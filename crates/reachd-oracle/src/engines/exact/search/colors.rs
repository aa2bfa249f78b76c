//! Coloured range searching (§6.1): list the colours in a rectangle until one is valid.
//!
//! A k-d tree stands in for the structure that the paper cites. It turns the rectangle into O(√N)
//! ranges, and in each a colour is listed at the one point whose predecessor of that colour lies
//! before the range. So a query takes O(√N v log N) steps for v void colours, in 17 bytes an edge.
//! Each edge of the graph counts as a colour of its own, since it may fail alone.

use std::ops::Range;

use super::is_valid;
use crate::engines::exact::range::{KdTree, MinMaxTree, Point};
use crate::update::damage::Damage;

#[derive(Debug)]
pub(crate) struct ColorSearch {
    tree: KdTree<2>,
    /// For each point, the index of the previous point of the same colour plus 1, or 0 if there is
    /// none.
    predecessors: Vec<u32>,
    extremes: MinMaxTree,
}

impl ColorSearch {
    pub(super) fn new(points: Vec<Point>) -> Self {
        let tree = KdTree::new(points);
        let colours = tree.points.iter().map(|&[.., colour]| colour as usize);
        let mut latest = vec![0; colours.clone().max().unwrap_or(0) + 1];
        let link = |(colour, successor)| match colour {
            0 => 0,
            _ => std::mem::replace(&mut latest[colour], successor),
        };
        let predecessors: Vec<_> = colours.zip(1..u32::MAX).map(link).collect();
        let extremes = MinMaxTree::new(&predecessors, |&predecessor| predecessor);
        Self {
            tree,
            predecessors,
            extremes,
        }
    }

    pub(super) fn has_valid_edge(&self, sides: [Range<u32>; 2], damage: &Damage) -> bool {
        self.tree.any_in(&sides, |mut indices| {
            let repeats = indices.start as u32 + 1..u32::MAX;
            let predecessor = |index| self.predecessors[index];
            while let Some(first) = self.extremes.next_outside(
                indices.clone(),
                [repeats.clone()],
                usize::MAX,
                predecessor,
            ) {
                if is_valid(self.tree.points[first], damage) {
                    return true;
                }
                indices.start = first + 1;
            }
            false
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.tree.points)
            + size_of_val(&*self.predecessors)
            + self.extremes.heap_bytes()
    }
}
