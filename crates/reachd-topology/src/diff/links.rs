//! Decides which old link each new link between the same two nodes is, and compares the two.

use std::hash::Hash;

use foldhash::{HashMap, HashSet};
use reachd_oracle::Vertex;

use super::Difference;
use super::fields::field_changes;
use crate::Link;
use crate::link::Lane;
use crate::records::{Record, Records, names};

/// Links that differ are paired by the first of these sets of fields in which they agree. The empty
/// set pairs all that are left, in their order.
const PAIRING_FIELDS: [&[&str]; 5] = [
    &[names::SOURCE_PORT, names::TARGET_PORT],
    &[names::ID],
    &[names::SOURCE_PORT],
    &[names::TARGET_PORT],
    &[],
];

/// A link as seen from the source of the new bundle.
struct Described<'a> {
    link: Link,
    record: Record<'a>,
    lanes: Vec<[Lane; 2]>,
}

pub(super) struct LinkComparison<'a> {
    old: &'a Records<'a>,
    new: &'a Records<'a>,
    /// By new node and old lane, the new lane. A reader may number the same lanes differently each time.
    new_lanes: HashMap<(Vertex, Lane), Lane>,
    /// The new lanes that `new_lanes` has given out.
    taken_lanes: HashSet<(Vertex, Lane)>,
}

impl<'a> LinkComparison<'a> {
    pub(super) fn new(old: &'a Records<'a>, new: &'a Records<'a>) -> Self {
        Self {
            old,
            new,
            new_lanes: HashMap::default(),
            taken_lanes: HashSet::default(),
        }
    }

    /// `old_ends` are the same nodes as `new_ends`, in the same order. They need not be adjacent.
    pub(super) fn compare_bundles(
        &mut self,
        old_ends: (Vertex, Vertex),
        new_ends: (Vertex, Vertex),
        visit: &mut impl FnMut(Difference),
    ) {
        let mut old = describe_bundle(self.old, old_ends);
        let mut new = describe_bundle(self.new, new_ends);
        let mut pairs = Vec::new();
        if old.len() == 1 && new.len() == 1 {
            pairs.extend(old.pop().zip(new.pop()));
        } else {
            let whole = |one: &Described<'a>| Some((one.record.clone(), one.lanes.clone()));
            take_pairs(&mut old, &mut new, &mut pairs, whole);
            take_pairs(&mut old, &mut new, &mut pairs, |one| {
                Some(one.record.clone())
            });
            for fields in PAIRING_FIELDS {
                take_pairs(&mut old, &mut new, &mut pairs, |one| {
                    let values = fields.iter().map(|name| one.record.get(name).cloned());
                    values.collect::<Option<Vec<_>>>()
                });
            }
        }
        for (mut before, mut after) in pairs {
            if !self.has_same_lanes(new_ends, &before.lanes, &after.lanes) {
                before.record.add_lanes(&before.lanes);
                after.record.add_lanes(&after.lanes);
                if before.lanes == after.lanes {
                    // The numbers are the same, but they now lead to other links.
                    after.record.0.pop();
                    after.record.add_text(names::LANES, "joined to other links");
                }
            }
            let changes = field_changes(&before.record, &after.record);
            if !changes.is_empty() {
                visit(Difference::LinkChanged(after.link, changes));
            }
        }
        (old.iter()).for_each(|one| visit(Difference::LinkRemoved(one.link)));
        (new.iter()).for_each(|one| visit(Difference::LinkAdded(one.link)));
    }

    /// Whether the lanes are the same apart from their numbers. The first link that is seen on a lane
    /// decides which new number the lane has.
    fn has_same_lanes(
        &mut self,
        ends: (Vertex, Vertex),
        before: &[[Lane; 2]],
        after: &[[Lane; 2]],
    ) -> bool {
        let mut is_same_lane = |node, old: Lane, new: Lane| {
            if old.is_none() || new.is_none() {
                return old == new;
            }
            if !self.new_lanes.contains_key(&(node, old)) && !self.taken_lanes.insert((node, new)) {
                return false;
            }
            *self.new_lanes.entry((node, old)).or_insert(new) == new
        };
        before.len() == after.len()
            && before.iter().zip(after).all(|(old, new)| {
                is_same_lane(ends.0, old[0], new[0]) && is_same_lane(ends.1, old[1], new[1])
            })
    }
}

fn describe_bundle<'a>(records: &Records<'a>, (a, b): (Vertex, Vertex)) -> Vec<Described<'a>> {
    let describe = |link| Described {
        link,
        record: records.link(link, a > b),
        lanes: records.lanes(link, a > b),
    };
    let links = records.topology.links_between(a, b, 0);
    links.map(describe).collect()
}

/// Moves the old and new items that have the same key to `pairs`, in their order.
fn take_pairs<T, K: Eq + Hash>(
    old: &mut Vec<T>,
    new: &mut Vec<T>,
    pairs: &mut Vec<(T, T)>,
    key: impl Fn(&T) -> Option<K>,
) {
    if old.is_empty() || new.is_empty() {
        return;
    }
    let mut positions = HashMap::<K, Vec<usize>>::default();
    for (position, item) in old.iter().enumerate().rev() {
        if let Some(key) = key(item) {
            positions.entry(key).or_default().push(position);
        }
    }
    let mut unpaired = Vec::from_iter(old.drain(..).map(Some));
    for item in std::mem::take(new) {
        let position = key(&item).and_then(|key| positions.get_mut(&key)?.pop());
        match position.and_then(|position| unpaired[position].take()) {
            Some(partner) => pairs.push((partner, item)),
            None => new.push(item),
        }
    }
    old.extend(unpaired.into_iter().flatten());
}
