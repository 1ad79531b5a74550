//! Runs a solve on a thread of its own, while the calling thread serves Python: only that one can
//! take Ctrl-C, and a callback belongs there too.

use crate::own::Failure;
use ipm::{Attempt, Log, Observer, Real, Step};
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The fields of Python's `Step`.
#[derive(Clone, FromPyObject, IntoPyObject)]
pub struct Record {
    pub step: usize,
    pub kind: String,
    pub mu: f64,
    pub gap: f64,
    pub primal_residual: f64,
    pub dual_residual: f64,
    pub proximity: Option<f64>,
    pub threshold: Option<f64>,
    pub step_length: f64,
    pub primal_objective: f64,
    pub dual_objective: f64,
    pub seconds: f64,
    pub error: f64,
}

enum Event {
    Line(String),
    Step(Record),
}

/// What Python wants to be told.
pub struct Listeners {
    pub callback: Option<Py<PyAny>>,
    pub print: Option<Py<PyAny>>,
    /// That of the user's cones and rule, which ends the solve with no result.
    pub failure: Failure,
}

struct Watcher<'a> {
    events: Sender<Event>,
    served: Receiver<()>,
    must_stop: &'a AtomicBool,
    failure: &'a Failure,
    has_callback: bool,
    log: Option<Log>,
    trace: Vec<Record>,
}

impl Watcher<'_> {
    fn tell(&self, event: Event) {
        self.events.send(event).ok().and_then(|()| self.served.recv().ok());
    }
}

impl<T: Real> Observer<T> for Watcher<'_> {
    fn attempt(&mut self, attempt: &Attempt) {
        self.log
            .as_mut()
            .map(|log| log.heading(attempt))
            .into_iter()
            .for_each(|line| self.tell(Event::Line(line)));
    }

    fn step(&mut self, step: &Step<T>) -> ControlFlow<()> {
        if self.failure.has_happened() {
            return ControlFlow::Break(());
        }
        self.log
            .as_mut()
            .and_then(|log| log.line(step))
            .into_iter()
            .for_each(|line| self.tell(Event::Line(line)));
        let Step {
            mu,
            gap,
            primal_residual,
            dual_residual,
            proximity,
            threshold,
            step_length,
            primal_objective,
            dual_objective,
            ..
        } = *step;
        let (kind, seconds) = (step.kind.to_string(), step.elapsed.as_secs_f64());
        let record = Record {
            step: step.number,
            kind,
            mu,
            gap,
            primal_residual,
            dual_residual,
            proximity,
            threshold,
            step_length,
            primal_objective,
            dual_objective,
            seconds,
            error: step.errors.into_iter().fold(0.0, f64::max),
        };
        if self.has_callback {
            self.tell(Event::Step(record.clone()));
        }
        self.trace.push(record);
        if self.must_stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Listeners {
    /// Whether Python asks to stop.
    fn serve(&self, py: Python, event: Option<Event>) -> PyResult<bool> {
        py.check_signals()?;
        match (event, &self.print, &self.callback) {
            (Some(Event::Line(line)), Some(print), _) => print.call1(py, (line,)).map(|_| false),
            (Some(Event::Step(record)), _, Some(callback)) => callback.call1(py, (record,))?.is_truthy(py),
            _ => Ok(false),
        }
    }

    /// The result of `solve`, its trace, and the exception that stopped it, if one did.
    pub fn watch<T: Real, R: Send>(
        &self,
        py: Python,
        solve: impl FnOnce(&mut dyn Observer<T>) -> R + Send,
    ) -> PyResult<(R, Vec<Record>, Option<PyErr>)> {
        let (must_stop, mut exception) = (AtomicBool::new(false), None);
        let (result, trace) = py.detach(|| {
            let ((events, inbox), (replies, served)) = (channel(), channel());
            let log = self.print.as_ref().map(|_| Log::default());
            let mut watcher = Watcher {
                events,
                served,
                must_stop: &must_stop,
                failure: &self.failure,
                has_callback: self.callback.is_some(),
                log,
                trace: Vec::new(),
            };
            std::thread::scope(|scope| {
                let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                    let result = solve(&mut watcher);
                    watcher
                        .log
                        .take()
                        .into_iter()
                        .for_each(|mut log| watcher.tell(Event::Line(log.ending())));
                    (result, watcher.trace)
                })?;
                while let event @ (Ok(_) | Err(RecvTimeoutError::Timeout)) =
                    inbox.recv_timeout(SIGNAL_INTERVAL)
                {
                    let awaits_reply = event.is_ok();
                    if exception.is_none() {
                        let outcome = Python::attach(|py| self.serve(py, event.ok()));
                        must_stop.fetch_or(!matches!(outcome, Ok(false)), Relaxed);
                        exception = outcome.err();
                    }
                    awaits_reply.then(|| replies.send(()));
                }
                std::io::Result::Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            })
        })?;
        self.failure.check()?;
        Ok((result, trace, exception))
    }
}
