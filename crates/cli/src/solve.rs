//! `symcone solve`.

use crate::arguments::Solve;
use crate::checkpoint::{self, Identity, Keeper};
use crate::input::{about, read_problem};
use crate::output::{Output, has_inner_extension};
use crate::{Outcome, Refusal, explain, log, say, signals};
use ipm::distributed::Cluster;
use ipm::{Attempt, Checkpoint, Log, Observer, Real, Solver, Start, Step};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use symcone_formats::trace::Trace;
use symcone_formats::{Format, Storage, plot, solution};

struct Watcher<'a> {
    log: Option<Log>,
    trace: Option<Trace>,
    keeper: Option<Keeper<'a>>,
    cluster: Option<&'a Arc<Cluster>>,
}

impl<T: Real> Observer<T> for Watcher<'_> {
    fn attempt(&mut self, attempt: &Attempt) {
        self.log.iter_mut().for_each(|log| say!("{}", log.heading(attempt)));
    }

    fn step(&mut self, step: &Step<T>) -> ControlFlow<()> {
        self.log.iter_mut().filter_map(|log| log.line(step)).for_each(|line| say!("{line}"));
        self.trace.iter_mut().for_each(|trace| trace.record(step));
        if self.cluster.is_some_and(|cluster| cluster.is_signalled()) {
            ControlFlow::Break(())
        } else {
            signals::flow()
        }
    }

    fn checkpoint(&mut self, checkpoint: &Checkpoint) {
        self.keeper.iter_mut().for_each(|keeper| keeper.write(checkpoint));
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
    earlier.extend(
        [&arguments.checkpoint, &arguments.resume]
            .into_iter()
            .flatten()
            .map(|path| path.as_path())
            .filter(|&path| path != "-"),
    );
    for path in paths {
        outputs.push(path.map(|path| Output::new(path, &arguments.file, &earlier)).transpose()?);
        earlier.extend(path);
    }
    Ok(outputs)
}

/// It may be the file that is resumed.
fn checkpoint_output(path: &Path, input: &Path) -> Result<Output, Refusal> {
    let refusal = || Refusal(format!("cannot write {}: a checkpoint needs an ordinary file", path.display()));
    Some(Output::new(path, input, &[])?).filter(Output::is_file).ok_or_else(refusal)
}

pub fn run<T: Real>(arguments: &Solve, cluster: Option<&Arc<Cluster>>) -> Outcome {
    let mut settings = arguments.options.settings(arguments.method.0.clone());
    // Splitting has no Schur complement, and would leave the other ranks idle.
    settings.choose_method &= cluster.is_none();
    arguments.parameters.iter().try_for_each(|(name, value)| settings.method.set_parameter(name, *value))?;
    settings.validate()?;
    let outputs = outputs(arguments)?;
    let saved =
        arguments.checkpoint.as_ref().map(|path| checkpoint_output(path, &arguments.file)).transpose()?;
    // A solve that resumes may be asked for the solution, and must have the model of the one before it.
    let has_checkpoint = saved.is_some() || arguments.resume.is_some();
    let storage =
        if arguments.solution.is_some() || has_checkpoint { Storage::WholeIfItFits } else { Storage::Sparse };
    let problem = read_problem::<T>(&arguments.file, &storage)?;
    let identity = has_checkpoint.then(|| Identity::of(&problem.model, arguments, &settings));
    let resumed = arguments
        .resume
        .as_ref()
        .zip(identity.as_ref())
        .map(|(path, identity)| checkpoint::read(path, identity))
        .transpose()?;
    signals::catch();

    let is_logged = !arguments.json && !arguments.quiet;
    if is_logged {
        log::introduce(&arguments.file, &problem, &settings);
        resumed.iter().for_each(|checkpoint| say!("resumed  after {} iterations", checkpoint.iterations));
    }
    let trace = (arguments.trace.is_some() || arguments.plot.is_some()).then(Trace::default);
    let keeper =
        saved.as_ref().zip(identity.as_ref()).map(|(output, identity)| Keeper::new(output, identity));
    let mut watcher = Watcher { log: is_logged.then(Log::default), trace, keeper, cluster };
    let (tolerance, mut solver) = (settings.tolerance_for::<T>(), Solver::new(settings));
    cluster.into_iter().for_each(|cluster| solver.lead(cluster.clone()));
    if identity.is_some() {
        solver.resume(resumed.unwrap_or_default());
    }
    let solution = solver
        .solve_with(&problem.model, Start::Cold, &mut watcher)
        .map_err(|error| about(&arguments.file, error))?;
    if !arguments.json {
        watcher.log.iter_mut().for_each(|log| say!("{}", log.ending()));
        log::summarize(&solution);
    } else if !arguments.explain && arguments.solution.as_deref() != Some(Path::new("-")) {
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
    explain::report(arguments, &problem, &solution, &solver.settings);
    results.into_iter().chain(watcher.keeper.map(|keeper| keeper.outcome)).collect::<Result<(), _>>()?;
    // The program is about to end, which frees all this at once.
    std::mem::forget(solver);
    Ok(solution.status.is_conclusive())
}
