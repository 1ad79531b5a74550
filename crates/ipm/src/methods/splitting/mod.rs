//! Douglas–Rachford splitting between the equations and the cone, known for matrices as the boundary-point
//! method (Povh, Rendl and Wiegele; Wen, Goldfarb and Yin). Of a cone it needs only the projection.
//!
//! A vector `v` splits into `x = v⁺` and `σs = (−v)⁺`, which are in the cone and complementary. The direction for
//! `H = σI` and `r_c = 0` takes them to the equations, and `v` moves by a multiple of its `dx`.

mod anderson;
mod balance;
mod forecast;
mod projector;
mod rays;
mod tangent;

use super::{Halt, InitialPoint, Progress, State, Stepper};
use crate::kkt::Rhs;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Standard};
use crate::{Real, StepKind};
use anderson::Anderson;
use balance::Balance;
use forecast::Forecast;
use projector::{Projector, projection_cost, split};
use symcone_numeric::vector::{combination, norm, scale, update, zeros};

/// The multiple of `dx`. Any below two converges, and this one takes a third fewer iterations than one.
const RELAXATION: f64 = 1.8;

/// The iterations of one step, after which the loop looks at the iterate.
const ITERATIONS_PER_STEP: usize = 10;

/// With no other method to turn to, so many iterations are worth waiting for.
const MOST_ITERATIONS: f64 = 100_000.0;

/// An iteration multiplies by `A` so many times, and goes so many times through vectors.
const PRODUCTS_PER_ITERATION: f64 = 5.0;
const VECTOR_PASSES_PER_ITERATION: f64 = 30.0;

pub(super) struct Splitting<T> {
    /// On the columns of the cones.
    v: Vec<T>,
    balance: Balance,
    /// The `σ` of the factorization.
    factored: Option<f64>,
    direction: Iterate<T>,
    zero: Vec<T>,
    anderson: Anderson<T>,
    projector: Projector<T>,
    forecast: Forecast,
    tolerance: f64,
    /// Whether the iterate has been given up for a ray.
    is_at_ray: bool,
    /// With those of the solves that this one resumes.
    iterations: usize,
    /// Whether a limit has ended the last step early.
    is_cut_short: bool,
}

/// The time of an iteration without its triangular solves, in multiplications of sparse code.
pub(crate) fn iteration_cost<T: Real>(problem: &Standard<T>) -> f64 {
    problem.cones.iter().map(projection_cost).sum::<f64>()
        + PRODUCTS_PER_ITERATION * problem.a.count() as f64
        + VECTOR_PASSES_PER_ITERATION * (problem.c.len() + problem.b.len()) as f64
}

impl<T: Real> Splitting<T> {
    /// It gives up once it expects to need more iterations than the budget.
    pub fn new(problem: &Standard<T>, tolerance: f64, budget: Option<f64>) -> Self {
        Self {
            v: Vec::new(),
            balance: Balance::new(problem),
            factored: None,
            direction: Iterate::zero(problem),
            zero: zeros(problem.c.len()),
            anderson: Anderson::default(),
            projector: Projector::default(),
            forecast: Forecast::new(tolerance, budget.unwrap_or(MOST_ITERATIONS)),
            tolerance,
            is_at_ray: false,
            iterations: 0,
            is_cut_short: false,
        }
    }

    /// Takes `v` from the iterate, and forgets the way there.
    fn restart(&mut self, state: &State<T>) {
        let (free, sigma) = (state.problem.free(), T::of(self.balance.sigma));
        self.v = combination(T::one(), &state.at.x[free..], -sigma, &state.at.s[free..]);
        self.anderson.forget();
        self.projector = Projector::default();
    }

