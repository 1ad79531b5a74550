//! A direction `D` as seen from the point `L L*`: the operator `L⁻¹ D L⁻*`.
//!
//! Both triangles are copied into tiles of eight by eight, and the tiles on the diagonal of `L` are
//! inverted. A product with the operator is then vector arithmetic throughout.

use super::square::Square;
use crate::Real;
use jordan::Field;
use jordan::layout::Layout;
use symcone_numeric::lanes::{LANES, Lanes, Tile};

/// A lower triangle as panels of eight columns. Zero rows and columns in front make the tiles whole.
struct Triangle<F: Field> {
    order: usize,
    tiles: Vec<Tile<F>>,
}

impl<F: Field> Triangle<F> {
    fn panels(&self) -> usize {
        self.order.div_ceil(LANES)
    }

    fn padding(&self) -> usize {
        self.panels() * LANES - self.order
    }

    #[inline(always)]
    fn span(&self, panel: usize) -> std::ops::Range<usize> {
        let start = panel * (2 * self.panels() + 1 - panel) / 2;
        start..start + self.panels() - panel
    }

    /// `column` gives a diagonal entry and the parts of those below it, `width` to an entry.
    #[inline(always)]
    fn fill<'a, P: 'a>(
        &mut self,
        width: usize,
        column: impl Fn(usize) -> (F, &'a [P]),
        entry: impl Fn(&[P]) -> F,
    ) {
        self.tiles.resize(self.span(self.panels()).start, [Lanes::zero(); LANES]);
        for j in 0..self.order {
            let ((diagonal, below), place) = (column(j), j + self.padding());
            let (span, lane) = (self.span(place / LANES), place % LANES);
            let (near, far) = below.split_at(width * (LANES - 1 - lane));
            let tiles = &mut self.tiles[span];
            tiles[0][lane].set(lane, diagonal);
            for (row, parts) in (lane + 1..LANES).zip(near.chunks_exact(width)) {
                tiles[0][lane].set(row, entry(parts));
            }
            for (tile, parts) in tiles[1..].iter_mut().zip(far.chunks_exact(width * LANES)) {
                tile[lane] = Lanes::from_fn(
                    #[inline(always)]
                    |row| entry(&parts[width * row..][..width]),
                );
            }
        }
    }
}

/// `out += tiles · x`, for a stack of tiles.
#[inline(always)]
fn add_image<F: Field>(out: &mut [F::Lanes], tiles: &[Tile<F>], x: &F::Lanes) {
    let mut weights = [F::Lanes::zero(); LANES];
    for column in 0..LANES {
        weights[column] = Lanes::splat(x.get(column));
    }
    for (out, tile) in out.iter_mut().zip(tiles) {
        let mut sum = *out;
        for column in 0..LANES {
            sum.add_product(&tile[column], &weights[column]);
        }
        *out = std::hint::black_box(sum);
    }
}

/// `tiles* · x`, for a stack of tiles.
#[inline(always)]
fn adjoint_image<F: Field>(tiles: &[Tile<F>], x: &[F::Lanes]) -> F::Lanes {
    let mut sums = [F::Lanes::zero(); LANES];
    for (tile, x) in tiles.iter().zip(x) {
        let x = x.conjugate();
        for column in 0..LANES {
            sums[column].add_product(&tile[column], &x);
        }
    }
    F::Lanes::sums(&sums).conjugate()
}

#[inline(always)]
fn image<F: Field>(tile: &Tile<F>, x: &F::Lanes) -> F::Lanes {
    let mut image = F::Lanes::zero();
    for column in 0..LANES {
        image.add_multiple(x.get(column), &tile[column]);
    }
    image
}

pub(super) struct Relative<F: Field> {
    /// `−L`, with the inverse of each tile of `L` on the diagonal.
    factor: Triangle<F>,
    /// The adjoints of those inverses; empty while the factor is out of date.
    adjoints: Vec<Tile<F>>,
    /// The `T` of `D = T + T*`.
    half: Triangle<F>,
    vectors: [Vec<F::Lanes>; 2],
}

impl<F: Field> Relative<F> {
    pub fn new(order: usize) -> Self {
        let triangle = || Triangle { order, tiles: Vec::new() };
        Self { factor: triangle(), adjoints: Vec::new(), half: triangle(), vectors: Default::default() }
    }

    /// Notes that the point has moved.
    pub fn outdate(&mut self) {
        self.adjoints.clear();
    }

