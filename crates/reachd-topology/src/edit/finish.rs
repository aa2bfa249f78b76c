//! Turns a draft into a topology.

use reachd_oracle::Vertex;

use super::draft::{Draft, FIRST_NEW_ORDINAL, NodeRecord};
use crate::collections::multimap::Multimap;
use crate::{Element, Limits, Link, LinkDetails, Topology, TopologyBuilder, TopologyError};

impl Draft<'_> {
    /// Nodes, parallel links and groups keep their order, and new ones come last. The warnings of the
    /// base are left behind, because they describe its file.
    pub(super) fn finish(self) -> Result<Topology, TopologyError> {
        // The limits were checked as each item was applied.
        let mut builder = TopologyBuilder::with_limits(Limits::NONE);
        builder.host_selectors.clone_from(&self.base.host_selectors);

        let mut copies = vec![Vertex(u32::MAX); self.next_node as usize];
        for node in (0..self.next_node).map(Vertex) {
            copies[node.index()] = match self.nodes.get(&node) {
                Some(Some(record)) => write_node(record, &mut builder)?,
                None if self.is_in_base(node) => self.base.copy_node(node, &mut builder)?,
                _ => continue,
            };
        }

        let mut groups_of_links = Vec::new();
        for (group, name) in self.remaining_groups() {
            let mut ids = Vec::new();
            for member in self.members_of(group) {
                match member {
                    Element::Node(node) if self.has_node(node) => ids.push(self.id(node).into()),
                    Element::Link(link) => groups_of_links.push((link, name)),
                    _ => {}
                }
            }
            builder.group(name, ids, Vec::new())?;
        }
        let groups_of_links = Multimap::from_iter(groups_of_links);

        let new = (self.links.keys().copied()).filter(|link| link.ordinal >= FIRST_NEW_ORDINAL);
        for link in (self.base.all_links().chain(new)).filter(|&link| self.has_link(link)) {
            let ends = [link.ends.0, link.ends.1].map(|end| copies[end.index()]);
            self.write_link(link, ends, &mut builder)?;
            for name in groups_of_links.get(link) {
                builder.group_last(name)?;
            }
        }
        builder.finish()
    }

    /// The number and the name of each group, in the order of the numbers.
    fn remaining_groups(&self) -> Vec<(u32, &str)> {
        let old = (0..).zip(self.base.group_names.iter());
        let old = old.filter(|&(_, name)| !self.groups.contains_key(name));
        let new = (self.groups.iter()).filter_map(|(name, &group)| Some((group?, &**name)));
        let mut groups = Vec::from_iter(old.chain(new));
        groups.sort_unstable();
        groups
    }

    /// The result may have repeats, and members that have been removed from the topology.
    fn members_of(&self, group: u32) -> impl Iterator<Item = Element> {
        let old = self.base.groups.get(&group).into_iter();
        let first_key = |group| (group, Element::Node(Vertex(0)));
        let changed = self.members.range(first_key(group)..first_key(group + 1));
        (old.flat_map(|members| members.iter()))
            .chain(changed.map(|(&(_, member), _)| member))
            .filter(move |&member| self.is_member(group, member))
    }

    fn write_link(
        &self,
        link: Link,
        [a, b]: [Vertex; 2],
        to: &mut TopologyBuilder,
    ) -> Result<(), TopologyError> {
        let Some(Some(record)) = self.links.get(&link) else {
            return self.base.copy_link(link, [a, b], to);
        };
        let (id, [a_port, b_port]) = (&record.id, &record.ports);
        let lanes = Vec::from_iter(self.base.links.lanes_of(link));
        to.join_lanes(a, b, LinkDetails { id, a_port, b_port }, &lanes)?;
        (record.attributes.iter()).try_for_each(|(key, value)| to.link_attribute(key, value))
    }
}

fn write_node(record: &NodeRecord, to: &mut TopologyBuilder) -> Result<Vertex, TopologyError> {
    let id = &record.id;
    (record.label.iter()).try_for_each(|label| to.label(id, label))?;
    (record.coordinates.iter()).try_for_each(|&place| to.locate(id, place))?;
    (record.aliases.iter()).try_for_each(|alias| to.alias(id, alias))?;
    (record.attributes.iter()).try_for_each(|(key, value)| to.attribute(id, key, value))?;
    to.node(id)
}
