//! What some failures cut off, and what each further node or link would add to that.

use super::intact::Intact;
use super::pass::{Pass, Place, TOP};
use crate::graph::Vertex;
use crate::topology::{Element, Elements, Topology};

/// A connected part that is not cut off.
#[derive(Clone, Copy, Default)]
struct Kept {
    root: Place,
    size: u32,
    /// The size of the next largest part of its island.
    runner_up: u32,
}

/// The effect of one more failure.
pub(super) struct Further {
    pub(super) element: Element,
    /// With the earlier failures.
    pub(super) cut_off: u32,
    /// What neither it nor the earlier failures cut off alone.
    pub(super) only_together: u32,
}

/// One thread's pass, with what follows from its latest run.
pub(super) struct Survey<'a> {
    topology: &'a Topology,
    intact: &'a Intact<'a>,
    has_vantages: bool,
    pass: Pass<'a>,
    failed: Elements,
    kept: Vec<Kept>,
    cut_off: u32,
}

impl<'a> Survey<'a> {
    /// It starts with nothing failed.
    pub(super) fn new(topology: &'a Topology, intact: &'a Intact<'a>, has_vantages: bool) -> Self {
        let mut survey = Self {
            topology,
            intact,
            has_vantages,
            pass: intact.pass.clone(),
            failed: Elements::default(),
            kept: Vec::new(),
            cut_off: 0,
        };
        survey.keep_parts(|_| true);
        survey
    }

    /// Makes these the failures, and returns how many nodes they cut off.
    pub(super) fn fail(&mut self, elements: impl IntoIterator<Item = Element>) -> u32 {
        self.failed = self.topology.expand(elements);
        self.pass.run(&self.failed);
        let intact = &self.intact.pass;
        let nodes = self.failed.nodes.iter();
        let live = intact.visited().len() - nodes.filter_map(|&node| intact.place(node)).count();
        self.cut_off = live as u32 - self.keep_parts(|_| true);
        self.cut_off
    }

    /// Picks the parts that are not cut off, among those whose root counts, and returns their size.
    fn keep_parts(&mut self, counts: impl Fn(Vertex) -> bool) -> u32 {
        let pass = &self.pass;
        let roots = pass.children(TOP);
        let parts = roots.filter(|&root| counts(pass.visit(root).node));
        let parts = parts.map(|root| Kept {
            root,
            size: pass.size(root),
            runner_up: 0,
        });
        self.kept.clear();
        if self.has_vantages {
            self.kept.extend(parts);
        } else {
            self.kept.resize(self.intact.island_count, Kept::default());
            for part in parts {
                let kept = &mut self.kept[self.intact.island(pass.visit(part.root).node)];
                let runner_up = kept.runner_up.max(kept.size.min(part.size));
                if part.size > kept.size {
                    *kept = part;
                }
                kept.runner_up = runner_up;
            }
            self.kept.retain(|part| part.size > 0);
        }
        self.kept.iter().map(|part| part.size).sum()
    }

    /// For each node, whether it is live and not cut off.
    pub(super) fn spared(&self) -> Vec<bool> {
        let mut spared = vec![false; self.topology.node_count()];
        let places = self.kept.iter().flat_map(|p| self.pass.subtree(p.root));
        places.for_each(|place| spared[self.pass.visit(place).node.index()] = true);
        spared
    }

    /// How many of the nodes that `counts` picks are cut off. It must pick whole parts.
    pub(super) fn cut_off_among(&mut self, counts: impl Fn(Vertex) -> bool) -> u32 {
        let nodes = self.topology.graph().vertices();
        nodes.filter(|&node| counts(node)).count() as u32 - self.keep_parts(counts)
    }

    /// Reports each further node and link that breaks up a part which is not yet cut off.
    pub(super) fn further(&self, mut report: impl FnMut(Further)) {
        for &part in &self.kept {
            for place in self.pass.subtree(part.root) {
                self.of_node(part, place).map(&mut report);
                self.of_link(part, place).map(&mut report);
            }
        }
    }

    #[inline]
    fn of_node(&self, part: Kept, place: Place) -> Option<Further> {
        let pass = &self.pass;
        let node = pass.visit(place).node;
        let (mut all, mut spared) = (Pieces::default(), Pieces::default());
        let mut add = |all: &mut Pieces, neighbour: Place, size| {
            all.add(size);
            if self.intact.spares(node, pass.visit(neighbour).node) {
                spared.add(size);
            }
        };
        for child in pass.children(place).filter(|&c| pass.hangs_on_parent(c)) {
            add(&mut all, child, pass.size(child));
        }
        if all.nodes == 0 {
            return None;
        }
        if !self.has_vantages && place != part.root {
            let rest = part.size - 1 - all.nodes;
            add(&mut all, pass.visit(place).parent, rest);
        }
        Some(self.effect(Element::Node(node), part, all, spared))
    }

    /// For the link from `place` to its parent.
    #[inline]
    fn of_link(&self, part: Kept, place: Place) -> Option<Further> {
        let pass = &self.pass;
        if !pass.hangs_on_link(place) {
            return None;
        }
        let visit = pass.visit(place);
        let (a, b) = (visit.node, pass.visit(visit.parent).node);
        let mut links = self.topology.bundle(a, b);
        let link = links.find(|link| self.failed.links.binary_search(link).is_err())?;
        let mut all = Pieces::default();
        all.add(pass.size(place));
        if !self.has_vantages {
            all.add(part.size - all.nodes);
        }
        let spared = match self.intact.is_bridge(a, b) {
            true => Pieces::default(),
            false => all,
        };
        Some(self.effect(Element::Link(link), part, all, spared))
    }

    /// `spared` are those of `all` the pieces that `element` does not cut off alone.
    fn effect(&self, element: Element, part: Kept, all: Pieces, spared: Pieces) -> Further {
        let (staying, staying_of_spared) = match self.has_vantages {
            true => (0, 0),
            false => (all.largest.max(part.runner_up), spared.largest),
        };
        Further {
            element,
            cut_off: self.cut_off + all.nodes - staying,
            only_together: spared.nodes - staying_of_spared,
        }
    }
}

/// The pieces into which a part breaks, less any that holds a vantage.
#[derive(Clone, Copy, Default)]
struct Pieces {
    nodes: u32,
    largest: u32,
}

impl Pieces {
    fn add(&mut self, size: u32) {
        self.nodes += size;
        self.largest = self.largest.max(size);
    }
}
