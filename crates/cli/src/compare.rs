//! `symcone compare`.

use crate::arguments::Compare;
use crate::input::{about, read_problem};
use crate::output::Output;
use crate::{Outcome, log, plot, say, signals};
use ipm::{Method, Real, Solver, Start, Step};
use symcone_formats::Storage;

pub fn run<T: Real>(arguments: &Compare) -> Outcome {
    arguments.options.settings(None).validate()?;
    let output = arguments.plot.as_ref().map(|path| Output::new(path, &arguments.file, &[])).transpose()?;
    let problem = read_problem::<T>(&arguments.file, &Storage::Sparse)?;
    signals::catch();
    let (mut runs, mut are_all_conclusive) = (Vec::new(), true);
    say!(
        "{:<22}{:<19}{:>7}{:>10}{:>10}{:>10}{:>18}",
        "method",
        "status",
        "steps",
        "bound",
        "seconds",
        "error",
        "objective"
    );
    for method in Method::all().into_iter().take_while(|_| signals::flow().is_continue()) {
        let (name, mut errors) = (method.name().to_owned(), Vec::new());
        let mut settings = arguments.options.settings(Some(method));
        if let Method::FullStep(_) = settings.method {
            settings.direction = None;
        }
        let mut observer = |step: &Step<T>| {
            errors.push((step.number as f64, step.errors.into_iter().fold(0.0, f64::max)));
            signals::flow()
        };
        let solution = Solver::new(settings)
            .solve_with(&problem.model, Start::Cold, &mut observer)
            .map_err(|error| about(&arguments.file, error))?;
        say!(
            "{name:<22}{:<19}{:>7}{:>10}{:>10.3}{:>10.1e}{:>18}",
            solution.status,
            solution.iterations,
            solution.iteration_bound.map_or("-".to_owned(), |bound| format!("{bound:.0}")),
            solution.solve_time.as_secs_f64(),
            solution.errors.into_iter().map(f64::abs).fold(0.0, f64::max),
            solution.primal_objective.map_or("-".to_owned(), |value| format!("{:.8e}", value.to_f64())),
        );
        are_all_conclusive &= solution.status.is_conclusive();
        runs.push((name, errors));
    }
    if let Some(output) = output {
        output.write_text(&plot::comparison(
            &format!("Every method on {}", log::file_name(&arguments.file)),
            runs,
        ))?;
    }
    Ok(are_all_conclusive)
}
