//! Why an edit is refused.

use crate::{LinkRef, NameError, Quoted, TopologyError};

/// The first fault of an edit, and the item that has it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{list}[{index}]: {fault}")]
#[doc(hidden)]
pub struct EditError {
    /// The name of a field of the edit.
    pub list: &'static str,
    /// Counted from 0.
    pub index: usize,
    pub fault: Box<EditFault>,
}

/// What is wrong with one item of an edit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[doc(hidden)]
pub enum EditFault {
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Topology(#[from] TopologyError),
    #[error("node {} exists already; to change it, use set_nodes", Quoted(.0))]
    NodeExists(String),
    #[error("{} is a name of node {} already", Quoted(name), Quoted(owner))]
    NameTaken { name: String, owner: String },
    #[error("node {} has no alias {}", Quoted(node), Quoted(alias))]
    NoAlias { node: String, alias: String },
    #[error("coordinates must be finite")]
    BadCoordinates,
    #[error("both ends are node {}, and a link needs two nodes", Quoted(.0))]
    SelfLoop(String),
    #[error("these two nodes have a link on the same ports already")]
    LinkExists,
    #[error(
        "several links would have the id {}; only the lanes of one cable may share an id",
        Quoted(.0)
    )]
    LinkIdTaken(String),
    #[error(
        "node {} is a patch panel or a circuit, and an edit cannot say where a new link leads \
         through it; change the source of the graph, and load that",
        Quoted(.0)
    )]
    HasLanes(String),
    #[error("{member} is not in group {}", Quoted(group))]
    NotAMember { member: String, group: String },
    #[error("a new group cannot be named {}, which would hide a selector", Quoted(.0))]
    GroupHidesSelector(String),
    #[error(
        "session {} has failed {link}, and this removal would renumber the links between those \
         nodes; restore that failure first",
        Quoted(session)
    )]
    Renumbers { link: Box<LinkRef>, session: String },
}

/// One item of an edit.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) list: &'static str,
    pub(super) index: usize,
}

impl Place {
    pub(super) fn error(self, fault: impl Into<EditFault>) -> EditError {
        EditError {
            list: self.list,
            index: self.index,
            fault: Box::new(fault.into()),
        }
    }
}
