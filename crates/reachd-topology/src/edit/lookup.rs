//! Resolves names in a draft, by the rules that hold in a finished topology.

use std::collections::BTreeSet;

use reachd_oracle::Vertex;

use super::draft::{Draft, FIRST_NEW_ORDINAL, NodeRecord};
use crate::attributes::CABLE;
use crate::conventions::ports::canonical_port;
use crate::link_index::pick_on_port;
use crate::link_lookup::{OTHER_PORTS, other_port};
use crate::suggestions::{near_miss, near_misses};
use crate::{Link, LinkRef, MAX_CANDIDATES, NameError};

/// A misspelt name is compared with this many of the nodes that the draft has touched.
const MAX_COMPARED_NODES: usize = 1_024;

impl Draft<'_> {
    /// The touched nodes that may have this name.
    fn records_named(&self, name: &str) -> impl Iterator<Item = (Vertex, &NodeRecord)> {
        let candidates = self.candidates.nodes.get(name).into_iter().flatten();
        candidates.filter_map(|&node| Some((node, self.nodes.get(&node)?.as_ref()?)))
    }

    pub(super) fn node_with_id(&self, id: &str) -> Option<Vertex> {
        let old = self.base.ids.find(id).map(Vertex);
        let new = || self.records_named(id).find(|(_, record)| record.id == id);
        (old.filter(|&node| self.has_node(node))).or_else(|| Some(new()?.0))
    }

    /// The nodes that have this label or alias.
    pub(super) fn bearers(&self, name: &str) -> impl Iterator<Item = Vertex> {
        let untouched = (self.base.labels.nodes(name)).filter(|n| !self.nodes.contains_key(n));
        let touched = self.records_named(name).filter(move |(_, record)| {
            record.label.as_deref() == Some(name) || record.aliases.contains(name)
        });
        untouched.chain(touched.map(|(node, _)| node))
    }

    pub(super) fn find_node(&self, name: &str) -> Option<Vertex> {
        self.node_with_id(name).or_else(|| {
            let mut bearers = self.bearers(name);
            bearers.next().filter(|_| bearers.next().is_none())
        })
    }

    pub(super) fn resolve_node(&self, name: &str) -> Result<Vertex, NameError> {
        self.find_node(name).ok_or_else(|| self.node_error(name))
    }

    fn node_error(&self, name: &str) -> NameError {
        let count = self.bearers(name).count();
        if count > 0 {
            let ids = self.bearers(name).map(|node| self.id(node).to_owned());
            return NameError::AmbiguousLabel {
                label: name.to_owned(),
                count,
                candidates: ids.take(MAX_CANDIDATES).collect(),
            };
        }
        let mut near_misses = near_misses(name, &[&self.base.ids, self.base.labels.names()]);
        near_misses.retain(|other| self.find_node(other).is_some());
        let newest = self.nodes.values().rev().flatten().take(MAX_COMPARED_NODES);
        let touched = near_miss(name, &Vec::from_iter(newest.map(|record| &*record.id)));
        near_misses.extend(touched.filter(|id| !near_misses.contains(id)));
        let name = name.to_owned();
        NameError::UnknownNode { name, near_misses }
    }

    pub(super) fn find_group(&self, name: &str) -> Option<u32> {
        let changed = self.groups.get(name).copied();
        changed.unwrap_or_else(|| self.base.group_names.find(name))
    }

    /// A selector is no group here, because it has no list of members to change.
    pub(super) fn resolve_group(&self, name: &str) -> Result<u32, NameError> {
        self.find_group(name).ok_or_else(|| {
            let mut near_misses = near_misses(name, &[&self.base.group_names]);
            near_misses.retain(|other| self.find_group(other).is_some());
            let name = name.to_owned();
            NameError::UnknownGroup { name, near_misses }
        })
    }

    /// The links that `reference` stands for: at least one.
    pub(super) fn resolve_links(&self, reference: &LinkRef) -> Result<Vec<Link>, NameError> {
        let given = |text: &&String| !text.is_empty();
        let end = |name| Some(name).filter(given).map(|name| self.resolve_node(name));
        let (a, b) = (end(&reference.a), end(&reference.b));
        let (a, b) = (a.transpose()?, b.transpose()?);
        if !reference.is_complete() {
            return Err(NameError::IncompleteLink);
        }
        let between = a.zip(b).map(|(a, b)| {
            let links = self.links_between((a.min(b), a.max(b)));
            match reference.ordinal {
                0 => links.collect(),
                ordinal => links.skip(ordinal as usize - 1).take(1).collect(),
            }
        });
        let port = a.zip(Some(&reference.port).filter(given));
        let on_port = port.map(|(node, port)| self.links_on_port(node, port));
        let with_id = (Some(&reference.id).filter(given)).map(|id| self.links_with_id(id));
        let choices = [between, on_port, with_id].into_iter().flatten();
        let mut links = choices.reduce(|x, y| &x & &y).unwrap_or_default();
        links.retain(|link| {
            let mut ends = [a, b].into_iter().flatten();
            ends.all(|node| node == link.ends.0 || node == link.ends.1)
        });

        let boxed = || Box::new(reference.clone());
        if links.is_empty() {
            return Err(NameError::UnknownLink(boxed()));
        }
        if !reference.id.is_empty() && !self.are_one_cable(&links) {
            return Err(NameError::AmbiguousLink(boxed()));
        }
        Ok(Vec::from_iter(links))
    }

    /// Whether these are at most one link, or the lanes of one cable.
    pub(super) fn are_one_cable(&self, links: &BTreeSet<Link>) -> bool {
        let cable = |&link: &Link| self.link(link).attributes.get(CABLE).cloned();
        let first = || links.first().and_then(cable);
        links.len() < 2
            || first().is_some_and(|first| links.iter().all(|l| cable(l).as_ref() == Some(&first)))
    }

    /// In the order of their places.
    pub(super) fn links_between(&self, ends: (Vertex, Vertex)) -> impl Iterator<Item = Link> {
        let (a, b) = ends;
        let is_old = self.is_in_base(b) && (a == b || self.base.graph.has_edge(ends));
        let old = is_old.then(|| self.base.bundle(a, b)).into_iter().flatten();
        let key = |ordinal| Link { ends, ordinal };
        let new = self.links.range(key(FIRST_NEW_ORDINAL)..=key(u32::MAX));
        (old.chain(new.map(|(&link, _)| link))).filter(|&link| self.has_link(link))
    }

    /// The links of a node in the base, whether or not they have been removed.
    pub(super) fn old_links_at(&self, node: Vertex) -> impl Iterator<Item = Link> {
        let base = self.base;
        let neighbours = self.is_in_base(node).then(|| base.graph.neighbours(node));
        let others = neighbours.into_iter().flatten().copied().chain([node]);
        others.flat_map(move |other| base.bundle(node, other))
    }

    pub(super) fn links_at(&self, node: Vertex) -> BTreeSet<Link> {
        let new = self.candidates.links_by_node.get(&node);
        self.remaining(self.old_links_at(node), new)
    }

    pub(super) fn links_with_id(&self, id: &str) -> BTreeSet<Link> {
        let new = self.candidates.links_by_id.get(id);
        self.remaining(self.base.links_with_id(id), new)
    }

    pub(super) fn links_on_port(&self, node: Vertex, port: &str) -> BTreeSet<Link> {
        let wanted = canonical_port(port);
        let new = self.candidates.links_by_port.get(&(node, wanted.clone()));
        let candidates = || {
            let new = new.into_iter().flatten().filter_map(|&link| {
                let ports = &self.links.get(&link)?.as_ref()?.ports;
                Some((link, &*ports[usize::from(node == link.ends.1)]))
            });
            let old = self.base.links.candidates_on_port(node, &wanted);
            old.filter(|&(link, _)| self.has_link(link)).chain(new)
        };
        let mut links = pick_on_port(candidates, port, &wanted);
        let other_port = other_port(self.id(node), port);
        links.extend(self.base.links_with_item(OTHER_PORTS, &other_port));
        self.remaining(links.into_iter(), None)
    }

    /// The links among `old` and `new` that the draft still has.
    fn remaining(
        &self,
        old: impl Iterator<Item = Link>,
        new: Option<&BTreeSet<Link>>,
    ) -> BTreeSet<Link> {
        let all = old.chain(new.into_iter().flatten().copied());
        all.filter(|&link| self.has_link(link)).collect()
    }
}
