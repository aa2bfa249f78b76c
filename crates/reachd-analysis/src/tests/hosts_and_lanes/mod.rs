//! Every engine and analysis on networks with hosts, panels and trunks.

mod rankings;

use std::collections::BTreeSet;

use reachd_oracle::internal::{Progress, search};
use reachd_oracle::{Engine, Method, Verdict};
use reachd_topology::internal::Elements;
use reachd_topology::internal::testing::model::{NetworkModel, NodeLane};
use reachd_topology::{ReadOptions, TopologyBuilder};

use super::*;

pub(super) fn model(seed: u64, size: u32, options: &OracleOptions) -> (Case, NetworkModel) {
    let mut rng = StdRng::seed_from_u64(seed);
    let (model, topology) = NetworkModel::random(&mut rng, size);
    let case = Case {
        rng,
        links: model.links.keys().copied().collect(),
        network: Network::build(topology, options).unwrap(),
    };
    (case, model)
}

/// Nodes, links and groups, and perhaps a selector.
fn some_failures(case: &mut Case) -> Vec<Element> {
    let mut failed = case.some_failures();
    let rack = format!("rack={}", case.rng.random_range(0..40));
    failed.extend(case.topology().find_group(&rack).map(Element::Group));
    failed.sort_unstable();
    failed
}

/// Compares the verdicts of all pairs, and counts them by their kind.
fn check_verdicts(case: &Case, model: &NetworkModel, failed: &[Element], seen: &mut [usize; 5]) {
    let (topology, degraded) = (case.topology(), case.fail(failed).0);
    let down = topology.expand(failed.iter().copied());
    for a in case.nodes() {
        let [before, now] = [&Elements::default(), &down].map(|f| model.search(&[a], f).nodes);
        let expected = case.nodes().map(|b| match b {
            _ if down.nodes.contains(&a) || down.nodes.contains(&b) => Verdict::EndpointDown,
            _ if now.contains(&b) => Verdict::Connected,
            _ if before.contains(&b) => Verdict::CutOff,
            _ => Verdict::NeverConnected,
        });
        let found = degraded.verdicts(case.nodes().map(|b| (topology.id(a), topology.id(b))));
        assert_eq!(found, Vec::from_iter(expected), "from {a:?}, {failed:?}");
        let one_by_one = case.nodes().map(|b| degraded.verdict_of_nodes(a, b));
        assert_eq!(found, Vec::from_iter(one_by_one), "from {a:?}, {failed:?}");
        assert_eq!(degraded.verdict(topology.id(a), "?"), Verdict::UnknownNode);
        assert_eq!(
            degraded.verdicts([("?", topology.id(a))]),
            [Verdict::UnknownNode]
        );
        found.iter().for_each(|&one| seen[one as usize] += 1);
    }
}

#[test]
fn every_engine_gives_the_verdicts_of_a_plain_search() {
    let usual = OracleOptions::default().with_seed(1);
    let mut all = Vec::from_iter(Engine::ALL.map(|engine| usual.clone().with_engine(engine)));
    all.extend([Method::Colors, Method::Emptiness].map(|m| usual.clone().with_method(m)));
    all.push(usual.with_d_star(400).with_sparsify(true));
    for options in all {
        let mut seen = [0; 5];
        for seed in 0..60 {
            let (mut case, model) = model(seed, 16, &options);
            let mut failed = some_failures(&mut case);
            if options.engine == Engine::LinkSketch {
                failed.retain(|element| matches!(element, Element::Link(_)));
            }
            check_verdicts(&case, &model, &failed, &mut seen);
        }
        assert!(seen[2..].iter().all(|&n| n > 30), "{options:?}: {seen:?}");
    }
}

/// Switches and hosts with one to four links, and enough of them to share bits in the filter of hosts.
fn data_centre(rng: &mut StdRng) -> Topology {
    let mut builder = TopologyBuilder::default();
    let switch = |rng: &mut StdRng| format!("s{}", rng.random_range(0..40));
    for host in (0..700).map(|number| format!("h{number}")) {
        builder.attribute(&host, "role", "server").unwrap();
        let is_in_annex = rng.random_bool(0.05);
        for _ in 0..*[1, 1, 2, 2, 2, 4].choose(rng).unwrap() {
            let uplink = if is_in_annex {
                "annex".into()
            } else {
                switch(rng)
            };
            builder.link(&host, &uplink).unwrap();
        }
    }
    for _ in 0..60 {
        builder.link(&switch(rng), &switch(rng)).unwrap();
    }
    builder.finish().unwrap().with_hosts("role=server").unwrap()
}