    /// Takes the coordinates of a direction, and the factor if it is new.
    #[inline(always)]
    pub fn load(&mut self, l: &Square<F>, direction: &[F::Re]) {
        if self.adjoints.is_empty() {
            self.load_factor(l);
        }
        let (layout, half) = (Layout::of::<F>(l.order), F::Re::of(0.5));
        let column = |j: usize| {
            let coordinates = &direction[layout.index(j, j)..];
            (F::from_re(coordinates[0] * half), &coordinates[1..])
        };
        self.half.fill(
            F::WIDTH,
            column,
            #[inline(always)]
            |parts| jordan::layout::load(parts),
        );
    }

    #[inline(always)]
    fn load_factor(&mut self, l: &Square<F>) {
        let column = |j: usize| (F::from_re(l.column(j)[j].re().recip()), &l.column(j)[j + 1..]);
        self.factor.fill(1, column, |entry| -entry[0]);
        for panel in 0..self.factor.panels() {
            let first = self.factor.span(panel).start;
            let (tile, mut inverse) = (&mut self.factor.tiles[first], [F::Lanes::zero(); LANES]);
            for j in (0..LANES).rev() {
                let mut sum = F::Lanes::zero();
                sum.set(j, F::one());
                for i in j + 1..LANES {
                    sum.add_multiple(tile[j].get(i), &inverse[i]);
                }
                inverse[j] = sum.times(tile[j].get(j));
            }
            *tile = inverse;
            self.adjoints.push(std::array::from_fn(|j| Lanes::from_fn(|i| inverse[i].get(j).conjugate())));
        }
    }

    /// `out = L⁻¹ D L⁻* v`.
    #[inline(always)]
    pub fn apply(&mut self, v: &[F], out: &mut [F]) {
        let (Self { factor, adjoints, half, vectors: [x, y] }, zero) = (self, F::Lanes::zero());
        let (panels, padding) = (factor.panels(), factor.padding());
        for vector in [&mut *x, &mut *y] {
            vector.clear();
            vector.resize(panels, zero);
        }
        for (place, &entry) in (padding..).zip(v) {
            x[place / LANES].set(place % LANES, entry);
        }
        for panel in (0..panels).rev() {
            let (l, t) = (&factor.tiles[factor.span(panel)], &half.tiles[half.span(panel)]);
            let mut rest = x[panel];
            if panel + 1 < panels {
                rest.add(&adjoint_image::<F>(&l[1..], &x[panel + 1..]));
            }
            x[panel] = image::<F>(&adjoints[panel], &rest);
            y[panel] = adjoint_image::<F>(t, &x[panel..]);
            add_image::<F>(&mut y[panel..], t, &x[panel]);
        }
        for panel in 0..panels {
            let l = &factor.tiles[factor.span(panel)];
            let solved = image::<F>(&l[0], &y[panel]);
            y[panel] = solved;
            add_image::<F>(&mut y[panel + 1..], &l[1..], &solved);
        }
        for (place, entry) in (padding..).zip(out) {
            *entry = y[place / LANES].get(place % LANES);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Complex, DoubleDouble};
    use faer::MatMut;
    use jordan::layout::{unpack, unpacked};
    use symcone_numeric::dense::{self, full};
    use symcone_numeric::vector::{add_scaled, noise, norm, zeros};

    fn tiles_agree_with_triangular_solves<F: Field>() {
        for order in [1, 5, 8, 9, 30] {
            let layout = Layout::of::<F>(order);
            let [mut x, d] = [1, 2].map(|seed| noise(seed).take(layout.dim()).collect::<Vec<F::Re>>());
            (0..order).for_each(|j| x[layout.index(j, j)] += F::Re::of_count(2 * order));
            let mut l = Square::<F>::new(order);
            unpack(&x, l.view_mut());
            assert!(dense::cholesky(l.view_mut()));
            let mut v: Vec<F> =
                noise(3).zip(noise(4)).take(order).map(|(re, im)| F::from_parts(re, im)).collect();
            let (mut relative, mut fast, mut plain) = (Relative::new(order), zeros(order), zeros(order));
            relative.load(&l, &d);
            relative.apply(&v, &mut fast);

            let [mut v, mut image] =
                [&mut v, &mut plain].map(|v| MatMut::from_column_major_slice_mut(v, order, 1));
            dense::solve(l.lower().adjoint(), v.as_mut());
            dense::multiply(image.as_mut(), full(unpacked(order, &d).as_ref()), full(v.as_ref()));
            dense::solve(l.lower(), image);
            add_scaled(&mut fast, -F::one(), &plain);
            assert!(norm(&fast).to_f64() < 20.0 * F::Re::EPSILON * norm(&plain).to_f64(), "order {order}");
        }
    }

    #[test]
    fn in_every_field() {
        tiles_agree_with_triangular_solves::<f64>();
        tiles_agree_with_triangular_solves::<Complex<f64>>();
        tiles_agree_with_triangular_solves::<DoubleDouble>();
    }
}
