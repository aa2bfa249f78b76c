//! Counting (§6.2): two intervals are joined if H has more edges between them than are void.
//!
//! The void bridging edges need not be listed, since their number follows from where the interval
//! lies in each affected boundary. With k intervals and a affected components, one interval is
//! compared with all others in O(k log n + a d\* log n) steps.

use std::io;
use std::ops::Range;

use super::{MultigraphEdges, rectangle};
use crate::cache::{Reader, Writer};
use crate::engines::exact::range::WaveletMatrix;
use crate::graph::{Array, large_vec};
use crate::hierarchy::Hierarchy;
use crate::position::Position;
use crate::update::damage::Damage;
use crate::update::intervals;

/// The edges of H in order of their lower ends.
#[derive(Debug)]
pub(crate) struct CountingSearch {
    reach: usize,
    /// For each position, and the end, its first edge.
    starts: Array<u32>,
    heads: WaveletMatrix,
}

/// One interval, prepared so that its edges to each other interval of its island can be counted.
pub(super) struct CountedInterval<'a> {
    counter: &'a CountingSearch,
    damage: &'a Damage,
    interval: usize,
    first_of_island: usize,
    /// For each interval of the island, how many of the edges to it are void.
    void: Vec<u32>,
}

impl CountingSearch {
    pub(super) fn new(edges: &MultigraphEdges<'_>) -> Self {
        let mut starts = Vec::with_capacity(edges.context.levels.layout.len() + 1);
        let mut heads = large_vec(edges.count);
        edges.for_each(|tail, some_heads, _| {
            if starts.len() == tail.index() {
                starts.push(heads.len() as u32);
            }
            heads.extend_from_slice(bytemuck::cast_slice(some_heads));
        });
        starts.push(heads.len() as u32);
        Self {
            reach: edges.reach,
            starts: starts.into(),
            heads: WaveletMatrix::new(heads),
        }
    }

    fn indices(&self, tails: Range<u32>) -> Range<u32> {
        self.starts[tails.start as usize]..self.starts[tails.end as usize]
    }

    pub(super) fn tally<'a>(
        &'a self,
        hierarchy: &Hierarchy,
        damage: &'a Damage,
        island: Range<usize>,
        interval: usize,
    ) -> CountedInterval<'a> {
        let (span, intervals) = (damage.span(interval), &damage.intervals()[island.clone()]);
        let mut void = vec![0; intervals.len()];
        let mut add = |head, count: usize| void[intervals::locate(intervals, head)] += count as u32;

        for &(a, b) in &damage.edges {
            if span.contains(&a) != span.contains(&b) {
                add(if span.contains(&a) { b } else { a }, 1);
            }
        }
        for &component in &damage.affected {
            let boundary = hierarchy.boundaries.of(component);
            let [first, end] =
                [span.start, span.end].map(|edge| boundary.partition_point(|&entry| entry < edge));
            if first < end {
                // If `between` entries lie between an entry and the span, the entry reaches that many
                // fewer entries inside the span.
                let before = boundary[..first].iter().rev().take(self.reach).enumerate();
                let after = boundary[end..].iter().take(self.reach).enumerate();
                for (between, &head) in before.chain(after) {
                    add(head, (self.reach - between).min(end - first));
                }
            }
        }
        CountedInterval {
            counter: self,
            damage,
            interval,
            first_of_island: island.start,
            void,
        }
    }

    /// The edges in a rectangle, at O(log² n) steps each.
    pub(super) fn edges_in(
        &self,
        [tails, heads]: [Range<u32>; 2],
    ) -> impl Iterator<Item = (Position, Position)> {
        let mut indices = self.indices(tails);
        std::iter::from_fn(move || {
            let index = self.heads.first(indices.clone(), heads.clone())?;
            indices.start = index + 1;
            let tail = self.starts.partition_point(|&start| start <= index) - 1;
            Some((Position(tail as u32), Position(self.heads.get(index))))
        })
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.number(self.starts[self.starts.len() - 1] as usize)?;
        out.array(&self.starts)?;
        self.heads.write(out)
    }

    pub(super) fn read(from: &mut Reader, positions: usize, reach: usize) -> Option<Self> {
        let edges = from.number()?;
        Some(Self {
            reach,
            starts: from.starts(positions, edges)?,
            heads: WaveletMatrix::read(from, edges.try_into().ok()?)?,
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts) + self.heads.heap_bytes()
    }
}

impl CountedInterval<'_> {
    /// Whether it has a valid edge to any of `others`, which lie all before it or all after it.
    pub(super) fn has_valid_edge(&self, others: Range<usize>) -> bool {
        let [first, last] = [others.start, others.end - 1]
            .map(|other| rectangle(self.damage, self.interval, other));
        let [tails, heads] = [0, 1].map(|side| first[side].start..last[side].end);
        let all = self.counter.heads.count(self.counter.indices(tails), heads);
        let void = &self.void[others.start - self.first_of_island..][..others.len()];
        u64::from(all) > void.iter().copied().map(u64::from).sum()
    }
}
