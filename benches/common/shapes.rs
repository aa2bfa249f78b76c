//! Generated graphs: some of about a given number of vertices, and three networks of a fixed size.

use std::ops::{Range, RangeInclusive};

use rand::prelude::*;
use reachd::{Graph, Vertex};

pub fn graph(edges: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    let edges: Vec<_> = edges
        .into_iter()
        .map(|(u, v)| (Vertex(u), Vertex(v)))
        .collect();
    Graph::new(
        edges
            .iter()
            .map(|&(u, v)| u.max(v).0 + 1)
            .max()
            .unwrap_or(0),
        &edges,
    )
    .unwrap()
}

/// Three tiers of switches with k ports each, and k³/4 hosts.
pub fn fat_tree(n: u32) -> Graph {
    let half = (f64::from(n) / 2.0).cbrt().round() as u32;
    let (racks, cores) = (2 * half * half, half * half);
    let (first_aggregator, first_rack, first_host) = (cores, cores + racks, cores + 2 * racks);
    graph((0..racks).flat_map(|switch| {
        (0..half).flat_map(move |port| {
            [
                (first_aggregator + switch, switch % half * half + port),
                (
                    first_rack + switch,
                    first_aggregator + switch / half * half + port,
                ),
                (first_rack + switch, first_host + switch * half + port),
            ]
        })
    }))
}

/// A network whose servers or customers have the highest numbers. Each has one or two links.
pub struct Shape {
    pub graph: Graph,
    pub first_host: u32,
}

/// 2,880 switches with 48 ports each, and 27,648 servers.
pub fn fat_tree_of_48_pods() -> Shape {
    let servers = 48 * 48 * 48 / 4;
    let graph = fat_tree(servers);
    let first_host = graph.vertex_count() as u32 - servers;
    Shape { graph, first_host }
}

/// 32 spines, 2,000 leaves that link to every spine, and 40,000 servers that link to a pair of leaves.
pub fn leaf_spine() -> Shape {
    let (spines, leaves, servers) = (32, 2_000, 40_000);
    let first_host = spines + leaves;
    let fabric = (spines..first_host).flat_map(|leaf| (0..spines).map(move |spine| (spine, leaf)));
    let uplinks = (0..servers).flat_map(|server| {
        let leaf = spines + 2 * (server / (2 * servers / leaves));
        [leaf, leaf + 1].map(|leaf| (leaf, first_host + server))
    });
    let graph = graph(fabric.chain(uplinks));
    Shape { graph, first_host }
}

/// About 100,000 nodes: a meshed core of 50 routers, 200 metro rings, 2,000 access rings, and customers.
///
/// Each ring starts and ends at two nodes of the tier above. One customer in ten has a second link, to
/// another node of the same access ring.
pub fn carrier() -> Shape {
    let (rng, core) = (&mut StdRng::seed_from_u64(1), 50);
    let mut edges = Vec::new();
    for u in 0..core {
        edges.push((u, (u + 1) % core));
        edges.extend(
            (u + 2..core)
                .filter(|_| rng.random_bool(0.2))
                .map(|v| (u, v)),
        );
    }
    let two_of = |nodes: &Range<u32>, rng: &mut StdRng| {
        let len = nodes.end - nodes.start;
        let (first, step) = (rng.random_range(0..len), rng.random_range(1..len));
        [first, (first + step) % len].map(|place| nodes.start + place)
    };
    let mut next = core;
    let mut add_ring = |above: &Range<u32>, len: RangeInclusive<u32>, rng: &mut StdRng| {
        let ring = next..next + rng.random_range(len);
        let [start, end] = two_of(above, rng);
        edges.extend([(start, ring.start), (end, ring.end - 1)]);
        edges.extend(ring.clone().skip(1).map(|v| (v - 1, v)));
        next = ring.end;
        ring
    };
    let mut access_rings = Vec::new();
    for _ in 0..200 {
        let metro = add_ring(&(0..core), 8..=12, rng);
        access_rings.extend((0..10).map(|_| add_ring(&metro, 6..=10, rng)));
    }
    let first_host = next;
    for ring in access_rings {
        for _ in 0..rng.random_range(20..=62) {
            let links = 1 + usize::from(rng.random_bool(0.1));
            edges.extend(two_of(&ring, rng)[..links].iter().map(|&v| (v, next)));
            next += 1;
        }
    }
    let graph = graph(edges);
    Shape { graph, first_host }
}

pub fn ring(n: u32) -> Graph {
    graph((0..n).map(|v| (v, (v + 1) % n)))
}

pub fn mesh(n: u32) -> Graph {
    let side = n.isqrt();
    let both = (0..side).flat_map(|line| (1..side).map(move |step| (line, step)));
    graph(both.flat_map(|(line, step)| {
        [
            (line * side + step - 1, line * side + step),
            ((step - 1) * side + line, step * side + line),
        ]
    }))
}

/// Each new vertex attaches to one, two or three others, which it picks by their degrees.
pub fn power_law(n: u32) -> Graph {
    let rng = &mut StdRng::seed_from_u64(1);
    let mut edges = vec![(0, 1)];
    for v in 2..n {
        let earlier = edges.len();
        for _ in 0..rng.random_range(1..=3) {
            let (a, b) = edges[rng.random_range(0..earlier)];
            edges.push((v, if rng.random() { a } else { b }));
        }
    }
    graph(edges)
}