#[test]
fn failures_in_any_order_and_with_repeats_give_the_verdicts_of_a_plain_search() {
    let mut seen = [0; 5];
    for (seed, engine) in (0..24).zip(Engine::ALL.into_iter().cycle()) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let options = OracleOptions::default().with_seed(1).with_engine(engine);
        let network = Network::build(data_centre(rng), &options).unwrap();
        let (topology, forwarding) = (network.topology(), network.topology().forwarding());
        let nodes = Vec::from_iter(topology.graph().vertices());
        let links = Vec::from_iter(topology.all_links());
        let count = *[3, 40, 900].choose(rng).unwrap();
        let node_count = if engine == Engine::LinkSketch {
            0
        } else {
            count / 6
        };
        let failed = Elements {
            nodes: Vec::from_iter((0..node_count).map(|_| *nodes.choose(rng).unwrap())),
            links: Vec::from_iter((0..count).map(|_| *links.choose(rng).unwrap())),
        };
        let (vertices, edges) = forwarding.failed_vertices_and_edges(failed.clone());
        let before = search::components(forwarding.graph(), &[], &[]).labels;
        let now = search::components(forwarding.graph(), &vertices, &edges).labels;
        let meet = |labels: &[u32], a, b| {
            let of = |node| forwarding.endpoints(node).map(|v| labels[v.index()]);
            of(a).any(|label| of(b).any(|other| other == label))
        };

        let mut pairs = Vec::from_iter(nodes.iter().map(|&a| (a, *nodes.choose(rng).unwrap())));
        pairs.extend(nodes.iter().map(|&a| (a, a)));
        // The verdicts go behind those that the list already holds.
        let mut found = vec![Verdict::UnknownNode];
        (network.prepare(&failed).unwrap()).verdicts_of_nodes(&pairs, &mut found);
        assert_eq!(
            (found[0], found.len()),
            (Verdict::UnknownNode, pairs.len() + 1)
        );
        for (&(a, b), &verdict) in pairs.iter().zip(&found[1..]) {
            let expected = match () {
                _ if failed.nodes.contains(&a) || failed.nodes.contains(&b) => {
                    Verdict::EndpointDown
                }
                _ if meet(&now, a, b) => Verdict::Connected,
                _ if meet(&before, a, b) => Verdict::CutOff,
                _ => Verdict::NeverConnected,
            };
            assert_eq!(verdict, expected, "seed {seed}, {a:?} and {b:?}");
            seen[verdict as usize] += 1;
        }
    }
    assert!(seen[1..].iter().all(|&n| n > 100), "{seen:?}");
}

#[test]
fn a_snapshot_and_a_table_of_nodes_change_no_verdict() {
    for seed in 0..60 {
        let (mut case, model) = model(seed, 14, &OracleOptions::default());
        let (mut bytes, options) = (Vec::new(), ReadOptions::default());
        case.network.write(&mut bytes).unwrap();
        let source = Source::read::<Box<dyn std::error::Error>>(&bytes[..], "s", &options);
        let nodes = &b"node,aliases\nn0,first\n"[..];
        let source = (source.unwrap()).amend(|topology| topology.with_nodes(nodes, "n", &options));
        case.network = (source
            .unwrap()
            .build(&OracleOverrides::default(), &Progress::default()))
        .unwrap();
        let failed = some_failures(&mut case);
        check_verdicts(&case, &model, &failed, &mut [0; 5]);
    }
}

