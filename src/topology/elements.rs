//! From vertices, links and group numbers back to their names, for answers.

use super::{Elements, Link, LinkRef, NameError, Topology};
use crate::graph::Vertex;

/// A group, numbered in the order of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Group(u32);

/// One thing that can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Element {
    Node(Vertex),
    Link(Link),
    Group(Group),
}

impl Link {
    /// The lower vertex comes first.
    pub(crate) fn ends(self) -> (Vertex, Vertex) {
        self.ends
    }
}

impl Elements {
    pub(super) fn len(&self) -> usize {
        self.nodes.len() + self.links.len()
    }

    /// The nodes, and then the links.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Element> {
        let nodes = self.nodes.iter().copied().map(Element::Node);
        nodes.chain(self.links.iter().copied().map(Element::Link))
    }

    /// Sorts both lists, and drops repeats.
    pub(crate) fn normalise(&mut self) {
        self.nodes.sort_unstable();
        self.nodes.dedup();
        self.links.sort_unstable();
        self.links.dedup();
    }
}

impl Topology {
    /// The nodes with these names, sorted and each once.
    pub(crate) fn nodes(&self, names: &[String]) -> Result<Vec<Vertex>, NameError> {
        let mut nodes = self.each_node(names)?;
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// The links between two adjacent nodes.
    pub(crate) fn bundle(
        &self,
        a: Vertex,
        b: Vertex,
    ) -> impl DoubleEndedIterator<Item = Link> + ExactSizeIterator + use<> {
        let ends = (a.min(b), a.max(b));
        (1..self.links.multiplicity(ends) + 1).map(move |ordinal| Link { ends, ordinal })
    }

    /// A reference to `link` alone: the ids of its ends, and its own id or port if it has one.
    pub(crate) fn reference(&self, link: Link) -> LinkRef {
        let (a, b) = link.ends;
        let mut reference = self.narrow(&LinkRef::between(self.id(a), self.id(b)), link);
        if self.links.multiplicity(link.ends) == 1 {
            reference.ordinal = 0;
        }
        reference
    }

    pub(crate) fn groups(&self) -> impl Iterator<Item = Group> + use<> {
        (0..self.group_count() as u32).map(Group)
    }

    pub(crate) fn group_named(&self, name: &str) -> Option<Group> {
        self.group_names.find(name).map(Group)
    }

    pub(crate) fn group_name(&self, group: Group) -> &str {
        self.group_names.get(group.0)
    }

    pub(crate) fn members(&self, group: Group) -> &Elements {
        &self.groups[&group.0]
    }

    /// The nodes and links that go down with `elements`, sorted and each once.
    pub(crate) fn expand(&self, elements: impl IntoIterator<Item = Element>) -> Elements {
        let mut all = Elements::default();
        for element in elements {
            match element {
                Element::Node(node) => all.nodes.push(node),
                Element::Link(link) => all.links.push(link),
                Element::Group(group) => all.add_all(self.members(group)),
            }
        }
        all.normalise();
        all
    }
}
