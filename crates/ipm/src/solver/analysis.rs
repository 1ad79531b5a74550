//! What presolve makes of a model, without a solve.

use crate::model::rescaled::Rescaled;
use crate::presolve::{Postsolve, PresolveOptions, Presolved, presolve};
use crate::standard::Standard;
use crate::{Attempt, Error, Model, Real, Solver};

pub(super) fn describe<T: Real, U: Real>(
    problem: &Standard<U>,
    postsolve: &Postsolve<T>,
    dropped_noise: usize,
) -> Attempt {
    Attempt {
        reason: None,
        is_dualized: postsolve.is_dualized(),
        dropped_noise,
        choices: postsolve.choices().to_vec(),
        reductions: postsolve.reductions().to_vec(),
        rows: problem.core_rows(),
        columns: problem.c.len(),
        rank: problem.degree().round() as usize,
        threads: symcone_numeric::parallel::threads(),
    }
}

impl Solver {
    /// The standard form that the default method would be given first, with the structure that presolve
    /// finds. None if presolve meets a contradiction or an unbounded direction, which a solve would check.
    pub fn analyze(&self, model: &Model) -> Result<Option<Attempt>, Error> {
        self.settings.validate()?;
        crate::memory::reserve_solve(model)?;
        if model.has_crossed_bounds() {
            return Ok(None);
        }
        let cleaned = model.without_noise();
        let (model, dropped_noise) = cleaned.as_ref().map_or((model, 0), |(model, count)| (model, *count));
        let rescaled =
            if self.settings.presolve { Rescaled::natural(model) } else { Rescaled::as_given(model) };
        let options = PresolveOptions::all_or_none(self.settings.presolve).within(&self.settings);
        Ok(match presolve(&rescaled.model, &rescaled.units, options) {
            Presolved::Problem(both) => Some(describe(&both.0, &both.1, dropped_noise)),
            Presolved::Ray(..) => None,
        })
    }
}
