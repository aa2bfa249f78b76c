//! What an edit asks for, by the names that the user gave.

use std::collections::BTreeMap;

use crate::{Coordinates, LinkRef};

/// Changes that apply together or not at all. The lists apply in the order of these fields.
///
/// All four lists of removals name things as they were before the edit.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Edit {
    pub remove_members: Vec<GroupMembers>,
    /// The members stay in the topology.
    pub remove_groups: Vec<String>,
    pub remove_links: Vec<LinkRef>,
    /// The links of a node go with it.
    pub remove_nodes: Vec<String>,
    pub add_nodes: Vec<NewNode>,
    pub add_links: Vec<NewLink>,
    pub set_nodes: Vec<NodeChange>,
    pub set_links: Vec<LinkChange>,
    /// A group is made unless it exists.
    pub add_members: Vec<GroupMembers>,
}

impl Edit {
    /// Whether all its lists are empty.
    pub fn is_empty(&self) -> bool {
        let nodes = self.remove_nodes.len() + self.add_nodes.len() + self.set_nodes.len();
        let links = self.remove_links.len() + self.add_links.len() + self.set_links.len();
        let groups = self.remove_groups.len() + self.remove_members.len() + self.add_members.len();
        nodes + links + groups == 0
    }
}

#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct NewNode {
    pub id: String,
    /// Empty if it has none.
    pub label: String,
    pub coordinates: Option<Coordinates>,
    pub aliases: Vec<String>,
    pub attributes: BTreeMap<String, String>,
}

/// A link between two nodes that exist. An empty id or port is not given.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct NewLink {
    pub a: String,
    pub b: String,
    pub id: String,
    pub a_port: String,
    pub b_port: String,
    pub attributes: BTreeMap<String, String>,
}

/// What is not given here stays as it is.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct NodeChange {
    pub node: String,
    /// An empty text removes the label.
    pub label: Option<String>,
    pub coordinates: Option<Coordinates>,
    pub remove_aliases: Vec<String>,
    pub add_aliases: Vec<String>,
    /// An empty value removes the attribute.
    pub attributes: BTreeMap<String, String>,
}

/// A change to every link that a reference stands for.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct LinkChange {
    pub link: LinkRef,
    /// An empty value removes the attribute.
    pub attributes: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct GroupMembers {
    pub name: String,
    pub nodes: Vec<String>,
    pub links: Vec<LinkRef>,
}
