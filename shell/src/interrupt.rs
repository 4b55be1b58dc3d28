//! Ctrl-C. The first cancels the running statement; a second, if that is not enough, ends the
//! process as SIGTERM does. A third ends it at once, which the database survives like any crash.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use coveydb::CancelHandle;
use nix::sys::signal::Signal;

use crate::shared::SharedDatabase;
use crate::termination;

/// The shell's convention: 128 and the number of SIGINT.
pub(crate) const EXIT_STATUS: u8 = 130;
/// A cancel reaches only what is running, and a statement may be just about to start. So it is
/// repeated.
pub(crate) const CANCEL_EVERY: Duration = Duration::from_millis(20);

static IS_PENDING: AtomicBool = AtomicBool::new(false);

pub(crate) fn install(database: SharedDatabase, cancel: CancelHandle) {
    // Without a handler, Ctrl-C simply ends the process.
    let _ = ctrlc::set_handler(move || {
        if termination::is_requested() {
            std::process::exit(EXIT_STATUS.into());
        }
        let cancel = cancel.clone();
        if IS_PENDING.swap(true, SeqCst) {
            let database = database.clone();
            std::thread::spawn(move || termination::end(&database, cancel, Signal::SIGINT));
            return;
        }
        std::thread::spawn(move || {
            while is_pending() {
                cancel.cancel();
                std::thread::sleep(CANCEL_EVERY);
            }
        });
    });
}

/// Whether Ctrl-C was pressed since the last [`take`], or the process was told to end.
pub(crate) fn is_pending() -> bool {
    IS_PENDING.load(SeqCst) || termination::is_requested()
}

/// The same, and Ctrl-C counts as dealt with.
pub(crate) fn take() -> bool {
    IS_PENDING.swap(false, SeqCst) || termination::is_requested()
}
