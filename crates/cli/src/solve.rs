//! `symcone solve`.

use crate::arguments::Solve;
use crate::input::{about, read_problem};
use crate::output::{Output, has_inner_extension};
use crate::trace::Trace;
use crate::{Outcome, Refusal, log, plot, say, signals};
use ipm::{Attempt, Log, Observer, Real, Solver, Start, Step};
use std::ops::ControlFlow;
use std::path::Path;
use symcone_formats::{Format, Storage, solution};

struct Watcher {
    log: Option<Log>,
    trace: Option<Trace>,
}

impl<T: Real> Observer<T> for Watcher {
    fn attempt(&mut self, attempt: &Attempt) {
        self.log.iter_mut().for_each(|log| say!("{}", log.heading(attempt)));
    }

    fn step(&mut self, step: &Step<T>) -> ControlFlow<()> {
        self.log.iter_mut().filter_map(|log| log.line(step)).for_each(|line| say!("{line}"));
        self.trace.iter_mut().for_each(|trace| trace.record(step));
        signals::flow()
    }
}

/// The places of the solution, the trace and the plot.
fn outputs(arguments: &Solve) -> Result<Vec<Option<Output>>, Refusal> {
    let paths = [&arguments.solution, &arguments.trace, &arguments.plot].map(Option::as_deref);
    if arguments.json && paths[1..].contains(&Some(Path::new("-"))) {
        return Err(Refusal(
            "with --json, neither --trace nor --plot can have the standard output".to_owned(),
        ));
    }
    let (mut outputs, mut earlier) = (Vec::new(), Vec::new());
    for path in paths {
        outputs.push(path.map(|path| Output::new(path, &arguments.file, &earlier)).transpose()?);
        earlier.extend(path);
    }
    Ok(outputs)
}

pub fn run<T: Real>(arguments: &Solve) -> Outcome {
    let mut settings = arguments.options.settings(arguments.method.0.clone());
    arguments.parameters.iter().try_for_each(|(name, value)| settings.method.set_parameter(name, *value))?;
    settings.validate()?;
    let outputs = outputs(arguments)?;
    let storage = if arguments.solution.is_some() { Storage::WholeIfItFits } else { Storage::Sparse };
    let problem = read_problem::<T>(&arguments.file, &storage)?;
    signals::catch();

    let is_logged = !arguments.json && !arguments.quiet;
    if is_logged {
        log::introduce(&arguments.file, &problem, &settings);
    }
    let trace = (arguments.trace.is_some() || arguments.plot.is_some()).then(Trace::default);
    let mut watcher = Watcher { log: is_logged.then(Log::default), trace };
    let (tolerance, mut solver) = (settings.tolerance_for::<T>(), Solver::new(settings));
    let solution = solver
        .solve_with(&problem.model, Start::Cold, &mut watcher)
        .map_err(|error| about(&arguments.file, error))?;
    if !arguments.json {
        watcher.log.iter_mut().for_each(|log| say!("{}", log.ending()));
        log::summarize(&solution);
    } else if arguments.solution.as_deref() != Some(Path::new("-")) {
        // Otherwise the solution is the one object, and has the summary's fields.
        say!("{}", solution::summary_json(&solution));
    }

    let wants_csdp = arguments.solution.as_ref().is_some_and(|path| has_inner_extension(path, "sol"))
        && problem.format.is_some_and(Format::is_sdpa);
    let (trace, title) = (
        watcher.trace.unwrap_or_default(),
        format!("{} on {}", solver.settings.method.name(), log::file_name(&arguments.file)),
    );
    type Writer<'a> = &'a dyn Fn(&Output) -> Result<(), Refusal>;
    let writers: [Writer; 3] = [
        &|output| match wants_csdp {
            true => output.write(|out| solution::write_csdp(&problem, &solution.point, out)),
            false => output.write(|out| solution::write_json(&problem, &solution, tolerance, out)),
        },
        &|output| output.write_text(&trace.csv()),
        &|output| output.write_text(&plot::one_run(&title, &trace)),
    ];
    // One file that fails must not cost the user the others.
    let results: Vec<_> =
        outputs.iter().zip(writers).filter_map(|(output, write)| output.as_ref().map(write)).collect();
    results.into_iter().collect::<Result<(), _>>()?;
    // The program is about to end, which frees all this at once.
    std::mem::forget(solver);
    Ok(solution.status.is_conclusive())
}
