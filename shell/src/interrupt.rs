//! Ctrl-C. The first cancels the running statement; a second, if that is not enough, ends the
//! process, which the database survives like any crash.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use coveydb::CancelHandle;

/// The shell's convention: 128 and the number of SIGINT.
pub(crate) const EXIT_STATUS: u8 = 130;

pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub(crate) fn install(cancel: CancelHandle) -> Self {
        let pending = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&pending);
        // Without a handler, Ctrl-C simply ends the process.
        let _ = ctrlc::set_handler(move || {
            if flag.swap(true, SeqCst) {
                std::process::exit(EXIT_STATUS.into());
            }
            // A cancel reaches only what is running, and a statement may be just about to start.
            let (flag, cancel) = (Arc::clone(&flag), cancel.clone());
            std::thread::spawn(move || {
                while flag.load(SeqCst) {
                    cancel.cancel();
                    std::thread::sleep(Duration::from_millis(20));
                }
            });
        });
        Self(pending)
    }

    /// Whether Ctrl-C was pressed since the last call.
    pub(crate) fn take(&self) -> bool {
        self.0.swap(false, SeqCst)
    }
}
