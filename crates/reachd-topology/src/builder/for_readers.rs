//! The methods that file readers use besides the public ones. They take nodes by number, which saves
//! looking up names.

use reachd_oracle::Vertex;

use super::{LinkDetails, TopologyBuilder};
use crate::attributes::{is_key, selector};
use crate::link::{Lane, LinkTags};
use crate::link_entries::EntryKind;
use crate::{Coordinates, Limits, TopologyError, set_growing};

/// Where the names in the input come from. This decides which heuristics are applied to them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum NameOrigin {
    /// From a database or a program. Each id is one device, and the reader alone leaves links out.
    #[default]
    Exact,
    /// From people and their scripts. There may be placeholders and idle links, and a device may
    /// have two names.
    Written,
    /// From LLDP or CDP. This is like `Written`, and a short name also usually means the qualified
    /// name.
    Discovered,
}

impl TopologyBuilder {
    pub(crate) fn limits(&self) -> Limits {
        self.limits
    }

    /// Sets the limits for everything that is added from now on.
    pub(crate) fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    #[doc(hidden)]
    pub fn node_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of links added so far, self-loops among them.
    pub(crate) fn added_link_count(&self) -> usize {
        self.link_entries.ends.len() + self.self_loops
    }

    /// Speeds up the next calls of [`node`](Self::node), which will be for these ids.
    pub(crate) fn prefetch<'a>(&self, ids: impl Iterator<Item = &'a str>) {
        self.ids.prefetch(ids);
    }

    pub(crate) fn find(&self, id: &str) -> Option<Vertex> {
        self.ids.find(id).map(Vertex)
    }

    pub(crate) fn id(&self, node: Vertex) -> &str {
        self.ids.get(node.0)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.ids.iter()
    }

    pub(crate) fn label_node(&mut self, node: Vertex, label: &str) -> Result<(), TopologyError> {
        let label = self.labels.names.intern(label, self.limits.name_bytes)?;
        self.labels.labels.push((label, node));
        Ok(())
    }

    pub(crate) fn alias_node(&mut self, node: Vertex, alias: &str) -> Result<(), TopologyError> {
        if alias != self.id(node) {
            let count = self.labels.aliases.len() + 1;
            TopologyError::check_limit("links and aliases", count, self.limits.links)?;
            let alias = self.labels.names.intern(alias, self.limits.name_bytes)?;
            self.labels.aliases.push((alias, node));
        }
        Ok(())
    }

    /// As [`alias_node`](Self::alias_node), but passes over an alias that is beyond the limits.
    pub(crate) fn alias_if_within_limits(&mut self, node: Vertex, alias: &str) {
        if self.alias_node(node, alias).is_err() {
            self.count_for_warning("aliases left out, as they are too long or too many");
        }
    }

    pub(crate) fn node_attribute(
        &mut self,
        node: Vertex,
        key: &str,
        value: &str,
    ) -> Result<(), TopologyError> {
        let attribute = self.intern_attribute(key, value)?;
        (self.attributes.of_nodes).extend(attribute.map(|attribute| (node, attribute)));
        Ok(())
    }

    /// Whether an attribute is within the limits. A reader passes over one that is not, with a
    /// warning, since the graph is of use without it.
    pub(crate) fn attribute_fits(&mut self, key: &str, value: &str) -> bool {
        let fits = is_key(key) && value.len() <= self.limits.name_bytes;
        if !fits {
            self.count_for_warning(
                "attributes left out, as they are too long or their key holds =",
            );
        }
        fits
    }

    pub(super) fn intern_attribute(
        &mut self,
        key: &str,
        value: &str,
    ) -> Result<Option<u32>, TopologyError> {
        if !is_key(key) {
            return Err(TopologyError::BadKey(key.to_owned()));
        }
        TopologyError::check_limit("bytes in a name", value.len(), self.limits.name_bytes)?;
        let count = self.attributes.of_nodes.len() + self.described.len() + 1;
        TopologyError::check_limit("attributes", count, self.limits.attributes())?;
        let selectors = &mut self.attributes.selectors;
        let intern = || selectors.intern(&selector(key, value), usize::MAX);
        (!value.is_empty()).then(intern).transpose()
    }

    pub(crate) fn locate_node(&mut self, node: Vertex, coordinates: Coordinates) {
        if coordinates.x.is_finite() && coordinates.y.is_finite() {
            set_growing(&mut self.coordinates, node.index(), Some(coordinates));
        } else {
            self.count_for_warning("coordinates left out, as they are not finite");
        }
    }

    #[inline]
    pub(crate) fn join(&mut self, a: Vertex, b: Vertex) -> Result<(), TopologyError> {
        self.check_room(1)?;
        self.has_last_link = a != b;
        if a == b {
            self.self_loops += 1;
        } else {
            self.link_entries.ends.push((a, b));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn join_with(
        &mut self,
        a: Vertex,
        b: Vertex,
        details: LinkDetails<'_>,
    ) -> Result<(), TopologyError> {
        self.join(a, b)?;
        self.tag_last(details)
    }

    #[inline]
    fn tag_last(&mut self, details: LinkDetails<'_>) -> Result<(), TopologyError> {
        match details.id.len() + details.a_port.len() + details.b_port.len() {
            0 => Ok(()),
            _ => self.intern_tags(details),
        }
    }

    fn intern_tags(&mut self, details: LinkDetails<'_>) -> Result<(), TopologyError> {
        let (names, max_bytes) = (&mut self.link_entries.tag_names, self.limits.name_bytes);
        let mut tag = |text: &str| {
            (!text.is_empty())
                .then(|| names.intern(text, max_bytes))
                .transpose()
        };
        let tags = LinkTags {
            id: tag(details.id)?,
            ports: [tag(details.a_port)?, tag(details.b_port)?],
        };
        if self.has_last_link && tags != LinkTags::default() {
            self.link_entries.tag_last(tags);
        }
        Ok(())
    }

    /// Adds one link, which joins each of these pairs of a [`Lane`] of `a` and one of `b`.
    ///
    /// A reader numbers each node's lanes as it likes. The link is merged with no other, and may
    /// join two lanes of one node.
    #[doc(hidden)]
    pub fn join_lanes(
        &mut self,
        a: Vertex,
        b: Vertex,
        details: LinkDetails<'_>,
        lanes: &[[Lane; 2]],
    ) -> Result<(), TopologyError> {
        if a == b && lanes.iter().all(|[x, y]| x == y) {
            return self.join(a, b);
        }
        self.check_room(1)?;
        let count = self.link_entries.lanes.len() + lanes.len();
        TopologyError::check_limit("links and their lanes", count, self.limits.links)?;
        self.link_entries.ends.push((a, b));
        self.has_last_link = true;
        self.link_entries.mark_last(EntryKind::Distinct);
        if lanes != [[None; 2]] {
            self.link_entries.lanes_for_last(lanes);
        }
        self.tag_last(details)
    }

    /// As [`join_with`](Self::join_with), in a file that says of each link whether it is directed.
    pub(crate) fn join_as(
        &mut self,
        directed: bool,
        [a, b]: [Vertex; 2],
        details: LinkDetails<'_>,
    ) -> Result<(), TopologyError> {
        self.join_with(a, b, details)?;
        if directed {
            self.declare_directed();
        } else if a != b {
            self.link_entries.mark_last(EntryKind::Undirected);
        }
        Ok(())
    }

    /// Puts the link that was added last, which was no self-loop, into a group.
    pub(crate) fn group_last(&mut self, name: &str) -> Result<(), TopologyError> {
        TopologyError::check_limit("links in groups", self.grouped.len() + 1, self.limits.links)?;
        let group = self.group_names.intern(name, self.limits.name_bytes)?;
        self.grouped.push((self.link_entries.ends.len() - 1, group));
        Ok(())
    }

    /// Fails if this many more links would exceed the limit, before any memory is spent on them.
    #[inline]
    pub(crate) fn check_room(&self, links: usize) -> Result<(), TopologyError> {
        // Entries are numbered in 32 bits.
        let limit = self.limits.links.min(i32::MAX as usize);
        TopologyError::check_limit(
            "links",
            self.added_link_count().saturating_add(links),
            limit,
        )
    }

    /// Says that the input is a file, in which links on the same port are one cable.
    pub(crate) fn expect_duplicates(&mut self) {
        self.link_entries.merges_duplicates = true;
    }

    /// Says that each link in the file is a cable of its own, and that its ports keep their spelling.
    pub(crate) fn expect_no_duplicates(&mut self) {
        self.link_entries.merges_duplicates = false;
    }

    /// Applies the heuristics that [`name_origin`](Self::name_origin) calls for, after the whole file
    /// is read. Nodes may get new numbers.
    pub(crate) fn apply_name_heuristics(&mut self) -> Result<(), TopologyError> {
        let name_origin = std::mem::take(&mut self.name_origin);
        if name_origin != NameOrigin::Exact {
            self.drop_placeholders(name_origin)?;
            self.merge_names(name_origin)?;
            self.drop_idle_links();
        }
        Ok(())
    }
}
