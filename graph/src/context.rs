//! What a running statement carries with it: memory, scratch files, progress and cancellation.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::{
    Account, Admission, Buffer, Error, ErrorKind, MB, MemoryPool, OutputFile, Reservation, Result,
    Scratch, Value, WhenFull,
};

/// Receives the name of the running stage, and how much of its current pass is done.
pub type ProgressFn = dyn Fn(&str, Option<f64>) + Send + Sync;

/// The size of one read or write buffer under a memory limit.
pub fn io_bytes(limit: u64) -> u64 {
    /// The hungriest plans have some 40 buffers, which should leave most of the limit to data.
    const BUFFERS_IN_LIMIT: u64 = 128;
    /// Below this, system calls dominate.
    const SMALLEST: u64 = 16 << 10;
    /// Above this, reading gets no faster.
    const LARGEST: u64 = 2 * MB;
    1 << (limit / BUFFERS_IN_LIMIT).clamp(SMALLEST, LARGEST).ilog2()
}

/// The means to stop statements. As an [`Environment`]'s, it stops those that are running when it
/// is triggered, and no later ones. As a statement's own, it also stops it before it starts.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicU64>);

impl Cancel {
    /// Asks the running statements to stop.
    pub fn trigger(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    fn count(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// What the host provides to a statement.
#[derive(Clone)]
pub struct Environment {
    /// The memory limit.
    pub memory: Arc<MemoryPool>,
    /// Where to spill. Without it, work that does not fit fails.
    pub scratch: Option<Arc<dyn Scratch>>,
    /// The means to stop.
    pub cancel: Cancel,
    /// Who to tell about progress.
    pub progress: Option<Arc<ProgressFn>>,
}

/// What one stage of a statement cost.
#[derive(Debug, Clone)]
pub struct StageReport {
    /// The stage's name.
    pub name: &'static str,
    /// Wall-clock time.
    pub seconds: f64,
    /// The most memory reserved at once.
    pub peak_bytes: u64,
    /// Adjacency entries that its sweeps passed over.
    pub entries_read: u64,
    /// Bytes written to temporary files.
    pub spilled_bytes: u64,
}

#[derive(Default)]
struct Journal {
    stage: &'static str,
    reports: Vec<StageReport>,
    notices: Vec<String>,
    findings: Vec<(&'static str, Value)>,
}

struct Shared {
    environment: Environment,
    account: Arc<Account>,
    cancel_count_at_start: u64,
    own_cancel: Cancel,
    entries_read: AtomicU64,
    spilled_bytes: AtomicU64,
    journal: Mutex<Journal>,
}

/// The context of one statement. Clones share it.
#[derive(Clone)]
pub struct Context(Arc<Shared>);

impl Context {
    /// The context of a statement that starts now.
    pub fn new(environment: Environment) -> Self {
        Self::with_cancel(environment, Cancel::default())
    }

    /// The same for a statement that `own_cancel` stops, and that leaves all others alone.
    pub fn with_cancel(environment: Environment, own_cancel: Cancel) -> Self {
        Self(Arc::new(Shared {
            account: Account::new(&environment.memory),
            cancel_count_at_start: environment.cancel.count(),
            own_cancel,
            environment,
            entries_read: 0.into(),
            spilled_bytes: 0.into(),
            journal: Mutex::default(),
        }))
    }

    /// The same statement's context, with a journal of its own that it may [adopt](Self::adopt).
    pub fn aside(&self) -> Self {
        self.derived(self.0.environment.clone(), Arc::clone(self.memory()))
    }

    /// The same for work whose progress nobody is told of.
    pub fn quiet(&self) -> Self {
        let environment = Environment { progress: None, ..self.0.environment.clone() };
        self.derived(environment, Arc::clone(self.memory()))
    }

    /// The same again, with a memory limit of its own. The caller has reserved those `bytes`.
    pub fn quiet_within(&self, bytes: u64) -> Self {
        let memory = MemoryPool::new(bytes);
        let account = Account::new(&memory);
        // What is left for spare use then cannot crowd out what the work needs.
        account.set_plan(bytes / 2);
        self.derived(Environment { memory, progress: None, ..self.0.environment.clone() }, account)
    }

    fn derived(&self, environment: Environment, account: Arc<Account>) -> Self {
        Self(Arc::new(Shared {
            environment,
            account,
            cancel_count_at_start: self.0.cancel_count_at_start,
            own_cancel: self.0.own_cancel.clone(),
            entries_read: 0.into(),
            spilled_bytes: 0.into(),
            journal: Mutex::default(),
        }))
    }

    /// Takes over the notices, findings and reports of a context that was set [aside](Self::aside).
    pub fn adopt(&self, other: &Self) {
        let Journal { reports, notices, findings, .. } = std::mem::take(&mut *other.journal());
        notices.into_iter().for_each(|notice| self.notice(notice));
        let mut journal = self.journal();
        journal.reports.extend(reports);
        journal.findings.extend(findings);
    }

    /// A context with no memory limit and nothing to report to.
    pub fn unlimited() -> Self {
        let memory = MemoryPool::new(u64::MAX / 4);
        Self::new(Environment { memory, scratch: None, cancel: Cancel::default(), progress: None })
    }

    fn journal(&self) -> MutexGuard<'_, Journal> {
        self.0.journal.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fails if the statement has been cancelled. Every long loop calls it.
    #[inline]
    pub fn check(&self) -> Result<()> {
        let Shared { environment, cancel_count_at_start, own_cancel, .. } = &*self.0;
        if environment.cancel.count() == *cancel_count_at_start && own_cancel.count() == 0 {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Cancelled, "the statement was cancelled"))
    }

    /// Tells the host which share of the current pass is done, if that is known.
    pub fn progress(&self, fraction: Option<f64>) {
        if let Some(report) = &self.0.environment.progress {
            let stage = self.journal().stage;
            report(stage, fraction);
        }
    }

    /// Tells the user something that was guessed, merged, skipped or is worth a second look.
    pub fn notice(&self, text: impl Into<String>) {
        let (text, mut journal) = (text.into(), self.journal());
        if !journal.notices.contains(&text) {
            journal.notices.push(text);
        }
    }

    /// The notices so far.
    pub fn notices(&self) -> Vec<String> {
        self.journal().notices.clone()
    }

    /// Keeps something that a method found out, for the statement's row and the run's record.
    pub fn record(&self, name: &'static str, value: impl Into<Value>) {
        self.journal().findings.push((name, value.into()));
    }

    /// What has been recorded so far.
    pub fn findings(&self) -> Vec<(&'static str, Value)> {
        self.journal().findings.clone()
    }

    /// Names the stage under which progress is reported from now on.
    pub fn enter(&self, name: &'static str) -> Result<()> {
        self.check()?;
        self.journal().stage = name;
        self.progress(None);
        Ok(())
    }

    /// Runs `work` as a named stage, and records what it cost.
    pub fn stage<T>(&self, name: &'static str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.enter(name)?;
        self.memory().take_peak();
        let start = Instant::now();
        let result = work()?;
        self.journal().reports.push(StageReport {
            name,
            seconds: start.elapsed().as_secs_f64(),
            peak_bytes: self.memory().take_peak(),
            entries_read: self.0.entries_read.swap(0, Relaxed),
            spilled_bytes: self.0.spilled_bytes.swap(0, Relaxed),
        });
        Ok(result)
    }

    /// The stages that have finished.
    pub fn reports(&self) -> Vec<StageReport> {
        self.journal().reports.clone()
    }

    pub(crate) fn count_entries(&self, entries: u64) {
        self.0.entries_read.fetch_add(entries, Relaxed);
    }

    /// Records bytes written to a temporary file.
    pub(crate) fn count_spill(&self, bytes: u64) {
        self.0.spilled_bytes.fetch_add(bytes, Relaxed);
    }

    /// A new temporary file.
    pub(crate) fn spill_file(&self) -> Result<Box<dyn OutputFile>> {
        match &self.0.environment.scratch {
            Some(scratch) => scratch.create(),
            None => Err(Error::new(ErrorKind::MemoryLimit, "there is no place to spill to")),
        }
    }

    /// The statement's share of the memory pool.
    pub fn memory(&self) -> &Arc<Account> {
        &self.0.account
    }

    /// Sets aside the `bytes` that the plan cannot do without, once other statements leave them.
    pub fn admit(&self, bytes: u64, when_full: WhenFull) -> Result<Admission> {
        self.memory().admit(bytes, when_full, || self.check())
    }

    /// Sets them aside for good, with no check. It is for work that has its pool to itself.
    pub fn plan_for(&self, bytes: u64) {
        self.memory().set_plan(bytes);
    }

    /// Reserves memory that the work cannot do without.
    pub fn reserve(&self, purpose: &str, bytes: u64) -> Result<Reservation> {
        Reservation::essential(self.memory(), purpose, bytes)
    }

    /// Reserves memory that only makes the work faster, if all plans can spare it.
    pub fn reserve_spare(&self, bytes: u64) -> Option<Reservation> {
        Reservation::spare(self.memory(), bytes)
    }

    /// The most that [`Context::reserve_spare`] would grant.
    pub fn spare_bytes(&self) -> u64 {
        self.memory().spare_bytes()
    }

    /// The size of one read or write buffer.
    pub fn io_bytes(&self) -> usize {
        io_bytes(self.memory().limit()) as usize
    }

    /// `len` copies of `value`.
    pub fn filled<T: Clone>(&self, len: usize, value: T) -> Result<Buffer<T>> {
        Buffer::new(self.memory(), len, || vec![value; len])
    }

    /// An empty buffer with room for `capacity` items.
    pub fn with_capacity<T>(&self, capacity: usize) -> Result<Buffer<T>> {
        Buffer::new(self.memory(), capacity, || Vec::with_capacity(capacity))
    }

    /// The items of an iterator.
    pub fn collect<T>(&self, items: impl ExactSizeIterator<Item = T>) -> Result<Buffer<T>> {
        Buffer::new(self.memory(), items.len(), || items.collect())
    }
}
