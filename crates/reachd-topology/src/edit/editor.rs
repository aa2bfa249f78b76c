//! Applies edits in turn, each whole or not at all.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use reachd_oracle::Vertex;

use super::changes::{Edit, NewNode, NodeChange};
use super::draft::Draft;
use super::error::{EditError, EditFault, Place};
use crate::{Limits, Link, LinkRef, Topology, TopologyError};

/// Makes a changed copy of a topology. Each edit sees the edits before it.
pub struct Editor<'a> {
    draft: Draft<'a>,
    limits: Limits,
    /// The ordinals that must go on meaning the same link, each with a session that has failed it.
    failed_ordinals: BTreeMap<Link, String>,
    has_renumbered: bool,
}

impl<'a> Editor<'a> {
    /// No edit may make the copy grow past `limits`.
    pub fn new(topology: &'a Topology, limits: Limits) -> Self {
        Self {
            draft: Draft::new(topology),
            limits,
            failed_ordinals: BTreeMap::new(),
            has_renumbered: false,
        }
    }

    /// Refuses the edits that would move this failure of `session` to another link, or end it while
    /// its link stays. Only a reference with an ordinal is in that danger.
    pub fn protect_failure(&mut self, reference: &LinkRef, session: &str) {
        if reference.ordinal > 0 {
            for link in self.draft.base.find_links(reference).into_iter().flatten() {
                self.failed_ordinals.insert(link, session.to_owned());
            }
        }
    }

    /// Whether an edit so far has given a parallel link another ordinal.
    pub fn has_renumbered(&self) -> bool {
        self.has_renumbered
    }

    /// Applies `edit`. After an error, the editor is as it was before.
    pub fn apply(&mut self, edit: &Edit) -> Result<(), EditError> {
        let has_renumbered = self.has_renumbered;
        let owners = self.owners_of_given_names(edit);
        let outcome = self.remove(edit).and_then(|()| self.add(edit, &owners));
        if outcome.is_ok() {
            self.draft.commit();
        } else {
            self.draft.roll_back();
            self.has_renumbered = has_renumbered;
        }
        outcome
    }

    /// The topology with all the edits that were applied. This is the step that copies it.
    pub fn finish(self) -> Result<Topology, TopologyError> {
        self.draft.finish()
    }

    /// Resolves all removals, and only then applies them. So their order does not matter.
    fn remove(&mut self, edit: &Edit) -> Result<(), EditError> {
        let draft = &self.draft;
        let members = for_each("remove_members", &edit.remove_members, |old| {
            draft.resolve_members(old)
        })?;
        for_each("remove_groups", &edit.remove_groups, |name| {
            Ok(draft.resolve_group(name)?)
        })?;
        let links = for_each("remove_links", &edit.remove_links, |reference| {
            Ok(draft.resolve_links(reference)?)
        })?;
        let nodes = for_each("remove_nodes", &edit.remove_nodes, |name| {
            Ok(draft.resolve_node(name)?)
        })?;

        let nodes = BTreeSet::from_iter(nodes.into_iter().map(|(_, node)| node));
        let mut removed = BTreeSet::from_iter(nodes.iter().flat_map(|&node| draft.links_at(node)));
        removed.extend(links.iter().flat_map(|(_, links)| links));
        let mut checked = BTreeSet::new();
        for (place, links) in &links {
            for link in links.iter().filter(|link| checked.insert(link.ends)) {
                let renumbers = self.check_ordinals(link.ends, &removed);
                self.has_renumbered |= renumbers.map_err(|fault| place.error(fault))?;
            }
        }

        for (_, (group, elements)) in members {
            for element in elements {
                self.draft.set_member(group, element, false);
            }
        }
        for name in &edit.remove_groups {
            self.draft.groups.insert(name.clone(), None);
        }
        for link in removed {
            self.draft.put_link(link, None);
        }
        for node in nodes {
            self.draft.put_node(node, None);
        }
        Ok(())
    }

