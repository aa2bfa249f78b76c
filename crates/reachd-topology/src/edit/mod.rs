//! Changes a topology by edits: lists of nodes, links and groups to remove, add or change.
//!
//! An [`Editor`] takes any number of edits in turn. It keeps only what they touch, on top of the old
//! topology, so an edit costs about its own size. The topology is copied once, at the end.

mod changes;
mod draft;
mod editor;
mod error;
mod finish;
mod items;
mod journal;
mod lookup;
#[cfg(test)]
mod tests;

pub use changes::{Edit, GroupMembers, LinkChange, NewLink, NewNode, NodeChange};
pub use editor::Editor;
pub use error::{EditError, EditFault};
