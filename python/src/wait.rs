//! Waiting for the engine without the GIL, and with an eye on Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use coveydb::CancelHandle;
use pyo3::prelude::*;

use crate::call::Call;

/// Signals are looked for after a tenth of the time so far, within these bounds. So Ctrl-C reaches
/// a short statement before its commit, and a long one seldom takes the GIL.
const SHORTEST_POLL: Duration = Duration::from_millis(1);
const LONGEST_POLL: Duration = Duration::from_millis(20);

/// Counts the statements that have run, for a caller whose result an exception has displaced.
#[pyclass(frozen, module = "coveydb._native")]
#[derive(Default)]
pub(crate) struct Tally(AtomicUsize);

impl Tally {
    pub(crate) fn add(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}

#[pymethods]
impl Tally {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    #[getter]
    fn count(&self) -> usize {
        self.0.load(Relaxed)
    }
}

/// Runs `work` on another thread, since Python handles signals only when its main thread asks it
/// to. If a handler raises, the work is cancelled, and has stopped when this returns.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    call: &Call,
    cancel: CancelHandle,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    call.stop_by(cancel);
    py.check_signals()?;
    // Nothing is sent: the channel closes when the work ends, even by a panic.
    let (running, ended) = channel::<()>();
    let ended = Mutex::new(ended);
    let started = Instant::now();
    let is_running = || {
        let poll = (started.elapsed() / 10).clamp(SHORTEST_POLL, LONGEST_POLL);
        ended.lock().is_ok_and(|ended| ended.recv_timeout(poll) == Err(RecvTimeoutError::Timeout))
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _running = running;
            work()
        })?;
        let mut signals = Ok(());
        while py.detach(is_running) {
            signals = signals.and_then(|()| py.check_signals().inspect_err(|_| call.stop()));
        }
        let outcome = py.detach(|| worker.join());
        signals.map(|()| outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
