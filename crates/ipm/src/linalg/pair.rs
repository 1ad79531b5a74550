//! One value for the primal problem and one for the dual.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pair<T> {
    pub primal: T,
    pub dual: T,
}

impl<T> Pair<T> {
    /// The same value twice.
    #[inline(always)]
    pub fn both(value: T) -> Self
    where
        T: Clone,
    {
        Self { primal: value.clone(), dual: value }
    }

    #[inline(always)]
    pub fn map<U>(self, mut f: impl FnMut(T) -> U) -> Pair<U> {
        Pair { primal: f(self.primal), dual: f(self.dual) }
    }

    #[inline(always)]
    pub fn zip<U>(self, other: Pair<U>) -> Pair<(T, U)> {
        Pair { primal: (self.primal, other.primal), dual: (self.dual, other.dual) }
    }
}

impl Pair<f64> {
    pub fn min(self) -> f64 {
        self.primal.min(self.dual)
    }

    pub fn max(self) -> f64 {
        self.primal.max(self.dual)
    }
}
