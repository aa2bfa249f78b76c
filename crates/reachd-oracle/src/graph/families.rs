//! Seeded random graphs for property tests, in shapes that stress different parts of an oracle.

pub mod awkward;

use rand::prelude::*;

use super::{Graph, Vertex};

type Edges = Vec<(u32, u32)>;

/// A graph of about `size` vertices from a family picked at random, with its ids shuffled.
pub fn any(rng: &mut StdRng, size: u32) -> Graph {
    let n = rng.random_range(size / 2 + 1..=size + 1);
    let mut edges = match rng.random_range(0..8) {
        0 => Vec::new(),
        1 => bushy_tree(rng, n),
        2 => preferential(rng, n),
        3 => tiers(rng, n),
        4 => grid(rng, n),
        5 => hubs_on_a_path(rng, n),
        6 => few_shared_hubs(rng, n),
        _ => (0..2 * n).map(|_| random_pair(rng, n)).collect(),
    };
    let extra = *[0, 0, 2, n / 16, n / 2].choose(rng).unwrap();
    edges.extend((0..extra).map(|_| random_pair(rng, n)));
    with_shuffled_ids(rng, n, &edges)
}

/// A graph on `n` vertices in which each edge is present with the given chance.
pub fn uniform(rng: &mut StdRng, n: u32, chance: f64) -> Graph {
    let pairs = (0..n).flat_map(|u| (0..u).map(move |v| (Vertex(u), Vertex(v))));
    Graph::new(
        n,
        &pairs
            .filter(|_| rng.random_bool(chance))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

/// Dense clusters that meet in a few vertices of high degree: small cuts among many edges.
pub fn clusters(rng: &mut StdRng, n: u32) -> Graph {
    let size = rng.random_range(8..20);
    let pairs = (0..n).flat_map(|u| (0..u).map(move |v| (u, v)));
    let edges = pairs.filter(|&(u, v)| {
        let chance = if u / size == v / size {
            0.8
        } else if v % size < 2 {
            0.03
        } else {
            0.0
        };
        rng.random_bool(chance)
    });
    Graph::new(
        n,
        &edges
            .map(|(u, v)| (Vertex(u), Vertex(v)))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

/// Three tiers of hubs with nine children each, and triangles below them. Every method needs four
/// levels for that. Half of these graphs also have a path along the lowest hubs, which gives a long
/// boundary instead. No vertex has fewer than three neighbours, apart from the ends of that path.
pub fn nested_hubs(rng: &mut StdRng) -> Graph {
    let lowest_hubs = 10..91;
    let mut edges: Edges = (1..lowest_hubs.end).map(|v| (v, (v - 1) / 9)).collect();
    let mut n = lowest_hubs.end;
    for hub in lowest_hubs.clone().flat_map(|hub| [hub; 9]) {
        edges
            .extend((0..3).flat_map(|corner| [hub, n + (corner + 1) % 3].map(|v| (n + corner, v))));
        n += 3;
    }
    if rng.random() {
        edges.extend(lowest_hubs.clone().zip(n..));
        let end = n + lowest_hubs.len() as u32;
        edges.extend((n + 1..end).map(|v| (v - 1, v)));
        n = end;
    }
    let extra = *[0, 2, 30].choose(rng).unwrap();
    edges.extend((0..extra).map(|_| random_pair(rng, n)));
    with_shuffled_ids(rng, n, &edges)
}

fn with_shuffled_ids(rng: &mut StdRng, n: u32, edges: &Edges) -> Graph {
    let mut ids: Vec<_> = (0..n).map(Vertex).collect();
    ids.shuffle(rng);
    let renamed: Vec<_> = edges
        .iter()
        .map(|&(u, v)| (ids[u as usize], ids[v as usize]))
        .collect();
    Graph::new(n, &renamed).unwrap()
}

fn random_pair(rng: &mut StdRng, n: u32) -> (u32, u32) {
    (rng.random_range(0..n), rng.random_range(0..n))
}

/// Every inner vertex has too many children for a low-degree tree: the deepest hierarchies.
fn bushy_tree(rng: &mut StdRng, n: u32) -> Edges {
    let fan = rng.random_range(4..7);
    (1..n).map(|v| (v, (v - 1) / fan)).collect()
}

fn preferential(rng: &mut StdRng, n: u32) -> Edges {
    let mut edges = vec![(0, 0)];
    for v in 1..n {
        for _ in 0..rng.random_range(1..3) {
            let &(a, b) = edges.choose(rng).unwrap();
            edges.push((v, if rng.random() { a } else { b }));
        }
    }
    edges
}

/// Like a bushy tree, but with second uplinks, so that lower components join higher vertices.
fn tiers(rng: &mut StdRng, n: u32) -> Edges {
    let mut edges = bushy_tree(rng, n);
    for v in 1..n {
        if rng.random_bool(0.3) {
            edges.push((v, rng.random_range(0..v.div_ceil(5))));
        }
    }
    edges
}

fn grid(rng: &mut StdRng, n: u32) -> Edges {
    let width = n.isqrt();
    let all = (0..n).flat_map(|v| [(v, v + 1), (v, v + width), (v, v + width + 1)]);
    all.filter(|&(_, v)| v < n && rng.random_bool(0.6))
        .collect()
}

/// Hubs, held up by their leaves, that reach each other only over a few paths: long boundaries.
fn hubs_on_a_path(rng: &mut StdRng, n: u32) -> Edges {
    let hubs = n.div_ceil(9);
    let path = (7 * hubs).min(n)..n;
    let mut edges: Edges = (hubs..path.start).map(|leaf| (leaf, leaf % hubs)).collect();
    for v in path {
        edges.push((v, rng.random_range(0..hubs)));
        if v + 1 < n && rng.random_bool(0.9) {
            edges.push((v, v + 1));
        }
    }
    edges
}

/// Many small components, each adjacent to several of the same hubs: overlapping boundaries.
fn few_shared_hubs(rng: &mut StdRng, n: u32) -> Edges {
    let hubs = n.div_ceil(rng.random_range(6..12));
    let mut edges = Vec::new();
    for v in hubs..n {
        let uplinks = if rng.random_bool(0.1) {
            rng.random_range(2..9)
        } else {
            1
        };
        edges.extend((0..uplinks).map(|_| (v, rng.random_range(0..hubs))));
    }
    edges
}
