//! What the leader tells the other ranks, as doubles, which hold every count and index exactly.

#[derive(Default)]
pub(super) struct Message {
    pub words: Vec<f64>,
}

impl Message {
    pub fn clear(&mut self) {
        self.words.clear();
    }

    pub fn put_count(&mut self, count: usize) {
        self.words.push(count as f64);
    }

    /// A list of the numbers that `write` appends.
    pub fn put_with(&mut self, write: impl FnOnce(&mut Vec<f64>)) {
        let start = self.words.len();
        self.words.push(0.0);
        write(&mut self.words);
        self.words[start] = (self.words.len() - start - 1) as f64;
    }

    pub fn put_numbers(&mut self, numbers: &[f64]) {
        self.put_with(|words| words.extend_from_slice(numbers));
    }

    pub fn put_indices(&mut self, indices: impl IntoIterator<Item = u32>) {
        self.put_with(|words| words.extend(indices.into_iter().map(f64::from)));
    }
}

/// The rest of a message, to be taken in the order in which it was put.
pub(super) struct Reader<'a>(pub &'a [f64]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> &'a [f64] {
        let taken;
        (taken, self.0) = self.0.split_at(count);
        taken
    }

    pub fn count(&mut self) -> usize {
        self.take(1)[0] as usize
    }

    pub fn numbers(&mut self) -> &'a [f64] {
        let count = self.count();
        self.take(count)
    }

    pub fn indices(&mut self) -> Vec<u32> {
        self.numbers().iter().map(|&index| index as u32).collect()
    }
}
