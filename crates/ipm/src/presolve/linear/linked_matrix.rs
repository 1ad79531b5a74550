//! A sparse matrix that can be edited: each entry is linked into its row and into its column.

use crate::Real;
use crate::presolve::cancellation::cancelling_sum;

const ROW: usize = 0;
const COLUMN: usize = 1;

/// Entry zero is no entry, so that fresh memory is an empty matrix.
const END: u32 = 0;

#[derive(Clone, Copy)]
struct Entry<T> {
    value: T,
    /// These three are indexed by axis.
    line: [u32; 2],
    previous: [u32; 2],
    next: [u32; 2],
}

pub(super) struct LinkedMatrix<T> {
    entries: Vec<Entry<T>>,
    heads: [Vec<u32>; 2],
    counts: [Vec<u32>; 2],
    /// The entry that was removed last. Such entries are linked as a row is, and are used again.
    unused: u32,
    /// The entries visited by edits so far, so that callers can stop before time turns quadratic.
    pub work: usize,
}

impl<T: Real> LinkedMatrix<T> {
    pub fn new(rows: usize, columns: usize, capacity: usize) -> Self {
        let mut entries = Vec::with_capacity(capacity + capacity / 4 + 1);
        entries.push(Entry { value: T::zero(), line: [0; 2], previous: [END; 2], next: [END; 2] });
        let lines = || [vec![0; rows], vec![0; columns]];
        Self { entries, heads: lines(), counts: lines(), unused: END, work: 0 }
    }

    /// Puts an entry at the front of its row and its column.
    #[inline]
    pub fn insert(&mut self, i: usize, j: usize, value: T) {
        let (id, mut next) =
            (if self.unused == END { self.entries.len() as u32 } else { self.unused }, [END; 2]);
        for (axis, line) in [(ROW, i), (COLUMN, j)] {
            next[axis] = std::mem::replace(&mut self.heads[axis][line], id);
            self.entries[next[axis] as usize].previous[axis] = id;
            self.counts[axis][line] += 1;
        }
        let entry = Entry { value, line: [i as u32, j as u32], previous: [END; 2], next };
        match self.entries.get_mut(id as usize) {
            Some(old) => self.unused = std::mem::replace(old, entry).next[ROW],
            None => self.entries.push(entry),
        }
    }

    fn unlink(&mut self, id: u32) {
        let Entry { line, previous, next, .. } = self.entries[id as usize];
        for axis in [ROW, COLUMN] {
            match previous[axis] {
                END => self.heads[axis][line[axis] as usize] = next[axis],
                before => self.entries[before as usize].next[axis] = next[axis],
            }
            self.entries[next[axis] as usize].previous[axis] = previous[axis];
            self.counts[axis][line[axis] as usize] -= 1;
        }
        self.entries[id as usize].next[ROW] = std::mem::replace(&mut self.unused, id);
    }

    #[inline(always)]
    fn walk(&self, axis: usize, line: usize) -> impl Iterator<Item = (u32, usize, T)> + Clone + '_ {
        let mut id = self.heads[axis][line];
        std::iter::from_fn(move || {
            let (current, entry) = (id, &self.entries[id as usize]);
            (current != END).then(|| {
                id = entry.next[axis];
                (current, entry.line[1 - axis] as usize, entry.value)
            })
        })
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        self.walk(ROW, i).map(|(_, j, value)| (j, value))
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        self.walk(COLUMN, j).map(|(_, i, value)| (i, value))
    }

    #[inline(always)]
    pub fn row_count(&self, i: usize) -> usize {
        self.counts[ROW][i] as usize
    }

    #[inline(always)]
    pub fn column_count(&self, j: usize) -> usize {
        self.counts[COLUMN][j] as usize
    }

    fn clear(&mut self, axis: usize, line: usize) {
        while self.heads[axis][line] != END {
            self.unlink(self.heads[axis][line]);
        }
    }

    pub fn clear_row(&mut self, i: usize) {
        self.clear(ROW, i);
    }

    pub fn clear_column(&mut self, j: usize) {
        self.clear(COLUMN, j);
    }

    /// Removes the entries of a row but for those in some columns.
    pub fn retain_in_row(&mut self, i: usize, is_kept: impl Fn(usize) -> bool) {
        let removed: Vec<u32> =
            self.walk(ROW, i).filter(|entry| !is_kept(entry.1)).map(|entry| entry.0).collect();
        removed.into_iter().for_each(|id| self.unlink(id));
    }

    fn find(&self, i: usize, j: usize) -> Option<u32> {
        let (axis, line, wanted) =
            if self.row_count(i) <= self.column_count(j) { (ROW, i, j) } else { (COLUMN, j, i) };
        self.walk(axis, line).find(|entry| entry.1 == wanted).map(|entry| entry.0)
    }

    /// Adds a multiple of some entries to a row. What cancels is removed.
    pub fn add_to_row(&mut self, i: usize, factor: T, entries: &[(usize, T)]) {
        for &(j, value) in entries {
            self.work += 2 + self.row_count(i).min(self.column_count(j));
            let Some(id) = self.find(i, j) else {
                self.insert(i, j, factor * value);
                continue;
            };
            let entry = &mut self.entries[id as usize].value;
            *entry = cancelling_sum(*entry, factor * value);
            if *entry == T::zero() {
                self.unlink(id);
            }
        }
    }
}
