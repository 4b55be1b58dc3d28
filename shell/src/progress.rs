//! The progress line: the stage and the time, on a terminal, for statements that take a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use coveydb::Database;
use indicatif::{ProgressBar, ProgressStyle};

const SHOWN_AFTER: Duration = Duration::from_millis(500);
const REDRAWN_EVERY: Duration = Duration::from_millis(100);
const STEPS: u64 = 100;

/// The latest stage, and the share of its pass that is done.
type Latest = Arc<Mutex<(String, f64)>>;

pub(crate) struct ProgressLine(Option<Latest>);

impl ProgressLine {
    pub(crate) fn attach(database: &Database) -> Self {
        Self(io::stderr().is_terminal().then(|| {
            let latest = Latest::default();
            let shared = Arc::clone(&latest);
            database.on_progress(move |progress| {
                let (stage, fraction) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
                progress.stage.clone_into(stage);
                *fraction = progress.fraction.unwrap_or(0.0);
            });
            latest
        }))
    }

    /// Runs `work` under the line, and clears the line afterwards.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let Some(latest) = &self.0 else { return work() };
        let (running, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                draw(latest, |pause| ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout));
            });
            let _running = running;
            work()
        })
    }
}

fn draw(latest: &Latest, still_runs_after: impl Fn(Duration) -> bool) {
    let started = Instant::now();
    if !still_runs_after(SHOWN_AFTER) {
        return;
    }
    let style =
        ProgressStyle::with_template("{msg:8} {bar:30} {elapsed}").expect("the template is valid");
    let bar = ProgressBar::new(STEPS).with_style(style).with_elapsed(started.elapsed());
    loop {
        let (stage, fraction) = latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        bar.set_position((fraction * STEPS as f64) as u64);
        bar.set_message(stage);
        if !still_runs_after(REDRAWN_EVERY) {
            return bar.finish_and_clear();
        }
    }
}
