//! The plainest rival: a breadth-first labelling of the whole graph.

use std::collections::HashMap;
use std::hint::select_unpredictable;
use std::time::Duration;

use reachd::{Graph, Verdict, Vertex};

use super::adjacency::Adjacency;
use super::workload::Batch;
use super::{median_of, on_huge_pages, timed};

const UNSEEN: u32 = 0;
const FAILED: u32 = u32::MAX;

/// It allocates nothing while it runs.
pub struct FullSearch {
    graph: Adjacency,
    labels: Vec<u32>,
    queue: Vec<u32>,
    label_all: fn(&mut Self),
}

impl FullSearch {
    pub fn new(graph: &Graph) -> Self {
        let (labels, queue) = (
            on_huge_pages(&vec![UNSEEN; graph.vertex_count()]),
            on_huge_pages(&vec![0; graph.vertex_count() + 1]),
        );
        // A branch on whether a vertex is new pays on dense graphs only, so both forms are tried.
        let forms = [Self::label_all::<true>, Self::label_all::<false>];
        let mut search = Self {
            graph: Adjacency::new(graph),
            labels,
            queue,
            label_all: forms[0],
        };
        let best = forms.into_iter().min_by_key(|&form| {
            search.label_all = form;
            search.time()
        });
        search.label_all = best.unwrap();
        search
    }

    /// The time for the graph with nothing failed.
    pub fn time(&mut self) -> Duration {
        let runs = if self.labels.len() > 2_000_000 { 3 } else { 15 };
        median_of(runs, || timed(|| self.run(&Batch::default())).1)
    }

    pub fn run(&mut self, batch: &Batch) {
        self.labels.fill(UNSEEN);
        for v in &batch.vertices {
            self.labels[v.0 as usize] = FAILED;
        }
        self.graph.begin(&batch.edges);
        (0..batch.edges.len()).for_each(|edge| self.graph.cut(edge));
        (self.label_all)(self);
    }

    fn label_all<const BRANCHES: bool>(&mut self) {
        let (starts, heads) = (&self.graph.starts[..], &self.graph.heads[..]);
        let (labels, queue) = (&mut self.labels[..], &mut self.queue[..]);
        for root in 0..labels.len() {
            if labels[root] != UNSEEN {
                continue;
            }
            let label = root as u32 + 1;
            (labels[root], queue[0]) = (label, root as u32);
            let (mut next, mut end) = (0, 1);
            while next < end {
                let v = queue[next] as usize;
                next += 1;
                for &w in &heads[starts[v] as usize..starts[v + 1] as usize] {
                    let old = labels[w as usize];
                    if !BRANCHES || old == UNSEEN {
                        labels[w as usize] = select_unpredictable(old == UNSEEN, label, old);
                        queue[end] = w;
                        end += usize::from(old == UNSEEN);
                    }
                }
            }
        }
    }

    /// The same number for connected vertices.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    #[inline]
    pub fn are_connected(&self, a: Vertex, b: Vertex) -> bool {
        let label = self.labels[a.0 as usize];
        (label != FAILED) & (label == self.labels[b.0 as usize])
    }

    /// The size of each component that holds one of `vertices`, after the last run.
    pub fn sizes_around(&self, vertices: &[Vertex]) -> Vec<u32> {
        let labels = vertices.iter().map(|v| self.labels[v.0 as usize]);
        let mut sizes: HashMap<_, _> = labels.map(|label| (label, 0)).collect();
        for label in &self.labels {
            sizes.entry(*label).and_modify(|size| *size += 1);
        }
        sizes.into_values().collect()
    }

    /// Panics unless `verdict` agrees with the last run on each of `pairs`.
    pub fn check(&self, pairs: &[(Vertex, Vertex)], verdict: impl Fn(Vertex, Vertex) -> Verdict) {
        for &(a, b) in pairs {
            let is_connected = verdict(a, b) == Verdict::Connected;
            assert_eq!(is_connected, self.are_connected(a, b), "{a:?} and {b:?}");
        }
    }
}
