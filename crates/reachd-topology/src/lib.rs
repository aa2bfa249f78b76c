//! A network as its owner describes it: named nodes, parallel links, ports, attributes and groups.
//!
//! A [`Topology`] is read from a file in one of many [formats](Format), or made with a [`TopologyBuilder`].
//!
//! ```
//! use reachd_topology::{ReadOptions, Topology};
//!
//! let links = "source,target\nams,fra\nfra,par\n";
//! let topology = Topology::read(links.as_bytes(), "links.csv", &ReadOptions::default())?;
//! assert_eq!((topology.node_count(), topology.link_count()), (3, 2));
//!
//! let fra = topology.find_node("fra").unwrap();
//! assert_eq!(topology.graph().neighbours(fra).len(), 2);
//! # Ok::<(), reachd_topology::ReadError>(())
//! ```
//!
//! Underneath is a [`Graph`] with a vertex for each node and an edge for each pair of adjacent nodes.
//! A plain edge list costs only that graph and its node ids. Labels, link ids, ports and parallel links
//! take memory only where they occur.
//!
//! Hosts and patch panels do not pass on all traffic that reaches them. So this crate derives a second
//! graph, the *forwarding graph*, and `reachd-analysis` looks for paths in that one.
//!
//! # Stability
//!
//! Only what these docs show is public. The module `internal`, and the methods that the docs hide, serve
//! the other crates of reachd and may change in any release.

mod attributes;
mod builder;
mod collections;
mod conventions;
mod coordinates;
mod diff;
mod edit;
mod elements;
mod error;
mod export;
mod formats;
mod forwarding;
mod labels;
mod likely_hosts;
mod limits;
mod link;
mod link_entries;
mod link_index;
mod link_lookup;
mod link_ref;
mod matching;
mod netbox;
mod quoted;
mod rebuild;
mod records;
mod search;
mod selectors;
mod stored;
mod suggestions;
#[cfg(any(test, feature = "testing"))]
#[doc(hidden)]
pub mod testing;
mod uplinks;

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use reachd_oracle::{Graph, Vertex};

use attributes::Attributes;
pub use builder::{LinkDetails, TopologyBuilder};
use collections::name_set::NameSet;
pub use coordinates::Coordinates;
pub(crate) use elements::{Element, Group};
pub use error::{NameError, TopologyError};
pub use formats::{Columns, Encoding, Format, ReadError, ReadOptions, Separator};
use forwarding::ForwardingMap;
use labels::Labels;
pub use limits::Limits;
pub(crate) use link::Link;
use link_index::LinkIndex;
pub use link_ref::LinkRef;
pub(crate) use quoted::Quoted;
pub use search::{Filter, LinkInfo};
use suggestions::near_misses;

/// For the other crates of reachd. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::diff::{Difference, FieldChange, Loss, PathChanges};
    pub use crate::edit::{
        Edit, EditError, EditFault, Editor, GroupMembers, LinkChange, NewLink, NewNode, NodeChange,
    };
    pub use crate::elements::{Element, Group};
    pub use crate::export::ExportFormat;
    pub use crate::formats::{YamlFile, YamlValue, decompress};
    pub use crate::forwarding::{Edge, Forwarding};
    pub use crate::likely_hosts::{LikelyHosts, likely_hosts};
    pub use crate::link::Link;
    pub use crate::matching::{NodeMatch, NodeMatcher, PortMatch};
    pub use crate::quoted::Quoted;
    pub use crate::search::Scan;
    pub use crate::stored::{DecodeError, Decoder, Encoder, Field, Fields, checksum};
    pub use crate::suggestions::near_miss;
    #[cfg(feature = "testing")]
    pub use crate::testing;
    pub use crate::uplinks::Uplinks;
    pub use crate::{Elements, distinct};

    pub mod netbox {
        pub use crate::netbox::{InventoryError, replies};
    }
}

/// An ambiguous label lists at most this many of its nodes.
const MAX_CANDIDATES: usize = 8;

/// Nodes and links with the names that people know them by.
///
/// Read one from a file with [`open`](Self::open), or make one with a [`TopologyBuilder`].
#[derive(Debug)]
pub struct Topology {
    graph: Arc<Graph>,
    /// A node's number here is its vertex.
    ids: NameSet,
    labels: Labels,
    /// By vertex, up to the last node that has any.
    coordinates: Vec<Option<Coordinates>>,
    links: LinkIndex,
    group_names: NameSet,
    /// The members of each are sorted.
    groups: HashMap<u32, Elements>,
    attributes: Attributes,
    /// The nodes that these match are hosts.
    host_selectors: Vec<String>,
    /// Absent if there are no hosts and no lanes.
    mapping: Option<Box<ForwardingMap>>,
    warnings: Vec<String>,
}

/// Single nodes and links, as names resolve to. Repeats do no harm.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Elements {
    pub nodes: Vec<Vertex>,
    pub links: Vec<Link>,
}

impl Elements {
    pub fn add_all(&mut self, other: &Self) {
        self.nodes.extend(&other.nodes);
        self.links.extend(&other.links);
    }
}

