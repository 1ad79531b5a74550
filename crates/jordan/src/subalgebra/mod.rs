//! Subalgebras, as products of built-in algebras.
//!
//! A basis that is grown by products loses digits at each step, so none is. Instead `search` finds a
//! Jordan frame of the subalgebra and the elements that connect it, and `coordinates` builds matrix
//! units from those, as in Jacobson's coordinatization theorem.

mod coordinates;
mod search;

use crate::algebra::identity;
use crate::{Algebra, Error, Product, Real, Simple};
use nalgebra::DMatrix;
use search::Search;
use symcone_numeric::vector::{add_scaled, combination, dot, largest, noise, norm, zeros};

/// A search fails if a random element happens to be special, which is rare.
const MOST_SEARCHES: u64 = 3;

/// A part of an element below this share of it is taken for rounding error: half the digits.
fn negligible<T: Real>() -> T {
    T::of(T::EPSILON.sqrt())
}

/// A subalgebra that holds the identity, decomposed into its simple ideals.
///
/// It is found from the product alone, with seeded random elements. Structure that is broken by less than
/// the root of the scalar's ε counts as present.
///
/// ```
/// use jordan::{Simple, Subalgebra, Symmetric};
/// use nalgebra::DMatrix;
///
/// // The adjacency matrix of the pentagon has three eigenvalues, two of them twice.
/// let matrices = Symmetric::new(5);
/// let pentagon = DMatrix::from_fn(5, 5, |i, j| f64::from(i.abs_diff(j) % 3 == 1));
/// let found = Subalgebra::generated(&matrices, &[matrices.pack(&pentagon)?])?;
/// let ideals: Vec<_> = found.ideals().iter().map(|ideal| (ideal.kind, ideal.multiplicity)).collect();
/// assert_eq!(ideals, [(Simple::HalfLine, 2), (Simple::HalfLine, 2), (Simple::HalfLine, 1)]);
/// assert!((found.project(&matrices.pack(&pentagon)?)?[2] - 2.0).abs() < 1e-12);
/// # Ok::<(), jordan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Subalgebra<T: Real = f64> {
    ideals: Vec<Ideal<T>>,
    parent_dim: usize,
}

/// A simple ideal of a [`Subalgebra`], with its isomorphism from a built-in algebra.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ideal<T: Real = f64> {
    /// Which algebra it is.
    pub kind: Simple,
    /// The rank that its primitive idempotents have in the parent.
    pub multiplicity: usize,
    /// The matrix of the isomorphism: each column is the image of one coordinate of the built-in algebra.
    /// The columns are orthogonal, and their squared length is the multiplicity.
    pub basis: DMatrix<T>,
}

impl<T: Real> Subalgebra<T> {
    /// The least subalgebra that holds these elements and the identity.
    pub fn generated(algebra: &dyn Algebra<T>, generators: &[impl AsRef<[T]>]) -> Result<Self, Error> {
        let mut units = Vec::new();
        for (index, generator) in generators.iter().map(AsRef::as_ref).enumerate() {
            Error::check_dimension(algebra.dim(), generator.len())?;
            if !generator.iter().all(|value| value.is_finite()) {
                return Err(Error::Generator { index });
            }
            let size = largest(generator);
            units.extend((size > T::zero()).then(|| unit(generator.iter().map(|&x| x / size).collect())));
        }
        Self::find(algebra, Some(&units))
    }

    /// The algebra itself, classified.
    pub fn whole(algebra: &dyn Algebra<T>) -> Result<Self, Error> {
        Self::find(algebra, None)
    }

