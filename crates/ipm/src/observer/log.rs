//! The text of an iteration log. The caller prints it.

use super::time_left::{TimeLeft, in_words};
use crate::{Attempt, Real, Step};

/// However long the run, a step is shown after so many seconds.
const LONGEST_SILENCE: f64 = 5.0;

/// Formats what an [`Observer`](crate::Observer) sees as a table. Of a long run it shows fewer and
/// fewer steps, and an estimate of the time left. The text is for people, and may change.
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
    /// When the last line was shown, in seconds.
    shown_at: f64,
    time_left: TimeLeft,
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
        let found = attempt.reductions.iter().map(|found| format!("found    {found} ({})\n", found.kind));
        let found: String = found.collect();
        let form = if attempt.is_dualized { "the dual" } else { "the primal" };
        let choices: String = attempt.choices.iter().map(|choice| format!("chose    {choice}\n")).collect();
        (self.steps, self.time_left) = (0, TimeLeft::default());
        format!(
            "{noise}{again}{found}solving  {form}: {rows} equations, {columns} coordinates, rank {rank}, {threads} thread{}\n{choices}\n\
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
        let seconds = step.elapsed.as_secs_f64();
        let left = self.time_left.after(seconds, primal.max(dual).max(gap), step.tolerance);
        let left = left.map_or(String::new(), |left| format!("  about {} left", in_words(left)));
        let line = format!(
            "{:>5} {:>16.8e} {:>16.8e} {primal:>9.1e} {dual:>9.1e} {gap:>9.1e} {:>9.1e} {:>6.3} {seconds:>8.3}{left}",
            step.number, step.primal_objective, step.dual_objective, step.mu, step.step_length,
        );
        let interval = 10usize.pow((self.steps / 6).max(1).ilog10());
        let is_shown = self.steps.is_multiple_of(interval) || seconds > self.shown_at + LONGEST_SILENCE;
        if is_shown {
            self.shown_at = seconds;
        }
        self.steps += 1;
        self.withheld = Some(line);
        self.withheld.take_if(|_| is_shown)
    }

    /// The last step's line with its line end, if that was skipped; otherwise nothing.
    pub fn ending(&mut self) -> String {
        self.withheld.take().map_or(String::new(), |line| line + "\n")
    }
}
