//! `symcone convert`.

use crate::Outcome;
use crate::arguments::Convert;
use crate::input::{about, read_problem};
use crate::output::Output;
use ipm::Real;
use symcone_formats::Format;

pub fn run<T: Real>(arguments: &Convert) -> Outcome {
    let unknown = || {
        about(&arguments.output, "the name must end in .dat-s, .dat, .cbf, .mps or .qps, to tell the format")
    };
    let format = Format::of_path(&arguments.output).ok_or_else(unknown)?;
    let output = Output::new(&arguments.output, &arguments.input, &[])?;
    let problem = read_problem::<T>(&arguments.input, &symcone_formats::Storage::WholeIfItFits)?;
    output.write(|out| problem.write(format, out))?;
    Ok(true)
}
