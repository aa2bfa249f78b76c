//! What every contender does in one timed unit, and how the oracle does it.

use std::hint::black_box;

use reachd::{Network, Oracle, Verdict, Vertex};
use reachd_topology::internal::{Elements, Link};

use crate::common::workload::Batch;

pub type Pair = (Vertex, Vertex);

/// A way to answer a whole question.
pub trait Contender {
    /// Applies `batch`, answers `pairs`, and gets ready for the next batch.
    fn ask(&mut self, batch: &Batch, pairs: &[Pair]);

    /// For each pair of the last question, whether it is connected.
    fn answers(&self) -> Vec<bool>;

    /// Asks about each batch with its own share of `pairs`. The loop makes no dynamic calls.
    fn ask_all(&mut self, batches: &[Batch], pairs: &[Pair]) {
        let shares = pairs.chunks_exact(pairs.len() / batches.len());
        for (batch, pairs) in batches.iter().zip(shares) {
            self.ask(batch, pairs);
        }
    }
}

/// A contender that changes its only copy of the graph.
pub trait Rival {
    fn apply(&mut self, batch: &Batch);
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool;
    /// Gets ready for the next batch.
    fn undo(&mut self, batch: &Batch);
}

/// A contender with a list for its answers, which it uses again for every question.
pub struct Answering<T, A> {
    inner: T,
    answers: Vec<A>,
}

impl<T, A> Answering<T, A> {
    pub fn new(inner: T) -> Self {
        let answers = Vec::new();
        Self { inner, answers }
    }
}

impl<R: Rival> Contender for Answering<R, bool> {
    #[inline]
    fn ask(&mut self, batch: &Batch, pairs: &[Pair]) {
        let Self { inner, answers } = self;
        inner.apply(batch);
        answers.clear();
        answers.extend(pairs.iter().map(|&(a, b)| inner.are_connected(a, b)));
        black_box(answers);
        inner.undo(batch);
    }

    fn answers(&self) -> Vec<bool> {
        self.answers.clone()
    }
}

impl Contender for Answering<Oracle, Verdict> {
    #[inline]
    fn ask(&mut self, batch: &Batch, pairs: &[Pair]) {
        let outage = self.inner.fail(&batch.vertices, &batch.edges).unwrap();
        self.answers.clear();
        match *pairs {
            [(a, b)] => self.answers.push(outage.verdict(a, b)),
            _ => outage.verdicts(pairs, &mut self.answers),
        }
        black_box(&mut self.answers);
    }

    fn answers(&self) -> Vec<bool> {
        are_connected(&self.answers)
    }
}

/// A network with hosts, and room for a batch in the form that names resolve to.
impl Contender for Answering<(Network, Elements), Verdict> {
    #[inline]
    fn ask(&mut self, batch: &Batch, pairs: &[Pair]) {
        let (network, failed) = &mut self.inner;
        failed.nodes.clone_from(&batch.vertices);
        failed.links.clear();
        let links = batch.edges.iter().map(|&ends| Link { ends, ordinal: 1 });
        failed.links.extend(links);

        let degraded = network.prepare(failed).unwrap();
        self.answers.clear();
        match *pairs {
            [(a, b)] => self.answers.push(degraded.verdict_of_nodes(a, b)),
            _ => degraded.verdicts_of_nodes(pairs, &mut self.answers),
        }
        black_box(&mut self.answers);
    }

    fn answers(&self) -> Vec<bool> {
        are_connected(&self.answers)
    }
}

fn are_connected(verdicts: &[Verdict]) -> Vec<bool> {
    Vec::from_iter(verdicts.iter().map(|&one| one == Verdict::Connected))
}
