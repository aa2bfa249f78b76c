//! The plainest rival: a breadth-first labelling of the whole graph.

use std::collections::HashMap;
use std::hint::select_unpredictable;
use std::time::Duration;

use reachd::{Graph, Verdict, Vertex};

use super::data::vertices;
use super::workload::Batch;
use super::{median_of, timed};

const UNSEEN: u32 = 0;
const FAILED: u32 = u32::MAX;

/// It has its own compact copy of the graph, and allocates nothing while it runs.
pub struct FullSearch {
    starts: Vec<u32>,
    heads: Vec<u32>,
    labels: Vec<u32>,
    queue: Vec<u32>,
    label_all: fn(&mut Self),
}

impl FullSearch {
    pub fn new(graph: &Graph) -> Self {
        let (mut starts, mut heads) = (vec![0], Vec::new());
        for v in vertices(graph) {
            heads.extend(graph.neighbours(v).iter().map(|w| w.0));
            starts.push(heads.len() as u32);
        }
        let (labels, queue) = (vec![UNSEEN; starts.len() - 1], vec![0; starts.len()]);
        // A branch on whether a vertex is new pays on dense graphs only, so both forms are tried.
        let forms = [Self::label_all::<true>, Self::label_all::<false>];
        let mut search = Self {
            starts,
            heads,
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
        median_of(15, || timed(|| self.run(&Batch::default())).1)
    }

    pub fn run(&mut self, batch: &Batch) {
        self.labels.fill(UNSEEN);
        for v in &batch.vertices {
            self.labels[v.0 as usize] = FAILED;
        }
        // A failed edge becomes a loop for a while, so the search need not look out for it.
        let mut saved = Vec::with_capacity(2 * batch.edges.len());
        for (u, v) in batch
            .edges
            .iter()
            .flat_map(|&(u, v)| [(u.0, v.0), (v.0, u.0)])
        {
            let (start, end) = (self.starts[u as usize], self.starts[u as usize + 1]);
            let row = &self.heads[start as usize..end as usize];
            saved.push((start as usize + row.binary_search(&v).unwrap(), u, v));
        }
        saved.iter().for_each(|&(slot, u, _)| self.heads[slot] = u);
        (self.label_all)(self);
        saved.iter().for_each(|&(slot, _, v)| self.heads[slot] = v);
    }

    fn label_all<const BRANCHES: bool>(&mut self) {
        let (starts, heads) = (&self.starts[..], &self.heads[..]);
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

    pub fn are_connected(&self, a: Vertex, b: Vertex) -> bool {
        let label = self.labels[a.0 as usize];
        label != FAILED && label == self.labels[b.0 as usize]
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