    fn find(algebra: &dyn Algebra<T>, generators: Option<&[Vec<T>]>) -> Result<Self, Error> {
        reserve::<T>(search::VECTORS_PER_IDEMPOTENT * algebra.rank().min(algebra.dim()), algebra.dim())?;
        for seed in 0..MOST_SEARCHES {
            let mut search = Search::new(algebra, generators, seed);
            let Some(stars) = search.stars() else { continue };
            let mut ideals = Vec::new();
            for star in &stars {
                ideals.extend(coordinates::ideal(&mut search, star)?);
            }
            ideals.sort_by_key(|ideal| std::cmp::Reverse((ideal.kind, ideal.multiplicity)));
            let found = Self { ideals, parent_dim: algebra.dim() };
            if found.is_isomorphism(algebra, &search.sample()) {
                return Ok(found);
            }
        }
        Err(Error::NoDecomposition)
    }

    /// Whether the map keeps the identity and a random square, and reaches this random member.
    fn is_isomorphism(&self, parent: &dyn Algebra<T>, member: &[T]) -> bool {
        let is_near =
            |x: &[T], y: &[T]| norm(&combination(T::one(), x, -T::one(), y)) <= negligible::<T>() * norm(y);
        let (own, z) = (self.algebra(), noise(0).take(self.dim()).collect::<Vec<T>>());
        let x = self.image(&z);
        is_near(&self.image(&identity(&own)), &identity(parent))
            && is_near(&self.image(&product(&own, &z, &z)), &product(parent, &x, &x))
            && is_near(&self.image(&self.preimage(member)), member)
    }

    /// The simple ideals, in descending order of their kinds and then of their multiplicities.
    pub fn ideals(&self) -> &[Ideal<T>] {
        &self.ideals
    }

    /// The sum of their dimensions.
    pub fn dim(&self) -> usize {
        self.ideals.iter().map(|ideal| ideal.kind.dim()).sum()
    }

    /// The product of their built-in algebras.
    pub fn algebra(&self) -> Product<T> {
        self.ideals.iter().map(|ideal| ideal.kind.algebra()).collect()
    }

    /// Takes an element of [`algebra`](Self::algebra) to the parent. It keeps products and the identity.
    pub fn embed(&self, z: &[T]) -> Result<Vec<T>, Error> {
        Error::check_dimension(self.dim(), z.len()).map(|()| self.image(z))
    }

    /// The inverse of [`embed`](Self::embed). An element outside the subalgebra is first projected on it.
    pub fn project(&self, x: &[T]) -> Result<Vec<T>, Error> {
        Error::check_dimension(self.parent_dim, x.len()).map(|()| self.preimage(x))
    }

    /// The image of each coordinate, with its squared length.
    fn columns(&self) -> impl Iterator<Item = (&[T], T)> {
        self.ideals.iter().flat_map(|ideal| {
            let columns = ideal.basis.as_slice().chunks_exact(self.parent_dim);
            columns.map(|column| (column, T::of_count(ideal.multiplicity)))
        })
    }

    fn image(&self, z: &[T]) -> Vec<T> {
        let mut x = zeros(self.parent_dim);
        self.columns().zip(z).for_each(|((column, _), &z)| add_scaled(&mut x, z, column));
        x
    }

    fn preimage(&self, x: &[T]) -> Vec<T> {
        self.columns().map(|(column, square)| dot(column, x) / square).collect()
    }
}

fn reserve<T>(vectors: usize, dim: usize) -> Result<(), Error> {
    symcone_numeric::system::claim(vectors as f64 * dim as f64 * size_of::<T>() as f64)
        .map_err(|_| Error::TooLarge { vectors, dim })
}

fn product<T: Real>(algebra: &dyn Algebra<T>, x: &[T], y: &[T]) -> Vec<T> {
    let mut out = zeros(x.len());
    algebra.product(x, y, &mut out);
    out
}

/// `x` at this length, unless it is zero.
fn with_length<T: Real>(mut x: Vec<T>, length: T) -> Vec<T> {
    let size = norm(&x);
    if size > T::zero() {
        symcone_numeric::vector::scale(&mut x, length / size);
    }
    x
}

fn unit<T: Real>(x: Vec<T>) -> Vec<T> {
    with_length(x, T::one())
}
