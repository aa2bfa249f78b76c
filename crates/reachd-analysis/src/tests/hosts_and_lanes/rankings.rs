//! Rankings of critical failures with hosts and lanes, against trying every failure.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::*;
use crate::critical::{Finding, Kinds, Order};

/// All that `critical` ranks, in rising order.
fn candidates(case: &Case) -> Vec<Element> {
    let trunks = case.topology().trunks().map(Element::Group);
    case.elements().into_iter().chain(trunks).collect()
}

/// `count` gives the two counts of a finding for one failure or two.
fn by_trying_all(
    case: &Case,
    order: Order,
    count: impl Fn(&[Element]) -> (usize, usize),
) -> Vec<Finding> {
    let (all, mut findings) = (candidates(case), Vec::new());
    for (i, &first) in all.iter().enumerate() {
        let seconds = match order {
            Order::Singles => vec![None],
            Order::Pairs => all[i + 1..].iter().copied().map(Some).collect(),
        };
        for second in seconds {
            let (cut_off, only_together) =
                count(&Vec::from_iter([first].into_iter().chain(second)));
            findings.push(Finding {
                first,
                second,
                cut_off: cut_off as u32,
                only_together: only_together as u32,
            });
        }
    }
    findings.retain(|finding| finding.only_together > 0);
    findings.sort_by_key(|finding| Reverse((finding.only_together, finding.cut_off)));
    findings
}

#[test]
fn rankings_from_vantages_equal_trying_every_failure() {
    for (order, size, seeds) in [(Order::Singles, 20, 150), (Order::Pairs, 8, 120)] {
        let mut found = 0;
        for seed in 0..seeds {
            let (mut case, model) = model(seed, size, &OracleOptions::default());
            let vantages = case.some_nodes(2);
            let before = model.search(&vantages, &Elements::default()).nodes;
            let lost = |failed: &[Element]| {
                let down = case.topology().expand(failed.iter().copied());
                let mut lost = &before - &model.search(&vantages, &down).nodes;
                lost.retain(|node| !down.nodes.contains(node));
                lost
            };
            let alone = BTreeMap::from_iter(candidates(&case).into_iter().map(|e| (e, lost(&[e]))));
            let expected = by_trying_all(&case, order, |failed| {
                let lost = lost(failed);
                let is_new = |node: &&Vertex| failed.iter().all(|e| !alone[e].contains(node));
                match order {
                    Order::Singles => (lost.len(), lost.len()),
                    Order::Pairs => (lost.len(), lost.iter().filter(is_new).count()),
                }
            });
            let ranked = critical::rank(case.topology(), &vantages, order, Kinds::ALL);
            assert_eq!(ranked, expected, "seed {seed}, from {vantages:?}");
            found += ranked.len();
        }
        assert!(found > 300, "{found}");
    }
}

/// A connected part of the forwarding graph, which the tests above have checked.
#[derive(Default)]
struct Part {
    island: u32,
    vertices: BTreeSet<Vertex>,
    nodes: BTreeSet<Vertex>,
}

/// The parts in the order of their first vertices. Each node counts only in its largest island.
fn parts(topology: &Topology, failed: &[Element]) -> Vec<Part> {
    let forwarding = topology.forwarding();
    let islands = search::components(forwarding.graph(), &[], &[]).labels;
    let islands_of = |node| forwarding.endpoints(node).map(|v| islands[v.index()]);
    let nodes = || topology.graph().vertices();
    let size = |island| {
        nodes()
            .filter(|&n| islands_of(n).any(|i| i == island))
            .count()
    };

    let (vertices, edges) =
        forwarding.failed_vertices_and_edges(topology.expand(failed.iter().copied()));
    let labels = search::components(forwarding.graph(), &vertices, &edges).labels;
    let mut parts = BTreeMap::<u32, Part>::new();
    for vertex in forwarding
        .graph()
        .vertices()
        .filter(|v| !vertices.contains(v))
    {
        let (part, node) = (
            parts.entry(labels[vertex.index()]).or_default(),
            forwarding.owner(vertex),
        );
        part.island = islands[vertex.index()];
        part.vertices.insert(vertex);
        let home = islands_of(node).max_by_key(|&island| (size(island), Reverse(island)));
        if home == Some(part.island) && forwarding.endpoints(node).any(|v| v == vertex) {
            part.nodes.insert(node);
        }
    }
    parts.into_values().collect()
}

/// By island, the largest of `parts` that holds a node.
fn largest(parts: impl IntoIterator<Item = Part>) -> BTreeMap<u32, Part> {
    let mut largest = BTreeMap::<u32, Part>::new();
    for part in parts {
        if part.nodes.len() > largest.get(&part.island).map_or(0, |l| l.nodes.len()) {
            largest.insert(part.island, part);
        }
    }
    largest
}

#[test]
fn rankings_without_vantages_equal_trying_every_failure() {
    for (order, size, seeds) in [(Order::Singles, 16, 120), (Order::Pairs, 8, 120)] {
        let mut found = 0;
        for seed in 0..seeds {
            let (case, _) = model(seed, size, &OracleOptions::default());
            let topology = case.topology();
            let kept_by = |e| (e, largest(parts(topology, &[e])));
            let alone = BTreeMap::from_iter(candidates(&case).into_iter().map(kept_by));
            let expected = by_trying_all(&case, order, |failed| {
                let live = topology.node_count() - topology.expand(failed.to_vec()).nodes.len();
                let kept = largest(parts(topology, failed));
                let cut_off = live - kept.values().map(|part| part.nodes.len()).sum::<usize>();
                let [first, second] = failed else {
                    return (cut_off, cut_off);
                };
                let each = |island| Some([alone[first].get(&island)?, alone[second].get(&island)?]);
                let mut spared = parts(topology, failed);
                spared.retain(|part| {
                    let holds = |kept: &&Part| part.vertices.is_subset(&kept.vertices);
                    each(part.island).is_some_and(|both| both.iter().all(holds))
                });
                let outside = largest(spared).into_values().map(|part| {
                    let [one, other] = each(part.island).unwrap();
                    (&one.nodes & &other.nodes).len() - part.nodes.len()
                });
                (cut_off, outside.sum())
            });
            let ranked = critical::rank(topology, &[], order, Kinds::ALL);
            assert_eq!(ranked, expected, "seed {seed}");
            found += ranked.len();
        }
        assert!(found > 200, "{found}");
    }
}
