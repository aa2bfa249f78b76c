//! Disjoint sets with union by size and path halving, at 4 bytes an element.

/// Marks a root, whose other bits hold the size of its set.
const ROOT: u32 = 1 << 31;

/// A partition of `0..len` in which sets only merge.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    pub fn new(len: usize) -> Self {
        Self {
            parents: vec![ROOT | 1; len],
        }
    }

    /// Puts `element` in a set of its own. The caller must do the same for all other elements of its
    /// old set.
    pub(crate) fn isolate(&mut self, element: u32) {
        self.parents[element as usize] = ROOT | 1;
    }

    /// Adds `single`, which must be alone in its set, to the set whose root is `root`.
    #[inline]
    pub fn adopt(&mut self, root: u32, single: u32) {
        self.parents[root as usize] += 1;
        self.parents[single as usize] = root;
    }

    /// The root of the set that holds `element`.
    #[inline]
    pub fn find(&mut self, mut element: u32) -> u32 {
        loop {
            let parent = self.parents[element as usize];
            if parent & ROOT != 0 {
                return element;
            }
            let grandparent = self.parents[parent as usize];
            if grandparent & ROOT != 0 {
                return parent;
            }
            self.parents[element as usize] = grandparent;
            element = grandparent;
        }
    }

    /// Whether `element` is the root of its set.
    #[inline]
    pub(crate) fn is_root(&self, element: u32) -> bool {
        self.parents[element as usize] & ROOT != 0
    }

    /// Whether `element` hangs directly under `root`. This is a quick test that needs no branch, and it
    /// misses the other elements of that set.
    #[inline]
    pub(crate) fn is_child_of(&self, element: u32, root: u32) -> bool {
        self.parents[element as usize] == root
    }

    /// The size of the set whose root is `root`.
    #[inline]
    pub fn size(&self, root: u32) -> u32 {
        self.parents[root as usize] & !ROOT
    }

    /// Merges the sets of `a` and `b`, and returns the root of the merged set.
    #[inline]
    pub fn union(&mut self, a: u32, b: u32) -> u32 {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return a;
        }
        let (large, small) = if self.size(a) < self.size(b) {
            (b, a)
        } else {
            (a, b)
        };
        self.parents[large as usize] += self.size(small);
        self.parents[small as usize] = large;
        large
    }
}
