//! A rooted forest, written down in the order in which an Euler tour first meets its vertices.

use std::ops::Range;

use crate::graph::{Graph, Vertex};

/// Trees one after another, each in preorder.
#[derive(Debug, Default)]
pub(crate) struct Forest {
    pub(crate) vertices: Vec<Vertex>,
    /// For each entry, the distance back to its parent's entry. It is 0 for a root.
    pub(crate) parent_distances: Vec<u32>,
}

impl Forest {
    /// Walks the trees that hold any of `members`. `links` gives a vertex's neighbours in its tree.
    pub(crate) fn walk<L: IntoIterator<Item = Vertex>>(
        vertex_count: usize,
        members: impl IntoIterator<Item = Vertex>,
        links: impl Fn(Vertex) -> L,
    ) -> Self {
        let mut forest = Self::default();
        let mut is_placed = vec![false; vertex_count];
        let mut stack = Vec::new();
        for root in members {
            if !is_placed[root.index()] {
                stack.push((root, Vertex::NONE, forest.vertices.len()));
            }
            while let Some((v, parent, parent_place)) = stack.pop() {
                let place = forest.vertices.len();
                is_placed[v.index()] = true;
                forest.vertices.push(v);
                forest.parent_distances.push((place - parent_place) as u32);
                let children = links(v).into_iter().filter(|&child| child != parent);
                stack.extend(children.map(|child| (child, v, place)));
            }
        }
        forest
    }

    /// Spans `graph` depth first, which gives lower degrees than breadth first.
    pub(crate) fn depth_first(graph: &Graph) -> Self {
        let mut forest = Self::default();
        let mut is_placed = vec![false; graph.vertex_count()];
        let mut roots = graph.vertices();
        // This holds the indices on the path from the root, each with the neighbours that are still to
        // be tried.
        let mut path: Vec<(usize, std::slice::Iter<'_, Vertex>)> = Vec::new();
        loop {
            let place = forest.vertices.len();
            let is_new = |v: &Vertex| !is_placed[v.index()];
            let (next, parent_place) = match path.last_mut() {
                Some((parent_place, untried)) => (untried.copied().find(is_new), *parent_place),
                None => (roots.find(is_new), place),
            };
            if let Some(v) = next {
                is_placed[v.index()] = true;
                forest.vertices.push(v);
                forest.parent_distances.push((place - parent_place) as u32);
                path.push((place, graph.neighbours(v).iter()));
            } else if path.pop().is_none() {
                return forest;
            }
        }
    }

    /// The range of indices of each tree.
    pub(crate) fn trees(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        self.parent_distances
            .chunk_by(|_, &next| next != 0)
            .map(move |tree| {
                start += tree.len();
                start - tree.len()..start
            })
    }

    #[cfg(test)]
    pub(crate) fn edges(&self) -> impl Iterator<Item = (Vertex, Vertex)> {
        let places = self.parent_distances.iter().enumerate();
        places
            .filter(|&(_, &distance)| distance != 0)
            .map(|(place, &distance)| {
                (
                    self.vertices[place - distance as usize],
                    self.vertices[place],
                )
            })
    }
}
