//! Disjoint sets, for finding the connected parts of a graph.

pub(crate) struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    /// Each of so many items in a set of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The least item of an item's set.
    pub fn leader(&mut self, mut item: usize) -> usize {
        while self.parents[item] as usize != item {
            self.parents[item] = self.parents[self.parents[item] as usize];
            item = self.parents[item] as usize;
        }
        item
    }

    pub fn join(&mut self, first: usize, second: usize) {
        let (first, second) = (self.leader(first), self.leader(second));
        self.parents[first.max(second)] = first.min(second) as u32;
    }
}
