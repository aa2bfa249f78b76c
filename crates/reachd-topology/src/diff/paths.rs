//! Finds the nodes that lose or gain their path to a vantage, while nothing has failed.

use reachd_oracle::Vertex;

use crate::Topology;

/// Nodes that both topologies have, as vertices of the new one and in rising order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct PathChanges {
    /// They had a path to a vantage, and have none in the new topology.
    pub lost: Vec<Vertex>,
    /// They had no path to a vantage, and have one in the new topology.
    pub gained: Vec<Vertex>,
}

impl Topology {
    /// Each topology resolves the names of the `vantages` by itself, and skips those that it lacks.
    #[doc(hidden)]
    pub fn path_changes(&self, new: &Topology, vantages: &[String]) -> PathChanges {
        let (before, after) = (self.reached_from(vantages), new.reached_from(vantages));
        let mut changes = PathChanges::default();
        for (node, old_node) in new.graph.vertices().zip(new.counterparts_in(self)) {
            match old_node.map(|old| (before[old.index()], after[node.index()])) {
                Some((true, false)) => changes.lost.push(node),
                Some((false, true)) => changes.gained.push(node),
                _ => {}
            }
        }
        changes
    }

    /// For each node, whether the forwarding graph has a path to it from any of the `vantages`.
    fn reached_from(&self, vantages: &[String]) -> Vec<bool> {
        let forwarding = self.forwarding();
        let mut is_seen = vec![false; forwarding.graph().vertex_count()];
        let mut is_new = |vertex: &Vertex| !std::mem::replace(&mut is_seen[vertex.index()], true);
        let nodes = vantages.iter().filter_map(|name| self.find_node(name));
        let starts = nodes.flat_map(|node| forwarding.endpoints(node));
        let mut pending = Vec::from_iter(starts.filter(&mut is_new));
        while let Some(vertex) = pending.pop() {
            let neighbours = forwarding.graph().neighbours(vertex).iter().copied();
            pending.extend(neighbours.filter(&mut is_new));
        }
        let is_reached = |node| forwarding.endpoints(node).any(|end| is_seen[end.index()]);
        self.graph.vertices().map(is_reached).collect()
    }
}
