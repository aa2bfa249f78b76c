//! Generated graphs of about a given number of vertices.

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
