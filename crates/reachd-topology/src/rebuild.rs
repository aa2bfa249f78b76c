//! Turns a topology, which never changes, back into a builder that makes a changed copy.

use reachd_oracle::Vertex;

use crate::{Elements, Limits, Link, LinkDetails, Topology, TopologyBuilder, TopologyError};

impl Topology {
    /// A builder that holds all of this topology but `excluded`, and the links of those nodes.
    ///
    /// Nodes and parallel links keep their order.
    pub(crate) fn rebuild(&self, mut excluded: Elements) -> Result<TopologyBuilder, TopologyError> {
        excluded.normalise();
        // Everything in this topology has already passed the limits, so the copy has none.
        let mut builder = TopologyBuilder::with_limits(Limits::NONE);
        let mut copies = vec![None; self.node_count()];
        for node in self.graph.vertices() {
            if excluded.nodes.binary_search(&node).is_err() {
                copies[node.index()] = Some(self.copy_node(node, &mut builder)?);
            }
        }

        let mut groups_of_links = Vec::new();
        for group in self.groups() {
            let (name, members) = (self.group_name(group), self.members(group));
            let nodes = members.nodes.iter().filter(|n| copies[n.index()].is_some());
            builder.group(name, nodes.map(|&n| self.id(n).into()).collect(), vec![])?;
            groups_of_links.extend(members.links.iter().map(|&link| (link, group)));
        }
        let groups_of_links = crate::collections::multimap::Multimap::from_iter(groups_of_links);

        for link in self.all_links() {
            let ends = <[Vertex; 2]>::from(link.ends).map(|end| copies[end.index()]);
            let ([Some(a), Some(b)], Err(_)) = (ends, excluded.links.binary_search(&link)) else {
                continue;
            };
            self.copy_link(link, [a, b], &mut builder)?;
            for group in groups_of_links.get(link) {
                builder.group_last(self.group_name(group))?;
            }
        }
        builder.host_selectors.clone_from(&self.host_selectors);
        self.warnings.iter().for_each(|text| builder.warn(text));
        Ok(builder)
    }

    /// Adds `link` between the copies of its ends.
    pub(crate) fn copy_link(
        &self,
        link: Link,
        [a, b]: [Vertex; 2],
        to: &mut TopologyBuilder,
    ) -> Result<(), TopologyError> {
        let [a_port, b_port] = self.links.ports(link);
        let id = self.links.id(link);
        let lanes = Vec::from_iter(self.links.lanes_of(link));
        to.join_lanes(a, b, LinkDetails { id, a_port, b_port }, &lanes)?;
        (self.attributes.of_link(link)).try_for_each(|(key, value)| to.link_attribute(key, value))
    }

    pub(crate) fn copy_node(
        &self,
        node: Vertex,
        to: &mut TopologyBuilder,
    ) -> Result<Vertex, TopologyError> {
        let copy = to.node(self.id(node))?;
        if let Some(label) = self.label(node) {
            to.label_node(copy, label)?;
        }
        if let Some(coordinates) = self.coordinates(node) {
            to.locate_node(copy, coordinates);
        }
        for alias in self.aliases(node) {
            to.alias_node(copy, alias)?;
        }
        for (key, value) in self.attributes(node) {
            to.node_attribute(copy, key, value)?;
        }
        Ok(copy)
    }
}
