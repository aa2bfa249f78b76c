//! Answering most pairs of a large batch from a table of 2 KiB.
//!
//! The vertices are sorted once into buckets that most failures leave in one piece. Components that
//! are large are *hosts*, and a bucket holds a stretch of one host's terminals. With a terminal go
//! its *guests*: small components, each of which hangs on that one entry of its boundary. While the
//! stretch lies in one interval and no guest is affected, the whole bucket has one label.

use bytemuck::{Pod, Zeroable};

use super::Verdict;
use super::euler::Position;
use super::hierarchy::{Component, Hierarchy, Levels};
use super::intervals;
use super::partition::{Label, SubtreePartition};
use crate::graph::{Graph, Vertex, large_vec};

const BUCKETS: usize = 2048;
/// Each host may leave one bucket nearly empty.
const MAX_HOSTS: usize = 250;
/// The bucket of small islands, and the code of a bucket with more than one label.
const MIXED: u8 = 0;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Stretch {
    host: Component,
    first: Position,
    last: Position,
}

/// It takes 2 bytes a vertex and 2 a component.
#[derive(Debug)]
pub(super) struct Buckets {
    of_vertex: Vec<u16>,
    /// [`MIXED`] for a host.
    of_component: Vec<u16>,
    /// For each bucket but the first.
    stretches: Vec<Stretch>,
}

/// For each bucket of one outage, a number for its island in the high four bits and one for its
/// part of that island in the low four. Otherwise it is [`MIXED`].
#[derive(Debug)]
pub(super) struct Codes([u8; BUCKETS]);

impl Buckets {
    pub(super) fn new(graph: &Graph, levels: &Levels) -> Self {
        let Levels {
            layout,
            nesting,
            boundaries,
            ..
        } = levels;
        let (n, parents) = (graph.vertex_count(), &nesting.parents);
        let mut sizes = vec![0; parents.len()];
        nesting
            .of_vertex
            .iter()
            .for_each(|component| sizes[component.index()] += 1);
        for (child, parent) in parents
            .iter()
            .enumerate()
            .filter(|&(_, &parent)| parent != Component::NONE)
        {
            sizes[parent.index()] += sizes[child];
        }
        let is_host = |c: Component| {
            sizes
                .get(c.index())
                .is_some_and(|&size: &u32| size as usize * MAX_HOSTS > n * levels.count)
        };

        // The entry of least degree is the least likely to fail, and takes the fewest guests along.
        let degree = |&&entry: &&Position| graph.degree(layout.places[entry.index()].vertex);
        let guests = boundaries
            .iter()
            .filter(|&(c, _)| !is_host(c) && is_host(parents[c.index()]));
        let anchored = guests
            .filter_map(|(guest, boundary)| Some((*boundary.iter().min_by_key(degree)?, guest)));
        let mut guests: Vec<_> = anchored.collect();
        guests.sort_unstable_by_key(|&(anchor, _)| anchor);

        let capacity = n.div_ceil(BUCKETS - MAX_HOSTS - 1) as u32;
        let mut buckets = Self {
            of_vertex: large_vec(n),
            of_component: vec![MIXED.into(); parents.len()],
            stretches: Vec::new(),
        };
        buckets.of_vertex.resize(n, MIXED.into());
        // For each host, the bucket that is being filled and the room in it.
        let mut filling = vec![(0, 0); parents.len()];
        let mut guests = guests.into_iter().peekable();
        for (position, v) in layout.principals() {
            let host = nesting.of_vertex[v.index()];
            if !is_host(host) {
                continue;
            }
            let mut place = |size: u32| {
                let (bucket, room) = &mut filling[host.index()];
                if *room == 0 {
                    buckets.stretches.push(Stretch {
                        host,
                        first: position,
                        last: position,
                    });
                    (*bucket, *room) = (buckets.stretches.len() as u16, capacity);
                }
                buckets.stretches[usize::from(*bucket) - 1].last = position;
                *room = room.saturating_sub(size);
                *bucket
            };
            buckets.of_vertex[v.index()] = place(1);
            while let Some((_, guest)) = guests.next_if(|&(anchor, _)| anchor == position) {
                buckets.of_component[guest.index()] = place(sizes[guest.index()]);
            }
        }

        for (child, &parent) in parents.iter().enumerate().rev() {
            if parent != Component::NONE && !is_host(parent) {
                buckets.of_component[child] = buckets.of_component[parent.index()];
            }
        }
        for (bucket, component) in buckets.of_vertex.iter_mut().zip(&nesting.of_vertex) {
            *bucket |= buckets.of_component[component.index()];
        }
        buckets
    }

