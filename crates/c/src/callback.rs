//! Shows each iterate to C on the thread that called the solve, since R, MATLAB and Julia allow no other.

use crate::failure::{Failure, SYMCONE_ERROR_MEMORY};
use ipm::{Observer, Real};
use std::ffi::c_void;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// An iterate. Later versions may add fields at the end.
#[repr(C)]
pub struct Step {
    /// The KKT systems factored so far.
    pub number: i64,
    /// The problem's objective at the iterate.
    pub primal_objective: f64,
    /// The dual objective there.
    pub dual_objective: f64,
    /// An estimate of the relative primal residual.
    pub primal_error: f64,
    /// Likewise of the dual residual.
    pub dual_error: f64,
    /// Likewise of the gap.
    pub gap_error: f64,
    /// The barrier parameter.
    pub mu: f64,
    /// Of the step that led here.
    pub step_length: f64,
    /// The time since the solve began.
    pub seconds: f64,
}

/// It is called on the thread of symcone_solve, and stops the solve by returning anything but 0. It must return:
/// neither longjmp nor an exception may leave it.
pub type Callback = Option<unsafe extern "C" fn(step: *const Step, context: *mut c_void) -> i32>;

#[derive(Clone, Copy)]
pub struct Listener {
    callback: unsafe extern "C" fn(*const Step, *mut c_void) -> i32,
    context: *mut c_void,
}

/// What the two threads have to tell each other. They take turns.
enum Turn {
    Solving,
    Show(Step),
    Stop,
    Done,
}

struct Exchange {
    turn: Mutex<Turn>,
    changed: Condvar,
}

impl Exchange {
    fn pass(&self, turn: Turn) {
        *self.turn.lock().unwrap_or_else(PoisonError::into_inner) = turn;
        self.changed.notify_all();
    }

    fn wait_for(&self, is_due: fn(&Turn) -> bool) -> MutexGuard<'_, Turn> {
        let turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed.wait_while(turn, |turn| !is_due(turn)).unwrap_or_else(PoisonError::into_inner)
    }
}

/// The solver's side. When it is dropped, also by a panic, the caller stops waiting.
struct Sender<'a>(&'a Exchange);

impl Drop for Sender<'_> {
    fn drop(&mut self) {
        self.0.pass(Turn::Done);
    }
}

impl<T: Real> Observer<T> for Sender<'_> {
    fn step(&mut self, step: &ipm::Step<T>) -> ControlFlow<()> {
        let (
            &ipm::Step { primal_objective, dual_objective, mu, step_length, .. },
            [primal_error, dual_error, gap_error],
        ) = (step, step.errors);
        let (number, seconds) = (step.number as i64, step.elapsed.as_secs_f64());
        self.0.pass(Turn::Show(Step {
            number,
            primal_objective,
            dual_objective,
            primal_error,
            dual_error,
            gap_error,
            mu,
            step_length,
            seconds,
        }));
        match *self.0.wait_for(|turn| !matches!(turn, Turn::Show(_))) {
            Turn::Stop => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }
}

impl Listener {
    pub fn new(callback: Callback, context: *mut c_void) -> Option<Self> {
        callback.map(|callback| Self { callback, context })
    }

    /// Runs `solve` on another thread, and serves its observer on this one.
    pub fn watch<T: Real, R: Send>(
        self,
        solve: impl FnOnce(&mut dyn Observer<T>) -> R + Send,
    ) -> Result<R, Failure> {
        let exchange = Exchange { turn: Mutex::new(Turn::Solving), changed: Condvar::new() };
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        // A scope would leave a handle of the caller's thread behind, which valgrind reports. The worker outlives
        // nothing that it borrows: it is joined below, and nothing before that can return or unwind.
        let worker = unsafe { builder.spawn_unchecked(|| solve(&mut Sender(&exchange))) };
        let worker = worker.map_err(|error| {
            Failure::new(SYMCONE_ERROR_MEMORY, format!("no thread could be started: {error}"))
        })?;
        loop {
            let turn = exchange.wait_for(|turn| matches!(turn, Turn::Show(_) | Turn::Done));
            let Turn::Show(step) = &*turn else { break };
            let must_stop = unsafe { (self.callback)(step, self.context) } != 0;
            drop(turn);
            exchange.pass(if must_stop { Turn::Stop } else { Turn::Solving });
        }
        Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}
