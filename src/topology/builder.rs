//! The one way to make a [`Topology`]. Every reader feeds it, so its rules hold for every format.

use std::collections::HashMap;
use std::sync::Arc;

use super::labels::Labels;
use super::links::{Links, Listing, Tags};
use super::names::Names;
use super::{Elements, LinkRef, NameError, Topology, TopologyError, distinct};
use crate::graph::{Graph, Vertex};

const MAX_NODES: usize = 50_000_000;
const MAX_LINKS: usize = 200_000_000;

/// What a link may have besides its ends. An empty field is not given.
#[derive(Clone, Copy, Debug, Default)]
pub struct LinkDetails<'a> {
    /// The link's id, such as a circuit number.
    pub id: &'a str,
    /// The port at the first end.
    pub a_port: &'a str,
    /// The port at the second end.
    pub b_port: &'a str,
}

/// Gathers nodes, links and groups in any order.
///
/// - Self-loops are dropped and counted in a warning.
/// - A link that is added again is a parallel link.
/// - A link that is added once from each end, with the same id and ports, is one link, unless
///   [`declare_undirected`](Self::declare_undirected) was called.
#[derive(Debug, Default)]
pub struct TopologyBuilder {
    ids: Names,
    labels: Names,
    label_bearers: Vec<(u32, Vertex)>,
    listing: Listing,
    self_loops: usize,
    group_names: Names,
    groups: Vec<NamedMembers>,
    warnings: Vec<String>,
}

/// Members wait under their names until all nodes and links are known.
#[derive(Debug)]
struct NamedMembers {
    group: u32,
    nodes: Vec<String>,
    links: Vec<LinkRef>,
}

impl TopologyBuilder {
    /// Says that the input lists each link once, so that `a b` and `b a` are two links.
    pub fn declare_undirected(&mut self) {
        self.listing.undirected = true;
    }

    /// Adds the node with this id unless it exists, and returns it.
    #[inline]
    pub fn node(&mut self, id: &str) -> Result<Vertex, TopologyError> {
        let number = self.ids.intern(id)?;
        TopologyError::check_limit("nodes", self.ids.len(), MAX_NODES)?;
        Ok(Vertex(number))
    }

    /// Gives a node a label, which names it too if no other node has it as label or id.
    pub fn label(&mut self, id: &str, label: &str) -> Result<(), TopologyError> {
        let node = self.node(id)?;
        self.label_bearers.push((self.labels.intern(label)?, node));
        Ok(())
    }

    /// Adds a link between the nodes with these ids, and the nodes unless they exist.
    #[inline]
    pub fn link(&mut self, a: &str, b: &str) -> Result<(), TopologyError> {
        let (a, b) = (self.node(a)?, self.node(b)?);
        self.join(a, b)
    }

    /// As [`link`](Self::link), for a link with an id or ports.
    pub fn link_with(
        &mut self,
        a: &str,
        b: &str,
        details: LinkDetails<'_>,
    ) -> Result<(), TopologyError> {
        let names = &mut self.listing.tag_names;
        let mut tag = |text: &str| (!text.is_empty()).then(|| names.intern(text)).transpose();
        let tags = Tags {
            id: tag(details.id)?,
            ports: [tag(details.a_port)?, tag(details.b_port)?],
        };
        let index = self.listing.ends.len();
        self.link(a, b)?;
        if a != b && tags != Tags::default() {
            self.listing.tags.insert(index, tags);
        }
        Ok(())
    }

    /// Adds members to the group with this name, which is made unless it exists.
    pub fn group(
        &mut self,
        name: &str,
        nodes: Vec<String>,
        links: Vec<LinkRef>,
    ) -> Result<(), TopologyError> {
        let group = self.group_names.intern(name)?;
        self.groups.push(NamedMembers {
            group,
            nodes,
            links,
        });
        Ok(())
    }

    /// Adds a link between two nodes that [`node`](Self::node) returned.
    #[inline]
    pub(super) fn join(&mut self, a: Vertex, b: Vertex) -> Result<(), TopologyError> {
        if a == b {
            self.self_loops += 1;
            return Ok(());
        }
        TopologyError::check_limit("links", self.listing.ends.len() + 1, MAX_LINKS)?;
        self.listing.ends.push((a, b));
        Ok(())
    }

    /// Refuses the counts in a header before any memory is spent on them.
    pub(super) fn check_size(nodes: usize, links: usize) -> Result<(), TopologyError> {
        TopologyError::check_limit("nodes", nodes, MAX_NODES)?;
        TopologyError::check_limit("links", links, MAX_LINKS)
    }

    pub(crate) fn node_count(&self) -> usize {
        self.ids.len()
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Makes the topology. It fails if a member of a group does not resolve.
    pub fn finish(mut self) -> Result<Topology, TopologyError> {
        let graph = Graph::new(self.ids.len() as u32, &self.listing.ends)?;
        let listed = self.listing.ends.len();
        let links = Links::new(self.listing, &graph);

        let mirrored = listed - links.count();
        let counted = [
            ("self-loops dropped", self.self_loops),
            ("links listed from both ends, and read once", mirrored),
        ];
        for (what, count) in counted.into_iter().filter(|&(_, count)| count > 0) {
            self.warnings.push(format!("{what}: {count}"));
        }
        if graph.vertex_count() == 0 {
            self.warnings.push("the graph is empty".into());
        }

        let mut topology = Topology {
            graph: Arc::new(graph),
            ids: self.ids,
            labels: Labels::new(self.labels, self.label_bearers),
            links,
            group_names: self.group_names,
            groups: HashMap::new(),
            warnings: self.warnings,
        };
        topology.groups = resolve_groups(&topology, &self.groups)?;
        Ok(topology)
    }
}

fn resolve_groups(
    topology: &Topology,
    named: &[NamedMembers],
) -> Result<HashMap<u32, Elements>, TopologyError> {
    let mut groups = HashMap::<u32, Elements>::new();
    for members in named {
        let in_group = |cause: NameError| TopologyError::BadMember {
            group: topology.group_names.get(members.group).to_owned(),
            cause,
        };
        let group = groups.entry(members.group).or_default();
        for node in &members.nodes {
            group.nodes.push(topology.node(node).map_err(in_group)?);
        }
        for link in distinct(&members.links) {
            group.links.extend(topology.links(link).map_err(in_group)?);
        }
    }
    Ok(groups)
}
