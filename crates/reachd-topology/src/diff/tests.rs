use std::collections::{BTreeMap, BTreeSet};

use rand::prelude::*;

use super::*;
use crate::testing::details;
use crate::testing::model::NetworkModel;
use crate::{Elements, ReadOptions, TopologyBuilder};

/// Each difference as a line of text, sorted.
fn differences(old: &Topology, new: &Topology) -> Vec<String> {
    let link = |topology: &Topology, link: Link| {
        let mut ends = [topology.id(link.ends.0), topology.id(link.ends.1)];
        ends.sort_unstable();
        format!("{} {}", ends.join("-"), topology.links.id(link))
    };
    let fields = |changes: Vec<FieldChange>| {
        let texts = (changes.iter()).map(|c| format!(" {}:{}>{}", c.field, c.before, c.after));
        String::from_iter(texts)
    };
    let mut lines = Vec::new();
    old.for_each_difference(new, |difference| {
        lines.push(match difference {
            Difference::NodeAdded(node) => format!("+{}", new.id(node)),
            Difference::NodeRemoved(node) => format!("-{}", old.id(node)),
            Difference::NodeChanged(node, all) => format!("~{}{}", new.id(node), fields(all)),
            Difference::LinkAdded(one) => format!("+{}", link(new, one)),
            Difference::LinkRemoved(one) => format!("-{}", link(old, one)),
            Difference::LinkChanged(one, all) => format!("~{}{}", link(new, one), fields(all)),
        });
    });
    lines.sort();
    lines
}

/// The plain model: the role of each node, and the speed of each link by its ends and id.
#[derive(Clone, Default)]
struct Inventory {
    nodes: BTreeMap<u32, &'static str>,
    links: BTreeMap<(u32, u32, u32), &'static str>,
}

impl Inventory {
    /// Links are either only added or only removed, so a new link never replaces an old one.
    fn changed(&self, rng: &mut StdRng, removes_links: bool) -> Self {
        let mut new = self.clone();
        new.nodes.retain(|_, _| rng.random_bool(0.9));
        let value = |rng: &mut StdRng| *["a", "b"].choose(rng).unwrap();
        for _ in 0..6 {
            new.nodes.insert(rng.random_range(0..10), value(rng));
        }
        for _ in 0..20 {
            let (a, b) = (rng.random_range(0..10), rng.random_range(0..10));
            let key = (a, b, rng.random_range(0..3));
            if removes_links {
                new.links.remove(&key);
            } else if a < b {
                new.links.insert(key, value(rng));
            }
        }
        let is_node = |node| new.nodes.contains_key(&node);
        new.links.retain(|&(a, b, _), _| is_node(a) && is_node(b));
        new
    }

    /// Lists the nodes, the links and their ends in any order.
    fn topology(&self, rng: &mut StdRng) -> Topology {
        let mut builder = TopologyBuilder::default();
        let (mut nodes, mut links) = (Vec::from_iter(&self.nodes), Vec::from_iter(&self.links));
        nodes.shuffle(rng);
        links.shuffle(rng);
        for (node, role) in nodes {
            builder.attribute(&node.to_string(), "role", role).unwrap();
        }
        for (&(a, b, id), speed) in links {
            let mut ends = [a, b].map(|end| (end.to_string(), format!("p{end}/{id}")));
            ends.shuffle(rng);
            let ([(a, a_port), (b, b_port)], id) = (ends, id.to_string());
            (builder.link_with(&a, &b, details(&id, &a_port, &b_port))).unwrap();
            builder.link_attribute("speed", speed).unwrap();
        }
        builder.finish().unwrap()
    }
}

fn map_differences<K: Ord>(
    [old, new]: [&BTreeMap<K, &str>; 2],
    field: &str,
    name: impl Fn(&K) -> String,
) -> Vec<String> {
    let keys = BTreeSet::from_iter(old.keys().chain(new.keys()));
    let line = |key| match (old.get(key), new.get(key)) {
        (None, _) => Some(format!("+{}", name(key))),
        (_, None) => Some(format!("-{}", name(key))),
        (Some(x), Some(y)) => (x != y).then(|| format!("~{} {field}:{x}>{y}", name(key))),
    };
    keys.into_iter().filter_map(line).collect()
}

