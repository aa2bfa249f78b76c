//! Which part of the forwarding graph each vertex is in, stubs included.
//!
//! The oracle knows no stubs. A stub has at most one edge, so it is in the part of its neighbour
//! unless that edge or either end has failed.

use reachd_oracle::Vertex;
use reachd_oracle::internal::Label;

use crate::{DegradedNetwork, Network};

impl Network {
    /// Two vertices have the same island exactly when they are connected with nothing failed.
    pub(crate) fn island(&self, vertex: Vertex) -> u32 {
        let forwarding = self.topology().forwarding();
        let neighbour = || forwarding.graph().neighbours(vertex).first().copied();
        let anchor = match forwarding.is_stub(vertex) {
            true => neighbour().map_or(vertex, |other| other.min(vertex)),
            false => vertex,
        };
        match forwarding.is_stub(anchor) {
            // The oracle's islands have low numbers, so these high numbers cannot collide with them.
            true => u32::MAX - anchor.0,
            false => self.oracle().island(anchor),
        }
    }

    /// The number of separate networks when nothing has failed.
    ///
    /// A host or panel does not join the networks that it touches, and counts only if it touches none.
    pub(crate) fn count_components(&self) -> usize {
        let (topology, forwarding) = (self.topology(), self.topology().forwarding());
        if forwarding.is_identity() {
            return self.oracle().components();
        }
        let is_attached = |node| forwarding.uplinks(node).first() != Vertex::NONE;
        if self.oracle().components() == 1 && topology.graph().vertices().all(is_attached) {
            return 1;
        }
        let mut nodes = Vec::from_iter(topology.graph().vertices());
        nodes.sort_by_key(|&node| forwarding.endpoints(node).len() > 1);
        let mut counted = foldhash::HashSet::default();
        let is_apart = |&node: &Vertex| {
            let islands = || forwarding.endpoints(node).map(|v| self.island(v));
            let is_apart = islands().all(|island| !counted.contains(&island));
            counted.extend(islands().filter(|_| is_apart));
            is_apart
        };
        nodes.into_iter().filter(is_apart).count()
    }
}

impl DegradedNetwork {
    /// Two live vertices have the same label exactly when they are connected.
    #[inline]
    pub(crate) fn label(&self, vertex: Vertex) -> Label {
        match self.network.topology().forwarding().is_stub(vertex) {
            true => self.label_of_stub(vertex),
            false => self.outage.label(vertex),
        }
    }

    fn label_of_stub(&self, stub: Vertex) -> Label {
        let forwarding = self.network.topology().forwarding();
        let has_failed = |stub| self.stubs.loss(forwarding.owner(stub)).has_failed();
        let label = match *forwarding.graph().neighbours(stub) {
            _ if has_failed(stub) => return Label::Failed,
            _ if self.stubs.is_unplugged(forwarding, stub) => Label::Failed,
            [other] if !forwarding.is_stub(other) => self.outage.label(other),
            [other] if !has_failed(other) => Label::Detached(stub.min(other)),
            _ => Label::Failed,
        };
        match label {
            Label::Failed => Label::Detached(stub),
            part => part,
        }
    }
}
