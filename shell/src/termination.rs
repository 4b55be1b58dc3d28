//! SIGTERM and SIGHUP. Either cancels the running statement and closes the database, which removes
//! whatever is unfinished or temporary. Then it ends the process, as it would have at once.

use std::mem::MaybeUninit;
use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use coveydb::CancelHandle;
use nix::libc;
use nix::sys::signal::{SigSet, Signal, raise};

use crate::interrupt::CANCEL_EVERY;
use crate::shared::SharedDatabase;

/// A statement may be stuck where no cancel reaches it, such as in a write to a full standard
/// error. The process ends after this long all the same.
const GRACE: Duration = Duration::from_secs(10);
/// Shells report a death by a signal as this plus its number.
const SIGNALLED_STATUS: i32 = 128;

static RECEIVED: OnceLock<Signal> = OnceLock::new();

/// Signals that stay pending until [`Deferred::watch`] takes them.
pub(crate) struct Deferred(SigSet);

/// Holds the signals back. Threads inherit that, so this must come before any is started.
pub(crate) fn defer() -> Deferred {
    let heeded = [Signal::SIGTERM, Signal::SIGHUP].into_iter().filter(|&one| !is_ignored(one));
    let signals: SigSet = heeded.collect();
    // This fails only for a wrong argument.
    let _ = signals.thread_block();
    Deferred(signals)
}

/// Whether the parent wants `signal` ignored, as `nohup` does.
#[allow(unsafe_code)]
fn is_ignored(signal: Signal) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: Given no new action, the call only writes the current one, to memory of its type.
    // That type holds plain numbers and nullable pointers, for which zeros are valid too.
    let action = unsafe {
        libc::sigaction(signal as libc::c_int, std::ptr::null(), action.as_mut_ptr());
        action.assume_init()
    };
    action.sa_sigaction == libc::SIG_IGN
}

impl Deferred {
    /// Starts the thread that takes the signals. It does the closing itself, because the main
    /// thread may be waiting for input.
    pub(crate) fn watch(self, database: SharedDatabase, cancel: CancelHandle) {
        let Self(signals) = self;
        let watcher = thread::Builder::new().spawn(move || {
            if let Ok(signal) = signals.wait() {
                end(&database, cancel, signal);
            }
        });
        if watcher.is_err() {
            let _ = signals.thread_unblock();
        }
    }
}

/// Cancels the statement, closes the database, and ends the process by `signal`.
pub(crate) fn end(database: &SharedDatabase, cancel: CancelHandle, signal: Signal) {
    RECEIVED.get_or_init(|| signal);
    if thread::Builder::new().spawn(move || insist(&cancel, signal)).is_ok() {
        database.close();
    }
    die(signal);
}

fn insist(cancel: &CancelHandle, signal: Signal) {
    let started = Instant::now();
    while started.elapsed() < GRACE {
        cancel.cancel();
        thread::sleep(CANCEL_EVERY);
    }
    die(signal);
}

fn die(signal: Signal) -> ! {
    let _ = SigSet::from(signal).thread_unblock().and_then(|()| raise(signal));
    // SIGINT has a handler, and the first process of a container outlives its own signals.
    std::process::exit(SIGNALLED_STATUS + signal as i32)
}

/// Whether one of the signals has come.
pub(crate) fn is_requested() -> bool {
    RECEIVED.get().is_some()
}

/// Ends the process by the signal that has come, if one has.
pub(crate) fn finish() {
    if let Some(&signal) = RECEIVED.get() {
        die(signal);
    }
}
