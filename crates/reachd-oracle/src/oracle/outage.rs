//! The graph after one batch of failures, ready for queries.

use bytemuck::cast_slice;

use crate::graph::labelling::Labelling;
use crate::graph::{Edge, Vertex, prefetch};
use crate::oracle::Oracle;
use crate::reduction::buckets::BLOCK;
use crate::reduction::cuts::Attachment;
use crate::update::partition::{Label, SubtreePartition};
use crate::update::suspects::{Suspects, ones};
use crate::verdict::Verdict;

/// The parts into which a batch has split the kernel.
#[derive(Debug)]
pub(crate) enum KernelParts {
    /// The live vertices of each island are still connected. A shortcut has proved that.
    Whole,
    /// The result of an update, whose size follows the batch.
    Updated(SubtreePartition),
    /// The result of one pass over the kernel, for a batch so large that the pass is quicker.
    Labelled(Labelling),
}

/// The graph after one batch of failures. It is immutable, and keeps its [`Oracle`] alive.
#[derive(Debug)]
pub struct Outage {
    pub(crate) oracle: Oracle,
    /// Three lists in one allocation: the bits of the suspects, the sorted cuts in the fringe, and the
    /// sorted failed kernel vertices that a shortcut has skipped.
    pub(crate) words: Box<[u32]>,
    pub(crate) cuts_start: u32,
    pub(crate) cuts_end: u32,
    pub(crate) run_bits: u32,
    pub(crate) parts: KernelParts,
    pub(crate) certificate: Option<Box<[Edge]>>,
}

impl Outage {
    /// Whether `a` reaches `b`.
    #[inline]
    pub fn verdict(&self, a: Vertex, b: Vertex) -> Verdict {
        match self.suspects().guess(a, b) {
            (verdict, true) => verdict,
            (_, false) => self.verdict_of_suspects(a, b),
        }
    }

    /// Appends the verdict of each pair to `verdicts`. This is quicker than asking one by one.
    pub fn verdicts(&self, pairs: &[(Vertex, Vertex)], verdicts: &mut Vec<Verdict>) {
        let (keys, suspects) = (&self.oracle.index.reduction.keys, self.suspects());
        if suspects.are_buckets_quicker(pairs.len()) {
            let mut buckets = (*keys.buckets).clone();
            suspects.clear_in(&mut buckets);
            self.answer(pairs, verdicts, |pairs, verdicts| {
                buckets.guess_each(&keys.of_vertex, pairs, verdicts)
            });
        } else {
            self.answer(pairs, verdicts, |pairs, verdicts| {
                suspects.guess_each(pairs, verdicts)
            });
        }
    }

    #[inline]
    fn answer(
        &self,
        pairs: &[(Vertex, Vertex)],
        verdicts: &mut Vec<Verdict>,
        guess_each: impl Fn(&[(Vertex, Vertex)], &mut [Verdict]) -> u64,
    ) {
        let first = verdicts.len();
        verdicts.resize(first + pairs.len(), Verdict::Connected);
        for (pairs, verdicts) in pairs.chunks(BLOCK).zip(verdicts[first..].chunks_mut(BLOCK)) {
            let doubtful = guess_each(pairs, verdicts);
            if doubtful != 0 {
                self.settle_doubts(doubtful, pairs, verdicts);
            }
        }
    }

    /// Corrects the verdicts whose bits are set in `doubtful`.
    #[inline(never)]
    fn settle_doubts(&self, doubtful: u64, pairs: &[(Vertex, Vertex)], verdicts: &mut [Verdict]) {
        // The first two loops let the cache misses of the third overlap.
        let reduction = &self.oracle.index.reduction;
        if doubtful.count_ones() > 2 {
            for (a, b) in ones(doubtful).map(|place| pairs[place]) {
                prefetch(&reduction.entries, a.index());
                prefetch(&reduction.entries, b.index());
            }
            for (a, b) in ones(doubtful).map(|place| pairs[place]) {
                reduction.prefetch_chain(a);
                reduction.prefetch_chain(b);
            }
        }
        for place in ones(doubtful) {
            verdicts[place] = self.verdict(pairs[place].0, pairs[place].1);
        }
    }

    #[inline(never)]
    fn verdict_of_suspects(&self, a: Vertex, b: Vertex) -> Verdict {
        if a.max(b).index() >= self.oracle.index.reduction.vertex_count() {
            return Verdict::UnknownNode;
        }
        match (self.label(a), self.label(b)) {
            (Label::Failed, _) | (_, Label::Failed) => Verdict::EndpointDown,
            (of_a, of_b) if of_a == of_b => Verdict::Connected,
            _ if self.oracle.island(a) == self.oracle.island(b) => Verdict::CutOff,
            _ => Verdict::NeverConnected,
        }
    }

    /// Two live vertices have the same label exactly when they are connected.
    #[doc(hidden)]
    #[inline]
    pub fn label(&self, v: Vertex) -> Label {
        let is_suspect = self.suspects().has(v);
        let label = is_suspect.then(|| self.label_of_suspect(v)).flatten();
        label.unwrap_or_else(|| Label::Main(self.oracle.island(v)))
    }

    /// Returns `None` for a vertex in the main part of its island.
    #[inline(never)]
    fn label_of_suspect(&self, v: Vertex) -> Option<Label> {
        let cuts = cast_slice(&self.words[self.cuts_start as usize..self.cuts_end as usize]);
        let mut label = None;
        let is_live = |in_kernel| {
            label = self.label_in_kernel(in_kernel);
            label != Some(Label::Failed)
        };
        match self.oracle.index.reduction.attachment(cuts, v, is_live) {
            Attachment::Failed => Some(Label::Failed),
            Attachment::Kernel => label,
            Attachment::Detached(rank) => Some(Label::Detached(Vertex(rank))),
        }
    }

    #[inline]
    fn label_in_kernel(&self, v: Vertex) -> Option<Label> {
        let skipped = &self.words[self.cuts_end as usize..];
        match &self.parts {
            _ if skipped.binary_search(&v.0).is_ok() => Some(Label::Failed),
            KernelParts::Whole => None,
            KernelParts::Updated(partition) => partition.label(&self.oracle.index.hierarchy, v),
            KernelParts::Labelled(labelling) => match labelling.part(v) {
                None => Some(Label::Failed),
                Some(part) => (part != labelling.largest).then_some(Label::Part(part)),
            },
        }
    }

    #[inline]
    fn suspects(&self) -> Suspects<'_> {
        Suspects::new(
            &self.oracle.index.reduction.keys,
            &self.words[..self.cuts_start as usize],
            self.run_bits,
        )
    }

    /// How many subtrees had to be reconnected, which is none where a shortcut answered.
    #[doc(hidden)]
    pub fn affected_subtrees(&self) -> usize {
        self.partition().map_or(0, |p| p.subtree_count as usize)
    }

    /// How many connected sets those subtrees form (the components of R).
    #[doc(hidden)]
    pub fn reconnected_parts(&self) -> usize {
        self.partition().map_or(0, |p| p.part_count as usize)
    }

    fn partition(&self) -> Option<&SubtreePartition> {
        match &self.parts {
            KernelParts::Updated(partition) => Some(partition),
            _ => None,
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
            KernelParts::Whole => 0,
            KernelParts::Updated(partition) => partition.heap_bytes(),
            KernelParts::Labelled(labelling) => size_of_val(&*labelling.labels),
        };
        size_of_val(&*self.words) + parts + self.certificate().map_or(0, size_of_val)
    }
}
