//! A topology with changes on top of it. Only what has been touched takes memory here.
//!
//! Nodes, links and groups keep the numbers that they have in the base. New ones get higher numbers,
//! and no number is used twice. So the ordinal of a [`Link`] here is a key, and not always its place
//! among the parallel links.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use reachd_oracle::Vertex;

use super::journal::JournaledMap;
use crate::conventions::ports::{canonical_port, physical_port};
use crate::{Coordinates, Element, Limits, Link, Topology, TopologyError};

/// No topology has this many links, so the ordinals from here on are free for new links.
pub(super) const FIRST_NEW_ORDINAL: u32 = 1 << 31;

#[derive(Clone, Default)]
pub(super) struct NodeRecord {
    pub(super) id: String,
    pub(super) label: Option<String>,
    pub(super) coordinates: Option<Coordinates>,
    pub(super) aliases: BTreeSet<String>,
    pub(super) attributes: BTreeMap<String, String>,
}

#[derive(Clone)]
pub(super) struct LinkRecord {
    pub(super) id: String,
    /// In the order of the ends.
    pub(super) ports: [String; 2],
    pub(super) attributes: BTreeMap<String, String>,
}

/// The counts that [`Limits`] apply to.
#[derive(Clone, Copy)]
struct Size {
    nodes: usize,
    links: usize,
    aliases: usize,
    attributes: usize,
    /// A member still counts here after it or its group has been removed from the topology.
    members: usize,
}

/// Finds the records of a draft by name. Nothing is ever taken out, so a hit may be out of date.
#[derive(Default)]
pub(super) struct Candidates {
    /// By id, label and alias.
    pub(super) nodes: HashMap<String, BTreeSet<Vertex>>,
    /// These three hold only new links.
    pub(super) links_by_id: HashMap<String, BTreeSet<Link>>,
    pub(super) links_by_node: HashMap<Vertex, BTreeSet<Link>>,
    /// By a node and a canonical port. A link on a subinterface is under its port too.
    pub(super) links_by_port: HashMap<(Vertex, String), BTreeSet<Link>>,
}

pub(super) struct Draft<'a> {
    pub(super) base: &'a Topology,
    /// In these three maps, `None` stands for something that has been removed.
    pub(super) nodes: JournaledMap<Vertex, Option<NodeRecord>>,
    pub(super) links: JournaledMap<Link, Option<LinkRecord>>,
    pub(super) groups: JournaledMap<String, Option<u32>>,
    /// Whether an element has joined or left the group with a number.
    pub(super) members: JournaledMap<(u32, Element), bool>,
    pub(super) candidates: Candidates,
    pub(super) next_node: u32,
    next_ordinal: u32,
    next_group: u32,
    size: Size,
    committed_size: Size,
}

impl<'a> Draft<'a> {
    pub(super) fn new(base: &'a Topology) -> Self {
        let attributes = &base.attributes;
        let size = Size {
            nodes: base.node_count(),
            links: base.link_count(),
            aliases: base.labels.alias_rows().count(),
            attributes: attributes.of_nodes.iter().count() + attributes.of_links.iter().count(),
            members: base.groups.values().map(|members| members.len()).sum(),
        };
        Self {
            base,
            nodes: JournaledMap::new(),
            links: JournaledMap::new(),
            groups: JournaledMap::new(),
            members: JournaledMap::new(),
            candidates: Candidates::default(),
            next_node: base.node_count() as u32,
            next_ordinal: FIRST_NEW_ORDINAL,
            next_group: base.group_count() as u32,
            size,
            committed_size: size,
        }
    }

    pub(super) fn commit(&mut self) {
        self.nodes.commit();
        self.links.commit();
        self.groups.commit();
        self.members.commit();
        self.committed_size = self.size;
    }

    /// Takes back all changes since the last commit.
    pub(super) fn roll_back(&mut self) {
        self.nodes.roll_back();
        self.links.roll_back();
        self.groups.roll_back();
        self.members.roll_back();
        self.size = self.committed_size;
    }

    /// Refuses a count that has grown past its limit since the last commit. So a topology that was
    /// over a limit before can still be changed.
    pub(super) fn check_size(&self, limits: Limits) -> Result<(), TopologyError> {
        let (now, old) = (self.size, self.committed_size);
        let most_attributes = limits.attributes();
        let counts = [
            ("nodes", now.nodes, old.nodes, limits.nodes),
            ("links", now.links, old.links, limits.links),
            ("aliases", now.aliases, old.aliases, limits.links),
            (
                "attributes",
                now.attributes,
                old.attributes,
                most_attributes,
            ),
            ("members of groups", now.members, old.members, limits.links),
        ];
        (counts.into_iter().filter(|&(_, now, old, _)| now > old))
            .try_for_each(|(what, now, _, limit)| TopologyError::check_limit(what, now, limit))
    }

    pub(super) fn is_in_base(&self, node: Vertex) -> bool {
        node.index() < self.base.node_count()
    }

