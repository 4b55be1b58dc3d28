//! The calls that are inside the engine, so that `close` and the interpreter's exit can stop them.
//!
//! Python does not wait for daemon threads. One that went on would use RocksDB while the process
//! takes it apart.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use coveydb::CancelHandle;
use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;

/// How long a stop waits for a call that can no longer commit. Such a call ends at once, unless it
/// waits for the program's own input, which may never come.
const PATIENCE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(1);

/// Locked only with the GIL, so a forked child never finds it locked.
static CALLS: Mutex<Vec<Arc<Call>>> = Mutex::new(Vec::new());
static EXITING_THREAD: OnceLock<ThreadId> = OnceLock::new();

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tells the calls of one connection from all others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Owner(u64);

impl Owner {
    pub(crate) fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, SeqCst))
    }
}

/// One call from Python.
pub(crate) struct Call {
    owner: Option<Owner>,
    thread: ThreadId,
    process: u32,
    is_stopped: AtomicBool,
    cancel: Mutex<Option<CancelHandle>>,
    /// Held while it may write to a database.
    writing: Mutex<()>,
}

/// Takes a call off the list, also after a panic.
struct Listed(Arc<Call>);

impl Drop for Listed {
    fn drop(&mut self) {
        lock(&CALLS).retain(|call| !Arc::ptr_eq(call, &self.0));
    }
}

impl Call {
    /// Runs `body` as a call that can be stopped.
    pub(crate) fn make<T>(
        _py: Python<'_>,
        owner: Option<Owner>,
        body: impl FnOnce(&Arc<Self>) -> PyResult<T>,
    ) -> PyResult<T> {
        end_if_exiting()?;
        let listed = Listed(Arc::new(Self {
            owner,
            thread: thread::current().id(),
            process: std::process::id(),
            is_stopped: false.into(),
            cancel: Mutex::default(),
            writing: Mutex::default(),
        }));
        lock(&CALLS).push(Arc::clone(&listed.0));
        let outcome = body(&listed.0);
        end_if_exiting().and(outcome)
    }

    /// Says how to stop what the call does next.
    pub(crate) fn stop_by(&self, cancel: CancelHandle) {
        *lock(&self.cancel) = Some(cancel);
        if self.is_stopped() {
            self.stop();
        }
    }

    pub(crate) fn stop(&self) {
        self.is_stopped.store(true, SeqCst);
        lock(&self.cancel).iter().for_each(CancelHandle::cancel);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(SeqCst)
    }

    /// Does work that a stop waits for, however long it takes. It must not need the GIL.
    pub(crate) fn write<T>(&self, work: impl FnOnce() -> T) -> T {
        let _writing = lock(&self.writing);
        work()
    }
}

/// Ends a daemon thread at exit in the one way that prints nothing.
fn end_if_exiting() -> PyResult<()> {
    match EXITING_THREAD.get() {
        Some(&exiting) if exiting != thread::current().id() => Err(PySystemExit::new_err(())),
        _ => Ok(()),
    }
}

/// Stops the calls of `owner`, or all calls. None of them commits after this returns.
pub(crate) fn stop(py: Python<'_>, owner: Option<Owner>) {
    // A forked child inherits the list, but not the threads.
    let is_meant = |call: &&Arc<Call>| {
        call.process == std::process::id() && (owner.is_none() || call.owner == owner)
    };
    let calls: Vec<_> = lock(&CALLS).iter().filter(is_meant).cloned().collect();
    calls.iter().for_each(|call| call.stop());
    let deadline = Instant::now() + PATIENCE;
    for call in &calls {
        py.detach(|| call.write(|| ()));
        // A signal handler may close the connection in the midst of its own thread's call.
        let is_awaited = || {
            call.thread != thread::current().id()
                && lock(&CALLS).iter().any(|listed| Arc::ptr_eq(listed, call))
        };
        while is_awaited() && Instant::now() < deadline {
            py.detach(|| thread::sleep(POLL));
        }
    }
}

/// Stops the calls of all other threads, and refuses their later ones. It is for `atexit`.
#[pyfunction]
pub(crate) fn stop_other_threads(py: Python<'_>) {
    EXITING_THREAD.get_or_init(|| thread::current().id());
    stop(py, None);
}
