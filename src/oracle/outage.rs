//! The graph after one batch of failures, ready for queries.

use std::sync::OnceLock;

use super::buckets::Codes;
use super::build::Index;
use super::partition::SubtreePartition;
use super::{Label, Oracle, Verdict};
use crate::graph::Vertex;
use crate::graph::search::{Labelling, REMOVED};

/// From this many pairs on, a table of codes pays for itself in one batch.
const MIN_PAIRS_FOR_CODES: usize = 64;

#[derive(Debug)]
pub(super) enum Parts {
    /// From the oracle's update, in space that follows the batch. The first large batch of queries
    /// adds the codes.
    Updated(SubtreePartition, OnceLock<Box<Codes>>),
    /// From a plain search, for a batch so large that this is quicker.
    Searched(Labelling),
}

/// The graph after one batch of failures. It is immutable, and keeps its [`Oracle`] alive.
#[derive(Debug)]
pub struct Outage {
    pub(super) oracle: Oracle,
    pub(super) parts: Parts,
    pub(super) certificate: Option<Box<[(Vertex, Vertex)]>>,
}

impl Outage {
    /// Whether `a` reaches `b`.
    pub fn verdict(&self, a: Vertex, b: Vertex) -> Verdict {
        if a.max(b).index() >= self.oracle.index.hierarchy.vertex_count() {
            return Verdict::UnknownNode;
        }
        match (self.label(a), self.label(b)) {
            (Label::Failed, _) | (_, Label::Failed) => Verdict::EndpointDown,
            (of_a, of_b) if of_a == of_b => Verdict::Connected,
            _ if self.oracle.island(a) == self.oracle.island(b) => Verdict::CutOff,
            _ => Verdict::NeverConnected,
        }
    }

    /// Appends the verdict of each pair to `verdicts`. This is quicker than asking one by one.
    pub fn verdicts(&self, pairs: &[(Vertex, Vertex)], verdicts: &mut Vec<Verdict>) {
        let Index {
            hierarchy, buckets, ..
        } = &*self.oracle.index;
        let codes = match &self.parts {
            Parts::Updated(partition, codes) if pairs.len() >= MIN_PAIRS_FOR_CODES => {
                Some(codes.get_or_init(|| buckets.codes(hierarchy, partition)))
            }
            Parts::Updated(_, codes) => codes.get().filter(|_| pairs.len() >= 4),
            Parts::Searched(_) => None,
        };
        verdicts.reserve(pairs.len());
        for pairs in pairs.chunks(256) {
            let first = verdicts.len();
            if let Some(codes) = codes {
                let (places, count) = buckets.guess(codes, pairs, verdicts);
                self.answer(
                    pairs,
                    places[..count].iter().map(|&place| place.into()),
                    &mut verdicts[first..],
                );
            } else {
                verdicts.resize(first + pairs.len(), Verdict::UnknownNode);
                self.answer(pairs, 0..pairs.len(), &mut verdicts[first..]);
            }
        }
    }

    /// Answers the pairs at `places`, after two passes that let their cache misses overlap.
    fn answer(
        &self,
        pairs: &[(Vertex, Vertex)],
        places: impl Iterator<Item = usize> + Clone,
        verdicts: &mut [Verdict],
    ) {
        let hierarchy = &self.oracle.index.hierarchy;
        let ends = places
            .clone()
            .flat_map(|place| [pairs[place].0, pairs[place].1]);
        ends.clone().for_each(|v| hierarchy.tour.prefetch(v));
        for v in ends.filter(|v| v.index() < hierarchy.vertex_count()) {
            hierarchy.prefetch_component(hierarchy.tour.principal(v).component);
            hierarchy
                .boundaries
                .prefetch(hierarchy.tour.principal(v).component);
        }
        places.for_each(|place| verdicts[place] = self.verdict(pairs[place].0, pairs[place].1));
    }

    /// Two live vertices have the same label exactly when they are connected.
    pub(crate) fn label(&self, v: Vertex) -> Label {
        let hierarchy = &self.oracle.index.hierarchy;
        match &self.parts {
            Parts::Updated(partition, _) => {
                let stop = hierarchy.tour.principal(v);
                partition.label(hierarchy, stop.component, stop.position)
            }
            Parts::Searched(labelling) => match labelling.labels[v.index()] {
                REMOVED => Label::Failed,
                part => Label::Part(part),
            },
        }
    }

    /// How many subtrees the update had to reconnect: none, if a plain search took its place.
    pub(crate) fn affected_subtrees(&self) -> usize {
        match &self.parts {
            Parts::Updated(partition, _) => partition.subtree_count as usize,
            Parts::Searched(_) => 0,
        }
    }

    /// How many connected sets those subtrees form (the components of R).
    pub(crate) fn reconnected_parts(&self) -> usize {
        match &self.parts {
            Parts::Updated(partition, _) => partition.part_count as usize,
            Parts::Searched(_) => 0,
        }
    }

    /// From [`Engine::Euler`](super::Engine::Euler), the live edges that reconnect the pieces of its
    /// spanning forest. With what is left of that forest, they span every part without a cycle.
    pub fn certificate(&self) -> Option<&[(Vertex, Vertex)]> {
        self.certificate.as_deref()
    }

    /// The memory that it holds beside the oracle.
    pub fn heap_bytes(&self) -> usize {
        let parts = match &self.parts {
            Parts::Updated(partition, codes) => {
                partition.heap_bytes() + codes.get().map_or(0, |_| size_of::<Codes>())
            }
            Parts::Searched(labelling) => size_of_val(&*labelling.labels),
        };
        parts + self.certificate().map_or(0, size_of_val)
    }
}
