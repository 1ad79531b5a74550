//! `symcone compare`.

use crate::arguments::Compare;
use crate::input::{about, read_problem};
use crate::output::Output;
use crate::{Outcome, log, say, signals};
use ipm::{Comparison, Method, MethodRun, Real, Set, Step};
use symcone_formats::{Storage, plot};

pub fn run<T: Real>(arguments: &Compare) -> Outcome {
    let settings = arguments.options.settings(None);
    settings.validate()?;
    let output = arguments.plot.as_ref().map(|path| Output::new(path, &arguments.file, &[])).transpose()?;
    let problem = read_problem::<T>(&arguments.file, &Storage::Sparse)?;
    signals::catch();
    let mut comparison = Comparison::default();
    say!("{comparison}");
    let mut blocks = problem.model.variable_blocks().chain(problem.model.row_blocks());
    let is_symmetric = !blocks.any(|block| matches!(block.set, Set::Barrier(_)));
    let methods = if is_symmetric { Method::all() } else { vec![Method::default()] };
    for method in methods.into_iter().take_while(|_| signals::flow().is_continue()) {
        let run = MethodRun::new(&problem.model, &settings, method, &mut |_: &Step<T>| signals::flow())
            .map_err(|error| about(&arguments.file, error))?;
        say!("{run}");
        comparison.runs.push(run);
    }
    if let Some(output) = output {
        let title = format!("Every method on {}", log::file_name(&arguments.file));
        output.write_text(&plot::comparison(
            &title,
            comparison.runs.iter().map(|run| (&run.name, &run.errors)),
        ))?;
    }
    Ok(comparison.runs.iter().all(|run| run.solution.status.is_conclusive()))
}