impl Topology {
    /// The number of nodes.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.graph.vertex_count()
    }

    /// The number of links, each parallel link counted.
    #[inline]
    pub fn link_count(&self) -> usize {
        self.links.count()
    }

    /// The number of pairs of nodes that at least one link joins.
    pub fn adjacency_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The number of groups.
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// What was dropped, merged or assumed on the way from the input.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The graph underneath, with a vertex for each node and an edge for each adjacency.
    ///
    /// It knows nothing of [hosts](Self::with_hosts), or of the lanes of patch panels and circuits. If
    /// there are any, a path in it may be one that traffic cannot take.
    #[inline]
    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// The id of a node.
    ///
    /// # Panics
    ///
    /// If `node` is not a vertex of [`graph`](Self::graph).
    #[inline]
    pub fn id(&self, node: Vertex) -> &str {
        self.ids.get(node.0)
    }

    /// The label of a node, if it has one. Other nodes may have the same.
    #[inline]
    pub fn label(&self, node: Vertex) -> Option<&str> {
        self.labels.of(node)
    }

    /// The further names of a node, such as addresses and DNS names. Each works as a label does.
    pub fn aliases(&self, node: Vertex) -> impl Iterator<Item = &str> {
        self.labels.aliases_of(node)
    }

    /// The keys and values of a node's attributes. Each key comes once.
    ///
    /// `KEY=VALUE` is a *selector*: it stands for all nodes and links with that attribute, wherever a
    /// group is accepted. A value may list several items with `;` between them, and each matches.
    pub fn attributes(&self, node: Vertex) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.of_node(node)
    }

    /// Where a node lies, if the input says.
    pub fn coordinates(&self, node: Vertex) -> Option<Coordinates> {
        *self.coordinates.get(node.index())?
    }

    /// The node with this id, or else the only node with this label or alias.
    #[inline]
    pub fn find_node(&self, name: &str) -> Option<Vertex> {
        let by_id = self.ids.find(name).map(Vertex);
        by_id.or_else(|| self.labels.only_node(name))
    }

    /// As [`find_node`](Self::find_node) for each of `names`, and quicker than one by one.
    #[inline]
    #[doc(hidden)]
    pub fn find_nodes<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        mut found: impl FnMut(&'a str, Option<Vertex>),
    ) {
        self.ids.find_each(names, |name, by_id| {
            found(
                name,
                by_id.map(Vertex).or_else(|| self.labels.only_node(name)),
            );
        });
    }

    /// As [`node`](Self::node) for each of `names`.
    #[doc(hidden)]
    pub fn each_node(&self, names: &[String]) -> Result<Vec<Vertex>, NameError> {
        let (mut nodes, mut unknown) = (Vec::with_capacity(names.len()), None);
        self.find_nodes(names.iter().map(|name| &**name), |name, node| match node {
            Some(node) => nodes.push(node),
            None => unknown = unknown.or(Some(name)),
        });
        unknown.map_or(Ok(nodes), |name| Err(self.unknown_node_error(name)))
    }

    /// As [`find_node`](Self::find_node), but takes the time to say what is wrong with a name.
    #[doc(hidden)]
    pub fn node(&self, name: &str) -> Result<Vertex, NameError> {
        self.find_node(name)
            .ok_or_else(|| self.unknown_node_error(name))
    }

    fn unknown_node_error(&self, name: &str) -> NameError {
        let bearers = self.labels.nodes(name);
        if bearers.len() == 0 {
            return NameError::UnknownNode {
                name: name.to_owned(),
                near_misses: near_misses(name, &[&self.ids, self.labels.names()]),
            };
        }
        let count = bearers.len();
        let ids = bearers.map(|node| self.id(node).to_owned());
        NameError::AmbiguousLabel {
            label: name.to_owned(),
            count,
            candidates: ids.take(MAX_CANDIDATES).collect(),
        }
    }

    /// About the memory that attributes, aliases and the forwarding graph take.
    #[doc(hidden)]
    pub fn extra_bytes(&self) -> usize {
        let mapping = self
            .mapping
            .as_ref()
            .map_or(0, |mapping| mapping.heap_bytes());
        let names = self.labels.names();
        let aliases = self
            .labels
            .alias_rows()
            .map(|(alias, _)| names.get(alias).len() + 40);
        self.attributes.heap_bytes() + aliases.sum::<usize>() + mapping
    }
}

/// Each of `names` once, in order. One name may stand for many links, so repeats are not cheap.
#[doc(hidden)]
pub fn distinct<T: Eq + Hash>(names: &[T]) -> impl Iterator<Item = &T> {
    let mut seen = foldhash::HashSet::default();
    names.iter().filter(move |&name| seen.insert(name))
}

/// Sets an entry of an array that is only as long as its last entry needs.
fn set_growing<T: Clone + Default>(array: &mut Vec<T>, index: usize, value: T) {
    if array.len() <= index {
        array.resize(index + 1, T::default());
    }
    array[index] = value;
}

#[cfg(test)]
mod tests;