#[test]
fn what_is_left_out_is_as_good_as_failed() {
    for seed in 0..150 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let (model, topology) = NetworkModel::random(rng, 14);
        let mut selectors = ["rack=0", "rack=1", "cable=0", "cable=3"].to_vec();
        selectors.retain(|selector| topology.find_group(selector).is_some());
        let groups = selectors.iter().flat_map(|s| topology.find_group(s));
        let gone = topology.expand(groups.map(Element::Group));
        let rest = topology.without(&selectors).unwrap();
        assert_eq!(rest.node_count(), model.nodes().count() - gone.nodes.len());
        let network = Network::build(rest, &OracleOptions::default()).unwrap();
        let degraded = network.fail(&Failures::default()).unwrap();
        // A device that loses its last interface is reached on its lanes, so take no such device.
        let is_plain = |node: &Vertex| model.steps().all(|s| s.1.0 != *node || s.1.1.is_none());
        for a in model.nodes().filter(is_plain) {
            let reached = model.search(&[a], &gone).nodes;
            for b in model.nodes().filter(is_plain) {
                let verdict = degraded.verdict(&format!("n{}", a.0), &format!("n{}", b.0));
                assert_eq!(
                    verdict == Verdict::Connected,
                    reached.contains(&b),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn impact_lists_what_a_plain_search_misses_and_always_names_a_cause() {
    let (mut seen, mut harmless_links) = ([0; 4], 0);
    for seed in 0..1000 {
        let (mut case, model) = model(seed, 18, &OracleOptions::default());
        let (failed, vantages) = (some_failures(&mut case), case.some_nodes(2));
        let (impact, down) = (
            case.impact(&failed, &vantages),
            case.topology().expand(failed),
        );
        let [before, now] = [&Elements::default(), &down].map(|f| model.search(&vantages, f));
        let exits = || model.steps().filter(|step| now.senders.contains(&step.1));

        for node in case.nodes() {
            let expected = match down.nodes.contains(&node) {
                false if before.nodes.contains(&node) && !now.nodes.contains(&node) => {
                    Some(NodeState::CutOff)
                }
                false => None,
                true if !before.hops.keys().any(|at| at.0 == node) => {
                    Some(NodeState::NeverConnected)
                }
                true if vantages.contains(&node) || exits().any(|step| step.2.0 == node) => {
                    Some(NodeState::RootCause)
                }
                true => Some(NodeState::Shadowed),
            };
            assert_eq!(impact.state_of(node), expected, "seed {seed}, {node:?}");
            expected.inspect(|&state| seen[state as usize] += 1);
        }
        let has_lanes = model.steps().any(|step| step.1.1.is_some());
        for &link in &down.links {
            let ends = Vec::from_iter(exits().filter(|step| step.0 == link).map(|step| step.2));
            let is_lost = |end: &NodeLane| {
                model.endpoints(end.0).contains(end) && !now.nodes.contains(&end.0)
            };
            let (is_listed, loses) = (
                impact.root_cause_links.contains(&link),
                ends.iter().any(is_lost),
            );
            // Behind a lane, the loss may lie further on.
            let may_lose = loses || has_lanes && ends.iter().any(|end| !now.senders.contains(end));
            assert!(loses <= is_listed && is_listed <= may_lose, "seed {seed}");
            harmless_links += usize::from(!is_listed && !ends.is_empty());
        }
        let totals = impact.totals();
        let has_cause = totals.root_cause + totals.root_cause_links > 0;
        assert!(
            has_cause || totals.cut_off + totals.shadowed == 0,
            "seed {seed}"
        );
    }
    assert!(
        seen.iter().all(|&n| n > 100) && harmless_links > 100,
        "{seen:?}"
    );
}

#[test]
fn paths_lead_through_no_host_and_cuts_and_repairs_are_exact() {
    let (mut long_paths, mut wide_cuts) = (0, 0);
    for seed in 0..2000 {
        let (mut case, model) = model(seed, 16, &OracleOptions::default());
        let failed = some_failures(&mut case);
        let (a, b) = (case.some_nodes(1)[0], case.some_nodes(1)[0]);
        let (degraded, failures) = case.fail(&failed);
        let found = Explanation::new(&degraded, &failures, (a, b), &CancelFlag::default()).unwrap();
        let but = |all: &[Element], one: Option<Element>| {
            let others = all.iter().copied().filter(|&other| Some(other) != one);
            model.verdict(a, b, &case.topology().expand(others))
        };
        assert_eq!(found.verdict, but(&failed, None), "seed {seed}");

        let down = case.topology().expand(failed.clone());
        let hops = model.distance(&model.search(&[a], &down), b);
        assert_eq!(found.path.len().checked_sub(1), hops, "seed {seed}");
        let mut node_lanes = model.endpoints(a);
        for (link, &node) in found.path_links.iter().zip(found.path.iter().skip(1)) {
            assert!(!down.links.contains(link) && !down.nodes.contains(&node));
            assert!(node == b || !model.is_host[node.index()], "seed {seed}");
            let steps = model
                .steps()
                .filter(|s| s.0 == *link && node_lanes.contains(&s.1));
            node_lanes = steps.map(|s| s.2).filter(|to| to.0 == node).collect();
        }
        assert!(
            hops.is_none() || !node_lanes.is_disjoint(&model.endpoints(b)),
            "seed {seed}"
        );

        let cut = Vec::from_iter(found.cut.iter());
        assert!(cut.iter().all(|&one| down.iter().any(|other| other == one)));
        assert_eq!(but(&cut, None), found.verdict, "seed {seed}");
        assert!(
            cut.iter().all(|&one| but(&cut, Some(one)) != found.verdict),
            "seed {seed}"
        );
        let mut repairs = failed.clone();
        repairs.retain(|&one| hops.is_none() && but(&failed, Some(one)) == Verdict::Connected);
        assert_eq!(found.repairs, repairs, "seed {seed}");

        long_paths += usize::from(hops > Some(2));
        wide_cuts += usize::from(cut.len() > 1);
    }
    assert!(
        long_paths > 20 && wide_cuts > 20,
        "{long_paths}, {wide_cuts}"
    );
}

#[test]
fn a_host_counts_as_a_component_only_if_it_touches_no_switch() {
    let components = |links: &[(&str, &str)]| {
        let mut builder = TopologyBuilder::default();
        for host in ["h1", "h2"] {
            builder.attribute(host, "role", "server").unwrap();
        }
        links.iter().for_each(|(a, b)| builder.link(a, b).unwrap());
        let topology = builder.finish().unwrap().with_hosts("role=server").unwrap();
        let network = Network::build(topology, &OracleOptions::default());
        network.unwrap().components()
    };
    assert_eq!(components(&[("s1", "s2"), ("h1", "s1"), ("h2", "s2")]), 1);
    assert_eq!(components(&[("s1", "s2"), ("h1", "s1")]), 2);
    assert_eq!(components(&[("s1", "s2"), ("h1", "h2")]), 2);
    assert_eq!(components(&[("h1", "s1"), ("h1", "s2"), ("h2", "s2")]), 2);
}
