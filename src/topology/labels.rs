//! The second names of nodes. Unlike ids, labels may be missing and may repeat.

use super::multimap::Multimap;
use super::names::Names;
use super::set_sparse;
use crate::graph::Vertex;

#[derive(Debug)]
pub(super) struct Labels {
    names: Names,
    bearers: Multimap<Option<u32>, Vertex>,
    /// By vertex, the last label that it was given.
    of_node: Vec<Option<u32>>,
}

impl Labels {
    /// Each of `bearers` is a label's number in `names`, and a node that has it.
    pub(super) fn new(names: Names, bearers: Vec<(u32, Vertex)>) -> Self {
        let mut of_node = Vec::new();
        for &(label, node) in &bearers {
            set_sparse(&mut of_node, node.index(), Some(label));
        }
        let bearers = bearers.into_iter().map(|(label, node)| (Some(label), node));
        Self {
            names,
            bearers: bearers.collect(),
            of_node,
        }
    }

    pub(super) fn of(&self, node: Vertex) -> Option<&str> {
        Some(self.names.get((*self.of_node.get(node.index())?)?))
    }

    pub(super) fn names(&self) -> &Names {
        &self.names
    }

    /// What [`new`](Self::new) makes these labels from again. The label that a node shows comes last.
    pub(super) fn bearers(&self) -> impl Iterator<Item = (u32, Vertex)> {
        let pass = move |shown: bool| {
            let is_picked =
                move |&(label, node): &(_, Vertex)| (self.of_node[node.index()] == label) == shown;
            self.bearers.iter().filter(is_picked)
        };
        (pass(false).chain(pass(true))).filter_map(|(label, node)| Some((label?, node)))
    }

    pub(super) fn nodes(&self, label: &str) -> impl ExactSizeIterator<Item = Vertex> {
        self.bearers.get(self.names.find(label))
    }

    pub(super) fn only_node(&self, label: &str) -> Option<Vertex> {
        let mut nodes = self.nodes(label);
        nodes.next().filter(|_| nodes.len() == 0)
    }
}
