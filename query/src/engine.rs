//! An open database with its methods and settings: takes a statement from text to rows.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use coveydb_algorithms::{Method, Registry};
use coveydb_graph::{
    Cancel, Context, Environment, Error, Field, ProgressFn, Result, Value, WhenFull,
};
use coveydb_storage::{Dictionary, LabelColumn, Store};
use rayon::ThreadPool;
use tempfile::TempDir;

use crate::session::Session;
use crate::settings::SharedSettings;
use crate::{Output, Settings, bind, statements, syntax, threads};

/// How often a statement starts again because its graph was replaced. One that loses so often is
/// slower than the replacing, and would never end.
const MOST_RERUNS: u32 = 3;

/// The engine behind `coveydb::Database`.
pub struct Engine {
    store: Arc<Store>,
    settings: Arc<SharedSettings>,
    cancel: Cancel,
    state: Mutex<State>,
    /// Declared after the store, so that it is removed once that has closed.
    temporary: Option<TempDir>,
    /// The process that opened it.
    process: u32,
}

#[derive(Default)]
struct State {
    registry: Registry,
    progress: Option<Arc<ProgressFn>>,
    /// Each running statement has a pool to itself, so that a query never queues behind a long run.
    idle_pool: Option<ThreadPool>,
}

/// A statement to run.
#[derive(Default)]
pub struct Request<'a> {
    /// Its text.
    pub text: &'a str,
    /// A value for each `?` in the text.
    pub parameters: &'a [Value],
    /// Stops this statement alone.
    pub cancel: Cancel,
    /// The columns that the host has been told to expect, if it has.
    pub fields: Option<&'a [Field]>,
}

impl Engine {
    /// An engine on `store`, with the built-in methods. It removes `temporary` when it closes.
    pub fn new(store: Store, settings: Settings, temporary: Option<TempDir>) -> Self {
        Self {
            store: Arc::new(store),
            settings: Arc::new(SharedSettings::new(settings)),
            cancel: Cancel::default(),
            state: Mutex::default(),
            temporary,
            process: std::process::id(),
        }
    }

    /// Fails in a forked child, which has none of the threads that a statement would wait for.
    fn check_process(&self) -> Result<()> {
        if self.process == std::process::id() {
            return Ok(());
        }
        Err(Error::invalid("a forked process cannot use its parent's database")
            .with_help("open it again, read-only, or start the process afresh"))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The means to cancel all running statements.
    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    /// Says whom later statements report progress to.
    pub fn set_progress(&self, progress: Arc<ProgressFn>) {
        self.state().progress = Some(progress);
    }

    /// Adds a method.
    pub fn register(&self, method: Method) -> Result<()> {
        self.state().registry.register(method)
    }

    pub(crate) fn session(&self, text: &str, cancel: Cancel) -> Result<Session> {
        self.check_process()?;
        let mut settings = self.settings.current();
        // A reader changes nothing in the database's directory.
        settings.default_temp_directory((!self.store.is_read_only()).then(|| self.store.path()));
        let state = self.state();
        let environment = Environment {
            memory: Arc::clone(self.settings.memory()),
            scratch: Some(settings.scratch()),
            cancel: self.cancel.clone(),
            progress: state.progress.clone(),
        };
        Ok(Session {
            store: Arc::clone(&self.store),
            ctx: Context::with_cancel(environment, cancel),
            settings,
            shared_settings: Arc::clone(&self.settings),
            registry: state.registry.clone(),
            text: text.into(),
            // The statement that it would wait for may be the one that is waiting for it.
            when_full: if threads::is_inside_statement() {
                WhenFull::Refuse
            } else {
                WhenFull::Wait
            },
            started: Instant::now(),
            is_overtaken: false.into(),
        })
    }

    /// Runs `work` on a thread pool of the statement's own.
    pub(crate) fn in_pool<T: Send>(
        &self,
        session: &Session,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        self.check_process()?;
        let count = session.settings.threads;
        let idle = self.state().idle_pool.take();
        let pool = match idle {
            Some(pool) if pool.current_num_threads() == count => pool,
            _ => threads::new_pool(count)?,
        };
        let result = pool.install(work);
        self.state().idle_pool = Some(pool);
        result
    }

    /// The columns that a statement would return. It is checked, and not run.
    pub fn describe(&self, text: &str, parameters: &[Value]) -> Result<Vec<Field>> {
        let session = self.session(text, Cancel::default())?;
        self.in_pool(&session, || {
            Ok(statements::plan(&session, syntax::parse(text, parameters)?)?.fields)
        })
    }

    /// Runs one statement. Returns its rows, and the context that holds its notices.
    pub fn run(&self, request: &Request<'_>) -> Result<(Output, Context)> {
        let mut session = self.session(request.text, request.cancel.clone())?;
        let mut reruns = 0;
        loop {
            let output = self.in_pool(&session, || plan_and_run(&session, request));
            if !session.is_overtaken.load(Relaxed) || reruns == MOST_RERUNS {
                return Ok((output?, session.ctx));
            }
            reruns += 1;
            let next = self.session(request.text, request.cancel.clone())?;
            // The next run sees only the cancels from its own start on.
            session.ctx.check()?;
            next.ctx
                .notice("another statement replaced the graph meanwhile, so this one ran again");
            session = next;
        }
    }

    /// The labels of `p` or `p[n]`, the ids of their nodes, and a context in which to read them.
    pub fn labels(
        &self,
        graph: &str,
        property: &str,
    ) -> Result<(LabelColumn, Dictionary, Context)> {
        let Session { settings, ctx, .. } = self.session("", Cancel::default())?;
        let graph = self.store.graph(graph, settings.page_cache)?;
        let labels = bind::find_labels(&graph, &bind::named_by(&graph.record, property), &ctx)?;
        Ok((labels, graph.ids, ctx))
    }
}

impl Drop for Engine {
    /// A forked child leaves all as it is: the threads, the lock and the files are its parent's.
    fn drop(&mut self) {
        if self.check_process().is_err() {
            let state = self.state.get_mut().unwrap_or_else(PoisonError::into_inner);
            std::mem::forget(state.idle_pool.take());
            std::mem::forget(Arc::clone(&self.store));
            std::mem::forget(self.temporary.take());
        }
    }
}

fn plan_and_run(session: &Session, request: &Request<'_>) -> Result<Output> {
    let statement = syntax::parse(request.text, request.parameters)?;
    session.ctx.check()?;
    if statement.writes() {
        session.store.check_writable()?;
    }
    let plan = statements::plan(session, statement)?;
    if request.fields.is_some_and(|expected| expected != plan.fields) {
        let message = "the statement's columns have changed since it was prepared";
        return Err(Error::invalid(message).with_help("prepare it again"));
    }
    plan.execute(session)
}
