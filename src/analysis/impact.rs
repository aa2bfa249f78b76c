//! What an outage looks like from the nodes that do the monitoring.
//!
//! The oracle tells which neighbours of the failures a vantage still reaches. Every part that is cut
//! off borders on a failure, so a search from the other neighbours finds all of them and never
//! enters the side that is reached. Time and memory follow the degrees of the failed and the cut-off
//! nodes.

use foldhash::HashSet;

use super::down::Down;
use super::{Failures, Incident, Stop, Stopped};
use crate::graph::Vertex;
use crate::oracle::Label;
use crate::topology::Link;

/// How the outage touches a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeState {
    /// It has failed, and is a vantage or has a link to a node that is reached.
    RootCause,
    /// It has failed behind other failures.
    Shadowed,
    /// It is live, but no vantage reaches it any more.
    CutOff,
    /// It has failed, and never had a path to a vantage.
    NeverConnected,
}

impl NodeState {
    const ALL: [Self; 4] = [
        Self::RootCause,
        Self::Shadowed,
        Self::CutOff,
        Self::NeverConnected,
    ];

    pub(crate) fn as_str(self) -> &'static str {
        ["root_cause", "shadowed", "cut_off", "never_connected"][self as usize]
    }
}

/// The nodes and links that an outage touches, as seen from some vantages.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Impact {
    /// For each state, its nodes in rising order.
    nodes: [Vec<Vertex>; 4],
    /// The failed links with exactly one end reached, in rising order.
    pub(crate) root_cause_links: Vec<Link>,
}

/// How much an [`Impact`] lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Totals {
    pub(crate) root_cause: u64,
    pub(crate) shadowed: u64,
    pub(crate) cut_off: u64,
    pub(crate) never_connected: u64,
    pub(crate) root_cause_links: u64,
}

impl Impact {
    /// `failures` are those that `incident` was prepared for.
    pub(crate) fn new(
        incident: &Incident,
        failures: &Failures,
        vantages: &[Vertex],
        stop: &Stop,
    ) -> Result<Self, Stopped> {
        let (topology, oracle) = (incident.network.topology(), incident.network.oracle());
        let down = Down::new(topology, failures);
        let label = |node| incident.outage.label(node);
        let mut reached: HashSet<_> = vantages.iter().copied().map(label).collect();
        reached.remove(&Label::Failed);
        let is_reached = |node| reached.contains(&label(node));
        let islands: HashSet<_> = vantages.iter().map(|&node| oracle.island(node)).collect();
        let had_path = |node| islands.contains(&oracle.island(node));
        let vantages: HashSet<_> = vantages.iter().copied().collect();

        let mut impact = Self::default();
        // The live nodes that are next to a failure, and are not reached.
        let mut rim = Vec::new();
        let mut look_at = |node| {
            let is_reached = is_reached(node);
            if !is_reached && !down.has_node(node) {
                rim.push(node);
            }
            is_reached
        };
        for &node in &down.failed.nodes {
            stop.check()?;
            let state = if had_path(node) {
                let neighbours = topology.graph().neighbours(node).iter();
                let reached_neighbours = neighbours.filter(|&&other| look_at(other)).count();
                match reached_neighbours > 0 || vantages.contains(&node) {
                    true => NodeState::RootCause,
                    false => NodeState::Shadowed,
                }
            } else {
                NodeState::NeverConnected
            };
            impact.nodes[state as usize].push(node);
        }
        for &link in &down.failed.links {
            stop.check()?;
            let (a, b) = link.ends();
            if had_path(a) && look_at(a) != look_at(b) {
                impact.root_cause_links.push(link);
            }
        }
        impact.nodes[NodeState::CutOff as usize] = flood(&down, rim, stop)?;
        Ok(impact)
    }

    /// The nodes by state and then in the order of the input, less the first `skipped`.
    pub(crate) fn nodes_from(
        &self,
        mut skipped: usize,
    ) -> impl Iterator<Item = (Vertex, NodeState)> {
        NodeState::ALL.into_iter().flat_map(move |state| {
            let nodes = &self.nodes[state as usize];
            let start = skipped.min(nodes.len());
            skipped -= start;
            nodes[start..].iter().map(move |&node| (node, state))
        })
    }

    pub(crate) fn state_of(&self, node: Vertex) -> Option<NodeState> {
        let has_node = |&state: &NodeState| self.nodes[state as usize].binary_search(&node).is_ok();
        NodeState::ALL.into_iter().find(has_node)
    }

    /// The number of nodes and links.
    pub(crate) fn len(&self) -> usize {
        self.nodes.iter().map(Vec::len).sum::<usize>() + self.root_cause_links.len()
    }

    pub(crate) fn totals(&self) -> Totals {
        let count = |state| self.nodes[state as usize].len() as u64;
        Totals {
            root_cause: count(NodeState::RootCause),
            shadowed: count(NodeState::Shadowed),
            cut_off: count(NodeState::CutOff),
            never_connected: count(NodeState::NeverConnected),
            root_cause_links: self.root_cause_links.len() as u64,
        }
    }
}

/// The live nodes that `found` reach, themselves included, in rising order.
fn flood(down: &Down<'_>, mut found: Vec<Vertex>, stop: &Stop) -> Result<Vec<Vertex>, Stopped> {
    let mut seen = HashSet::default();
    found.retain(|&node| seen.insert(node));
    let mut next = 0;
    while let Some(&node) = found.get(next) {
        stop.check()?;
        next += 1;
        found.extend(down.steps(node).filter(|&other| seen.insert(other)));
    }
    found.sort_unstable();
    Ok(found)
}
