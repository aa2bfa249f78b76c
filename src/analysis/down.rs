//! The nodes and links that are down, in a form that a search can step around.

use foldhash::HashSet;

use super::Failures;
use crate::graph::{Graph, Vertex};
use crate::topology::{Elements, Topology};

/// It takes memory by the number of failures, not by the size of the graph.
pub(super) struct Down<'a> {
    graph: &'a Graph,
    /// Sorted, and each once, whether it failed by itself or with a group.
    pub(super) failed: Elements,
    /// The adjacencies that have no link left, sorted, each with its lower end first.
    pub(super) lost: Vec<(Vertex, Vertex)>,
    node_set: HashSet<Vertex>,
    lost_set: HashSet<(Vertex, Vertex)>,
}

impl<'a> Down<'a> {
    /// Dormant failures are left out.
    pub(super) fn new(topology: &'a Topology, failures: &Failures) -> Self {
        let failed = failures.down(topology);
        let lost = topology.lost_adjacencies(failed.links.clone());
        Self {
            graph: topology.graph(),
            node_set: failed.nodes.iter().copied().collect(),
            lost_set: lost.iter().copied().collect(),
            failed,
            lost,
        }
    }

    pub(super) fn has_node(&self, node: Vertex) -> bool {
        self.node_set.contains(&node)
    }

    /// The neighbours to which `node` has a link left, whether or not they have failed.
    pub(super) fn linked(&self, node: Vertex) -> impl Iterator<Item = Vertex> {
        let all = self.graph.neighbours(node).iter().copied();
        all.filter(move |&other| !self.lost_set.contains(&(node.min(other), node.max(other))))
    }

    /// The live neighbours to which `node` has a link left.
    pub(super) fn steps(&self, node: Vertex) -> impl Iterator<Item = Vertex> {
        self.linked(node).filter(|&other| !self.has_node(other))
    }
}
