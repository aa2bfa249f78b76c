//! Stores and indexes the links of a topology.
//!
//! A link is identified by its two ends and its ordinal among the links between them. Only what the
//! graph does not already say is stored, so a single link without an id or ports takes no memory here.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use reachd_oracle::{Graph, Vertex};

use crate::collections::multimap::Multimap;
use crate::collections::name_set::NameSet;
use crate::conventions::ports::{canonical_port, physical_port};
use crate::link::{Lane, Link, LinkTags};
use crate::link_entries::LinkEntries;
use crate::link_entries::duplicates::{Duplicates, unify_port_spellings};

#[derive(Debug)]
pub(crate) struct LinkIndex {
    count: usize,
    /// The number of links in each adjacency that has several. A link between two lanes of one node
    /// is in no adjacency, and is counted here under that node twice.
    pub(crate) parallel: Multimap<(Vertex, Vertex), u32>,
    pub(crate) tags: Multimap<Link, LinkTags>,
    pub(crate) tag_names: NameSet,
    /// For the links that end on a lane: each pair of lanes that they join, in the order of the ends.
    pub(crate) lanes: Multimap<Link, [Lane; 2]>,
    by_id: Multimap<u32, Link>,
    /// By a node and the hash of a canonical port. A link on a subinterface is under its port too.
    by_port: Multimap<(Vertex, u32), Link>,
    hasher: RandomState,
}

impl LinkIndex {
    /// `graph` is the one that the ends in `link_entries` make. `visit` is told the link of each entry.
    pub(crate) fn new(
        mut link_entries: LinkEntries,
        graph: &Graph,
        mut visit: impl FnMut(usize, Link),
    ) -> (Self, Duplicates) {
        if link_entries.merges_duplicates {
            unify_port_spellings(&mut link_entries);
        }
        let mut parallel = Vec::<((Vertex, Vertex), u32)>::new();
        let (mut tags, mut lanes) = (Vec::new(), Vec::new());
        let lanes_of_entries = Multimap::from_iter(std::mem::take(&mut link_entries.lanes));
        let duplicates = link_entries.for_each_link(graph, |link, link_tags, entries| {
            match parallel.last_mut() {
                Some(last) if last.0 == link.ends => last.1 = link.ordinal,
                _ if link.ordinal > 1 || link.is_loop() => parallel.push((link.ends, link.ordinal)),
                _ => {}
            }
            if link_tags != LinkTags::default() {
                tags.push((link, link_tags));
            }
            if !lanes_of_entries.is_empty() {
                lanes.extend(lanes_of_entries.get(entries[0]).map(|pair| (link, pair)));
            }
            entries
                .iter()
                .for_each(|&entry| visit(entry as usize, link));
        });
        let mut links = Self::of_parts(graph, parallel, tags, link_entries.tag_names);
        links.lanes = lanes.into_iter().collect();
        (links, duplicates)
    }

