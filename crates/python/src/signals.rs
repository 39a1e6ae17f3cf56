//! Ctrl-C. Python runs a signal's handler only when its main thread asks, so long work has to ask.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use knotwork::{Cancel, cancel_waits_when};
use knotwork_front::{Code, Error, Result, guarded};
use knotwork_host::sync::Mutex;
use pyo3::prelude::*;

/// Asking takes the GIL, so it is done no more often than this.
const INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub(crate) struct Signals {
    state: Arc<Mutex<State>>,
    /// The thread that Python called from. Its helpers cannot run a handler, and do not ask.
    caller: ThreadId,
}

struct State {
    asked: Instant,
    raised: Option<PyErr>,
}

impl Signals {
    pub(crate) fn new() -> Self {
        let state = Arc::new(Mutex::new(State { asked: Instant::now(), raised: None }));
        Self { state, caller: std::thread::current().id() }
    }

    /// Whether a handler has raised an exception. Call it without the GIL.
    pub(crate) fn has_raised(&self) -> bool {
        let mut state = self.state.lock();
        if state.raised.is_none()
            && state.asked.elapsed() >= INTERVAL
            && std::thread::current().id() == self.caller
        {
            state.raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            state.asked = Instant::now();
        }
        state.raised.is_some()
    }

    /// Runs `work` without the GIL, and ends any wait of its for a lock if a handler raises.
    pub(crate) fn while_waiting<T: Send>(
        py: Python<'_>,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> PyResult<T> {
        let signals = Self::new();
        let watched = signals.clone();
        signals.explain(py.detach(|| cancel_waits_when(move || watched.has_raised(), work)))
    }

    /// The handler's exception, if there is one, and else the outcome.
    pub(crate) fn explain<T>(&self, outcome: Result<T>) -> PyResult<T> {
        self.state.lock().raised.take().map_or_else(|| outcome.map_err(crate::raise), Err)
    }
}

/// Runs `work`, which has no way to ask, on another thread, and cancels it if a handler raises
/// or the work `is_unwanted`.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    is_unwanted: impl Fn() -> bool + Send,
    cancel: &Cancel,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    let signals = &Signals::new();
    let watch = move || {
        std::thread::scope(|scope| {
            let (sender, outcome) = channel();
            let stop = cancel.clone();
            let work = || cancel_waits_when(move || stop.check().is_err(), work);
            let started = std::thread::Builder::new()
                .spawn_scoped(scope, move || sender.send(guarded(work)).is_ok());
            started
                .map_err(|error| Error::new(Code::Io, format!("cannot start a thread: {error}")))?;
            loop {
                match outcome.recv_timeout(INTERVAL) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Timeout) if signals.has_raised() || is_unwanted() => {
                        cancel.cancel()
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(error) => return Err(Error::new(Code::Internal, error.to_string())),
                }
            }
        })
    };
    signals.explain(py.detach(watch))
}
