//! The greedy decomposition, for the levels on which few vertices are terminals. It is not in the paper.
//!
//! Every terminal starts as a tree of its own. A round joins trees wherever both ends have room,
//! first by single edges and then by paths, beginning at vertices of low degree, which have the
//! fewest choices. If two trees can still reach each other, a full vertex is in the way: it is
//! promoted, its tree falls apart, and the pieces go into another round. Other trees are finished.
//!
//! A round costs about one search of the unfinished part, and a handful of rounds is usual. But each
//! promotion can cause just one more, and many searches can cross the same free vertices. So the method
//! counts its steps, and gives up when it has spent its budget.

use super::Decomposition;
use super::links::Links;
use crate::build::forest::Forest;
use crate::graph::{Graph, UnionFind, Vertex};

/// The budget, in steps for each vertex and each arc of the graph. It is checked before every search,
/// so it is overrun by at most a few passes over the graph.
const STEPS_PER_ELEMENT: usize = 6;

/// A round visits each unfinished vertex about this often, apart from its searches.
const STEPS_PER_UNFINISHED_VERTEX: usize = 4;

/// The terminals should be in order of rising degree. Gives up if it has promoted as many vertices as
/// half of the terminals, or if it has spent its budget.
pub(super) fn decompose(
    graph: &Graph,
    terminals: &[Vertex],
    steps: &mut usize,
) -> Option<Decomposition> {
    let mut greedy = Greedy::new(graph, terminals);
    let outcome = greedy.run_rounds(terminals.len());
    *steps += greedy.steps;
    outcome.ok()?;
    let left = terminals
        .iter()
        .copied()
        .filter(|&v| greedy.role(v) == Role::Terminal);
    let forest = Forest::walk(graph.vertex_count(), left, |v| greedy.links.of(v));
    Some(Decomposition {
        forest,
        promoted: greedy.promoted,
    })
}

struct GaveUp;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// In no tree, and free for a path to use.
    Free,
    Terminal,
    /// In a tree, on a path between terminals.
    Steiner,
    Promoted,
}

/// What a search does when it finds a path to another tree, but one end of the path has no room for an
/// edge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WhenFull {
    PassBy,
    Promote,
}

struct Greedy<'g> {
    graph: &'g Graph,
    roles: Vec<Role>,
    links: Links,
    /// Until its round ends, a tree that has lost a vertex still counts as one.
    trees: UnionFind,
    /// The vertices of unfinished trees.
    unfinished: Vec<Vertex>,
    promoted: Vec<Vertex>,
    /// The free vertices that searches have reached, and for each the vertex before it.
    reached: Vec<Vertex>,
    came_from: Vec<Vertex>,
    /// Marks the roots of the trees that have lost a vertex. It is all false between rounds.
    is_broken: Vec<bool>,
    steps: usize,
    budget: usize,
}

impl<'g> Greedy<'g> {
    fn new(graph: &'g Graph, terminals: &[Vertex]) -> Self {
        let n = graph.vertex_count();
        let mut roles = vec![Role::Free; n];
        for v in terminals {
            roles[v.index()] = Role::Terminal;
        }
        Self {
            graph,
            roles,
            links: Links::new(n),
            trees: UnionFind::new(n),
            unfinished: terminals.to_vec(),
            promoted: Vec::new(),
            reached: Vec::new(),
            came_from: vec![Vertex::NONE; n],
            is_broken: vec![false; n],
            steps: n,
            budget: STEPS_PER_ELEMENT * (n + 2 * graph.edge_count()),
        }
    }

    fn run_rounds(&mut self, terminal_count: usize) -> Result<(), GaveUp> {
        while !self.unfinished.is_empty() {
            let promoted_before = self.promoted.len();
            self.steps += STEPS_PER_UNFINISHED_VERTEX * self.unfinished.len();
            self.join_by_edges();
            self.join_by_paths(WhenFull::PassBy)?;
            self.join_by_paths(WhenFull::Promote)?;
            if 2 * self.promoted.len() >= terminal_count {
                return Err(GaveUp);
            }
            self.reopen_broken_trees(promoted_before);
        }
        Ok(())
    }

    fn join_by_edges(&mut self) {
        let largest = self.largest_tree();
        for turn in 0..self.unfinished.len() {
            self.links
                .prefetch_after(self.graph, &self.unfinished, turn);
            let v = self.unfinished[turn];
            let mut tree = self.trees.find(v.0);
            if !self.links.has_room(v) || tree == self.trees.find(largest.0) {
                continue;
            }
            for &w in self.graph.neighbours(v) {
                self.steps += 1;
                if self.is_in_forest(w) & self.links.has_room(w) && self.trees.find(w.0) != tree {
                    tree = self.link(v, w);
                    if !self.links.has_room(v) {
                        break;
                    }
                }
            }
        }
    }

    fn join_by_paths(&mut self, when_full: WhenFull) -> Result<(), GaveUp> {
        let mut largest = self.largest_tree();
        let mut turn = 0;
        while let Some(&v) = self.unfinished.get(turn) {
            if self.steps > self.budget {
                return Err(GaveUp);
            }
            self.links
                .prefetch_after(self.graph, &self.unfinished, turn);
            // Two trees can miss each other if each was the largest for a while and so did not search.
            // That is only safe in a pass that promotes no vertex.
            if when_full == WhenFull::PassBy && self.tree_size(v) > self.tree_size(largest) {
                largest = v;
            }
            let may_search = self.is_in_forest(v)
                && (when_full == WhenFull::Promote || self.links.has_room(v))
                && !self.in_one_tree(v, largest);
            let first_reached = self.reached.len();
            if may_search && self.search_from(v, when_full) {
                self.forget_reached(first_reached);
            } else {
                // Vertices that a failed search reached cannot help a later search, so they stay marked
                // as reached.
                turn += 1;
            }
        }
        self.forget_reached(0);
        Ok(())
    }

