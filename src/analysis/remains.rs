//! The damaged graph in small: each surviving part is one *spot*, and so is each failed node and
//! each lost adjacency. Parts touch only failures, so its size is the sum of the failures' degrees.
//!
//! Restoring failures only joins parts. Any question about a subset of the failures therefore has
//! the same answer here as in the whole graph, and needs no further batch from the oracle.

use foldhash::{HashMap, HashSet};

use super::down::Down;
use super::{Stop, Stopped};
use crate::graph::Vertex;
use crate::oracle::{Label, Outage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Spot {
    Part(Label),
    Node(Vertex),
    /// It lies between its two ends.
    Adjacency((Vertex, Vertex)),
}

impl Spot {
    pub(super) fn of(outage: &Outage, node: Vertex) -> Self {
        match outage.label(node) {
            Label::Failed => Self::Node(node),
            part => Self::Part(part),
        }
    }
}

pub(super) struct Remains {
    neighbours: HashMap<Spot, Vec<Spot>>,
}

impl Remains {
    pub(super) fn new(outage: &Outage, down: &Down<'_>, stop: &Stop) -> Result<Self, Stopped> {
        let mut neighbours = HashMap::<_, Vec<_>>::default();
        let mut joined = HashSet::default();
        let mut join = |failure: Spot, node| {
            let other = Spot::of(outage, node);
            for (from, to) in [(failure, other), (other, failure)] {
                if joined.insert((from, to)) {
                    neighbours.entry(from).or_default().push(to);
                }
            }
        };
        for &node in &down.failed.nodes {
            stop.check()?;
            down.linked(node)
                .for_each(|other| join(Spot::Node(node), other));
        }
        for &ends in &down.lost {
            stop.check()?;
            join(Spot::Adjacency(ends), ends.0);
            join(Spot::Adjacency(ends), ends.1);
        }
        Ok(Self { neighbours })
    }

    fn around(&self, spot: Spot) -> impl Iterator<Item = Spot> {
        self.neighbours.get(&spot).into_iter().flatten().copied()
    }

    /// Failures that separate the parts `a` and `b`, with none to spare, and as near `a` as can be.
    ///
    /// All that touch `a` separate it. Of those, each that `b` can get to is needed, and no other.
    pub(super) fn cut(&self, a: Spot, b: Spot, stop: &Stop) -> Result<Vec<Spot>, Stopped> {
        let rim: HashSet<_> = self.around(a).collect();
        let mut seen = HashSet::from_iter([b]);
        let (mut open, mut cut) = (vec![b], Vec::new());
        while let Some(spot) = open.pop() {
            stop.check()?;
            for next in self.around(spot).filter(|&next| seen.insert(next)) {
                match rim.contains(&next) {
                    true => cut.push(next),
                    false => open.push(next),
                }
            }
        }
        Ok(cut)
    }

    /// Whether `a` reaches `b` once the failures in `restored` are back. It costs their degrees.
    pub(super) fn joins(&self, a: Spot, b: Spot, restored: &HashSet<Spot>) -> bool {
        let is_up = |spot: &Spot| matches!(spot, Spot::Part(_)) || restored.contains(spot);
        // A part may touch every failure there is, so its list is made anew from the few restored.
        let mut exits = HashMap::<_, Vec<_>>::default();
        for &spot in restored {
            for other in self.around(spot).filter(is_up) {
                exits.entry(spot).or_default().push(other);
                exits.entry(other).or_default().push(spot);
            }
        }
        let mut open = Vec::from_iter(Some(a).filter(is_up));
        while let Some(spot) = open.pop() {
            if spot == b {
                return true;
            }
            open.extend(exits.remove(&spot).into_iter().flatten());
        }
        false
    }
}
