//! Models with a linear objective that stand in for one with a quadratic term.

use super::{Domain, Group, Interval, Model, Space};
use crate::{Error, Point, Real};
use symcone_numeric::vector::{dot, zeros};

/// The directions in which the groups have no end.
fn recession<'a, T: Real>(space: &Space<T>, groups: impl Iterator<Item = Group<'a, T>>) -> Space<T> {
    let mut directions = space.clone();
    for (group, (_, domain)) in groups.enumerate() {
        if let Domain::Interval(bounds) = domain {
            directions.replace_interval(group, bounds.recession());
        }
    }
    directions
}

impl<T: Real> Model<T> {
    /// The same problem with a linear objective. A last variable `t` takes the place of a quadratic term,
    /// and a last constraint holds it above that, as in [`quadratic_at_most`](Self::quadratic_at_most).
    pub fn lifted(&self) -> Result<Self, Error> {
        let mut lifted = self.clone();
        let p = std::mem::take(&mut lifted.p);
        if !p.is_zero() {
            let t = lifted.free(1)?;
            lifted.c[t.range().start] = self.sign();
            lifted.constrain_form(&p, t.into())?;
        }
        Ok(lifted)
    }

    /// The `x` and `y` of the lifted model for those of this one, with `margin` to spare in the new cone.
    pub(crate) fn lift_point(&self, lifted: &Self, point: &Point<T>, margin: T) -> Point<T> {
        let rows = self.h.len() + 2..lifted.h.len();
        let image: Vec<T> = rows.map(|i| -lifted.g.row_dot(i, &point.x)).collect();
        let t = T::of(0.5) * dot(&image, &image) * (T::one() + margin) + margin;
        let (x, y) = ([&point.x[..], &[t]].concat(), [&point.y[..], &[T::one(), t], &image].concat());
        Point::new(x, Vec::new(), y, Vec::new())
    }

    /// This model's part of a point of one that has more variables or rows; zero where a ray has none.
    pub(crate) fn own_part(&self, mut point: Point<T>) -> Point<T> {
        let (n, m) = (self.c.len(), self.h.len());
        for (part, len) in [(&mut point.x, n), (&mut point.slack, m), (&mut point.y, m), (&mut point.z, n)] {
            part.resize(len, T::zero());
        }
        point
    }

    /// A model with the same rays: the objective improves without end only along an `x` with `Px = 0`,
    /// and those equations are its last rows.
    pub(crate) fn with_flat_rays(&self) -> Self {
        let mut linear = self.clone();
        let p = std::mem::take(&mut linear.p);
        for j in p.support() {
            linear.g.push_row(&mut p.entries(j).collect::<Vec<_>>());
            linear.h.push(T::zero());
            linear.rows.push_intervals([Interval::point(T::zero())]);
        }
        linear
    }

    /// That model without constants. Zero is feasible in it, so it either has a ray or the optimum zero.
    pub(crate) fn of_rays(&self) -> Self {
        let linear = self.with_flat_rays();
        Self {
            columns: recession(&linear.columns, linear.variable_groups()),
            rows: recession(&linear.rows, linear.row_groups()),
            h: zeros(linear.h.len()),
            ..linear
        }
    }
}
