//! Graphs of about a given number of vertices, in shapes that are awkward to decompose.
//!
//! Most of them have no vertex of degree one or two, so they stay awkward after trees are peeled off
//! and chains are contracted.

use rand::prelude::*;

use crate::graph::{Graph, Vertex};

/// Makes a graph of about the given number of vertices, which should be at least 100.
pub type Family = fn(u32) -> Graph;

/// Every family with its name.
pub const FAMILIES: &[(&str, Family)] = &[
    ("ring of dual-homed sites", ring_of_dual_homed_sites),
    ("ring of triple-homed sites", ring_of_triple_homed_sites),
    ("ring of meshed sites", ring_of_meshed_sites),
    ("three shared hubs", three_shared_hubs),
    ("tree of meshes", tree_of_meshes),
    ("hubs along a ladder", hubs_along_a_ladder),
    ("hubs behind one router", hubs_behind_one_router),
    ("hubs around a random core", hubs_around_a_random_core),
    ("random tiers", random_tiers),
];

/// A ring of routers with three sites between each pair of neighbours. Every router is just full in
/// a tree of degree four, so five more sites on one router overload one router after another.
pub fn ring_of_dual_homed_sites(n: u32) -> Graph {
    let routers = n / 4;
    let mut draft = Draft::new(routers);
    for router in (0..routers).flat_map(|router| [router; 3]) {
        draft.add_vertex([router, (router + 1) % routers]);
    }
    for _ in 0..5 {
        draft.add_vertex([0]);
    }
    draft.finish()
}

/// The same ring, in which each site is linked to three routers in a row.
pub fn ring_of_triple_homed_sites(n: u32) -> Graph {
    let routers = n / 4;
    let mut draft = Draft::new(routers);
    for router in (0..routers).flat_map(|router| [router; 3]) {
        draft.add_vertex([0, 1, 2].map(|step| (router + step) % routers));
    }
    draft.overload(0);
    draft.finish()
}

/// The same ring, in which each site is a full mesh of four vertices.
pub fn ring_of_meshed_sites(n: u32) -> Graph {
    let routers = n / 13;
    let mut draft = Draft::new(routers);
    for router in (0..routers).flat_map(|router| [router; 3]) {
        draft.add_mesh([router, (router + 1) % routers]);
    }
    draft.overload(0);
    draft.finish()
}

/// All other vertices are linked to the same three hubs.
pub fn three_shared_hubs(n: u32) -> Graph {
    let mut draft = Draft::new(3);
    for _ in 3..n {
        draft.add_vertex([0, 1, 2]);
    }
    draft.finish()
}

/// A tree in which each inner vertex has five children and a full mesh. It needs many levels.
pub fn tree_of_meshes(n: u32) -> Graph {
    let mut draft = Draft::new(1);
    for v in 1..n / 5 {
        draft.add_vertex([(v - 1) / 5]);
    }
    for v in 0..n / 5 {
        draft.add_mesh([v]);
    }
    draft.finish()
}

/// Hubs that reach each other only over a long ladder. Each hub is far from all hubs with a
/// lower number.
pub fn hubs_along_a_ladder(n: u32) -> Graph {
    let bits = (n / 128).max(2).ilog2();
    let (hubs, mut draft) = (1 << bits, Draft::new(2));
    let rungs = (n / 2).saturating_sub(11 * hubs).max(hubs);
    for rung in 1..rungs {
        let left = draft.add_vertex([2 * rung - 2]);
        draft.add_vertex([2 * rung - 1, left]);
    }
    for hub in 0..hubs {
        let rung = (hub.reverse_bits() >> (u32::BITS - bits)) * (rungs / hubs);
        let hub = draft.add_vertex([2 * rung, 2 * rung + 1]);
        draft.overload(hub);
    }
    draft.finish()
}

/// Hubs that all reach one router, each through a full mesh of its own.
pub fn hubs_behind_one_router(n: u32) -> Graph {
    let mut draft = Draft::new(1);
    for _ in 0..n / 25 {
        let hub = draft.add_vertex([]);
        draft.overload(hub);
        draft.add_mesh([hub, 0]);
    }
    draft.finish()
}

/// Hubs that are each linked to a random vertex of a large random graph, and to one of three gateways
/// in it. A search from a hub can cross much of that graph before it finds a tree with room.
pub fn hubs_around_a_random_core(n: u32) -> Graph {
    let (rng, core) = (&mut StdRng::seed_from_u64(1), n / 2);
    let mut draft = Draft::new(1);
    for v in 1..core {
        draft.add_vertex([(); 3].map(|()| rng.random_range(0..v)));
    }
    for hub in 0..core / 21 {
        let hub = draft.add_vertex([core - 1 - hub % 3, rng.random_range(0..core)]);
        draft.overload(hub);
    }
    draft.finish()
}

/// Each vertex has three random uplinks into a tier that is a third as large, so nearly every vertex
/// of a higher tier is just full.
pub fn random_tiers(n: u32) -> Graph {
    let rng = &mut StdRng::seed_from_u64(1);
    let top = (n / 3).ilog(3);
    let size = |tier: u32| 2 * n / 3u32.pow(tier + 1);
    let (mut draft, mut above) = (Draft::new(size(top)), 0..size(top));
    for tier in (0..top).rev() {
        for _ in 0..size(tier) {
            draft.add_vertex([(); 3].map(|()| rng.random_range(above.clone())));
        }
        above = above.end..draft.vertex_count;
    }
    draft.finish()
}

/// A graph to which vertices are still being added.
struct Draft {
    vertex_count: u32,
    edges: Vec<(Vertex, Vertex)>,
}

impl Draft {
    fn new(vertex_count: u32) -> Self {
        Self {
            vertex_count,
            edges: Vec::new(),
        }
    }

    fn add_vertex(&mut self, neighbours: impl IntoIterator<Item = u32>) -> u32 {
        let v = self.vertex_count;
        let edges = neighbours.into_iter().map(|w| (Vertex(v), Vertex(w)));
        self.edges.extend(edges);
        self.vertex_count += 1;
        v
    }

    /// Adds a full mesh of four vertices. Each of the first few is linked to one of `uplinks`.
    fn add_mesh(&mut self, uplinks: impl IntoIterator<Item = u32>) {
        let (first, mut uplinks) = (self.vertex_count, uplinks.into_iter());
        for v in first..first + 4 {
            self.add_vertex((first..v).chain(uplinks.next()));
        }
    }

    /// Hangs five meshes on `hub`, which then fits in no spanning tree of degree four.
    fn overload(&mut self, hub: u32) {
        for _ in 0..5 {
            self.add_mesh([hub]);
        }
    }

    fn finish(self) -> Graph {
        Graph::new(self.vertex_count, &self.edges).unwrap()
    }
}
