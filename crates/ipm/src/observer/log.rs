//! The text of an iteration log. The caller prints it.

use crate::{Attempt, Real, Step};

/// Formats what an [`Observer`](crate::Observer) sees as a table. Of a long run it shows fewer and
/// fewer steps. The text is for people, and may change.
///
/// ```
/// use ipm::{Log, Model, Solver, Start, Step};
///
/// let (mut log, mut lines) = (Log::default(), Vec::new());
/// let mut observer = |step: &Step| {
///     lines.extend(log.line(step));
///     std::ops::ControlFlow::Continue(())
/// };
/// Solver::default().solve_with(&Model::new(), Start::Cold, &mut observer)?;
/// assert!(!lines.is_empty());
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Log {
    steps: usize,
    /// The last line, if it was not shown.
    withheld: Option<String>,
}

impl Log {
    /// The lines that open an attempt.
    pub fn heading(&mut self, attempt: &Attempt) -> String {
        let Attempt { rows, columns, rank, threads, .. } = attempt;
        let again =
            attempt.reason.map_or(String::new(), |reason| format!("{}\nagain    {reason}\n", self.ending()));
        let noise = match (attempt.dropped_noise, attempt.reason) {
            (0, _) | (_, Some(_)) => String::new(),
            (1, None) => "dropped  1 row or constant that is only rounding noise\n".to_owned(),
            (count, None) => format!("dropped  {count} rows or constants that are only rounding noise\n"),
        };
        let form = if attempt.is_dualized { "the dual" } else { "the primal" };
        self.steps = 0;
        format!(
            "{noise}{again}solving  {form}: {rows} equations, {columns} coordinates, rank {rank}, {threads} thread{}\n\n\
             {:>5} {:>16} {:>16} {:>9} {:>9} {:>9} {:>9} {:>6} {:>8}",
            if *threads == 1 { "" } else { "s" },
            "step",
            "primal objective",
            "dual objective",
            "primal",
            "dual",
            "gap",
            "mu",
            "length",
            "seconds",
        )
    }

    /// The line of a step, unless it is skipped.
    pub fn line<T: Real>(&mut self, step: &Step<T>) -> Option<String> {
        let [primal, dual, gap] = step.errors;
        let line = format!(
            "{:>5} {:>16.8e} {:>16.8e} {primal:>9.1e} {dual:>9.1e} {gap:>9.1e} {:>9.1e} {:>6.3} {:>8.3}",
            step.number,
            step.primal_objective,
            step.dual_objective,
            step.mu,
            step.step_length,
            step.elapsed.as_secs_f64(),
        );
        let interval = 10usize.pow((self.steps / 6).max(1).ilog10());
        let is_shown = self.steps.is_multiple_of(interval);
        self.steps += 1;
        self.withheld = Some(line);
        self.withheld.take_if(|_| is_shown)
    }

    /// The last step's line with its line end, if that was skipped; otherwise nothing.
    pub fn ending(&mut self) -> String {
        self.withheld.take().map_or(String::new(), |line| line + "\n")
    }
}