    /// Tells whether the links between `ends` that stay get other ordinals once `removed` have gone.
    fn check_ordinals(
        &self,
        ends: (Vertex, Vertex),
        removed: &BTreeSet<Link>,
    ) -> Result<bool, EditFault> {
        let with_ordinals = (1..).zip(self.draft.links_between(ends));
        let staying = with_ordinals.filter(|(_, link)| !removed.contains(link));
        let moves = (1..).zip(staying).map(|(new, (old, _))| [old, new]);
        let mut renumbers = false;
        for ordinal in moves.filter(|[old, new]| old != new).flatten() {
            renumbers = true;
            if let Some(session) = self.failed_ordinals.get(&Link { ends, ordinal }) {
                let between = LinkRef::between(self.draft.id(ends.0), self.draft.id(ends.1));
                return Err(EditFault::Renumbers {
                    link: Box::new(LinkRef { ordinal, ..between }),
                    session: session.clone(),
                });
            }
        }
        Ok(renumbers)
    }

    fn add(&mut self, edit: &Edit, owners: &HashMap<&str, Vertex>) -> Result<(), EditError> {
        let new = self.apply_each("add_nodes", &edit.add_nodes, Draft::apply_new_node)?;
        self.apply_each("add_links", &edit.add_links, Draft::apply_new_link)?;
        let changed = self.apply_each("set_nodes", &edit.set_nodes, Draft::apply_node_change)?;
        self.apply_each("set_links", &edit.set_links, Draft::apply_link_change)?;
        self.apply_each("add_members", &edit.add_members, Draft::apply_new_members)?;

        // This comes last, so that one edit can move a name from one node to another.
        for (item, (place, node)) in edit.add_nodes.iter().zip(new) {
            self.check_names_are_free(names_of_new_node(item), (place, node), owners)?;
        }
        for (item, (place, node)) in edit.set_nodes.iter().zip(changed) {
            self.check_names_are_free(names_of_change(item), (place, node), owners)?;
        }
        Ok(())
    }

    fn apply_each<I, T>(
        &mut self,
        list: &'static str,
        items: &[I],
        apply: impl Fn(&mut Draft<'a>, &I, Limits) -> Result<T, EditFault>,
    ) -> Result<Vec<(Place, T)>, EditError> {
        for_each(list, items, |item| {
            let result = apply(&mut self.draft, item, self.limits)?;
            self.draft.check_size(self.limits)?;
            Ok(result)
        })
    }

    /// For the names that `edit` gives to nodes, the node that each stands for before the edit.
    fn owners_of_given_names<'e>(&self, edit: &'e Edit) -> HashMap<&'e str, Vertex> {
        let names = (edit.add_nodes.iter().flat_map(names_of_new_node))
            .chain(edit.set_nodes.iter().flat_map(names_of_change));
        let with_owner = |name: &'e String| Some((&**name, self.draft.find_node(name)?));
        names.filter_map(with_owner).collect()
    }

    /// A name that stopped meaning its node would end the failures that sessions have under that name.
    fn check_names_are_free<'e>(
        &self,
        names: impl Iterator<Item = &'e String>,
        (place, node): (Place, Vertex),
        owners: &HashMap<&str, Vertex>,
    ) -> Result<(), EditError> {
        for name in names {
            let Some(&owner) = owners.get(&**name).filter(|&&owner| owner != node) else {
                continue;
            };
            let mut bearers = (self.draft.bearers(name)).chain(self.draft.node_with_id(name));
            if bearers.any(|bearer| bearer == owner) {
                let (name, owner) = (name.clone(), self.draft.id(owner).to_owned());
                return Err(place.error(EditFault::NameTaken { name, owner }));
            }
        }
        Ok(())
    }
}

fn names_of_new_node(node: &NewNode) -> impl Iterator<Item = &String> {
    [&node.id, &node.label].into_iter().chain(&node.aliases)
}

fn names_of_change(change: &NodeChange) -> impl Iterator<Item = &String> {
    change.label.iter().chain(&change.add_aliases)
}

/// Calls `step` for each item of a list, and stops at the first fault.
fn for_each<I, T>(
    list: &'static str,
    items: &[I],
    mut step: impl FnMut(&I) -> Result<T, EditFault>,
) -> Result<Vec<(Place, T)>, EditError> {
    let results = items.iter().enumerate().map(|(index, item)| {
        let place = Place { list, index };
        Ok((place, step(item).map_err(|fault| place.error(fault))?))
    });
    results.collect()
}
