//! The isomorphisms of a model's own algebras onto built-in ones. Each is found once, when first needed.

use super::sets::Space;
use super::{Domain, Group, Model, Shape};
use crate::Real;
use crate::cones::registry::{Kind, Shared, downcast};
use jordan::{Algebra, Product, Simple, Subalgebra};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use symcone_numeric::vector::{add_scaled, combination, dot, noise, norm, zeros};

/// Up to this dimension a classification takes milliseconds, whatever the algebra.
const SMALL_DIM: usize = 256;

/// A larger algebra is classified if it is like matrices, with at most so many coordinates for the square
/// of its rank. A large spin factor takes `dim³` operations to classify, and far fewer to solve over.
const MOST_DIM_PER_SQUARED_RANK: usize = 4;

/// The isomorphism is a dense matrix, of 128 MB at this dimension.
const MOST_DIM: usize = 4096;

/// A frame takes Lanczos runs of `rank² · dim` operations each, which only a large orthant cannot afford.
const MOST_RANK: usize = 128;

/// The most ε by which the isomorphism may miss a product. Answers are checked through it, so that must be
/// far below any tolerance.
const PRODUCT_EPSILONS: f64 = 4096.0;

/// An isometry onto a product of built-in algebras.
pub(crate) struct Classified<T: Real> {
    pub ideals: Vec<Simple>,
    /// The image of each of the algebra's own coordinates, one after another.
    images: Vec<T>,
    built_in: Product<T>,
}

impl<T: Real> Classified<T> {
    /// The image of an element with these entries.
    pub fn image(&self, entries: impl Iterator<Item = (usize, T)>) -> Vec<T> {
        let (dim, mut image) = (self.built_in.dim(), zeros(self.built_in.dim()));
        entries.for_each(|(j, value)| add_scaled(&mut image, value, &self.images[j * dim..][..dim]));
        image
    }

    pub fn forward(&self, x: &[T]) -> Vec<T> {
        self.image(x.iter().copied().enumerate())
    }

    pub fn backward(&self, z: &[T], x: &mut [T]) {
        x.iter_mut().zip(self.images.chunks(z.len())).for_each(|(x, image)| *x = dot(image, z));
    }

    /// Whether it keeps a random square to nearly all digits.
    fn is_accurate(&self, algebra: &dyn Algebra<T>) -> bool {
        let x: Vec<T> = noise(0).take(algebra.dim()).collect();
        let (z, mut square, mut expected) = (self.forward(&x), zeros(x.len()), zeros(x.len()));
        algebra.product(&x, &x, &mut square);
        self.built_in.product(&z, &z, &mut expected);
        let error = combination(T::one(), &self.forward(&square), -T::one(), &expected);
        norm(&error) <= T::of(PRODUCT_EPSILONS * T::EPSILON) * norm(&expected)
    }

    fn new(algebra: &dyn Algebra<T>) -> Option<Self> {
        let (dim, rank) = (algebra.dim(), algebra.rank());
        if dim > SMALL_DIM
            && (rank > MOST_RANK || dim > MOST_DIM.min(MOST_DIM_PER_SQUARED_RANK * rank * rank))
        {
            return None;
        }
        // The basis, and its transpose.
        crate::memory::reserve((2 * dim * dim * size_of::<T>()) as f64, String::new).ok()?;
        let found = Subalgebra::whole(algebra).ok()?;
        if found.dim() != dim || found.ideals().iter().any(|ideal| ideal.multiplicity != 1) {
            return None;
        }
        let mut images = zeros(dim * dim);
        for (new, column) in
            found.ideals().iter().flat_map(|ideal| ideal.basis.as_slice().chunks(dim)).enumerate()
        {
            column.iter().enumerate().for_each(|(old, &value)| images[old * dim + new] = value);
        }
        let ideals = found.ideals().iter().map(|ideal| ideal.kind).collect();
        Some(Self { ideals, images, built_in: found.algebra() }).filter(|this| this.is_accurate(algebra))
    }
}

/// A user's algebra in its own coordinates, with the spectra of the built-in one. Lanczos on the product
/// would take longer to check an answer than the whole solve does.
struct Isomorphic<T: Real> {
    own: Shared<T>,
    classified: Arc<Classified<T>>,
}

impl<T: Real> Algebra<T> for Isomorphic<T> {
    fn dim(&self) -> usize {
        self.own.dim()
    }

    fn identity(&self, e: &mut [T]) {
        self.own.identity(e);
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        self.own.product(x, y, out);
    }

    fn name(&self) -> String {
        self.own.name()
    }

    fn rank(&self) -> usize {
        self.classified.built_in.rank()
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        self.own.triple(x, z, y, out);
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        self.classified.built_in.eigenvalues(&self.classified.forward(x), values);
    }

    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        let mut image = zeros(x.len());
        self.classified.built_in.map(&self.classified.forward(x), f, &mut image);
        self.classified.backward(&image, out);
    }

    fn is_interior(&self, x: &[T]) -> bool {
        self.classified.built_in.is_interior(&self.classified.forward(x))
    }
}

impl<T: Real> Model<T> {
    /// The same model, with the isomorphisms in its own algebras. None if it has no such algebra.
    pub(crate) fn with_isomorphisms(&self) -> Option<Self> {
        let own = |space: &Space<T>| -> Vec<(usize, Shared<T>)> {
            let algebra = |(group, (_, domain)): (usize, Group<T>)| match domain {
                Domain::Cone(Shape::Symmetric(own)) if matches!(Kind::of(&**own), Kind::Other) => {
                    Some((group, own.clone()))
                }
                _ => None,
            };
            space.groups(None).enumerate().filter_map(algebra).collect()
        };
        let sides = [own(&self.columns), own(&self.rows)];
        let mut model = sides.iter().any(|side| !side.is_empty()).then(|| self.clone())?;
        for (side, space) in sides.into_iter().zip([&mut model.columns, &mut model.rows]) {
            let found = self.classifications.of(side.iter().map(|cone| &cone.1));
            for ((group, own), classified) in
                side.into_iter().zip(found).filter_map(|(cone, found)| Some((cone, found?)))
            {
                space.replace_cone(group, Arc::new(Isomorphic { own, classified }));
            }
        }
        Some(model)
    }
}

/// The weak pointer keeps any other algebra from the same address.
type Entry<T> = (Weak<dyn Algebra<T>>, Option<Arc<Classified<T>>>);

/// By the address of the algebra. The copies of a model share them.
#[derive(Clone)]
pub(crate) struct Classifications<T: Real>(Arc<Mutex<BTreeMap<usize, Entry<T>>>>);

impl<T: Real> Classifications<T> {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    /// None for an algebra that is too large, or that breaks a law.
    pub fn of<'a>(&self, algebras: impl Iterator<Item = &'a Shared<T>>) -> Vec<Option<Arc<Classified<T>>>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // The faces that presolve makes last for one attempt.
        known.retain(|_, entry| entry.0.strong_count() > 0);
        let classified = |algebra: &Shared<T>| {
            if let Some(isomorphic) = downcast::<T, Isomorphic<T>>(&**algebra) {
                return Some(isomorphic.classified.clone());
            }
            let classify = || (Arc::downgrade(algebra), Classified::new(&**algebra).map(Arc::new));
            known.entry(Arc::as_ptr(algebra).addr()).or_insert_with(classify).1.clone()
        };
        algebras.map(classified).collect()
    }
}
