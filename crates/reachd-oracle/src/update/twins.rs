//! Skips the failure of a vertex that has an unharmed *twin*, which is a vertex with the same neighbours.
//!
//! Any path through the one can go through the other, so the update does not need to know of the failure.
//! The spines of a Clos fabric are twins, and so are the leaves of a pod. The table takes 8 bytes a
//! vertex, and is only kept for a graph in which twins have many of the edges.

use std::hash::BuildHasher;
use std::io;

use bytemuck::{Pod, Zeroable};
use foldhash::fast::FixedState;

use crate::cache::{Reader, Writer};
use crate::graph::{Array, Edge, Graph, Vertex, sort_distinct};

/// Vertices with fewer neighbours than this are quick to fail anyway.
const MIN_DEGREE: usize = 8;

/// A set of twins.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Class {
    first: Vertex,
    size: u32,
}

#[derive(Debug)]
pub(crate) struct Twins {
    /// The class of each vertex, or nothing at all.
    classes: Array<Class>,
}

impl Twins {
    pub(crate) fn new(graph: &Graph) -> Self {
        let hash =
            |v| FixedState::default().hash_one(bytemuck::cast_slice::<_, u8>(graph.neighbours(v)));
        let wide = graph.vertices().filter(|&v| graph.degree(v) >= MIN_DEGREE);
        let mut hashed = Vec::from_iter(wide.map(|v| (hash(v), v)));
        hashed.sort_unstable();
        let sets =
            hashed.chunk_by(|a, b| a.0 == b.0 && graph.neighbours(a.1) == graph.neighbours(b.1));
        let sets = Vec::from_iter(sets.filter(|set| set.len() > 1));

        let arcs = sets.iter().map(|set| set.len() * graph.degree(set[0].1));
        let mut classes = Vec::new();
        if 2 * arcs.sum::<usize>() > graph.edge_count() {
            classes = Vec::from_iter(graph.vertices().map(|first| Class { first, size: 1 }));
            for set in sets {
                let (first, size) = (set[0].1, set.len() as u32);
                (set.iter()).for_each(|(_, v)| classes[v.index()] = Class { first, size });
            }
        }
        Self {
            classes: classes.into(),
        }
    }

    /// Moves to `skipped` those of `vertices` that have a twin which is live and has lost none of `edges`.
    /// `harmed` is working space.
    #[inline]
    pub(crate) fn skip(
        &self,
        (vertices, edges): (&mut Vec<Vertex>, &[Edge]),
        skipped: &mut Vec<Vertex>,
        harmed: &mut Vec<u64>,
    ) {
        if self.classes.is_empty() || vertices.is_empty() {
            return;
        }
        // Each item holds the class, the vertex, and in the lowest bit whether the vertex has failed.
        let item =
            |v: Vertex| u64::from(self.classes[v.index()].first.0) << 32 | u64::from(v.0) << 1;
        harmed.clear();
        harmed.extend(vertices.drain(..).map(|v| item(v) | 1));
        harmed.extend(edges.iter().flat_map(|&(u, v)| [item(u), item(v)]));
        sort_distinct(harmed, |&item| item);
        let vertex = |item: &u64| Vertex(*item as u32 >> 1);
        for class in harmed.chunk_by(|a, b| a >> 32 == b >> 32) {
            // A vertex that is listed twice only makes this more cautious.
            let has_unharmed = class.len() < self.classes[vertex(&class[0]).index()].size as usize;
            let list = if has_unharmed {
                &mut *skipped
            } else {
                &mut *vertices
            };
            list.extend(class.iter().filter(|&item| item & 1 != 0).map(vertex));
        }
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        out.array(&self.classes)
    }

    pub(crate) fn read(from: &mut Reader, vertex_count: usize) -> Option<Self> {
        let classes = from.checked(|all| all.is_empty() || all.len() == vertex_count)?;
        Some(Self { classes })
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.classes)
    }
}