    pub(crate) fn of_parts(
        graph: &Graph,
        parallel: Vec<((Vertex, Vertex), u32)>,
        mut tags: Vec<(Link, LinkTags)>,
        tag_names: NameSet,
    ) -> Self {
        // Sorting by one number is much quicker than the multimaps' sort by several fields.
        let pair = |high: Vertex, low: u32| u64::from(high.0) << 32 | u64::from(low);
        tags.sort_unstable_by_key(|(link, _)| pair(link.ends.0, link.ends.1.0));
        for bundle in tags.chunk_by_mut(|x, y| x.0.ends == y.0.ends) {
            bundle.sort_unstable();
        }
        let ids = tags.iter().filter_map(|&(link, t)| Some((t.id?, link)));
        let hasher = RandomState::default();
        let mut hashes = vec![None; tag_names.len()];
        let with_ports = tags.iter().filter(|(_, tags)| tags.ports != [None; 2]);
        let mut ports = Vec::with_capacity(2 * with_ports.count());
        for &(link, tags) in &tags {
            for (node, port) in [link.ends.0, link.ends.1].into_iter().zip(tags.ports) {
                let Some(port) = port else { continue };
                let [own, physical] = *hashes[port as usize].get_or_insert_with(|| {
                    let name = canonical_port(tag_names.get(port));
                    [&name, physical_port(&name)].map(|name| hasher.hash_one(name) as u32)
                });
                ports.push(((node, own), link));
                if physical != own {
                    ports.push(((node, physical), link));
                }
            }
        }
        ports.sort_unstable_by_key(|&((node, port), _)| pair(node, port));
        for on_one_port in ports.chunk_by_mut(|x, y| x.0 == y.0) {
            on_one_port.sort_unstable();
        }
        let beyond_edge =
            |&((a, b), links): &((Vertex, Vertex), u32)| links as usize - usize::from(a != b);
        let extra: usize = parallel.iter().map(beyond_edge).sum();
        Self {
            count: graph.edge_count() + extra,
            by_id: ids.collect(),
            by_port: ports.into_iter().collect(),
            hasher,
            parallel: parallel.into_iter().collect(),
            tags: tags.into_iter().collect(),
            tag_names,
            lanes: Multimap::from_iter([]),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The number of links in an adjacency, given with its lower end first.
    #[inline]
    pub(crate) fn multiplicity(&self, ends: (Vertex, Vertex)) -> u32 {
        let usual = u32::from(ends.0 != ends.1);
        self.parallel.get(ends).next().unwrap_or(usual)
    }

    /// The nodes that have links between their own lanes.
    pub(crate) fn looped_nodes(&self) -> impl Iterator<Item = Vertex> {
        let ends = self.parallel.iter().map(|(ends, _)| ends);
        ends.filter_map(|(a, b)| (a == b).then_some(a))
    }

    pub(crate) fn has_lanes(&self) -> bool {
        !self.lanes.is_empty() || self.looped_nodes().next().is_some()
    }

    /// The pairs of lanes that `link` joins: at least one.
    pub(crate) fn lanes_of(&self, link: Link) -> impl Iterator<Item = [Lane; 2]> {
        let lanes = self.lanes.get(link);
        let plain = (lanes.len() == 0).then_some([None; 2]);
        lanes.chain(plain)
    }

    pub(crate) fn with_id(&self, id: &str) -> impl Iterator<Item = Link> {
        let id = self.tag_names.find(id);
        id.into_iter().flat_map(|id| self.by_id.get(id))
    }

    /// The links on a port and on its subinterfaces, in rising order.
    ///
    /// The port may be spelled in any way. If two ports of the node differ only in spelling, the
    /// exact spelling picks one of them.
    pub(crate) fn on_port(&self, node: Vertex, port: &str) -> Vec<Link> {
        let wanted = canonical_port(port);
        pick_on_port(|| self.candidates_on_port(node, &wanted), port, &wanted)
    }

    /// The links that may be on a port or its subinterfaces, in rising order, each with its own port
    /// at `node`. They are found by a hash of the canonical name, so the caller compares the ports.
    pub(crate) fn candidates_on_port(
        &self,
        node: Vertex,
        canonical: &str,
    ) -> impl Iterator<Item = (Link, &str)> {
        let key = (node, self.hasher.hash_one(canonical) as u32);
        self.by_port.get(key).flat_map(move |link| {
            let ports = [link.ends.0, link.ends.1].into_iter().zip(self.ports(link));
            let at_node = ports.filter(move |&(end, port)| end == node && !port.is_empty());
            at_node.map(move |(_, port)| (link, port))
        })
    }

    /// The id of `link`, or the empty string.
    pub(crate) fn id(&self, link: Link) -> &str {
        self.tag(link, |tags| tags.id)
    }

    /// The port of `link` at its end `node`, or the empty string.
    pub(crate) fn port(&self, link: Link, node: Vertex) -> &str {
        self.tag(link, |tags| tags.ports[usize::from(node == link.ends.1)])
    }

    /// The ports of `link` in the order of its ends, each perhaps the empty string.
    pub(crate) fn ports(&self, link: Link) -> [&str; 2] {
        [0, 1].map(|end| self.tag(link, |tags| tags.ports[end]))
    }

    fn tag(&self, link: Link, pick: impl Fn(LinkTags) -> Option<u32>) -> &str {
        let number = self.tags.get(link).next().and_then(pick);
        number.map_or("", |number| self.tag_names.get(number))
    }
}

/// The `candidates` that are on `port`, whose canonical name is `wanted`, or on its subinterfaces.
pub(crate) fn pick_on_port<'a, I: Iterator<Item = (Link, &'a str)>>(
    candidates: impl Fn() -> I,
    port: &str,
    wanted: &str,
) -> Vec<Link> {
    let is_exact = candidates().any(|(_, spelled)| spelled == port);
    let fits = |spelled: &str| match canonical_port(spelled) {
        name if name == wanted => !is_exact,
        name => physical_port(&name) == wanted,
    };
    let found = candidates().filter(|&(_, spelled)| spelled == port || fits(spelled));
    let mut links = Vec::from_iter(found.map(|(link, _)| link));
    links.dedup();
    links
}
