//! Answering most pairs of a large batch from a table of 2 KiB.
//!
//! The vertices are sorted once into buckets that most failures leave in one piece. Components that
//! are large are *hosts*, and a bucket holds a stretch of one host's terminals. With a terminal go
//! its *guests*: small components, each of which hangs on that one entry of its boundary. While the
//! stretch lies in one interval and no guest is affected, the whole bucket has one label.

use std::hint::select_unpredictable;
use std::io;

use bytemuck::{Pod, Zeroable};

use super::Verdict;
use super::cache::{Reader, Writer};
use super::euler::Position;
use super::hierarchy::{Component, Hierarchy, Levels};
use super::intervals;
use super::outage::End;
use super::partition::{Label, SubtreePartition};
use crate::graph::{Array, Graph, Vertex, large_filled};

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
    of_vertex: Array<u16>,
    /// [`MIXED`] for a host.
    of_component: Array<u16>,
    /// For each bucket but the first.
    stretches: Array<Stretch>,
}

/// What one outage makes of the buckets.
#[derive(Debug)]
pub(super) struct Codes {
    /// A number from 1 for the island in the high four bits, and one for the part of that island in
    /// the low four. Otherwise it is [`MIXED`].
    of_bucket: [u8; BUCKETS],
    /// What the numbers stand for.
    islands: Vec<(u32, Vec<Label>)>,
}

impl Codes {
    /// The code of a live end, unless the 15 islands or the 16 parts of one are used up.
    fn name(&mut self, (island, label): End) -> Option<u8> {
        (label != Label::Failed).then_some(())?;
        let high = number(
            &mut self.islands,
            15,
            |(other, _)| *other == island,
            (island, Vec::new()),
        )?;
        let low = number(
            &mut self.islands[high].1,
            16,
            |other| *other == label,
            label,
        )?;
        Some(((high + 1) << 4 | low) as u8)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let labels: usize = self
            .islands
            .iter()
            .map(|(_, labels)| size_of_val(&**labels))
            .sum();
        size_of::<Self>() + size_of_val(&*self.islands) + labels
    }
}