    /// Finds the direction to the equations, and follows it in `y` and the free columns, which have no cone.
    fn find_direction(&mut self, state: &mut State<T>) {
        let (free, sigma) = (state.problem.free(), self.balance.sigma);
        state.residuals.update(state.problem, &state.at);
        let (kkt, position) = state.split();
        self.iterations += 1;
        if self.factored.replace(sigma) == Some(sigma) && kkt.factorizations > 0 {
            kkt.keep_factors(position, &mut self.direction);
        } else {
            kkt.scalings.set_uniform(position.problem, T::of(sigma));
            kkt.factor(position, &mut self.direction);
        }
        let rhs = Rhs { eta: T::one(), r_c: Some(&self.zero), r_tau: T::zero(), tolerances: None };
        kkt.direction(position, rhs, &mut self.direction);
        update(&mut state.at.y, [&self.direction.y], |y, [dy]| y + dy);
        update(&mut state.at.x[..free], [&self.direction.x[..free]], |x, [dx]| x + dx);
    }

    /// One iteration. Returns the length of its `dx`.
    fn iterate(&mut self, state: &mut State<T>, ends_step: bool) -> f64 {
        let change = &mut self.direction.x[state.problem.free()..];
        scale(change, T::of(RELAXATION));
        self.anderson.advance(&mut self.v, change);
        let (problem, sigma) = (state.problem, self.balance.sigma);
        if ends_step {
            self.projector.split_anew(problem, &self.v, sigma, norm(change).to_f64(), &mut state.at);
        } else {
            self.projector.split_nearly(problem, &self.v, sigma, &mut state.at);
        }
        self.find_direction(state);
        norm(&self.direction.x[state.problem.free()..]).to_f64()
    }

    fn finish_step(&mut self, state: &mut State<T>) -> Result<(), Halt> {
        // An iteration at the start of a step counts as one of it.
        let last = (self.iterations / ITERATIONS_PER_STEP + 1) * ITERATIONS_PER_STEP;
        while self.iterations < last && state.may_factor() {
            let length = self.iterate(state, self.iterations + 1 == last);
            if !length.is_finite() {
                return Err(Halt(None));
            }
            self.balance.observe(&state.residuals, &self.direction);
            self.forecast.observe(length);
        }
        self.is_cut_short = self.iterations < last;
        Ok(())
    }
}

impl<T: Real> Stepper<T> for Splitting<T> {
    fn start(&mut self, state: &mut State<T>, initial: InitialPoint<T>) -> Progress {
        if let InitialPoint::Warm(at) | InitialPoint::Given(at) = initial {
            state.at = at;
            self.balance.take_from(&state.at);
        }
        (state.at.tau, state.at.kappa) = (T::one(), T::zero());
        self.restart(state);
        split(state.problem, &self.v, self.balance.sigma, &mut state.at);
        Progress::new(StepKind::Start, 0.0, 0.0)
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        if self.is_at_ray {
            return Err(Halt(None));
        }
        let progress = Progress::new(StepKind::Splitting, 0.0, RELAXATION);
        if self.is_cut_short {
            return self.finish_step(state).map(|()| progress);
        }
        let is_crawling = self.forecast.is_over_budget(self.iterations, state.error);
        if self.factored.is_some() && (is_crawling || self.forecast.suspects_ray()) {
            self.is_at_ray = self.move_to_ray(state, is_crawling);
            if self.is_at_ray {
                return Ok(progress);
            }
        }
        if is_crawling {
            return Err(Halt(Some("splitting converges too slowly on this problem".to_owned())));
        }
        if self.factored.is_none() || self.balance.adapt(&state.at) {
            self.restart(state);
            self.find_direction(state);
        }
        self.finish_step(state).map(|()| progress)
    }

    fn keep(&mut self, tape: &mut Tape) {
        tape.vector("method.v", &mut self.v);
        if let Some(sigma) = tape.option("method.is_factored", &mut self.factored, || 0.0) {
            tape.number("method.factored", sigma);
        }
        tape.flag("method.is_at_ray", &mut self.is_at_ray);
        tape.count("method.iterations", &mut self.iterations);
        tape.flag("method.is_cut_short", &mut self.is_cut_short);
        self.direction.keep("method.direction", tape);
        self.balance.keep(tape);
        self.anderson.keep(tape, self.v.len());
        self.projector.keep(tape, self.v.len());
        self.forecast.keep(tape);
    }

    fn step_limit(&self) -> usize {
        usize::MAX
    }

    fn is_interior(&self) -> bool {
        false
    }
}
