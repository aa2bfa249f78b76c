//! The graph after one batch of failures, ready for queries.

use super::partition::SubtreePartition;
use super::{Label, Oracle, Verdict};
use crate::graph::Vertex;
use crate::graph::search::{Labelling, REMOVED};

/// How many pairs ahead a batch of queries starts loading.
const LOOKAHEAD: usize = 8;

#[derive(Debug)]
pub(super) enum Parts {
    /// From the oracle's update, in space that follows the batch.
    Updated(SubtreePartition),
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
        let hierarchy = &self.oracle.index.hierarchy;
        verdicts.extend(pairs.iter().enumerate().map(|(place, &(a, b))| {
            if let Some(&(later_a, later_b)) = pairs.get(place + LOOKAHEAD) {
                hierarchy.prefetch_home(later_a);
                hierarchy.prefetch_home(later_b);
            }
            self.verdict(a, b)
        }));
    }

    /// Two live vertices have the same label exactly when they are connected.
    pub(crate) fn label(&self, v: Vertex) -> Label {
        let hierarchy = &self.oracle.index.hierarchy;
        match &self.parts {
            Parts::Updated(partition) => partition.label(hierarchy, hierarchy.home(v)),
            Parts::Searched(labelling) => match labelling.labels[v.index()] {
                REMOVED => Label::Failed,
                part => Label::Part(part),
            },
        }
    }

    /// How many subtrees the update had to reconnect: none, if a plain search took its place.
    pub(crate) fn affected_subtrees(&self) -> usize {
        match &self.parts {
            Parts::Updated(partition) => partition.subtree_count as usize,
            Parts::Searched(_) => 0,
        }
    }

    /// How many connected sets those subtrees form (the components of R).
    pub(crate) fn reconnected_parts(&self) -> usize {
        match &self.parts {
            Parts::Updated(partition) => partition.part_count as usize,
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
            Parts::Updated(partition) => partition.heap_bytes(),
            Parts::Searched(labelling) => size_of_val(&*labelling.labels),
        };
        parts + self.certificate().map_or(0, size_of_val)
    }
}
