//! A topology as plain lists. It draws random edits, and applies them to itself by position, so it
//! resolves no name.

use std::collections::{BTreeMap, BTreeSet};

use rand::prelude::*;

use super::{new_link, new_node};
use crate::edit::{Edit, GroupMembers, LinkChange, NewLink, NodeChange};
use crate::link::Lane;
use crate::{LinkRef, Topology};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Model {
    nodes: Vec<Node>,
    links: Vec<Link>,
    groups: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Node {
    id: String,
    label: Option<String>,
    aliases: BTreeSet<String>,
    attributes: BTreeMap<String, String>,
    groups: BTreeSet<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Link {
    /// The ids of its ends, with the earlier node first.
    ends: [String; 2],
    id: String,
    ports: [String; 2],
    lanes: Vec<[Lane; 2]>,
    attributes: BTreeMap<String, String>,
    groups: BTreeSet<String>,
}

/// The model after an edit, or else the list and the index of the item that is at fault.
type Expected = Result<Model, (&'static str, usize)>;

impl Model {
    pub(super) fn of(topology: &Topology) -> Self {
        let owned = |(key, value): (&str, &str)| (key.to_owned(), value.to_owned());
        let name = |group| topology.group_name(group).to_owned();
        let groups = || (topology.groups()).map(|group| (name(group), topology.members(group)));
        let nodes = topology.graph().vertices().map(|node| Node {
            id: topology.id(node).into(),
            label: topology.label(node).map(Into::into),
            aliases: topology.aliases(node).map(Into::into).collect(),
            attributes: topology.attributes(node).map(owned).collect(),
            groups: (groups().filter(|g| g.1.nodes.contains(&node)).map(|g| g.0)).collect(),
        });
        let links = topology.all_links().map(|link| Link {
            ends: [link.ends.0, link.ends.1].map(|end| topology.id(end).into()),
            id: topology.links.id(link).into(),
            ports: topology.links.ports(link).map(Into::into),
            lanes: topology.links.lanes_of(link).collect(),
            attributes: topology.attributes.of_link(link).map(owned).collect(),
            groups: (groups().filter(|g| g.1.links.contains(&link)).map(|g| g.0)).collect(),
        });
        let mut model = Self {
            nodes: nodes.collect(),
            links: links.collect(),
            groups: topology.groups().map(name).collect(),
        };
        model.sort_links();
        model
    }

    /// Parallel links keep their order.
    pub(super) fn sort_links(&mut self) {
        self.links.sort_by_key(|link| link.ends.clone());
    }

    /// The ids of the nodes that some link meets on a lane.
    pub(super) fn panels(&self) -> BTreeSet<String> {
        let on_lane = |link: &Link, end: usize| link.lanes.iter().any(|pair| pair[end].is_some());
        let ends = self.links.iter().flat_map(|link| [(link, 0), (link, 1)]);
        (ends.filter(|&(link, end)| on_lane(link, end)))
            .map(|(link, end)| link.ends[end].clone())
            .collect()
    }

    fn name_of_node(&self, rng: &mut StdRng, at: usize) -> String {
        let node = &self.nodes[at];
        let names = node.aliases.iter().chain(&node.label).chain([&node.id]);
        names.choose(rng).unwrap().clone()
    }

    /// A reference to this link alone.
    fn name_of_link(&self, rng: &mut StdRng, at: usize) -> LinkRef {
        let (link, end) = (&self.links[at], rng.random_range(0..2));
        let has_own_id = self.links.iter().filter(|l| l.id == link.id).count() == 1;
        let parallel = self.links[..=at].iter().filter(|l| l.ends == link.ends);
        match rng.random_range(0..3) {
            0 if has_own_id && !link.id.is_empty() => LinkRef::with_id(&link.id),
            1 if !link.ports[end].is_empty() => LinkRef::on_port(&link.ends[end], &link.ports[end]),
            _ => LinkRef {
                ordinal: parallel.count() as u32,
                ..LinkRef::between(&link.ends[end], &link.ends[1 - end])
            },
        }
    }

    /// No link is added at `panels`. One edit in four gets an item that names nothing.
    pub(super) fn random_edit(
        &self,
        rng: &mut StdRng,
        panels: &BTreeSet<String>,
    ) -> (Edit, Expected) {
        let (mut edit, mut next) = (Edit::default(), self.clone());
        next.draw_removals(rng, &mut edit);
        next.draw_additions(rng, &mut edit, panels);
        next.draw_changes(rng, &mut edit);
        let fault = match rng.random_range(0..16) {
            0 => ("remove_nodes", push(&mut edit.remove_nodes, "?".into())),
            1 => ("add_links", push(&mut edit.add_links, new_link("?", "!"))),
            2 => ("set_links", push(&mut edit.set_links, Default::default())),
            3 => (
                "add_members",
                push(&mut edit.add_members, Default::default()),
            ),
            _ => return (edit, Ok(next)),
        };
        (edit, Err(fault))
    }

    fn draw_removals(&mut self, rng: &mut StdRng, edit: &mut Edit) {
        for at in some(rng, self.nodes.len(), 2) {
            if let Some(name) = self.nodes[at].groups.pop_first() {
                let (nodes, links) = (vec![self.name_of_node(rng, at)], Vec::new());
                (edit.remove_members).push(GroupMembers { name, nodes, links });
            }
        }
        for at in some(rng, self.links.len(), 2) {
            if let Some(name) = self.links[at].groups.pop_first() {
                let (nodes, links) = (Vec::new(), vec![self.name_of_link(rng, at)]);
                (edit.remove_members).push(GroupMembers { name, nodes, links });
            }
        }
        if !self.groups.is_empty() && rng.random_bool(0.1) {
            let name = self.groups.remove(rng.random_range(0..self.groups.len()));
            let of_nodes = self.nodes.iter_mut().map(|node| &mut node.groups);
            for groups in of_nodes.chain(self.links.iter_mut().map(|link| &mut link.groups)) {
                groups.remove(&name);
            }
            edit.remove_groups.push(name);
        }
        let links = some(rng, self.links.len(), 2);
        edit.remove_links = links.iter().map(|&at| self.name_of_link(rng, at)).collect();
        for &at in links.iter().rev() {
            self.links.remove(at);
        }
        for at in some(rng, self.nodes.len(), 1) {
            edit.remove_nodes.push(self.name_of_node(rng, at));
            let node = self.nodes.remove(at);
            self.links.retain(|link| !link.ends.contains(&node.id));
        }
    }

    fn draw_additions(&mut self, rng: &mut StdRng, edit: &mut Edit, panels: &BTreeSet<String>) {
        // These ids come back after their nodes have been removed.
        let id = format!("n{}", rng.random_range(0..14));
        if self.nodes.iter().all(|node| node.id != id) {
            let mut new = new_node(&id);
            new.aliases = vec![fresh(rng)];
            new.attributes = [(
                "role".into(),
                ["pc", "net"].choose(rng).unwrap().to_string(),
            )]
            .into();
            self.nodes.push(Node {
                id,
                aliases: new.aliases.iter().cloned().collect(),
                attributes: new.attributes.clone(),
                ..Node::default()
            });
            edit.add_nodes.push(new);
        }
        for _ in 0..6 {
            let [x, y] = some(rng, self.nodes.len(), 2)[..] else {
                continue;
            };
            let ends = [x, y].map(|at| self.nodes[at].id.clone());
            if ends.iter().any(|id| panels.contains(id)) {
                continue;
            }
            let mut text = || if rng.random() { fresh(rng) } else { "".into() };
            let (id, ports) = (text(), [text(), text()]);
            let first = rng.random_range(0..2);
            edit.add_links.push(NewLink {
                a: self.name_of_node(rng, [x, y][first]),
                b: self.name_of_node(rng, [x, y][1 - first]),
                id: id.clone(),
                a_port: ports[first].clone(),
                b_port: ports[1 - first].clone(),
                attributes: BTreeMap::new(),
            });
            self.links.push(Link {
                ends,
                id,
                ports,
                lanes: vec![[None; 2]],
                ..Link::default()
            });
        }
    }

    fn draw_changes(&mut self, rng: &mut StdRng, edit: &mut Edit) {
        for at in some(rng, self.nodes.len(), 2) {
            let (name, node) = (self.name_of_node(rng, at), &mut self.nodes[at]);
            node.label = rng.random_bool(0.5).then(|| fresh(rng));
            let change = NodeChange {
                node: name,
                label: Some(node.label.clone().unwrap_or_default()),
                coordinates: None,
                remove_aliases: Vec::from_iter(node.aliases.pop_first()),
                add_aliases: Vec::from_iter((0..rng.random_range(0..3)).map(|_| fresh(rng))),
                attributes: draw_attribute(rng, &mut node.attributes),
            };
            node.aliases.extend(change.add_aliases.iter().cloned());
            edit.set_nodes.push(change);
        }
        for at in some(rng, self.links.len(), 2) {
            edit.set_links.push(LinkChange {
                link: self.name_of_link(rng, at),
                attributes: draw_attribute(rng, &mut self.links[at].attributes),
            });
        }
        let mut members = GroupMembers {
            name: format!("g{}", rng.random_range(0..4)),
            ..GroupMembers::default()
        };
        if !self.groups.contains(&members.name) {
            self.groups.push(members.name.clone());
        }
        for at in some(rng, self.nodes.len(), 2) {
            members.nodes.push(self.name_of_node(rng, at));
            self.nodes[at].groups.insert(members.name.clone());
        }
        for at in some(rng, self.links.len(), 2) {
            members.links.push(self.name_of_link(rng, at));
            self.links[at].groups.insert(members.name.clone());
        }
        edit.add_members.push(members);
    }
}

/// Sets or removes one of `attributes`, and returns that change.
fn draw_attribute(
    rng: &mut StdRng,
    attributes: &mut BTreeMap<String, String>,
) -> BTreeMap<String, String> {
    let key = ["Role", "rack", "SITE"].choose(rng).unwrap();
    let value = ["", "pc", "x;y"].choose(rng).unwrap().to_string();
    attributes.insert(key.to_lowercase(), value.clone());
    attributes.retain(|_, value| !value.is_empty());
    [(key.to_string(), value)].into()
}

/// Up to `most` positions below `len`, in rising order.
fn some(rng: &mut StdRng, len: usize, most: usize) -> Vec<usize> {
    let count = rng.random_range(0..=most);
    let mut positions = (0..len).choose_multiple(rng, count);
    positions.sort_unstable();
    positions
}

/// A name that has not been used.
fn fresh(rng: &mut StdRng) -> String {
    format!("x{}", rng.random::<u64>())
}

fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}
