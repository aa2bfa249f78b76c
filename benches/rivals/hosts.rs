//! Teaches a rival about hosts. The rival runs on the switches alone, and a question about a host
//! becomes a question about the switches that its live links lead to.

use reachd::{Graph, Vertex};

use crate::common::workload::Batch;
use crate::common::{data, on_huge_pages};
use crate::contender::Rival;

const NONE: u32 = u32::MAX;
/// Stands in the second place of a failed host, which unlike an unplugged host does not reach itself.
const FAILED: u32 = u32::MAX - 1;

pub struct WithHosts<R> {
    rival: R,
    first_host: u32,
    /// By node, the switches at which its paths start, the live ones first. A switch has itself.
    uplinks: Vec<[u32; 2]>,
    /// The entries of `uplinks` that the batch has overwritten.
    overwritten: Vec<(Vertex, [u32; 2])>,
    among_switches: Batch,
}

impl<R> WithHosts<R> {
    /// The nodes from `first_host` on are hosts, and each has links to one or two switches.
    pub fn new(rival: R, graph: &Graph, first_host: u32) -> Self {
        let uplinks = data::vertices(graph).map(|v| match *graph.neighbours(v) {
            _ if v.0 < first_host => [v.0, NONE],
            [only] => [only.0, NONE],
            [first, second] => [first.0, second.0],
            _ => panic!("host {v:?} needs one or two links"),
        });
        Self {
            rival,
            first_host,
            uplinks: on_huge_pages(&Vec::from_iter(uplinks)),
            overwritten: Vec::new(),
            among_switches: Batch::default(),
        }
    }

    fn change(&mut self, host: Vertex, change: impl Fn([u32; 2]) -> [u32; 2]) {
        let uplinks = &mut self.uplinks[host.0 as usize];
        self.overwritten.push((host, *uplinks));
        *uplinks = change(*uplinks);
    }
}

impl<R: Rival> Rival for WithHosts<R> {
    fn apply(&mut self, batch: &Batch) {
        self.among_switches.vertices.clear();
        self.among_switches.edges.clear();
        for &(lower, higher) in &batch.edges {
            match higher.0 < self.first_host {
                true => self.among_switches.edges.push((lower, higher)),
                false => self.change(higher, |[first, second]| {
                    [if first == lower.0 { second } else { first }, NONE]
                }),
            }
        }
        for &v in &batch.vertices {
            match v.0 < self.first_host {
                true => self.among_switches.vertices.push(v),
                false => self.change(v, |_| [NONE, FAILED]),
            }
        }
        self.rival.apply(&self.among_switches);
    }

    #[inline]
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        let [of_a, of_b] = [a, b].map(|v| self.uplinks[v.0 as usize]);
        let mut joins = |i: usize, j: usize| {
            let (x, y) = (of_a[i], of_b[j]);
            x.max(y) < FAILED && self.rival.are_connected(Vertex(x), Vertex(y))
        };
        let is_joined = joins(0, 0) || joins(0, 1) || joins(1, 0) || joins(1, 1);
        is_joined || (a == b && a.0 >= self.first_host && of_a[1] != FAILED)
    }

    fn undo(&mut self, _: &Batch) {
        self.rival.undo(&self.among_switches);
        for (host, uplinks) in self.overwritten.drain(..).rev() {
            self.uplinks[host.0 as usize] = uplinks;
        }
    }
}