    pub(super) fn codes(&self, hierarchy: &Hierarchy, partition: &SubtreePartition) -> Box<Codes> {
        let mut codes = Box::new(Codes([MIXED; BUCKETS]));
        let mut named: Vec<(Component, Vec<Label>)> = Vec::new();
        // The latest code holds for this host up to this position.
        let (mut code, mut holds_for, mut holds_from, mut holds_to) =
            (MIXED, Component::NONE, Position(0), Position(0));
        for (slot, &Stretch { host, first, last }) in codes.0[1..].iter_mut().zip(&self.stretches) {
            if host != holds_for || first < holds_from || first >= holds_to {
                (holds_for, holds_from, holds_to) = (host, first, Position::NONE);
                if partition.is_affected(host) {
                    let intervals = partition.intervals();
                    let next = intervals.get(intervals::locate(intervals, first) + 1);
                    holds_to = next.map_or(Position::NONE, |next| next.start);
                }
                let label = partition.label(hierarchy, host, first);
                code = name(&mut named, hierarchy.node(host).root, label).unwrap_or(MIXED);
            }
            *slot = if last < holds_to { code } else { MIXED };
        }
        for component in partition.affected() {
            codes.0[usize::from(self.of_component[component.index()]) % BUCKETS] = MIXED;
        }
        codes
    }

    /// Appends a verdict for each of up to 256 pairs, and returns the places of those that are only
    /// guesses, with their number.
    #[inline]
    pub(super) fn guess(
        &self,
        codes: &Codes,
        pairs: &[(Vertex, Vertex)],
        verdicts: &mut Vec<Verdict>,
    ) -> ([u8; 256], usize) {
        let of_vertex = &self.of_vertex[..];
        let code = |v: Vertex| {
            of_vertex
                .get(v.index())
                .map_or(MIXED, |&bucket| codes.0[usize::from(bucket) % BUCKETS])
        };
        let (mut firsts, mut seconds) = ([1; 256], [1; 256]);
        for ((first, second), &(a, b)) in firsts.iter_mut().zip(&mut seconds).zip(pairs) {
            (*first, *second) = (code(a), code(b));
        }
        let both = || std::iter::zip(&firsts, &seconds).take(pairs.len());
        verdicts.extend(both().map(|(a, b)| match a ^ b {
            0 => Verdict::Connected,
            1..16 => Verdict::CutOff,
            _ => Verdict::NeverConnected,
        }));

        let are_mixed: [u8; 256] =
            std::array::from_fn(|place| u8::from(firsts[place].min(seconds[place]) == MIXED));
        let (mut places, mut count) = ([0; 256], 0);
        for (start, &eight) in (0..=u8::MAX).step_by(8).zip(are_mixed.as_chunks().0) {
            let mut flags = u64::from_le_bytes(eight);
            while flags != 0 {
                places[count] = start + flags.trailing_zeros() as u8 / 8;
                count += 1;
                flags &= flags - 1;
            }
        }
        (places, count)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.of_vertex)
            + size_of_val(&*self.of_component)
            + size_of_val(&*self.stretches)
    }
}

/// The code of a live label, unless the 15 islands or the 16 parts of one are used up.
fn name(named: &mut Vec<(Component, Vec<Label>)>, island: Component, label: Label) -> Option<u8> {
    fn number<T>(
        list: &mut Vec<T>,
        limit: usize,
        is_it: impl Fn(&T) -> bool,
        new: T,
    ) -> Option<usize> {
        list.iter().position(is_it).or_else(|| {
            (list.len() < limit).then(|| list.push(new))?;
            Some(list.len() - 1)
        })
    }
    (label != Label::Failed).then_some(())?;
    let high = number(
        named,
        15,
        |(other, _)| *other == island,
        (island, Vec::new()),
    )?;
    let low = number(&mut named[high].1, 16, |other| *other == label, label)?;
    Some(((high + 1) << 4 | low) as u8)
}
