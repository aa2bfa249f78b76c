//! Why a pair has its verdict, and which single repairs would reconnect it.

use foldhash::{HashMap, HashSet};

use super::down::Down;
use super::remains::{Remains, Spot};
use super::{Failures, Incident, Stop, Stopped, path};
use crate::graph::Vertex;
use crate::oracle::Verdict;
use crate::topology::{Element, Elements, Topology};

#[derive(Debug)]
pub(crate) struct Explanation {
    pub(crate) verdict: Verdict,
    /// For a connected pair, a shortest path, with both ends.
    pub(crate) path: Vec<Vertex>,
    /// Failed nodes and links that alone give the same verdict, and do not without any one of them.
    pub(crate) cut: Elements,
    /// Each of these reconnects the pair when it alone is restored. They are sorted.
    pub(crate) repairs: Vec<Element>,
}

impl Explanation {
    /// `failures` are those that `incident` was prepared for.
    pub(crate) fn new(
        incident: &Incident,
        failures: &Failures,
        (a, b): (Vertex, Vertex),
        stop: &Stop,
    ) -> Result<Self, Stopped> {
        let (topology, outage) = (incident.network.topology(), &incident.outage);
        let down = Down::new(topology, failures);
        let mut explanation = Self {
            verdict: outage.verdict(a, b),
            path: Vec::new(),
            cut: Elements::default(),
            repairs: Vec::new(),
        };
        match explanation.verdict {
            Verdict::UnknownNode | Verdict::NeverConnected => {}
            Verdict::Connected => explanation.path = path::shortest(&down, a, b, stop)?,
            Verdict::EndpointDown | Verdict::CutOff => {
                let remains = Remains::new(outage, &down, stop)?;
                let (from, to) = (Spot::of(outage, a), Spot::of(outage, b));
                let cut = match (from, to) {
                    (end @ Spot::Node(_), _) | (_, end @ Spot::Node(_)) => vec![end],
                    _ => remains.cut(from, to, stop)?,
                };
                explanation.cut = elements(topology, cut);
                for (repair, restored) in restorable(topology, failures, &down, stop)? {
                    stop.check()?;
                    if remains.joins(from, to, &restored) {
                        explanation.repairs.push(repair);
                    }
                }
                explanation.repairs.sort_unstable();
            }
        }
        Ok(explanation)
    }
}

/// An adjacency is lost only with all its links, so each of them belongs to a cut.
fn elements(topology: &Topology, cut: Vec<Spot>) -> Elements {
    let mut elements = Elements::default();
    for spot in cut {
        match spot {
            Spot::Node(node) => elements.nodes.push(node),
            Spot::Adjacency((a, b)) => elements.links.extend(topology.bundle(a, b)),
            Spot::Part(_) => {}
        }
    }
    elements.normalise();
    elements
}

/// What comes back with each node, link and group among `failures`: all that it alone holds down.
fn restorable(
    topology: &Topology,
    failures: &Failures,
    down: &Down<'_>,
    stop: &Stop,
) -> Result<HashMap<Element, HashSet<Spot>>, Stopped> {
    let mut sole_holders = HashMap::default();
    let mut hold = |element: Element, holder: Element| {
        let sole = sole_holders.entry(element).or_insert(Some(holder));
        sole.take_if(|first| *first != holder);
    };
    for element in failures.known_elements(topology) {
        stop.check()?;
        match element {
            Element::Group(group) => {
                let members = topology.members(group).iter();
                members.for_each(|member| hold(member, element));
            }
            single => hold(single, single),
        }
    }

    let mut restorable = HashMap::<_, HashSet<_>>::default();
    for (element, holder) in sole_holders {
        let spot = match element {
            Element::Node(node) => Spot::Node(node),
            Element::Link(link) if down.lost.binary_search(&link.ends()).is_ok() => {
                Spot::Adjacency(link.ends())
            }
            _ => continue,
        };
        if let Some(holder) = holder {
            restorable.entry(holder).or_default().insert(spot);
        }
    }
    Ok(restorable)
}