#[test]
fn the_differences_and_the_loss_are_those_of_a_plain_model() {
    for seed in 0..300 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let old = (0..4).fold(Inventory::default(), |one, _| one.changed(rng, false));
        let new = old.changed(rng, seed % 2 == 0);
        let nodes = map_differences([&old.nodes, &new.nodes], "role", u32::to_string);
        let name = |(a, b, id): &_| format!("{a}-{b} {id}");
        let links = map_differences([&old.links, &new.links], "speed", name);
        let removed = |lines: &[String]| lines.iter().filter(|l| l.starts_with('-')).count();

        let (old, new) = (old.topology(rng), new.topology(rng));
        let loss = old.loss_against(&new);
        let lost = (removed(&nodes), removed(&links));
        assert_eq!((loss.lost_nodes, loss.lost_links), lost, "seed {seed}");
        let mut expected = [nodes, links].concat();
        expected.sort();
        assert_eq!(differences(&old, &new), expected, "seed {seed}");
    }
}

#[test]
fn the_lost_and_gained_paths_are_those_of_a_plain_search() {
    let mut changes_seen = 0;
    for seed in 0..200 {
        let rng = &mut StdRng::seed_from_u64(seed);
        // Both have the nodes n0, n1 and so on, with other links, hosts and lanes.
        let [old, new] = [(); 2].map(|()| NetworkModel::random(rng, 12));
        let vantages = [(); 2].map(|()| Vertex(rng.random_range(0..12)));
        let reached = |model: &NetworkModel| {
            let known = Vec::from_iter(model.nodes().filter(|node| vantages.contains(node)));
            model.search(&known, &Elements::default()).nodes
        };
        let (before, after) = (reached(&old.0), reached(&new.0));
        let shared = old.1.node_count().min(new.1.node_count());
        let only_in = |x: &BTreeSet<Vertex>, y| {
            Vec::from_iter(x.difference(y).copied().filter(|v| v.index() < shared))
        };
        let (lost, gained) = (only_in(&before, &after), only_in(&after, &before));
        changes_seen += lost.len().min(gained.len());
        let changes = (old.1).path_changes(&new.1, &vantages.map(|v| format!("n{}", v.0)));
        assert_eq!(changes, PathChanges { lost, gained }, "seed {seed}");
        assert_eq!(differences(&old.1, &old.1), [""; 0], "seed {seed}");
    }
    assert!(changes_seen > 10, "{changes_seen}");
}

#[test]
fn a_link_that_moves_to_another_port_is_changed() {
    let read = |rows: &str| {
        let text = format!("source,source_port,target,target_port,id\n{rows}");
        Topology::read(text.as_bytes(), "links.csv", &ReadOptions::default()).unwrap()
    };
    let old = read("a,e1,b,e1,one\na,e2,b,e2,two\na,e3,b,e3,three\n");
    let new = read("a,e3,b,e3,3\na,e1,b,e9,one\n");
    let expected = [
        "-a-b two",
        "~a-b 3 id:three>3",
        "~a-b one target_port:e1>e9",
    ];
    assert_eq!(differences(&old, &new), expected);
}

#[test]
fn lanes_differ_by_what_they_join_and_not_by_their_numbers() {
    let panel = |lanes: [u32; 4]| {
        let mut builder = TopologyBuilder::default();
        let panel = builder.node("p").unwrap();
        for (name, lane) in ["a", "b", "c", "d"].into_iter().zip(lanes) {
            let (node, lanes) = (builder.node(name).unwrap(), [[Some(lane), None]]);
            (builder.join_lanes(panel, node, details("", "", ""), &lanes)).unwrap();
        }
        builder.finish().unwrap()
    };
    let old = panel([1, 1, 2, 2]);
    assert_eq!(differences(&old, &panel([7, 7, 1, 1])), [""; 0]);
    let moved = ["~d-p  lanes:2 to own>1 to own"];
    assert_eq!(differences(&old, &panel([1, 1, 2, 1])), moved);
    assert_eq!(differences(&old, &panel([2, 2, 2, 2])).len(), 2);
}
