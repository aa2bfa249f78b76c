//! Finds the components of the hierarchy and how they nest (§4), by adding the levels one by one to a
//! union-find.
//!
//! This reads each edge at most twice, and visits each component once for each level.

use bytemuck::{Pod, Zeroable};

use super::forest::Forest;
use crate::graph::{Graph, UnionFind, Vertex, counting_sort};

/// A connected component of the vertices up to some level, with at least one on that level (γ).
///
/// Components are numbered in the order of the axis, so a parent comes after its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
#[doc(hidden)]
pub struct Component(pub u32);

impl Component {
    pub const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The components, each with the nearest component that contains it as its parent.
pub(crate) struct ComponentForest {
    /// For each vertex, the component on its own level.
    pub(crate) of_vertex: Vec<Component>,
    pub(crate) parents: Vec<Component>,
    /// For each component, one of its vertices on its own level.
    pub(crate) terminals: Vec<Vertex>,
}

impl ComponentForest {
    /// `lowest` is the forest of level 0.
    pub(crate) fn new(graph: &Graph, levels: &[u8], lowest: &Forest) -> Self {
        let n = graph.vertex_count();
        let mut component_forest = Self {
            of_vertex: vec![Component::NONE; n],
            parents: Vec::new(),
            terminals: Vec::new(),
        };
        let mut sets = lowest_components(graph, levels, lowest);
        // For the root of each union-find set, this holds the last component that was made from that
        // set.
        let mut of_set = vec![Component::NONE; n];
        let level_count = usize::from(levels.iter().copied().max().unwrap_or(0)) + 1;
        let mut by_level = vec![Vertex::NONE; n];
        let keys = levels.iter().map(|&level| usize::from(level));
        let starts = counting_sort(level_count, keys, |v, to| by_level[to] = Vertex(v as u32));
        for level in 0..level_count {
            let on_level = || by_level[starts[level]..starts[level + 1]].iter().copied();
            if level > 0 {
                on_level().for_each(|v| join_neighbours(graph, levels, v, &mut sets));
            }

            let new = component_forest.parents.len()..Component::NONE.index();
            for v in on_level() {
                let component = &mut of_set[sets.find(v.0) as usize];
                if !new.contains(&component.index()) {
                    *component = Component(component_forest.parents.len() as u32);
                    component_forest.parents.push(Component::NONE);
                    component_forest.terminals.push(v);
                }
                component_forest.of_vertex[v.index()] = *component;
            }
            for (parent, terminal) in component_forest.parents[..new.start]
                .iter_mut()
                .zip(&component_forest.terminals)
            {
                if *parent == Component::NONE {
                    let around = of_set[sets.find(terminal.0) as usize];
                    if new.contains(&around.index()) {
                        *parent = around;
                    }
                }
            }
        }
        component_forest
    }

    /// Numbers the components in the order in which their first terminals come.
    pub(crate) fn renumber(&mut self, vertices: impl Iterator<Item = Vertex>) {
        let mut numbers = vec![Component::NONE; self.parents.len()];
        let mut parents = Vec::with_capacity(self.parents.len());
        self.terminals.clear();
        for v in vertices {
            let old = self.of_vertex[v.index()].index();
            if numbers[old] == Component::NONE {
                numbers[old] = Component(parents.len() as u32);
                parents.push(self.parents[old]);
                self.terminals.push(v);
            }
        }
        for component in self.of_vertex.iter_mut().chain(&mut parents) {
            *component = numbers
                .get(component.index())
                .copied()
                .unwrap_or(Component::NONE);
        }
        self.parents = parents;
    }

    /// The island of each vertex. Islands are numbered in the order of their first vertices.
    pub(crate) fn islands(&self) -> Vec<u32> {
        let roots = self.roots();
        let (mut numbers, mut count) = (vec![None; roots.len()], 0);
        let island = |component: &Component| {
            *numbers[roots[component.index()].index()].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        self.of_vertex.iter().map(island).collect()
    }

    /// The topmost ancestor of each component.
    pub(crate) fn roots(&self) -> Vec<Component> {
        let mut roots: Vec<_> = (0..self.parents.len() as u32).map(Component).collect();
        for (child, &parent) in self.parents.iter().enumerate().rev() {
            if parent != Component::NONE {
                roots[child] = roots[parent.index()];
            }
        }
        roots
    }
}

/// Sorts the vertices of level 0 into their components, and leaves all other vertices alone.
///
/// A tree of that level is a whole component, unless a later level has promoted some of its vertices.
/// Only then are any edges of the graph read, to find out which of its pieces are still joined.
fn lowest_components(graph: &Graph, levels: &[u8], forest: &Forest) -> UnionFind {
    let mut sets = UnionFind::new(graph.vertex_count());
    let is_lowest = |v: Vertex| levels[v.index()] == 0;
    // For each entry of the tree, this holds the top vertex of its piece.
    let mut tops = Vec::new();
    for tree in forest.trees() {
        let vertices = &forest.vertices[tree.clone()];
        tops.clear();
        for (&v, &distance) in vertices.iter().zip(&forest.parent_distances[tree]) {
            // For a root, this index is past the end.
            let above = tops.get(tops.len() - distance as usize).copied();
            let top = above.filter(|&top| is_lowest(top) && is_lowest(v));
            if let Some(top) = top {
                sets.adopt(top.0, v.0);
            }
            tops.push(top.unwrap_or(v));
        }
        if sets.size(vertices[0].0) as usize == vertices.len() {
            continue;
        }
        // The set of the largest piece need not read its edges, because their other ends do.
        let largest = tops.iter().max_by_key(|top| sets.size(top.0));
        let largest = largest.unwrap_or(&vertices[0]).0;
        for &v in vertices.iter().filter(|&&v| is_lowest(v)) {
            if sets.find(v.0) != sets.find(largest) {
                join_neighbours(graph, levels, v, &mut sets);
            }
        }
    }
    sets
}

/// Joins `v` to its neighbours on its own level and below.
#[inline]
fn join_neighbours(graph: &Graph, levels: &[u8], v: Vertex, sets: &mut UnionFind) {
    let mut set = sets.find(v.0);
    for &w in graph.neighbours(v) {
        if (levels[w.index()] <= levels[v.index()]) & !sets.is_child_of(w.0, set) {
            set = sets.union(set, w.0);
        }
    }
}