/// The place in `list` of the item that `is_it`, which is added as `new` if there is room.
fn number<T>(list: &mut Vec<T>, limit: usize, is_it: impl Fn(&T) -> bool, new: T) -> Option<usize> {
    list.iter().position(is_it).or_else(|| {
        (list.len() < limit).then(|| list.push(new))?;
        Some(list.len() - 1)
    })
}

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
        let mut of_vertex = large_filled(u16::from(MIXED), n);
        let (mut of_component, mut stretches) = (vec![u16::from(MIXED); parents.len()], Vec::new());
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
                    stretches.push(Stretch {
                        host,
                        first: position,
                        last: position,
                    });
                    (*bucket, *room) = (stretches.len() as u16, capacity);
                }
                stretches[usize::from(*bucket) - 1].last = position;
                *room = room.saturating_sub(size);
                *bucket
            };
            of_vertex[v.index()] = place(1);
            while let Some((_, guest)) = guests.next_if(|&(anchor, _)| anchor == position) {
                of_component[guest.index()] = place(sizes[guest.index()]);
            }
        }

        for (child, &parent) in parents.iter().enumerate().rev() {
            if parent != Component::NONE && !is_host(parent) {
                of_component[child] = of_component[parent.index()];
            }
        }
        for (bucket, component) in of_vertex.iter_mut().zip(&nesting.of_vertex) {
            *bucket |= of_component[component.index()];
        }
        Self {
            of_vertex: of_vertex.into(),
            of_component: of_component.into(),
            stretches: stretches.into(),
        }
    }

    pub(super) fn codes(&self, hierarchy: &Hierarchy, partition: &SubtreePartition) -> Box<Codes> {
        let mut codes = Box::new(Codes {
            of_bucket: [MIXED; BUCKETS],
            islands: Vec::new(),
        });
        // The latest code holds for this host at these positions.
        let (mut code, mut holds_for, mut holds_at) =
            (MIXED, Component::NONE, Position(0)..Position(0));
        for (bucket, &Stretch { host, first, last }) in (1..BUCKETS).zip(&*self.stretches) {
            if host != holds_for || !holds_at.contains(&first) {
                let intervals = partition.intervals();
                let next = intervals
                    .get(intervals::locate(intervals, first) + 1)
                    .filter(|_| partition.is_affected(host));
                (holds_for, holds_at) =
                    (host, first..next.map_or(Position::NONE, |next| next.start));
                let end = (
                    hierarchy.node(host).root.0,
                    partition.label(hierarchy, host, first),
                );
                code = codes.name(end).unwrap_or(MIXED);
            }
            codes.of_bucket[bucket] = if holds_at.contains(&last) {
                code
            } else {
                MIXED
            };
        }
        for component in partition.affected() {
            codes.of_bucket[usize::from(self.of_component[component.index()]) % BUCKETS] = MIXED;
        }
        codes
    }

    /// The island and label of `v`, if its bucket has one label.
    #[inline]
    pub(super) fn end(&self, codes: &Codes, v: Vertex) -> Option<End> {
        let code = usize::from(code(&self.of_vertex, codes, v));
        let (island, labels) = &codes.islands[(code >> 4).checked_sub(1)?];
        Some((*island, labels[code & 15]))
    }

    /// Appends a verdict for each pair, and adds to `open` the places of those that are only guesses.
    pub(super) fn guess(
        &self,
        codes: &Codes,
        pairs: &[(Vertex, Vertex)],
        verdicts: &mut Vec<Verdict>,
        open: &mut Vec<usize>,
    ) {
        const BLOCK: usize = 64;
        let of_vertex = &self.of_vertex[..];
        for (start, pairs) in (0..).step_by(BLOCK).zip(pairs.chunks(BLOCK)) {
            // Only the first loop is done pair by pair. The compiler makes vector code of the others.
            let (mut firsts, mut seconds) = ([1; BLOCK], [1; BLOCK]);
            for ((first, second), &(a, b)) in firsts.iter_mut().zip(&mut seconds).zip(pairs) {
                (*first, *second) = (code(of_vertex, codes, a), code(of_vertex, codes, b));
            }
            let guesses: [_; BLOCK] = std::array::from_fn(|place| {
                let difference = firsts[place] ^ seconds[place];
                let apart =
                    select_unpredictable(difference < 16, Verdict::CutOff, Verdict::NeverConnected);
                select_unpredictable(difference == 0, Verdict::Connected, apart)
            });
            verdicts.extend_from_slice(&guesses[..pairs.len()]);

            let flags: [_; BLOCK] =
                std::array::from_fn(|place| u8::from(firsts[place].min(seconds[place]) == MIXED));
            // The product moves the lowest bit of each byte into the top byte.
            let pack = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            let mut mixed = flags
                .as_chunks()
                .0
                .iter()
                .rev()
                .fold(0, |bits, &eight| bits << 8 | pack(eight));
            while mixed != 0 {
                open.push(start + mixed.trailing_zeros() as usize);
                mixed &= mixed - 1;
            }
        }
    }

    pub(super) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.of_vertex)?;
        out.array(&self.of_component)?;
        out.array(&self.stretches)
    }

    pub(super) fn read(from: &mut Reader, hierarchy: &Hierarchy) -> Option<Self> {
        let components = hierarchy.boundaries.len();
        Some(Self {
            of_vertex: from.checked(|all| all.len() == hierarchy.vertex_count())?,
            of_component: from.checked(|all| all.len() == components)?,
            stretches: from
                .checked(|all: &[Stretch]| all.iter().all(|one| one.host.index() < components))?,
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.of_vertex)
            + size_of_val(&*self.of_component)
            + size_of_val(&*self.stretches)
    }
}

#[inline]
fn code(of_vertex: &[u16], codes: &Codes, v: Vertex) -> u8 {
    of_vertex.get(v.index()).map_or(MIXED, |&bucket| {
        codes.of_bucket[usize::from(bucket) % BUCKETS]
    })
}
