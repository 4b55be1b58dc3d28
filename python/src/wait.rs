//! Waiting for the engine without the GIL, and with an eye on Ctrl-C.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use coveydb::CancelHandle;
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(20);

/// Runs `work` on another thread, since Python handles signals only when its main thread asks it
/// to. If a handler raises, the work is cancelled, and has stopped when this returns.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    cancel: &CancelHandle,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    // Nothing is sent: the channel closes when the work ends, even by a panic.
    let (running, ended) = channel::<()>();
    let ended = Mutex::new(ended);
    let is_running = || {
        ended.lock().is_ok_and(|ended| ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout))
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _running = running;
            work()
        })?;
        let mut signals = Ok(());
        while py.detach(is_running) {
            signals = signals.and_then(|()| py.check_signals());
            // Again and again: a cancel misses a statement that is only about to start.
            if signals.is_err() {
                cancel.cancel();
            }
        }
        let outcome = py.detach(|| worker.join());
        signals.map(|()| outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
