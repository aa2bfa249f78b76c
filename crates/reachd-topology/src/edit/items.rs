//! Checks single items of an edit, and applies them to a draft. The caller rolls back after a fault.

use std::collections::BTreeMap;

use reachd_oracle::Vertex;

use super::changes::{GroupMembers, LinkChange, NewLink, NewNode, NodeChange};
use super::draft::{Draft, LinkRecord, NodeRecord};
use super::error::EditFault;
use crate::attributes::is_key;
use crate::conventions::ports::canonical_port;
use crate::{Element, Limits, Link, Quoted, TopologyError};

type Result<T> = std::result::Result<T, EditFault>;

impl Draft<'_> {
    pub(super) fn apply_new_node(&mut self, new: &NewNode, limits: Limits) -> Result<Vertex> {
        check_name(&new.id, limits)?;
        if self.node_with_id(&new.id).is_some() {
            return Err(EditFault::NodeExists(new.id.clone()));
        }
        let mut record = NodeRecord {
            id: new.id.clone(),
            ..NodeRecord::default()
        };
        let change = NodeChange {
            label: Some(new.label.clone()),
            coordinates: new.coordinates,
            add_aliases: new.aliases.clone(),
            attributes: new.attributes.clone(),
            ..NodeChange::default()
        };
        change_node(&mut record, &change, limits)?;
        Ok(self.add_node(record))
    }

    pub(super) fn apply_node_change(
        &mut self,
        change: &NodeChange,
        limits: Limits,
    ) -> Result<Vertex> {
        let node = self.resolve_node(&change.node)?;
        let mut record = self.node(node).into_owned();
        change_node(&mut record, change, limits)?;
        self.put_node(node, Some(record));
        Ok(node)
    }

    pub(super) fn apply_new_link(&mut self, new: &NewLink, limits: Limits) -> Result<()> {
        let (a, b) = (self.resolve_node(&new.a)?, self.resolve_node(&new.b)?);
        if a == b {
            return Err(EditFault::SelfLoop(self.id(a).to_owned()));
        }
        if let Some(panel) = [a, b].into_iter().find(|&end| self.has_only_lanes(end)) {
            return Err(EditFault::HasLanes(self.id(panel).to_owned()));
        }
        for text in [&new.id, &new.a_port, &new.b_port] {
            check_length(text, limits)?;
        }
        let mut record = LinkRecord {
            id: new.id.clone(),
            ports: [new.a_port.clone(), new.b_port.clone()],
            attributes: BTreeMap::new(),
        };
        if a > b {
            record.ports.reverse();
        }
        set_attributes(&mut record.attributes, &new.attributes, limits)?;
        let ends = (a.min(b), a.max(b));
        // A cable that is counted twice would look like redundancy.
        if self.has_link_on_ports(ends, &record.ports) {
            return Err(EditFault::LinkExists);
        }
        self.add_link(ends, record);
        self.check_link_id(&new.id)
    }

    /// Whether all that reaches the node goes on along a lane, as in a patch panel.
    fn has_only_lanes(&self, node: Vertex) -> bool {
        let lanes_at_node = |link: Link| {
            let end = usize::from(node == link.ends.1);
            self.base.links.lanes_of(link).map(move |pair| pair[end])
        };
        let mut lanes = self.old_links_at(node).flat_map(lanes_at_node).peekable();
        lanes.peek().is_some() && lanes.all(|lane| lane.is_some())
    }

    fn has_link_on_ports(&self, ends: (Vertex, Vertex), ports: &[String; 2]) -> bool {
        let canonical = |ports: &[String; 2]| ports.each_ref().map(|port| canonical_port(port));
        let mut at_ends = [ends.0, ends.1].into_iter().zip(ports);
        let Some((node, port)) = at_ends.find(|(_, port)| !port.is_empty()) else {
            return false;
        };
        (self.links_on_port(node, port).into_iter())
            .any(|link| link.ends == ends && canonical(&self.link(link).ports) == canonical(ports))
    }

    /// An id that became ambiguous would end the failure of a link that a session names by that id.
    fn check_link_id(&self, id: &str) -> Result<()> {
        match self.are_one_cable(&self.links_with_id(id)) {
            true => Ok(()),
            false => Err(EditFault::LinkIdTaken(id.to_owned())),
        }
    }

    pub(super) fn apply_link_change(&mut self, change: &LinkChange, limits: Limits) -> Result<()> {
        let links = self.resolve_links(&change.link)?;
        let mut clear_ids = Vec::from_iter(links.iter().map(|&link| self.link(link).id.clone()));
        clear_ids.dedup();
        clear_ids.retain(|id| self.check_link_id(id).is_ok());
        for link in links {
            let mut record = self.link(link).into_owned();
            set_attributes(&mut record.attributes, &change.attributes, limits)?;
            self.put_link(link, Some(record));
        }
        clear_ids.iter().try_for_each(|id| self.check_link_id(id))
    }

    pub(super) fn apply_new_members(&mut self, new: &GroupMembers, limits: Limits) -> Result<()> {
        let group = match self.find_group(&new.name) {
            Some(group) => group,
            None if new.name.contains('=') => {
                return Err(EditFault::GroupHidesSelector(new.name.clone()));
            }
            None => {
                check_name(&new.name, limits)?;
                self.add_group(&new.name)
            }
        };
        for name in &new.nodes {
            self.set_member(group, Element::Node(self.resolve_node(name)?), true);
        }
        for reference in &new.links {
            for link in self.resolve_links(reference)? {
                self.set_member(group, Element::Link(link), true);
            }
        }
        Ok(())
    }

    /// The group and those of its members that `old` names. Each name must stand for a member.
    pub(super) fn resolve_members(&self, old: &GroupMembers) -> Result<(u32, Vec<Element>)> {
        let (group, mut members) = (self.resolve_group(&old.name)?, Vec::new());
        let not_a_member = |member| EditFault::NotAMember {
            member,
            group: old.name.clone(),
        };
        for name in &old.nodes {
            let node = Element::Node(self.resolve_node(name)?);
            if !self.is_member(group, node) {
                return Err(not_a_member(format!("node {}", Quoted(name))));
            }
            members.push(node);
        }
        for reference in &old.links {
            let before = members.len();
            let links = self
                .resolve_links(reference)?
                .into_iter()
                .map(Element::Link);
            members.extend(links.filter(|&link| self.is_member(group, link)));
            if members.len() == before {
                return Err(not_a_member(format!("the {reference}")));
            }
        }
        Ok((group, members))
    }
}

