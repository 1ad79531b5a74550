//! Lists of lists.

use std::ops::Range;

/// Many short lists in one allocation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lists<I> {
    pub(super) starts: Vec<usize>,
    pub(super) items: Vec<I>,
}

impl<I> Default for Lists<I> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<I: Copy> Lists<I> {
    pub fn with_capacity(items: usize) -> Self {
        Self { starts: vec![0], items: Vec::with_capacity(items) }
    }

    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn grouped<P: Iterator<Item = (usize, I)>>(count: usize, pairs: impl Fn() -> P) -> Self {
        let mut places = Places::new(count, pairs().map(|pair| pair.0));
        let mut items = pairs().next().map_or(Vec::new(), |(_, item)| vec![item; places.total()]);
        pairs().for_each(|(list, item)| items[places.take(list)] = item);
        places.into_lists(items)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a list lies among all the items.
    #[inline(always)]
    pub fn span(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    /// Where a list starts among all the items; `len()` gives their number.
    #[inline(always)]
    pub fn start(&self, list: usize) -> usize {
        self.starts[list]
    }

    #[inline(always)]
    pub fn items(&self) -> &[I] {
        &self.items
    }

    pub fn iter(&self) -> impl Iterator<Item = &[I]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }

    /// Adds an item to the list being built.
    #[inline]
    pub fn push(&mut self, item: I) {
        self.items.push(item);
    }

    /// Ends the list being built.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len());
    }

    /// Adds a whole list, and returns its number.
    pub fn add(&mut self, items: impl IntoIterator<Item = I>) -> usize {
        self.items.extend(items);
        self.close();
        self.len() - 1
    }
}

impl<I: Copy> std::ops::Index<usize> for Lists<I> {
    type Output = [I];

    #[inline(always)]
    fn index(&self, list: usize) -> &[I] {
        &self.items[self.span(list)]
    }
}

impl<I: Copy> std::ops::IndexMut<usize> for Lists<I> {
    fn index_mut(&mut self, list: usize) -> &mut [I] {
        let span = self.span(list);
        &mut self.items[span]
    }
}

/// A counting sort: the next free place in each list.
pub(super) struct Places(Vec<usize>);

impl Places {
    /// `lists` names the list of each item.
    pub fn new(count: usize, lists: impl Iterator<Item = usize>) -> Self {
        let mut starts = vec![0; count + 2];
        lists.for_each(|list| starts[list + 2] += 1);
        (2..count + 2).for_each(|list| starts[list] += starts[list - 1]);
        Self(starts)
    }

    pub fn total(&self) -> usize {
        self.0[self.0.len() - 1]
    }

    #[inline(always)]
    pub fn take(&mut self, list: usize) -> usize {
        self.0[list + 1] += 1;
        self.0[list + 1] - 1
    }

    /// Once all places are taken.
    pub fn into_lists<I>(mut self, items: Vec<I>) -> Lists<I> {
        self.0.pop();
        Lists { starts: self.0, items }
    }
}
