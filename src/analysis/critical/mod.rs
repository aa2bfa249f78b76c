//! Ranks single failures, and pairs that hurt only together, by the live nodes that they cut off.
//!
//! With vantages, a node is cut off if one of them had a path to it and none has now. Without, it is
//! cut off if it lies outside the largest part that is left of its island.
//!
//! One linear [`pass`] settles all single nodes and links, and one more pass for each first failure
//! settles all its pairs with them. A group takes one pass, and a pair of groups two. The
//! oracle has no part in this, so every engine gives the same result.

mod intact;
mod pass;
mod ranking;
mod survey;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::graph::Vertex;
use crate::topology::{Element, Elements, Group, Topology};
use intact::Intact;
use pass::Pass;
pub(crate) use ranking::{Finding, Ranking};
use survey::Survey;

/// The kinds of element that may fail.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kinds {
    pub(crate) nodes: bool,
    pub(crate) links: bool,
    pub(crate) groups: bool,
}

impl Kinds {
    pub(crate) const ALL: Self = Self {
        nodes: true,
        links: true,
        groups: true,
    };

    fn has(self, element: Element) -> bool {
        match element {
            Element::Node(_) => self.nodes,
            Element::Link(_) => self.links,
            Element::Group(_) => self.groups,
        }
    }
}

/// How many elements fail at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Singles,
    Pairs,
}

/// A search that is planned, so that its length can be told before it runs.
pub(crate) struct Critical<'a> {
    topology: &'a Topology,
    has_vantages: bool,
    order: Order,
    kinds: Kinds,
    intact: Intact<'a>,
    /// The failures that need a pass of their own, in rising order.
    firsts: Vec<Element>,
    pass_time: Duration,
}

impl<'a> Critical<'a> {
    /// `vantages` are sorted, and may be none.
    pub(crate) fn plan(
        topology: &'a Topology,
        vantages: &'a [Vertex],
        order: Order,
        kinds: Kinds,
    ) -> Self {
        let has_vantages = !vantages.is_empty();
        let mut pass = Pass::new(topology, vantages);
        let start = Instant::now();
        pass.run(&Elements::default());
        let pass_time = start.elapsed();
        let intact = Intact::new(pass, has_vantages);

        let mut firsts = Vec::new();
        if order == Order::Pairs {
            firsts.extend(may_hurt_in_a_pair(topology, vantages, &intact));
        }
        firsts.extend(topology.groups().map(Element::Group));
        firsts.retain(|&element| kinds.has(element));
        Self {
            topology,
            has_vantages,
            order,
            kinds,
            intact,
            firsts,
            pass_time,
        }
    }

    /// How many passes over the graph [`run`](Self::run) makes.
    pub(crate) fn passes(&self) -> u64 {
        let is_group = |element: &&Element| matches!(element, Element::Group(_));
        let groups = self.firsts.iter().filter(is_group).count() as u64;
        let of_group_pairs = match self.order {
            Order::Singles => 0,
            Order::Pairs => groups * groups.saturating_sub(1),
        };
        self.firsts.len() as u64 + of_group_pairs
    }

    /// Roughly how long [`run`](Self::run) takes.
    pub(crate) fn estimate(&self) -> Duration {
        let rounds = self.passes() as f64 / rayon::current_num_threads() as f64;
        Duration::try_from_secs_f64(self.pass_time.as_secs_f64() * rounds).unwrap_or(Duration::MAX)
    }

    /// Finds the `wanted` worst on all cores, and tells `progress` of each few passes that are done.
    pub(crate) fn run(&self, wanted: usize, progress: impl Fn(u64) + Sync) -> Ranking {
        let survey = || Survey::new(self.topology, &self.intact, self.has_vantages);
        let mut ranking = Ranking::new(wanted);
        if self.order == Order::Singles {
            survey()
                .further(|further| self.add_single(&mut ranking, further.element, further.cut_off));
        }
        if self.firsts.is_empty() {
            return ranking.finish();
        }
        let taken = AtomicUsize::new(0);
        // The last groups have the most pairs, so they go first.
        let take = || (self.firsts.iter()).nth_back(taken.fetch_add(1, Ordering::Relaxed));
        let shares = rayon::broadcast(|_| {
            let (mut survey, mut ranking) = (survey(), Ranking::new(wanted));
            while let Some(&first) = take() {
                let cut_off = survey.fail([first]);
                match self.order {
                    Order::Singles => self.add_single(&mut ranking, first, cut_off),
                    Order::Pairs => self.add_pairs(&mut ranking, first, &mut survey, &progress),
                }
                progress(1);
            }
            ranking
        });
        shares.into_iter().fold(ranking, Ranking::merge).finish()
    }

    fn add_single(&self, ranking: &mut Ranking, element: Element, cut_off: u32) {
        if cut_off > 0 && self.kinds.has(element) {
            ranking.add(Finding {
                first: element,
                second: None,
                cut_off,
                only_together: cut_off,
            });
        }
    }

    /// Adds the pairs of `failed`, which is in force in `survey`, with the elements before it.
    fn add_pairs(
        &self,
        ranking: &mut Ranking,
        failed: Element,
        survey: &mut Survey<'_>,
        progress: impl Fn(u64),
    ) {
        let mut add = |other: Element, cut_off, only_together| {
            if only_together > 0 && other < failed && self.kinds.has(other) {
                ranking.add(Finding {
                    first: other,
                    second: Some(failed),
                    cut_off,
                    only_together,
                });
            }
        };
        survey.further(|further| add(further.element, further.cut_off, further.only_together));

        let Element::Group(group) = failed else {
            return;
        };
        let spared = survey.spared();
        for other in self.topology.groups().take_while(|&other| other < group) {
            let (cut_off, only_together) = of_two_groups(survey, (group, &spared), other);
            add(Element::Group(other), cut_off, only_together);
            progress(2);
        }
    }
}

/// What two groups cut off in all, and only together. `spared` is by the first alone.
fn of_two_groups(
    survey: &mut Survey<'_>,
    (group, spared): (Group, &[bool]),
    other: Group,
) -> (u32, u32) {
    survey.fail([Element::Group(other)]);
    let spared_by_other = survey.spared();
    let cut_off = survey.fail([group, other].map(Element::Group));
    let by_both = |node: Vertex| spared[node.index()] && spared_by_other[node.index()];
    (cut_off, survey.cut_off_among(by_both))
}

/// The nodes and links that can be the later one of a pair, in rising order.
fn may_hurt_in_a_pair(
    topology: &Topology,
    vantages: &[Vertex],
    intact: &Intact<'_>,
) -> impl Iterator<Item = Element> {
    let graph = topology.graph();
    let is_visited = |node| intact.pass.place(node).is_some();
    // No path leads through a leaf.
    let is_on_paths = move |node| graph.degree(node) > 1 || vantages.binary_search(&node).is_ok();
    let nodes = (graph.vertices()).filter(move |&node| is_visited(node) && is_on_paths(node));
    // A bridge does all its harm alone. Of parallel links, only the last of two matters.
    let edges = (graph.edges()).filter(move |&(a, b)| is_visited(a) && !intact.is_bridge(a, b));
    let bundles = edges.map(|(a, b)| topology.bundle(a, b));
    let links = bundles.filter(|b| b.len() <= 2).filter_map(Iterator::last);
    nodes.map(Element::Node).chain(links.map(Element::Link))
}
