//! Seeded failure sets of several kinds.

use std::cmp::Reverse;
use std::collections::HashSet;

use rand::prelude::*;
use reachd::{Graph, Vertex};

use super::data::{edges, vertices};

#[derive(Default)]
pub struct Batch {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<(Vertex, Vertex)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Random,
    /// Drawn from the max(32, 2d) highest degrees.
    Hubs,
    /// A breadth-first ball.
    Region,
    Links,
}

pub struct Workload<'g> {
    graph: &'g Graph,
    by_degree: Vec<Vertex>,
    edges: Vec<(Vertex, Vertex)>,
    rng: StdRng,
}

impl<'g> Workload<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut by_degree: Vec<_> = vertices(graph).collect();
        by_degree.sort_by_key(|&v| Reverse(graph.neighbours(v).len()));
        Self {
            graph,
            by_degree,
            edges: edges(graph).collect(),
            rng: StdRng::seed_from_u64(1),
        }
    }

    /// A fresh set of `d` failures.
    pub fn batch(&mut self, kind: Kind, d: usize) -> Batch {
        let mut batch = Batch::default();
        let rng = &mut self.rng;
        match kind {
            Kind::Random => batch
                .vertices
                .extend(self.by_degree.choose_multiple(rng, d)),
            Kind::Hubs => {
                let hubs = &self.by_degree[..(2 * d).max(32)];
                batch.vertices.extend(hubs.choose_multiple(rng, d));
            }
            Kind::Region => batch.vertices = self.ball(d),
            Kind::Links => batch.edges.extend(self.edges.choose_multiple(rng, d)),
        }
        batch
    }

    fn ball(&mut self, size: usize) -> Vec<Vertex> {
        let mut ball = vec![self.any_vertex()];
        let mut seen = HashSet::from([ball[0]]);
        let mut next = 0;
        while next < ball.len() && ball.len() < size {
            let new = self
                .graph
                .neighbours(ball[next])
                .iter()
                .filter(|&&v| seen.insert(v));
            ball.extend(new.take(size - ball.len()));
            next += 1;
        }
        ball
    }

    pub fn any_vertex(&mut self) -> Vertex {
        Vertex(self.rng.random_range(0..self.graph.vertex_count() as u32))
    }

    /// A neighbour of a failed vertex, or an end of a failed edge. Each failure is equally likely.
    pub fn vertex_next_to(&mut self, batch: &Batch) -> Vertex {
        let rng = &mut self.rng;
        let failure = rng.random_range(0..batch.vertices.len() + batch.edges.len());
        match batch.edges.get(failure) {
            Some(&(u, v)) => {
                if rng.random() {
                    u
                } else {
                    v
                }
            }
            None => {
                let v = batch.vertices[failure - batch.edges.len()];
                *self.graph.neighbours(v).choose(rng).unwrap_or(&v)
            }
        }
    }

    /// Pairs that put an answer to the test: most have an end next to a failure.
    pub fn pairs(&mut self, batch: &Batch, count: usize) -> Vec<(Vertex, Vertex)> {
        let ends = batch.edges.iter().flat_map(|&(u, v)| [u, v]);
        let around = batch
            .vertices
            .iter()
            .flat_map(|&v| self.graph.neighbours(v));
        let near: Vec<_> = around.copied().chain(ends).collect();
        let mut pick = || match near.choose(&mut self.rng) {
            Some(&v) if self.rng.random_bool(0.6) => v,
            _ => self.any_vertex(),
        };
        (0..count).map(|_| (pick(), pick())).collect()
    }
}
