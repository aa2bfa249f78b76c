//! The links of a topology, kept as what they add to its graph.
//!
//! A link is an adjacency and a place among the links of that adjacency. One that is alone there,
//! and has no id and no ports, needs no record at all.

use foldhash::{HashMap, HashMapExt};

use super::multimap::Multimap;
use super::names::Names;
use crate::graph::{Graph, Vertex};

/// One single link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Link {
    /// The lower vertex comes first.
    pub(super) ends: (Vertex, Vertex),
    /// Its place among the links between its ends, from 1, in the order of the input.
    pub(super) ordinal: u32,
}

/// A link's id, and its port at each end in the order of the ends, as numbers in [`Names`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tags {
    pub(super) id: Option<u32>,
    pub(super) ports: [Option<u32>; 2],
}

/// The links as the input lists them, less self-loops.
#[derive(Debug, Default)]
pub(super) struct Listing {
    pub(super) ends: Vec<(Vertex, Vertex)>,
    /// By index in `ends`, for the entries that have any.
    pub(super) tags: HashMap<usize, Tags>,
    pub(super) tag_names: Names,
    /// Whether each entry is a link of its own, whichever way round it is written.
    pub(super) undirected: bool,
}

impl Listing {
    /// Each entry with its lower end first, and +1 if it was written that way or else -1.
    fn entries(&self) -> impl Iterator<Item = ((Vertex, Vertex), Tags, i32)> {
        self.ends.iter().enumerate().map(|(index, &(a, b))| {
            let mut tags = self.tags.get(&index).copied().unwrap_or_default();
            if a < b {
                return ((a, b), tags, 1);
            }
            tags.ports.reverse();
            ((b, a), tags, -1)
        })
    }

    /// One entry for each link: those that mirror an earlier entry are left out.
    fn distinct(&self) -> impl Iterator<Item = ((Vertex, Vertex), Tags)> {
        let mut unmirrored = HashMap::new();
        self.entries().filter_map(move |(ends, tags, direction)| {
            if self.undirected {
                return Some((ends, tags));
            }
            let balance = unmirrored.entry((ends, tags)).or_insert(0);
            let is_mirror = *balance * direction < 0;
            *balance += direction;
            (!is_mirror).then_some((ends, tags))
        })
    }
}

#[derive(Debug)]
pub(super) struct Links {
    count: usize,
    /// The number of links in each adjacency that has several.
    parallel: HashMap<(Vertex, Vertex), u32>,
    tags: HashMap<Link, Tags>,
    tag_names: Names,
    by_id: Multimap<u32, Link>,
    by_port: Multimap<(Vertex, u32), Link>,
}

impl Links {
    /// `graph` is the one that the ends in `listing` make.
    pub(super) fn new(listing: Listing, graph: &Graph) -> Self {
        let mut parallel = HashMap::new();
        let mut tags = HashMap::new();
        if listing.ends.len() > graph.edge_count() || !listing.tags.is_empty() {
            let mut seen_in_slot = vec![0u32; 2 * graph.edge_count()];
            for (ends, link_tags) in listing.distinct() {
                let slot = graph.slot(ends.0, ends.1).expect("a link is an edge");
                seen_in_slot[slot] += 1;
                let ordinal = seen_in_slot[slot];
                if ordinal > 1 {
                    parallel.insert(ends, ordinal);
                }
                if link_tags != Tags::default() {
                    tags.insert(Link { ends, ordinal }, link_tags);
                }
            }
        }
        let ids = tags.iter().filter_map(|(&link, t)| Some((t.id?, link)));
        let ports = tags.iter().flat_map(|(&link, tags)| {
            let at_ends = [link.ends.0, link.ends.1].into_iter().zip(tags.ports);
            at_ends.filter_map(move |(node, port)| Some(((node, port?), link)))
        });
        let extra: usize = parallel.values().map(|&links| links as usize - 1).sum();
        Self {
            count: graph.edge_count() + extra,
            by_id: ids.collect(),
            by_port: ports.collect(),
            parallel,
            tags,
            tag_names: listing.tag_names,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The number of links in an adjacency, given with its lower end first.
    pub(super) fn multiplicity(&self, ends: (Vertex, Vertex)) -> u32 {
        self.parallel.get(&ends).copied().unwrap_or(1)
    }

    pub(super) fn with_id(&self, id: &str) -> impl Iterator<Item = Link> {
        let id = self.tag_names.find(id);
        id.into_iter().flat_map(|id| self.by_id.get(id))
    }

    pub(super) fn on_port(&self, node: Vertex, port: &str) -> impl Iterator<Item = Link> {
        let key = self.tag_names.find(port).map(|port| (node, port));
        key.into_iter().flat_map(|key| self.by_port.get(key))
    }

    /// The id of `link`, or the empty string.
    pub(super) fn id(&self, link: Link) -> &str {
        self.tag(link, |tags| tags.id)
    }

    /// The port of `link` at its end `node`, or the empty string.
    pub(super) fn port(&self, link: Link, node: Vertex) -> &str {
        self.tag(link, |tags| tags.ports[usize::from(node == link.ends.1)])
    }

    fn tag(&self, link: Link, pick: impl Fn(&Tags) -> Option<u32>) -> &str {
        let number = self.tags.get(&link).and_then(pick);
        number.map_or("", |number| self.tag_names.get(number))
    }
}
