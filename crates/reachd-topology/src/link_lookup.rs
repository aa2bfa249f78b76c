//! Finds the links that a [`LinkRef`] names, and a reference that names one given link.

use reachd_oracle::Vertex;

use crate::attributes::{CABLE, items};
use crate::conventions::ports::canonical_port;
use crate::{Link, LinkRef, NameError, Topology};

/// The attributes that list the further ids and ports of a link that a file gave more than once.
pub(crate) const OTHER_IDS: &str = "other_ids";
pub(crate) const OTHER_PORTS: &str = "other_ports";

/// An item of [`OTHER_PORTS`].
pub(crate) fn other_port(node: &str, port: &str) -> String {
    format!("{node}:{}", canonical_port(port))
}

impl Topology {
    /// The links that `reference` stands for: at least one.
    #[doc(hidden)]
    pub fn find_links(&self, reference: &LinkRef) -> Option<Vec<Link>> {
        let links = self.matching_links(reference)?;
        let is_ambiguous =
            links.len() > 1 && !reference.id.is_empty() && !self.are_one_cable(&links);
        (!links.is_empty() && !is_ambiguous).then_some(links)
    }

    fn are_one_cable(&self, links: &[Link]) -> bool {
        let cable = self.cable(links[0]);
        cable.is_some() && links.iter().all(|&link| self.cable(link) == cable)
    }

    /// What the lanes of a trunk cable have in common.
    pub(crate) fn cable(&self, link: Link) -> Option<&str> {
        let mut attributes = self.attributes.of_link(link);
        attributes.find_map(|(key, value)| (key == CABLE).then_some(value))
    }

    /// As [`find_links`](Self::find_links), but says what is wrong with a reference.
    #[doc(hidden)]
    pub fn links(&self, reference: &LinkRef) -> Result<Vec<Link>, NameError> {
        if let Some(links) = self.find_links(reference) {
            return Ok(links);
        }
        for end in [&reference.a, &reference.b] {
            if !end.is_empty() {
                self.node(end)?;
            }
        }
        let boxed = Box::new(reference.clone());
        Err(match self.matching_links(reference).as_deref() {
            None => NameError::IncompleteLink,
            Some([]) => NameError::UnknownLink(boxed),
            Some(_) => NameError::AmbiguousLink(boxed),
        })
    }

    /// The links that agree with every field, unless one is missing or an end is unknown.
    fn matching_links(&self, reference: &LinkRef) -> Option<Vec<Link>> {
        if !reference.is_complete() {
            return None;
        }
        let end = |name: &str| match name {
            "" => Some(None),
            name => self.find_node(name).map(Some),
        };
        let (a, b) = (end(&reference.a)?, end(&reference.b)?);
        let LinkRef { id, port, .. } = reference;
        let on_port = (a.filter(|_| !port.is_empty())).map(|a| self.links_on_port(a, port));
        let mut links: Vec<Link> = match (a, b, &on_port) {
            (Some(a), Some(b), _) => self.links_between(a, b, reference.ordinal).collect(),
            (_, _, Some(links)) => links.clone(),
            _ => self.links_with_id(id).collect(),
        };
        links.retain(|&link| {
            let is_end = |&node: &Vertex| node == link.ends.0 || node == link.ends.1;
            [a, b].iter().flatten().all(is_end)
                && (id.is_empty() || self.has_id(link, id))
                && (on_port.as_ref()).is_none_or(|links| links.binary_search(&link).is_ok())
        });
        Some(links)
    }

    /// In rising order.
    fn links_on_port(&self, node: Vertex, port: &str) -> Vec<Link> {
        let mut links = self.links.on_port(node, port);
        if !self.attributes.of_links.is_empty() {
            links.extend(self.links_with_item(OTHER_PORTS, &other_port(self.id(node), port)));
            links.sort_unstable();
            links.dedup();
        }
        links
    }

    pub(crate) fn links_with_id(&self, id: &str) -> impl Iterator<Item = Link> {
        (self.links.with_id(id)).chain(self.links_with_item(OTHER_IDS, id))
    }

    fn has_id(&self, link: Link, id: &str) -> bool {
        let lists_it = |(key, ids)| key == OTHER_IDS && items(ids).any(|other| other == id);
        self.links.id(link) == id || self.attributes.of_link(link).any(lists_it)
    }

    pub(crate) fn links_with_item(&self, key: &str, item: &str) -> Vec<Link> {
        if self.attributes.of_links.is_empty() {
            return Vec::new();
        }
        let selector = self.attributes.find(&format!("{key}={item}"));
        selector.map_or(Vec::new(), |found| self.attributes.members(found).links)
    }

    /// The link of this ordinal between two nodes, or all of them for 0.
    pub(crate) fn links_between(
        &self,
        a: Vertex,
        b: Vertex,
        ordinal: u32,
    ) -> impl Iterator<Item = Link> {
        let ends = (a.min(b), a.max(b));
        let count = match a == b || self.graph.slot(a, b).is_some() {
            true => self.links.multiplicity(ends),
            false => 0,
        };
        let ordinals = match ordinal {
            0 => 1..=count,
            one => one..=one.min(count),
        };
        ordinals.map(move |ordinal| Link { ends, ordinal })
    }

    /// A reference to `link` alone, which is one of several that `wide` stands for.
    ///
    /// It keeps the node names of `wide`, and prefers an id or a port to an ordinal, because they
    /// are more likely to mean the same link in the next export.
    #[doc(hidden)]
    pub fn narrow(&self, wide: &LinkRef, link: Link) -> LinkRef {
        let (mut a, mut b) = link.ends;
        if self.find_node(&wide.a) == Some(b) {
            (a, b) = (b, a);
        }
        let b_name = match wide.b.as_str() {
            "" => self.ids.get(b.0),
            given => given,
        };
        let from_a = || LinkRef::between(&wide.a, b_name);
        let is_only = |links: &mut dyn Iterator<Item = Link>| links.eq([link]);

        let id = self.links.id(link);
        if is_only(&mut self.links_with_id(id)) {
            let id = id.to_owned();
            return LinkRef { id, ..from_a() };
        }
        for (end, ends) in [(a, from_a()), (b, LinkRef::between(b_name, &wide.a))] {
            let port = self.links.port(link, end);
            if is_only(&mut self.links_on_port(end, port).into_iter()) {
                let port = port.to_owned();
                return LinkRef { port, ..ends };
            }
        }
        let ordinal = link.ordinal;
        LinkRef {
            ordinal,
            ..from_a()
        }
    }
}
