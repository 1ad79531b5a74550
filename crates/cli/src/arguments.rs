//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};
use ipm::{Direction, Method, Settings, Theta};
use std::path::PathBuf;
use std::time::Duration;

/// Solves linear, quadratic and conic problems in SDPA, CBF, MPS or QPS files.
///
/// The exit code is 0 for an optimum or a certificate of infeasibility, 1 for anything less, and 2
/// for bad input.
#[derive(Parser)]
#[command(name = "symcone", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a problem
    Solve(Solve),
    /// Print the structure that presolve finds in a problem, without solving it
    Analyze(Analyze),
    /// Recompute the errors of a solution or certificate from the two files
    Check(Check),
    /// Write a problem in another format
    Convert(Convert),
    /// Run every interior-point method on one problem, with its proven bound beside it
    Compare(Compare),
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Precision {
    /// About 16 digits
    Double,
    /// About 31 digits
    DoubleDouble,
}

#[derive(Args)]
pub struct Solve {
    /// A .dat-s, .dat, .cbf, .mps or .qps file, gzipped or not; - for standard input
    pub file: PathBuf,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
    /// Print the summary without the log
    #[arg(long, short)]
    pub quiet: bool,
    /// If the problem is infeasible, search for a minimal conflict until the time limit, and show all of it,
    /// also in the JSON object
    #[arg(long)]
    pub explain: bool,
    /// predictor-corrector, full-nt, modified-feasibility, darvay, one-step, short-step, long-step,
    /// ai-zhang, mehrotra-arc or splitting [default: predictor-corrector, or splitting where that is cheaper]
    #[arg(long, value_name = "NAME", value_parser = method, default_value = "default", hide_default_value = true)]
    pub method: NamedMethod,
    /// Set a parameter of a path-following method, such as gamma=0.001; may be repeated
    #[arg(long = "parameter", value_name = "NAME=X", value_parser = parameter)]
    pub parameters: Vec<(String, f64)>,
    #[command(flatten)]
    pub options: Options,
    /// Write the solution as JSON, or for an SDPA file in CSDP's layout if OUT ends in .sol; - for
    /// standard output
    #[arg(long, value_name = "OUT")]
    pub solution: Option<PathBuf>,
    /// Write a row of CSV for each step
    #[arg(long, value_name = "OUT.csv")]
    pub trace: Option<PathBuf>,
    /// Draw the convergence and the proximity to the central path
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    /// Save the state of the solve after each step
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// Go on from a checkpoint of the same problem and settings
    #[arg(long, value_name = "FILE")]
    pub resume: Option<PathBuf>,
}

#[derive(Args)]
pub struct Compare {
    /// A .dat-s, .dat, .cbf, .mps or .qps file, gzipped or not; - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub options: Options,
    /// Draw the convergence of every method
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub struct Analyze {
    /// A .dat-s, .dat, .cbf, .mps or .qps file, gzipped or not; - for standard input
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Check {
    /// The problem
    pub file: PathBuf,
    /// Its solution, as JSON or in CSDP's layout
    pub solution: PathBuf,
    /// The largest error that passes [default: the solution's own up to 1e-4, or else 1e-7]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub tol: Option<f64>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Convert {
    /// The problem; - for standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// A name that ends in .dat-s, .dat, .cbf, .mps or .qps, and then in .gz to compress it
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    /// How many digits to carry over
    #[arg(long, value_enum, default_value = "double")]
    pub precision: Precision,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Options {
    /// The largest error of an answer [default: 1e-8, or 1e-20 in double-double]
    #[arg(long, value_name = "X")]
    tol: Option<f64>,
    /// Stop after this long, with the best iterate
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Stop after this many KKT systems, with the best iterate
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    /// The most threads to use [default: one for each processor]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// nt, hkm or dual-hkm [default: nt for a published method, else the cheapest for each cone]
    #[arg(long, value_name = "NAME")]
    direction: Option<Direction>,
    /// Start a full-step method at X times the identity [default: from the data, raised as needed]
    #[arg(long, value_name = "X")]
    xi: Option<f64>,
    /// The reduction in one step of a full-step method
    #[arg(long, value_name = "paper|adaptive|X", default_value = "adaptive")]
    theta: Theta,
    /// The arithmetic
    #[arg(long, value_enum, default_value = "double")]
    pub precision: Precision,
    /// Solve the problem as given: no reductions, no scaling, no dualizing
    #[arg(long)]
    no_presolve: bool,
    /// Look for no symmetry, nor for complex matrices that are written as real ones
    #[arg(long)]
    no_symmetry: bool,
}

impl Options {
    pub fn settings(&self, method: Option<Method>) -> Settings {
        let mut settings = Settings::default();
        settings.choose_method = method.is_none();
        settings.method = method.unwrap_or_default();
        settings.direction = self.direction;
        settings.tolerance = self.tol;
        settings.max_iterations = self.max_iterations;
        settings.time_limit = self.time_limit;
        settings.threads = self.threads;
        settings.presolve = !self.no_presolve;
        settings.symmetry = !self.no_symmetry;
        settings.xi = self.xi;
        settings.theta = self.theta;
        settings
    }
}

/// A method, unless the choice is left to the solver.
#[derive(Clone)]
pub struct NamedMethod(pub Option<Method>);

fn method(name: &str) -> Result<NamedMethod, ipm::Error> {
    (name != "default").then(|| name.parse()).transpose().map(NamedMethod)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|&seconds: &f64| seconds >= 0.0)
        .ok_or("expected a number of seconds, at least 0")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn parameter(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.split_once('=').and_then(|(name, value)| Some((name.to_owned(), value.parse().ok()?)));
    parsed.ok_or("expected a name, = and a number")
}
