//! Nodes, links and groups as things that can fail, and the names that answers give them.

use std::borrow::Cow;

use reachd_oracle::Vertex;

use crate::suggestions::near_misses;
use crate::{Elements, Link, LinkRef, NameError, Topology};

/// Nodes and links that fail together, under one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub enum Group {
    /// Numbered in the order of the input.
    Named(u32),
    /// All that have one attribute.
    Selector(u32),
}

/// One thing that can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub enum Element {
    Node(Vertex),
    Link(Link),
    Group(Group),
}

impl Link {
    /// The lower vertex comes first.
    #[inline]
    pub fn ends(self) -> (Vertex, Vertex) {
        self.ends
    }

    /// Whether it joins two lanes of one node, as a patch cord on a panel may.
    pub(crate) fn is_loop(self) -> bool {
        self.ends.0 == self.ends.1
    }
}

impl Elements {
    #[expect(clippy::len_without_is_empty, reason = "it only serves as a size")]
    pub fn len(&self) -> usize {
        self.nodes.len() + self.links.len()
    }

    /// The nodes, and then the links.
    pub fn iter(&self) -> impl Iterator<Item = Element> {
        let nodes = self.nodes.iter().copied().map(Element::Node);
        nodes.chain(self.links.iter().copied().map(Element::Link))
    }

    /// Sorts both lists, and drops repeats.
    pub fn normalise(&mut self) {
        self.nodes.sort_unstable();
        self.nodes.dedup();
        self.links.sort_unstable();
        self.links.dedup();
    }
}

impl Topology {
    /// The nodes with these names, sorted and each once.
    #[doc(hidden)]
    pub fn nodes(&self, names: &[String]) -> Result<Vec<Vertex>, NameError> {
        let mut nodes = self.each_node(names)?;
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// The links between two adjacent nodes.
    #[doc(hidden)]
    #[inline]
    pub fn bundle(
        &self,
        a: Vertex,
        b: Vertex,
    ) -> impl DoubleEndedIterator<Item = Link> + ExactSizeIterator + use<> {
        let ends = (a.min(b), a.max(b));
        (1..self.links.multiplicity(ends) + 1).map(move |ordinal| Link { ends, ordinal })
    }

    /// Every link once.
    #[doc(hidden)]
    pub fn all_links(&self) -> impl Iterator<Item = Link> {
        self.linked_pairs().flat_map(|(a, b)| self.bundle(a, b))
    }

    /// The two ends of each bundle of links. A cord on a patch panel has the same node at both.
    pub(crate) fn linked_pairs(&self) -> impl Iterator<Item = (Vertex, Vertex)> {
        let loops = self.links.looped_nodes().map(|node| (node, node));
        self.graph.edges().chain(loops)
    }

    /// A reference to `link` alone: the ids of its ends, and its own id or port if it has one.
    #[doc(hidden)]
    pub fn reference(&self, link: Link) -> LinkRef {
        let (a, b) = link.ends;
        let mut reference = self.narrow(&LinkRef::between(self.id(a), self.id(b)), link);
        if self.links.multiplicity(link.ends) == 1 {
            reference.ordinal = 0;
        }
        // One lane of a trunk is identified by its port, and the id says which cable it belongs to.
        if self.cable(link).is_some() {
            self.links.id(link).clone_into(&mut reference.id);
        }
        reference
    }

    /// The groups that the input names.
    #[doc(hidden)]
    pub fn groups(&self) -> impl Iterator<Item = Group> + use<> {
        (0..self.group_count() as u32).map(Group::Named)
    }

    /// The cables that carry several links, each as its selector. They follow the named groups.
    #[doc(hidden)]
    pub fn trunks(&self) -> impl Iterator<Item = Group> {
        let trunks = self.attributes.trunks().map(Group::Selector);
        trunks.filter(|&trunk| self.find_group(self.group_name(trunk)) == Some(trunk))
    }

    /// The group with this name, or else what the name matches as a selector.
    #[doc(hidden)]
    pub fn find_group(&self, name: &str) -> Option<Group> {
        let named = self.group_names.find(name).map(Group::Named);
        named.or_else(|| self.attributes.find(name).map(Group::Selector))
    }

    /// The members of what [`find_group`](Self::find_group) finds, or else what is wrong with the name.
    #[doc(hidden)]
    pub fn group(&self, name: &str) -> Result<Cow<'_, Elements>, NameError> {
        let group = self.find_group(name);
        Ok(self.members(group.ok_or_else(|| self.unknown_group_error(name))?))
    }

    pub(crate) fn unknown_group_error(&self, name: &str) -> NameError {
        let near_misses = near_misses(name, &[&self.group_names]);
        if near_misses.is_empty() && name.contains('=') {
            return self.unmatched_selector_error(name);
        }
        let name = name.to_owned();
        NameError::UnknownGroup { name, near_misses }
    }

    #[doc(hidden)]
    pub fn group_name(&self, group: Group) -> &str {
        match group {
            Group::Named(number) => self.group_names.get(number),
            Group::Selector(number) => self.attributes.selectors.get(number),
        }
    }

    #[doc(hidden)]
    pub fn members(&self, group: Group) -> Cow<'_, Elements> {
        match group {
            Group::Named(number) => Cow::Borrowed(&self.groups[&number]),
            Group::Selector(number) => Cow::Owned(self.attributes.members(number)),
        }
    }

    /// The nodes and links that go down with `elements`, sorted and each once.
    #[doc(hidden)]
    pub fn expand(&self, elements: impl IntoIterator<Item = Element>) -> Elements {
        let mut all = Elements::default();
        for element in elements {
            match element {
                Element::Node(node) => all.nodes.push(node),
                Element::Link(link) => all.links.push(link),
                Element::Group(group) => all.add_all(&self.members(group)),
            }
        }
        all.normalise();
        all
    }
}
