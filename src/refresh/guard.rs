//! Decides whether the new content of a source looks too incomplete to be used without a person's consent.

use super::source::Content;
use crate::graph::Vertex;
use crate::topology::{Topology, checksum};

/// A change that waits until someone accepts it.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct HeldBack {
    /// That of the content of the source.
    #[prost(fixed64, tag = "1")]
    pub(super) digest: u64,
    #[prost(string, tag = "2")]
    pub(crate) reason: String,
}

impl HeldBack {
    /// Stands for both the content and the reason, so that it accepts only what was shown with it.
    pub(crate) fn id(&self) -> String {
        let reason = checksum(0, self.reason.as_bytes()) as u16;
        format!("{}{reason:04x}", id_prefix(self.digest))
    }
}

/// The start of each id that stands for the content with this digest.
pub(super) fn id_prefix(digest: u64) -> String {
    format!("{:012x}", digest >> 16)
}

/// `had_whole_lines` says that every file ended with a line break when the source was last used.
pub(super) fn hold_back(
    served: &Topology,
    content: &Content,
    had_whole_lines: bool,
) -> Option<HeldBack> {
    let new = &content.graph.topology;
    let (loss, bare, nodes) = (
        served.loss_against(new),
        count_nodes_left_bare(served, new),
        served.node_count(),
    );
    let reason = if loss.is_large() {
        format!("it would lose {loss}")
    } else if bare > nodes / 5 {
        format!("{bare} of {nodes} nodes would lose all their aliases and attributes")
    } else if had_whole_lines && content.ends_inside_a_line {
        format!("a file ends in the middle of a line, and it would lose {loss}")
    } else {
        return None;
    };
    let digest = content.digest;
    Some(HeldBack { digest, reason })
}

/// A table of nodes that is cut short loses no node, but it turns hosts into nodes that forward.
fn count_nodes_left_bare(old: &Topology, new: &Topology) -> usize {
    let is_bare = |topology: &Topology, node: Vertex| {
        topology.aliases(node).next().is_none() && topology.attributes(node).next().is_none()
    };
    let described = old.graph().vertices().filter(|&node| !is_bare(old, node));
    let in_new = described.filter_map(|node| new.find_node(old.id(node)));
    in_new.filter(|&node| is_bare(new, node)).count()
}