    pub(super) fn has_node(&self, node: Vertex) -> bool {
        (self.nodes.get(&node)).map_or(self.is_in_base(node), Option::is_some)
    }

    pub(super) fn has_link(&self, link: Link) -> bool {
        (self.links.get(&link)).map_or(link.ordinal < FIRST_NEW_ORDINAL, Option::is_some)
    }

    /// The id of a node that the draft has.
    pub(super) fn id(&self, node: Vertex) -> &str {
        match self.nodes.get(&node) {
            Some(Some(record)) => &record.id,
            _ => self.base.id(node),
        }
    }

    /// The record of a node that the draft has.
    pub(super) fn node(&self, node: Vertex) -> Cow<'_, NodeRecord> {
        match self.nodes.get(&node) {
            Some(Some(record)) => Cow::Borrowed(record),
            _ => Cow::Owned(NodeRecord {
                id: self.base.id(node).to_owned(),
                label: self.base.label(node).map(str::to_owned),
                coordinates: self.base.coordinates(node),
                aliases: self.base.aliases(node).map(str::to_owned).collect(),
                attributes: to_map(self.base.attributes(node)),
            }),
        }
    }

    /// The record of a link that the draft has.
    pub(super) fn link(&self, link: Link) -> Cow<'_, LinkRecord> {
        match self.links.get(&link) {
            Some(Some(record)) => Cow::Borrowed(record),
            _ => Cow::Owned(LinkRecord {
                id: self.base.links.id(link).to_owned(),
                ports: self.base.links.ports(link).map(str::to_owned),
                attributes: to_map(self.base.attributes.of_link(link)),
            }),
        }
    }

    pub(super) fn add_node(&mut self, record: NodeRecord) -> Vertex {
        let node = Vertex(self.next_node);
        self.next_node += 1;
        self.put_node(node, Some(record));
        node
    }

    /// Sets the record of a node, or removes a node that has no links.
    pub(super) fn put_node(&mut self, node: Vertex, record: Option<NodeRecord>) {
        if self.has_node(node) {
            let old = self.node(node);
            let (aliases, attributes) = (old.aliases.len(), old.attributes.len());
            self.size.nodes -= 1;
            self.size.aliases -= aliases;
            self.size.attributes -= attributes;
        }
        if let Some(new) = &record {
            self.size.nodes += 1;
            self.size.aliases += new.aliases.len();
            self.size.attributes += new.attributes.len();
            for name in new.aliases.iter().chain(&new.label).chain([&new.id]) {
                let bearers = self.candidates.nodes.entry(name.clone());
                bearers.or_default().insert(node);
            }
        }
        self.nodes.insert(node, record);
    }

    /// Adds a link after all others between `ends`, which has the lower node first.
    pub(super) fn add_link(&mut self, ends: (Vertex, Vertex), record: LinkRecord) {
        let ordinal = self.next_ordinal;
        self.next_ordinal += 1;
        let (link, index) = (Link { ends, ordinal }, &mut self.candidates);
        if !record.id.is_empty() {
            let with_id = index.links_by_id.entry(record.id.clone());
            with_id.or_default().insert(link);
        }
        for (node, port) in [ends.0, ends.1].into_iter().zip(&record.ports) {
            index.links_by_node.entry(node).or_default().insert(link);
            if !port.is_empty() {
                let port = canonical_port(port);
                for name in [physical_port(&port), &port] {
                    let on_port = index.links_by_port.entry((node, name.to_owned()));
                    on_port.or_default().insert(link);
                }
            }
        }
        self.put_link(link, Some(record));
    }

    /// Sets the record of a link, or removes the link.
    pub(super) fn put_link(&mut self, link: Link, record: Option<LinkRecord>) {
        if self.has_link(link) {
            self.size.attributes -= self.link(link).attributes.len();
            self.size.links -= 1;
        }
        if let Some(new) = &record {
            self.size.attributes += new.attributes.len();
            self.size.links += 1;
        }
        self.links.insert(link, record);
    }

    pub(super) fn add_group(&mut self, name: &str) -> u32 {
        let group = self.next_group;
        self.next_group += 1;
        self.groups.insert(name.to_owned(), Some(group));
        group
    }

    pub(super) fn is_member(&self, group: u32, element: Element) -> bool {
        let changed = self.members.get(&(group, element)).copied();
        changed.unwrap_or_else(|| match (self.base.groups.get(&group), element) {
            (Some(members), Element::Node(node)) => members.nodes.binary_search(&node).is_ok(),
            (Some(members), Element::Link(link)) => members.links.binary_search(&link).is_ok(),
            _ => false,
        })
    }

    pub(super) fn set_member(&mut self, group: u32, element: Element, is_member: bool) {
        self.size.members -= usize::from(self.is_member(group, element));
        self.size.members += usize::from(is_member);
        self.members.insert((group, element), is_member);
    }
}

fn to_map<'a>(attributes: impl Iterator<Item = (&'a str, &'a str)>) -> BTreeMap<String, String> {
    let owned = |(key, value): (&str, &str)| (key.into(), value.into());
    attributes.map(owned).collect()
}
