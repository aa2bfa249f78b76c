//! The topology definition of a containerlab lab, with links in the brief and the extended form.
//!
//! Links that leave the lab, to the host, the management network or a tunnel, are left out.

use super::detect::foreign;
use super::error::{AtLine, Cause, Fault};
use super::nodes::NodeFacts;
use super::yaml::{Tree, Yaml};
use crate::graph::Vertex;
use crate::topology::{LinkDetails, TopologyBuilder};

/// What the brief form writes in place of a node, for an end outside the lab.
const OUTSIDE: [&str; 3] = ["host", "mgmt-net", "macvlan"];
const LEFT_OUT: &str = "links left out, as they have only one end in the lab";

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<(), Fault> {
    let tree = Tree::parse(text, builder.limits())?;
    let other = || Fault::at(1, foreign("YAML without containerlab's topology.nodes"));
    let root = tree
        .root()
        .filter(|root| root.text().is_none() && root.items().is_err());
    let [topology] = root.ok_or_else(other)?.get(["topology"])?;
    let [nodes, links] = topology.ok_or_else(other)?.get(["nodes", "links"])?;

    for (name, node) in nodes.ok_or_else(other)?.fields()? {
        let vertex = builder.node(name).at_line(node.line())?;
        place(node)?.give_to(vertex, builder).at_line(node.line())?;
    }
    for link in links.map(Yaml::items).transpose()?.into_iter().flatten() {
        read_link(link, builder)?;
    }
    if builder.listed() == 0 {
        builder.warn("the lab has no links between its nodes");
    }
    Ok(())
}

fn place(node: Yaml<'_>) -> Result<NodeFacts, Fault> {
    let mut facts = NodeFacts::default();
    let [position, labels] = node.get(["position", "labels"])?;
    facts.set(
        "position",
        position.and_then(Yaml::text).unwrap_or_default(),
    );
    for (label, value) in labels.map(Yaml::fields).transpose()?.unwrap_or_default() {
        let axis = label
            .strip_prefix("graph-pos")
            .or(label.strip_prefix("graph-geoCoordinate"));
        if let Some((axis, value)) = axis.zip(value.text()) {
            facts.set(axis, value);
        }
    }
    Ok(facts)
}

fn read_link(link: Yaml<'_>, builder: &mut TopologyBuilder) -> Result<(), Fault> {
    let ends: Vec<_> = match link.get(["endpoints", "endpoint"])? {
        [Some(ends), _] => ends.items()?.take(3).collect(),
        [None, Some(_)] => {
            builder.tally(LEFT_OUT);
            return Ok(());
        }
        [None, None] => Vec::new(),
    };
    let [a, b] = ends[..] else {
        return Err(link.expected("a link with two endpoints"));
    };
    match read_end(a, builder)?.zip(read_end(b, builder)?) {
        Some(((a, a_port), (b, b_port))) => {
            builder
                .join_with(
                    a,
                    b,
                    LinkDetails {
                        id: "",
                        a_port,
                        b_port,
                    },
                )
                .at_line(link.line())?;
        }
        None => builder.tally(LEFT_OUT),
    }
    Ok(())
}

/// The node and its interface, unless the end is outside the lab.
fn read_end<'a>(
    end: Yaml<'a>,
    builder: &TopologyBuilder,
) -> Result<Option<(Vertex, &'a str)>, Fault> {
    let parts = match end.text() {
        Some(brief) => brief.split_once(':'),
        None => {
            let [node, port] = end.get(["node", "interface"])?.map(|value| value?.text());
            node.zip(port)
        }
    };
    let (name, port) = parts.ok_or_else(|| {
        end.expected("an endpoint with a node and an interface, like \"leaf1:eth1\"")
    })?;
    match builder.find(name.trim()) {
        Some(node) => Ok(Some((node, port.trim()))),
        None if OUTSIDE.contains(&name) => Ok(None),
        None => Err(Fault::at(end.line(), Cause::undeclared(name))),
    }
}
