//! How much of a topology is missing from the one that would replace it.

use std::fmt;

use reachd_oracle::Vertex;

use crate::Topology;

/// A loss is large if it is more than one in this many nodes or links.
const LARGE_ONE_IN: usize = 5;

/// The nodes and links of a topology that another one lacks. Additions do not make up for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Loss {
    pub lost_nodes: usize,
    pub lost_links: usize,
    pub old_nodes: usize,
    pub old_links: usize,
}

impl Loss {
    /// Whether more than a fifth of the nodes, or of the links, are gone.
    pub fn is_large(&self) -> bool {
        self.lost_nodes > self.old_nodes / LARGE_ONE_IN
            || self.lost_links > self.old_links / LARGE_ONE_IN
    }
}

/// Shows as `3 of 10 nodes and 4 of 12 links`.
impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} of {} nodes and {} of {} links",
            self.lost_nodes, self.old_nodes, self.lost_links, self.old_links
        )
    }
}

impl Topology {
    /// What would be lost if `new` replaced this topology.
    ///
    /// A node is lost if `new` does not have its id. Links are lost where `new` has fewer of them
    /// between the same two ids. So a link that only gets another id or port is not lost.
    #[doc(hidden)]
    pub fn loss_against(&self, new: &Topology) -> Loss {
        let in_new = self.counterparts_in(new);
        let lost_between = |(a, b): (Vertex, Vertex)| {
            let ends = in_new[a.index()].zip(in_new[b.index()]);
            let kept = ends.map_or(0, |(a, b)| new.links_between(a, b, 0).count());
            self.bundle(a, b).len().saturating_sub(kept)
        };
        Loss {
            lost_nodes: in_new.iter().filter(|node| node.is_none()).count(),
            lost_links: self.linked_pairs().map(lost_between).sum(),
            old_nodes: self.node_count(),
            old_links: self.link_count(),
        }
    }

    /// For each node, the node of `other` that has the same id.
    pub(super) fn counterparts_in(&self, other: &Topology) -> Vec<Option<Vertex>> {
        let find = |id| other.ids.find(id).map(Vertex);
        self.ids.iter().map(find).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TopologyBuilder;

    /// Each word is a link, and each of its two letters is a node.
    fn topology(links: &str) -> Topology {
        let mut builder = TopologyBuilder::default();
        builder.declare_undirected();
        for link in links.split_whitespace() {
            builder.link(&link[..1], &link[1..]).unwrap();
        }
        builder.finish().unwrap()
    }

    #[test]
    fn a_loss_is_counted_by_name_and_is_large_above_a_fifth() {
        let old = topology("ab ab bc cd de");
        for (new, nodes, links, is_large) in [
            ("ed dc cb ba ab", 0, 0, false),
            ("ab bc cd de", 0, 1, false),
            ("ab ab bc cd", 1, 1, false),
            ("ab bc cd", 1, 2, true),
            ("ab ab ab ac ad ae", 0, 3, true),
            ("vw vw wx xy yz zu", 5, 5, true),
            ("", 5, 5, true),
        ] {
            let loss = old.loss_against(&topology(new));
            let expected = format!("{nodes} of 5 nodes and {links} of 5 links");
            assert_eq!((loss.to_string(), loss.is_large()), (expected, is_large));
        }
        assert!(!topology("").loss_against(&old).is_large());
    }
}
