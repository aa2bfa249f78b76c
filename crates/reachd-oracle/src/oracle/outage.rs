//! The graph after one batch of failures, ready for queries.

use bytemuck::cast_slice;

use crate::graph::labelling::Labelling;
use crate::graph::{Edge, Vertex, prefetch};
use crate::oracle::Oracle;
use crate::reduction::cuts::Attachment;
use crate::update::partition::{Label, SubtreePartition};
use crate::update::suspects::Suspects;
use crate::verdict::Verdict;

/// How many pairs are answered together. The doubtful ones among them fit the bits of one word.
const BLOCK: usize = u64::BITS as usize;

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
    /// sorted kernel vertices that have failed if the kernel is [`KernelParts::Whole`].
    pub(crate) words: Box<[u32]>,
    pub(crate) cuts_start: u32,
    pub(crate) cuts_end: u32,
    pub(crate) rank_shift: u32,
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
        let suspects = self.suspects();
        let first = verdicts.len();
        verdicts.resize(first + pairs.len(), Verdict::Connected);
        for (pairs, verdicts) in pairs.chunks(BLOCK).zip(verdicts[first..].chunks_mut(BLOCK)) {
            let mut certain = u64::MAX;
            for (verdict, &(a, b)) in verdicts.iter_mut().zip(pairs).rev() {
                let is_certain;
                (*verdict, is_certain) = suspects.guess(a, b);
                certain = certain << 1 | u64::from(is_certain);
            }
            // The first loop lets the cache misses of the second overlap.
            for (a, b) in ones(!certain).map(|place| pairs[place]) {
                prefetch(&self.oracle.index.reduction.entries, a.index());
                prefetch(&self.oracle.index.reduction.entries, b.index());
            }
            for place in ones(!certain) {
                verdicts[place] = self.verdict_of_suspects(pairs[place].0, pairs[place].1);
            }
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
        match &self.parts {
            KernelParts::Whole => {
                let failed = &self.words[self.cuts_end as usize..];
                failed.binary_search(&v.0).ok().map(|_| Label::Failed)
            }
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
            &self.words,
            self.rank_shift,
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

/// The places of the bits that are set.
fn ones(bits: u64) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
    rest.take_while(|&bits| bits != 0)
        .map(|bits| bits.trailing_zeros() as usize)
}
