//! Compares two topologies. Nodes are the same if their ids are, and links if their ends are.

mod fields;
mod links;
mod loss;
mod paths;
#[cfg(test)]
mod tests;

use reachd_oracle::Vertex;

use crate::records::{Record, Records, names};
use crate::{Link, Topology};
pub use fields::FieldChange;
use fields::field_changes;
use links::LinkComparison;
pub use loss::Loss;
pub use paths::PathChanges;

/// One difference. What is removed belongs to the old topology, and all else to the new one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Difference {
    NodeAdded(Vertex),
    NodeRemoved(Vertex),
    NodeChanged(Vertex, Vec<FieldChange>),
    LinkAdded(Link),
    LinkRemoved(Link),
    /// The source of the link is its lower vertex.
    LinkChanged(Link, Vec<FieldChange>),
}

impl Topology {
    /// Visits each difference between this topology and `new`, the nodes first.
    #[doc(hidden)]
    pub fn for_each_difference(&self, new: &Topology, mut visit: impl FnMut(Difference)) {
        let (old_records, new_records) = (Records::of(self), Records::of(new));
        let (in_new, in_old) = (self.counterparts_in(new), new.counterparts_in(self));
        let removed = self
            .graph
            .vertices()
            .filter(|v| in_new[v.index()].is_none());
        removed.map(Difference::NodeRemoved).for_each(&mut visit);
        for (node, old_node) in new.graph.vertices().zip(&in_old) {
            let Some(old_node) = *old_node else {
                visit(Difference::NodeAdded(node));
                continue;
            };
            let before = node_record(&old_records, old_node);
            let changes = field_changes(&before, &node_record(&new_records, node));
            if !changes.is_empty() {
                visit(Difference::NodeChanged(node, changes));
            }
        }

        for (a, b) in self.linked_pairs() {
            let ends = in_new[a.index()].zip(in_new[b.index()]);
            if ends.is_none_or(|(a, b)| new.links_between(a, b, 0).next().is_none()) {
                (self.bundle(a, b).map(Difference::LinkRemoved)).for_each(&mut visit);
            }
        }
        let mut comparison = LinkComparison::new(&old_records, &new_records);
        for (a, b) in new.linked_pairs() {
            match in_old[a.index()].zip(in_old[b.index()]) {
                Some(old_ends) => comparison.compare_bundles(old_ends, (a, b), &mut visit),
                None => (new.bundle(a, b).map(Difference::LinkAdded)).for_each(&mut visit),
            }
        }
    }
}

fn node_record<'a>(records: &Records<'a>, node: Vertex) -> Record<'a> {
    let mut record = records.node(node);
    if records.topology.is_host(node) {
        record.add_text(names::NO_TRANSIT, "true");
    }
    record
}