fn change_node(record: &mut NodeRecord, change: &NodeChange, limits: Limits) -> Result<()> {
    let is_absent = |alias: &&String| !record.aliases.contains(*alias);
    if let Some(alias) = change.remove_aliases.iter().find(is_absent) {
        let (node, alias) = (record.id.clone(), alias.clone());
        return Err(EditFault::NoAlias { node, alias });
    }
    for alias in &change.remove_aliases {
        record.aliases.remove(alias);
    }
    for alias in &change.add_aliases {
        check_name(alias, limits)?;
        record.aliases.insert(alias.clone());
    }
    if let Some(label) = &change.label {
        check_length(label, limits)?;
        record.label = Some(label.clone()).filter(|label| !label.is_empty());
    }
    // A topology does not list the id or the label of a node among its aliases.
    for name in record.label.iter().chain([&record.id]) {
        record.aliases.remove(name);
    }
    if let Some(place) = change.coordinates {
        if !(place.x.is_finite() && place.y.is_finite()) {
            return Err(EditFault::BadCoordinates);
        }
        record.coordinates = Some(place);
    }
    set_attributes(&mut record.attributes, &change.attributes, limits)
}

fn set_attributes(
    attributes: &mut BTreeMap<String, String>,
    changes: &BTreeMap<String, String>,
    limits: Limits,
) -> Result<()> {
    for (key, value) in changes {
        if !is_key(key) {
            return Err(TopologyError::BadKey(key.clone()).into());
        }
        check_length(value, limits)?;
        match value.is_empty() {
            true => attributes.remove(&key.to_ascii_lowercase()),
            false => attributes.insert(key.to_ascii_lowercase(), value.clone()),
        };
    }
    Ok(())
}

fn check_name(name: &str, limits: Limits) -> Result<()> {
    if name.is_empty() {
        return Err(TopologyError::EmptyName.into());
    }
    check_length(name, limits)
}

fn check_length(text: &str, limits: Limits) -> Result<()> {
    let checked = TopologyError::check_limit("bytes in a name", text.len(), limits.name_bytes);
    Ok(checked?)
}
