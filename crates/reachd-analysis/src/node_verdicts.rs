//! Verdicts by node number, where nodes may be hosts or have lanes.
//!
//! There are three ways to a verdict, and each is slower and more general than the one before. Most
//! pairs are connected through their first uplinks, which the oracle confirms for a whole batch. Switches,
//! and hosts with one or two neighbours, need at most two labels each. Other nodes need the label of every
//! endpoint.

use reachd_oracle::internal::Label;
use reachd_oracle::{Verdict, Vertex};
use reachd_topology::internal::Uplinks;

use crate::DegradedNetwork;

/// A switch, or a host with one or two neighbours.
struct PlainEnd {
    is_down: bool,
    /// The vertices at which its paths start when nothing has failed. They may be the same.
    uplinks: [Vertex; 2],
    /// The label of each uplink, or [`Label::Failed`] if the uplink is of no use.
    labels: [Label; 2],
}

impl DegradedNetwork {
    /// Appends the verdict of each pair of nodes to `verdicts`. A node may be [`Vertex::NONE`].
    #[doc(hidden)]
    pub fn verdicts_of_nodes(&self, pairs: &[(Vertex, Vertex)], verdicts: &mut Vec<Verdict>) {
        let forwarding = self.network.topology().forwarding();
        if forwarding.is_identity() {
            return self.outage.verdicts(pairs, verdicts);
        }
        let uplink = |node| match self.stubs.loss(node).has_lost(0) {
            true => Vertex::NONE,
            false => forwarding.uplinks(node).first(),
        };
        let uplinks = Vec::from_iter(pairs.iter().map(|&(a, b)| (uplink(a), uplink(b))));
        let first = verdicts.len();
        self.outage.verdicts(&uplinks, verdicts);
        for (verdict, &(a, b)) in verdicts[first..].iter_mut().zip(pairs) {
            if *verdict != Verdict::Connected {
                *verdict = self.verdict_of_nodes(a, b);
            }
        }
    }

    /// Whether the node `a` reaches the node `b`. Either may be [`Vertex::NONE`].
    #[doc(hidden)]
    pub fn verdict_of_nodes(&self, a: Vertex, b: Vertex) -> Verdict {
        if self.network.topology().forwarding().is_identity() {
            return self.outage.verdict(a, b);
        }
        let (Some(of_a), Some(of_b)) = (self.plain_end(a), self.plain_end(b)) else {
            return self.verdict_of_endpoints(a, b);
        };
        let is_shared = |label: &Label| *label != Label::Failed && of_b.labels.contains(label);
        let islands = |end: &PlainEnd| end.uplinks.map(|v| self.network.oracle().island(v));
        if of_a.is_down || of_b.is_down {
            Verdict::EndpointDown
        } else if a == b || of_a.labels.iter().any(is_shared) {
            Verdict::Connected
        } else if intersect([islands(&of_a).iter(), islands(&of_b).iter()]) {
            Verdict::CutOff
        } else {
            Verdict::NeverConnected
        }
    }

    #[inline]
    fn plain_end(&self, node: Vertex) -> Option<PlainEnd> {
        match self.network.topology().forwarding().uplinks(node) {
            Uplinks::Itself(vertex) => {
                let label = self.outage.label(vertex);
                Some(PlainEnd {
                    is_down: label == Label::Failed,
                    uplinks: [vertex; 2],
                    labels: [label, Label::Failed],
                })
            }
            Uplinks::Host(uplinks @ [first, second]) => {
                let loss = self.stubs.loss(node);
                let label = |uplink, is_useless| match is_useless {
                    true => Label::Failed,
                    false => self.outage.label(uplink),
                };
                Some(PlainEnd {
                    is_down: loss.has_failed(),
                    uplinks,
                    labels: [
                        label(first, loss.has_lost(0)),
                        label(second, loss.has_lost(1) || second == first),
                    ],
                })
            }
            Uplinks::Other(_) => None,
        }
    }

    fn verdict_of_endpoints(&self, a: Vertex, b: Vertex) -> Verdict {
        let forwarding = self.network.topology().forwarding();
        if a == Vertex::NONE || b == Vertex::NONE {
            return Verdict::UnknownNode;
        }
        let [of_a, of_b] = [a, b].map(|node| forwarding.endpoints(node));
        let labels = [of_a.clone(), of_b.clone()].map(|ends| ends.map(|v| self.label(v)));
        let mut firsts = labels.iter().map(|of_node| of_node.clone().next());
        if firsts.any(|label| label == Some(Label::Failed)) {
            Verdict::EndpointDown
        } else if intersect(labels) {
            Verdict::Connected
        } else if intersect([of_a, of_b].map(|ends| ends.map(|v| self.network.island(v)))) {
            Verdict::CutOff
        } else {
            Verdict::NeverConnected
        }
    }
}

/// Whether two lists have an item in common.
fn intersect<T: Eq + std::hash::Hash>(
    [mut a, b]: [impl ExactSizeIterator<Item = T> + Clone; 2],
) -> bool {
    /// Up to this many comparisons are quicker than a hash set.
    const MAX_COMPARISONS: usize = 16;
    if a.len() * b.len() <= MAX_COMPARISONS {
        return a.any(|item| b.clone().any(|other| other == item));
    }
    let in_b = foldhash::HashSet::from_iter(b);
    a.any(|item| in_b.contains(&item))
}
