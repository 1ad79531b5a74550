//! Strategies for elements. Each shrinks toward coordinates that are zero.

use crate::{Algebra, Element, Real};
use proptest::collection::vec;
use proptest::strategy::{BoxedStrategy, NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

type Numbers = BoxedStrategy<Vec<f64>>;

/// The eigenvalue at this place among so many, from a number in `[-1, 1]`.
type Spectrum = fn(usize, usize, f64) -> f64;

/// A proptest strategy for elements of an algebra.
#[derive(Clone)]
pub struct Elements<'a, T: Real = f64> {
    algebra: &'a dyn Algebra<T>,
    /// Replaces the eigenvalues of the element drawn.
    spectrum: Option<Spectrum>,
}

/// Any element with coordinates in `[-1, 1]`. It uses none of the algebra's operations.
pub fn any<T: Real>(algebra: &dyn Algebra<T>) -> Elements<'_, T> {
    Elements { algebra, spectrum: None }
}

/// Elements with eigenvalues between 1/4 and 4.
pub fn interior<T: Real>(algebra: &dyn Algebra<T>) -> Elements<'_, T> {
    Elements { algebra, spectrum: Some(|_, _, draw| 4f64.powf(draw)) }
}

/// Elements of the cone with at least one zero eigenvalue.
pub fn boundary<T: Real>(algebra: &dyn Algebra<T>) -> Elements<'_, T> {
    Elements {
        algebra,
        spectrum: Some(|place, _, draw| if place == 0 { 0.0 } else { (draw + 0.5).max(0.0) }),
    }
}

/// Interior elements whose eigenvalues spread from 1 down to 1e-12, or in rank one are that small.
pub fn ill_conditioned<T: Real>(algebra: &dyn Algebra<T>) -> Elements<'_, T> {
    let spectrum = |place, rank, draw: f64| match place {
        0 => 1e-12,
        _ if place + 1 == rank => 1.0,
        _ => 1e-6f64.powf(1.0 + draw),
    };
    Elements { algebra, spectrum: Some(spectrum) }
}

/// Elements with whole eigenvalues from -1 to 2, the first two of them equal.
pub fn repeated_eigenvalues<T: Real>(algebra: &dyn Algebra<T>) -> Elements<'_, T> {
    Elements {
        algebra,
        spectrum: Some(|place, _, draw| if place < 2 { 1.0 } else { (1.5 * draw + 0.5).round() }),
    }
}

impl<T: Real> std::fmt::Debug for Elements<'_, T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "elements of {}", self.algebra.name())
    }
}

impl<'a, T: Real> Strategy for Elements<'a, T> {
    type Tree = ElementTree<'a, T>;
    type Value = Element<'a, T>;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let count = self.algebra.dim() + self.spectrum.map_or(0, |_| self.algebra.rank());
        // A grid makes counterexamples short to print and quick to shrink.
        let numbers: Numbers = vec((-1000..=1000).prop_map(|k| f64::from(k) / 1000.0), count).boxed();
        Ok(ElementTree { strategy: self.clone(), numbers: numbers.new_tree(runner)? })
    }
}

/// An element that can be shrunk.
pub struct ElementTree<'a, T: Real> {
    strategy: Elements<'a, T>,
    numbers: <Numbers as Strategy>::Tree,
}

impl<'a, T: Real> ValueTree for ElementTree<'a, T> {
    type Value = Element<'a, T>;

    fn current(&self) -> Element<'a, T> {
        let (numbers, zero) = (self.numbers.current(), Element::zero(self.strategy.algebra));
        let (coordinates, draws) = numbers.split_at(zero.coordinates().len());
        let drawn = zero.sibling(coordinates.iter().map(|&x| T::of(x)).collect());
        let Some(spectrum) = self.strategy.spectrum else { return drawn };
        let terms = drawn.spectral().into_iter().zip(draws).enumerate();
        terms.fold(zero, |sum, (place, ((_, c), &draw))| {
            sum + c.scaled(T::of(spectrum(place, draws.len(), draw)))
        })
    }

    fn simplify(&mut self) -> bool {
        self.numbers.simplify()
    }

    fn complicate(&mut self) -> bool {
        self.numbers.complicate()
    }
}