    /// Searches through free vertices for another tree. Tells whether it stopped early, because
    /// `source` was joined to one or promoted.
    fn search_from(&mut self, source: Vertex, when_full: WhenFull) -> bool {
        let mut next = self.reached.len();
        let (mut u, tree) = (source, self.trees.find(source.0));
        loop {
            for &w in self.graph.neighbours(u) {
                self.steps += 1;
                if self.role(w) == Role::Free && self.came_from[w.index()] == Vertex::NONE {
                    self.came_from[w.index()] = u;
                    self.reached.push(w);
                }
                if !self.is_in_forest(w) || self.trees.find(w.0) == tree {
                    continue;
                }
                let full_ends = [source, w]
                    .into_iter()
                    .filter(|&end| !self.links.has_room(end));
                match full_ends.max_by_key(|&end| self.graph.degree(end)) {
                    None => {
                        self.link_path(source, u, w);
                        return true;
                    }
                    Some(_) if when_full == WhenFull::PassBy => {}
                    Some(end) => {
                        self.promote(end);
                        if end == source {
                            return true;
                        }
                    }
                }
            }
            let Some(&following) = self.reached.get(next) else {
                return false;
            };
            u = following;
            next += 1;
        }
    }

    fn forget_reached(&mut self, from: usize) {
        for v in self.reached.drain(from..) {
            self.came_from[v.index()] = Vertex::NONE;
        }
    }

    /// Adds the path that a search took from `source` to `last`, and the edge on to `target`.
    fn link_path(&mut self, source: Vertex, mut last: Vertex, target: Vertex) {
        self.link(last, target);
        while last != source {
            self.roles[last.index()] = Role::Steiner;
            self.unfinished.push(last);
            let previous = self.came_from[last.index()];
            self.link(previous, last);
            last = previous;
        }
    }

    /// Adds an edge between two trees, and returns the union-find root of the joined tree.
    fn link(&mut self, u: Vertex, v: Vertex) -> u32 {
        self.links.add(u, v);
        self.trees.union(u.0, v.0)
    }

    fn tree_size(&mut self, v: Vertex) -> u32 {
        let tree = self.trees.find(v.0);
        self.trees.size(tree)
    }

    /// A vertex of the largest unfinished tree. That tree does not search, because every tree that it
    /// could find will find it instead.
    fn largest_tree(&self) -> Vertex {
        let roots = self
            .unfinished
            .iter()
            .copied()
            .filter(|v| self.trees.is_root(v.0));
        roots
            .max_by_key(|v| self.trees.size(v.0))
            .unwrap_or(Vertex::NONE)
    }

    fn promote(&mut self, v: Vertex) {
        self.detach(v, Role::Promoted);
        self.promoted.push(v);
    }

    /// Takes `v` out of its tree.
    fn detach(&mut self, v: Vertex, role: Role) {
        self.links.remove_all(v);
        self.roles[v.index()] = role;
    }

    /// Keeps only the trees that lost a vertex in this round, and sorts them into their pieces.
    fn reopen_broken_trees(&mut self, promoted_before: usize) {
        let mut unfinished = std::mem::take(&mut self.unfinished);
        if self.promoted.len() == promoted_before {
            return;
        }
        for v in &self.promoted[promoted_before..] {
            self.is_broken[self.trees.find(v.0) as usize] = true;
        }
        unfinished.retain(|v| self.is_broken[self.trees.find(v.0) as usize]);
        for &v in &unfinished {
            self.is_broken[v.index()] = false;
            self.trees.isolate(v.0);
            self.prune_from(v);
        }
        unfinished.retain(|&v| self.is_in_forest(v));
        // One walk over each piece attaches all of its vertices to the first one in the union-find.
        let mut stack = Vec::new();
        for &root in &unfinished {
            if self.trees.is_root(root.0) {
                stack.extend(self.links.of(root).map(|child| (root, child)));
            }
            while let Some((parent, v)) = stack.pop() {
                self.trees.adopt(root.0, v.0);
                stack.extend(
                    self.links
                        .of(v)
                        .filter(|&w| w != parent)
                        .map(|child| (v, child)),
                );
            }
        }
        self.unfinished = unfinished;
    }

    /// Frees the path that starts at `v`, if it leads to no terminal any more.
    fn prune_from(&mut self, mut v: Vertex) {
        while self.role(v) == Role::Steiner && self.links.degree(v) <= 1 {
            let next = self.links.of(v).next().unwrap_or(v);
            self.detach(v, Role::Free);
            v = next;
        }
    }

    fn role(&self, v: Vertex) -> Role {
        self.roles[v.index()]
    }

    fn is_in_forest(&self, v: Vertex) -> bool {
        matches!(self.role(v), Role::Terminal | Role::Steiner)
    }

    fn in_one_tree(&mut self, u: Vertex, v: Vertex) -> bool {
        self.trees.find(u.0) == self.trees.find(v.0)
    }
}
