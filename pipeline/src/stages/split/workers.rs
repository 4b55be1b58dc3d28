//! Clustering many small graphs side by side, each on one thread.
//!
//! A clusterer shares its own work among the threads of the current pool, which for a small graph
//! costs more than it gains. So each worker has a pool of one thread, and memory of its own.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use coveydb_graph::{Context, Error, ErrorKind, Graph, Reservation, Result};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

struct Worker {
    thread: ThreadPool,
    ctx: Context,
    _memory: Reservation,
}

pub(super) struct Workers(Vec<Worker>);

impl Workers {
    /// One for each thread, as far as the plan can spare so many `bytes` for each. There may be
    /// none.
    pub(super) fn new(ctx: &Context, bytes: u64) -> Self {
        let worker = |_| {
            let memory = ctx.reserve_spare(bytes)?;
            let thread = ThreadPoolBuilder::new().num_threads(1).build().ok()?;
            Some(Worker { thread, ctx: ctx.quiet_within(bytes), _memory: memory })
        };
        Self((0..rayon::current_num_threads()).map_while(worker).collect())
    }

    /// The result of `work` for each task, in their order. What no worker has the memory for is
    /// done under `ctx`.
    pub(super) fn map<T: Send>(
        &self,
        ctx: &Context,
        tasks: &[(usize, Graph)],
        work: impl Fn(&Context, &(usize, Graph)) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let next = AtomicUsize::new(0);
        let take_tasks = |worker: &Worker| {
            let places = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            let places = places.take_while(|&place| place < tasks.len());
            let results = places.map(|place| (place, work(&worker.ctx, &tasks[place])));
            worker.thread.install(|| results.collect::<Vec<_>>())
        };
        let lacks_memory = |error: &Error| error.kind() == ErrorKind::MemoryLimit;
        let mut results = Vec::from_iter(tasks.iter().map(|_| None));
        for (place, result) in self.0.par_iter().flat_map_iter(take_tasks).collect::<Vec<_>>() {
            results[place] =
                Some(result).filter(|result| !result.as_ref().is_err_and(lacks_memory));
        }
        let finish = |(result, task): (Option<_>, _)| result.unwrap_or_else(|| work(ctx, task));
        results.into_iter().zip(tasks).map(finish).collect()
    }
}
