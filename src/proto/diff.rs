//! Writes the differences between two topologies as a message, for the server and the command line.

use std::collections::HashSet;

use prost::Message;

use crate::analysis::Failures;
use crate::graph::Vertex;
use crate::proto;
use crate::topology::{Difference, FieldChange, Topology, distinct};

/// The most that each list of a diff holds. Its count is always whole.
#[derive(Clone, Copy)]
pub(crate) struct ListLimit {
    pub(crate) items: usize,
    pub(crate) bytes: usize,
}

struct BoundedList<T> {
    items: Vec<T>,
    count: u64,
    bytes: usize,
    limit: ListLimit,
}

impl<T: Message> BoundedList<T> {
    fn new(limit: ListLimit) -> Self {
        let (items, count, bytes) = (Vec::new(), 0, 0);
        Self {
            items,
            count,
            bytes,
            limit,
        }
    }

    /// Counts an item, and makes it only if there may be room for it.
    fn add(&mut self, make: impl FnOnce() -> T) {
        self.count += 1;
        if self.items.len() < self.limit.items && self.bytes <= self.limit.bytes {
            let item = make();
            self.bytes += item.encoded_len();
            self.items
                .extend((self.bytes <= self.limit.bytes).then_some(item));
        }
    }
}

/// Compares `old` with `new`. `sessions` are the names and the failures of the sessions on `old`.
pub(crate) fn topology_diff<'a>(
    [old, new]: [&Topology; 2],
    vantages: &[String],
    sessions: impl Iterator<Item = (&'a str, &'a Failures)>,
    limit: ListLimit,
) -> proto::TopologyDiff {
    let [mut added_nodes, mut removed_nodes] = [limit; 2].map(BoundedList::new);
    let [mut added_links, mut removed_links] = [limit; 2].map(BoundedList::new);
    let mut changed_nodes = BoundedList::new(limit);
    let mut changed_links = BoundedList::new(limit);
    old.for_each_difference(new, |difference| match difference {
        Difference::NodeAdded(node) => added_nodes.add(|| new.id(node).to_owned()),
        Difference::NodeRemoved(node) => removed_nodes.add(|| old.id(node).to_owned()),
        Difference::NodeChanged(node, changes) => changed_nodes.add(|| proto::ChangedNode {
            node: new.id(node).to_owned(),
            fields: changed_fields(changes),
        }),
        Difference::LinkAdded(link) => added_links.add(|| new.reference(link).into()),
        Difference::LinkRemoved(link) => removed_links.add(|| old.reference(link).into()),
        Difference::LinkChanged(link, changes) => changed_links.add(|| proto::ChangedLink {
            link: Some(new.reference(link).into()),
            source: new.id(link.ends().0).to_owned(),
            fields: changed_fields(changes),
        }),
    });

    let paths = old.path_changes(new, vantages);
    let [lost_path, gained_path] = [paths.lost, paths.gained].map(|nodes: Vec<Vertex>| {
        let mut list = BoundedList::new(limit);
        (nodes.into_iter()).for_each(|node| list.add(|| new.id(node).to_owned()));
        list
    });
    let [mut all_vantages, mut missing_vantages] = [limit; 2].map(BoundedList::new);
    for name in distinct(vantages) {
        all_vantages.add(|| name.clone());
        if new.find_node(name).is_none() {
            missing_vantages.add(|| name.clone());
        }
    }
    let mut unmatched = BoundedList::new(limit);
    for (session, failures) in sessions {
        add_unmatched([old, new], session, failures, &mut unmatched);
    }

    proto::TopologyDiff {
        totals: Some(proto::DiffTotals {
            added_nodes: added_nodes.count,
            removed_nodes: removed_nodes.count,
            changed_nodes: changed_nodes.count,
            added_links: added_links.count,
            removed_links: removed_links.count,
            changed_links: changed_links.count,
            vantages: all_vantages.count,
            missing_vantages: missing_vantages.count,
            lost_path: lost_path.count,
            gained_path: gained_path.count,
            unmatched_failures: unmatched.count,
        }),
        large_loss: old.loss_against(new).is_large(),
        added_nodes: added_nodes.items,
        removed_nodes: removed_nodes.items,
        changed_nodes: changed_nodes.items,
        added_links: added_links.items,
        removed_links: removed_links.items,
        changed_links: changed_links.items,
        vantages: all_vantages.items,
        missing_vantages: missing_vantages.items,
        lost_path: lost_path.items,
        gained_path: gained_path.items,
        unmatched_failures: unmatched.items,
    }
}

fn changed_fields(changes: Vec<FieldChange>) -> Vec<proto::ChangedField> {
    let convert = |change: FieldChange| proto::ChangedField {
        field: change.field,
        before: change.before,
        after: change.after,
    };
    changes.into_iter().map(convert).collect()
}

/// Adds the failures that `old` resolves and `new` does not.
fn add_unmatched(
    topologies: [&Topology; 2],
    session: &str,
    failures: &Failures,
    list: &mut BoundedList<proto::UnmatchedFailure>,
) {
    let [before, after] = topologies.map(|topology| failures.resolve_known(topology).1);
    let blank = || proto::UnmatchedFailure {
        session: session.to_owned(),
        ..Default::default()
    };
    for node in only_in(after.nodes, &before.nodes) {
        list.add(|| proto::UnmatchedFailure { node, ..blank() });
    }
    for link in only_in(after.links, &before.links) {
        let link = Some(link.into());
        list.add(|| proto::UnmatchedFailure { link, ..blank() });
    }
    for group in only_in(after.groups, &before.groups) {
        list.add(|| proto::UnmatchedFailure { group, ..blank() });
    }
}

fn only_in<T: Eq + std::hash::Hash>(mut items: Vec<T>, others: &[T]) -> Vec<T> {
    let others = HashSet::<&T>::from_iter(others);
    items.retain(|item| !others.contains(item));
    items
}
