//! Describes a topology as records of named fields: one for the graph, each node and each link.
//!
//! The records hold everything that an answer depends on. An export writes them, and a diff compares
//! them.

pub(crate) mod flat_text;
pub(crate) mod names;

use std::borrow::Cow;

use reachd_oracle::Vertex;

use crate::collections::multimap::Multimap;
use crate::link::Lane;
use crate::{Element, Group, Link, Topology};

/// The version of the layout of an export.
pub(crate) const VERSION: &str = "1";
/// The kind of the last row of a table. It shows that the file is whole.
pub(crate) const END_ROW: &str = "end";
/// Stands for the lane `None`, which is the node's own forwarding.
const OWN_LANE: &str = "own";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RecordKind {
    Graph,
    Node,
    Link,
}

impl RecordKind {
    /// In the order in which they are written and read.
    pub(crate) const ALL: [Self; 3] = [Self::Graph, Self::Node, Self::Link];

    pub(crate) fn as_str(self) -> &'static str {
        ["graph", "node", "link"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value<'a> {
    Text(Cow<'a, str>),
    List(Vec<Cow<'a, str>>),
    /// A finite number in decimal digits.
    Number(String),
}

impl Value<'_> {
    /// A list has `;` between its items.
    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::List(items) => items.join(";").into(),
            Self::Number(digits) => digits.into(),
        }
    }
}

/// Fields with their names. No value is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Record<'a>(pub(crate) Vec<(Cow<'a, str>, Value<'a>)>);

impl<'a> Record<'a> {
    pub(crate) fn get(&self, name: &str) -> Option<&Value<'a>> {
        let field = self.0.iter().find(|field| field.0 == name);
        field.map(|field| &field.1)
    }

    pub(crate) fn add_text(&mut self, name: impl Into<Cow<'a, str>>, text: &'a str) {
        if !text.is_empty() {
            self.0.push((name.into(), Value::Text(text.into())));
        }
    }

    fn add_list(&mut self, name: &'a str, items: Vec<impl Into<Cow<'a, str>>>) {
        if !items.is_empty() {
            let items = items.into_iter().map(Into::into).collect();
            self.0.push((name.into(), Value::List(items)));
        }
    }

    fn add_attributes(&mut self, attributes: impl Iterator<Item = (&'a str, &'a str)>) {
        for (key, value) in sorted(attributes) {
            self.add_text(names::of_attribute(key), value);
        }
    }

    /// Adds the pairs of lanes that a link joins, unless it is a plain link.
    pub(crate) fn add_lanes(&mut self, lanes: &[[Lane; 2]]) {
        let name = |lane: Lane| lane.map_or(OWN_LANE.to_owned(), |number| number.to_string());
        if lanes != [[None; 2]] {
            let pairs = (lanes.iter()).map(|&[a, b]| format!("{} to {}", name(a), name(b)));
            self.add_list(names::LANES, pairs.collect());
        }
    }
}

/// Reads one item that [`Record::add_lanes`] has written.
pub(crate) fn parse_lanes(pair: &str) -> Option<[Lane; 2]> {
    let lane = |name: &str| match name {
        OWN_LANE => Some(None),
        // A snapshot uses the highest number for `None`.
        _ => name.parse().ok().filter(|&n| n < u32::MAX).map(Some),
    };
    let (a, b) = pair.split_once(" to ")?;
    Some([lane(a)?, lane(b)?])
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
}

/// Makes the records of one topology.
pub(crate) struct Records<'a> {
    pub(crate) topology: &'a Topology,
    groups: Multimap<Element, Group>,
}

impl<'a> Records<'a> {
    pub(crate) fn of(topology: &'a Topology) -> Self {
        let mut memberships = Vec::new();
        for group in topology.groups() {
            memberships.extend(topology.members(group).iter().map(|one| (one, group)));
        }
        let groups = memberships.into_iter().collect();
        Self { topology, groups }
    }

    /// The records of one kind. Nodes and parallel links come in their own order.
    pub(crate) fn all(&self, kind: RecordKind) -> Box<dyn Iterator<Item = Record<'a>> + '_> {
        let topology = self.topology;
        match kind {
            RecordKind::Graph => Box::new([self.graph()].into_iter()),
            RecordKind::Node => Box::new(topology.graph.vertices().map(|node| self.node(node))),
            RecordKind::Link => Box::new(topology.all_links().map(|link| {
                let mut record = self.link(link, false);
                record.add_lanes(&self.lanes(link, false));
                record
            })),
        }
    }

    fn graph(&self) -> Record<'a> {
        let (topology, mut record) = (self.topology, Record::default());
        record.add_list(names::GROUPS, topology.group_names.iter().collect());
        let selectors = topology.host_selectors.iter().map(String::as_str);
        record.add_list(names::NO_TRANSIT, selectors.collect());
        record
    }

    pub(crate) fn node(&self, node: Vertex) -> Record<'a> {
        let (topology, mut record) = (self.topology, Record::default());
        let id = topology.id(node);
        record.add_text(names::ID, id);
        record.add_text(names::LABEL, topology.label(node).unwrap_or_default());
        let aliases = topology.aliases(node).filter(|&alias| alias != id);
        record.add_list(names::ALIASES, sorted(aliases));
        if let Some(place) = topology.coordinates(node) {
            let axes = match place.geographic {
                true => [names::LONGITUDE, names::LATITUDE],
                false => [names::X, names::Y],
            };
            for (axis, number) in axes.into_iter().zip([place.x, place.y]) {
                (record.0).push((axis.into(), Value::Number(number.to_string())));
            }
        }
        record.add_list(names::GROUPS, self.groups_of(Element::Node(node)));
        record.add_attributes(topology.attributes(node));
        record
    }

    /// All of a link but its lanes. The source is the lower vertex, unless `is_reversed`.
    pub(crate) fn link(&self, link: Link, is_reversed: bool) -> Record<'a> {
        let (topology, mut record) = (self.topology, Record::default());
        let ends = <[Vertex; 2]>::from(link.ends);
        let ports = topology.links.ports(link);
        let (source, target) = (usize::from(is_reversed), usize::from(!is_reversed));
        record.add_text(names::SOURCE, topology.id(ends[source]));
        record.add_text(names::TARGET, topology.id(ends[target]));
        record.add_text(names::ID, topology.links.id(link));
        record.add_text(names::SOURCE_PORT, ports[source]);
        record.add_text(names::TARGET_PORT, ports[target]);
        record.add_list(names::GROUPS, self.groups_of(Element::Link(link)));
        record.add_attributes(topology.attributes.of_link(link));
        record
    }

    /// The pairs of lanes that a link joins, sorted, with the lane of the source first.
    pub(crate) fn lanes(&self, link: Link, is_reversed: bool) -> Vec<[Lane; 2]> {
        let pairs = self.topology.links.lanes_of(link);
        sorted(pairs.map(|[a, b]| if is_reversed { [b, a] } else { [a, b] }))
    }

    fn groups_of(&self, member: Element) -> Vec<&'a str> {
        let topology = self.topology;
        sorted(self.groups.get(member).map(|one| topology.group_name(one)))
    }
}
