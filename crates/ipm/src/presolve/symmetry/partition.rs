//! Signed partitions. One stands for the vectors that agree within each class, up to the signs.

use super::equality_tolerance;
use crate::Real;
use crate::linalg::sparse::CsrMatrix;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use symcone_numeric::vector::order;

/// A hash of two numbers.
#[inline(always)]
pub(super) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15) * u128::from(b ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

/// The standard hasher would take most of a split's time, and these keys are nobody's to choose.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, value: u64) {
        self.0 = mix(self.0, value);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type Numbers<K> = HashMap<K, u32, BuildHasherDefault<Mixer>>;

pub(super) struct Partition {
    pub classes: Vec<u32>,
    /// Zero for an item that vanishes in all the vectors. Its class then tells only what it may join later.
    pub signs: Vec<i8>,
    /// The size of each class. Until [`finish`](Self::finish), only their number counts.
    pub sizes: Vec<u32>,
}

impl Partition {
    /// The zero vector alone. Items of different kinds will never share a class.
    pub fn zero(kinds: impl Iterator<Item = u64>) -> Self {
        let (mut numbers, mut last) = (Numbers::default(), None);
        let number = |kind: u64| match last {
            Some((known, number)) if known == kind => number,
            _ => {
                let next = numbers.len() as u32;
                last.insert((kind, *numbers.entry(kind).or_insert(next))).1
            }
        };
        let classes: Vec<u32> = kinds.map(number).collect();
        Self { signs: vec![0; classes.len()], classes, sizes: vec![0; numbers.len()] }
    }

    /// Refines it just enough to hold this vector. Returns whether that changed anything.
    pub fn split(&mut self, labels: &[i64]) -> bool {
        let (mut firsts, mut numbers) = (vec![None; self.sizes.len()], Numbers::default());
        for ((class, sign), &label) in self.classes.iter_mut().zip(&mut self.signs).zip(labels) {
            let value = i64::from(*sign) * label;
            if *sign != 0 && *firsts[*class as usize].get_or_insert(value) == value
                || *sign == 0 && label == 0
            {
                continue;
            }
            if *sign == 0 {
                *sign = label.signum() as i8;
            }
            let next = (firsts.len() + numbers.len()) as u32;
            *class = *numbers.entry((u64::from(*class), (i64::from(*sign) * label) as u64)).or_insert(next);
        }
        self.sizes.resize(firsts.len() + numbers.len(), 0);
        !numbers.is_empty()
    }

    /// The same for a vector that was computed with rounding, from terms of these sizes.
    ///
    /// Equal values are found by sorting, since any rounding would part some of them.
    pub fn split_rounded<T: Real>(&mut self, values: &[T], terms: &[T]) -> bool {
        let tolerance = equality_tolerance::<T>();
        let nonzero = (0..values.len()).filter(|&j| values[j].abs() > tolerance * terms[j].abs());
        let mut sorted: Vec<(T, usize)> = nonzero.map(|j| (values[j].abs(), j)).collect();
        sorted.sort_unstable_by(|a, b| order(&a.0, &b.0));
        let mut labels = vec![0; values.len()];
        let are_equal =
            |a: &(T, usize), b: &(T, usize)| b.0 - a.0 <= tolerance * terms[a.1].abs().max(terms[b.1].abs());
        for (label, same) in (1..).zip(sorted.chunk_by(are_equal)) {
            same.iter().for_each(|&(_, j)| labels[j] = if values[j] > T::zero() { label } else { -label });
        }
        self.split(&labels)
    }

    /// Numbers the classes that do not vanish by their first items, and counts their sizes.
    pub fn finish(&mut self) {
        let mut numbers = vec![None; std::mem::take(&mut self.sizes).len()];
        for (class, &sign) in self.classes.iter_mut().zip(&self.signs) {
            if sign == 0 {
                *class = 0;
                continue;
            }
            *class = *numbers[*class as usize].get_or_insert_with(|| {
                self.sizes.push(0);
                self.sizes.len() as u32 - 1
            });
            self.sizes[*class as usize] += 1;
        }
    }

    /// An item's entry in the vector that has these values on the classes.
    #[inline(always)]
    pub fn value<T: Real>(&self, item: usize, values: &[T]) -> T {
        T::of(self.signs[item].into()) * values[self.classes[item] as usize]
    }

    /// The entries of a class's vector of unit length.
    pub fn weights<T: Real>(&self) -> Vec<T> {
        self.sizes.iter().map(|&size| T::of(size.into()).sqrt().recip()).collect()
    }

    /// The matrix with those vectors as its columns.
    pub fn basis<T: Real>(&self) -> CsrMatrix<T> {
        let (weights, count) = (self.weights(), self.classes.len());
        let mut basis = CsrMatrix::with_capacity(count, count);
        (0..count).for_each(|j| basis.push_row(&mut [(self.classes[j] as usize, self.value(j, &weights))]));
        basis
    }
}
