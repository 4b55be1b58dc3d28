//! An open database with its methods and settings: takes a statement from text to rows.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use coveydb_algorithms::{Method, Registry};
use coveydb_formats::GraphSink;
use coveydb_graph::{
    Cancel, Context, Environment, Error, ErrorKind, MemoryPool, ProgressFn, Result, Value,
};
use coveydb_storage::{Duplicates, Store, StoredGraph, TempFiles};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::plan::{self, Session};
use crate::{NewGraph, Output, Settings, syntax};

/// The engine behind `coveydb::Database`.
pub struct Engine {
    pub(crate) store: Store,
    memory: Arc<MemoryPool>,
    cancel: Cancel,
    state: Mutex<State>,
}

struct State {
    settings: Settings,
    registry: Registry,
    progress: Option<Arc<ProgressFn>>,
    /// Each running statement has a pool to itself, so that a query never queues behind a long run.
    idle_pool: Option<ThreadPool>,
}

impl Engine {
    /// An engine on `store`, with the built-in methods.
    pub fn new(store: Store, settings: Settings) -> Self {
        let memory = MemoryPool::new(settings.memory_limit);
        let state =
            State { settings, registry: Registry::default(), progress: None, idle_pool: None };
        Self { store, memory, cancel: Cancel::default(), state: Mutex::new(state) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The means to cancel running statements.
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

    pub(crate) fn set(&self, name: &str, value: &Value) -> Result<()> {
        let settings = &mut self.state().settings;
        settings.set(name, value)?;
        self.memory.set_limit(settings.memory_limit);
        Ok(())
    }

    fn session<'a>(&'a self, text: &'a str) -> Session<'a> {
        let state = self.state();
        let mut settings = state.settings.clone();
        if settings.temp_directory.as_os_str().is_empty() {
            // A reader changes nothing in the database's directory.
            let own = (!self.store.is_read_only()).then(|| self.store.path().into());
            settings.temp_directory = own.unwrap_or_else(std::env::temp_dir);
        }
        let scratch =
            TempFiles { directory: settings.temp_directory.clone(), cache: settings.page_cache };
        let ctx = Context::new(Environment {
            memory: Arc::clone(&self.memory),
            scratch: Some(Arc::new(scratch)),
            cancel: self.cancel.clone(),
            progress: state.progress.clone(),
        });
        Session::new(self, ctx, settings, state.registry.clone(), text)
    }

    /// Runs `work` on a thread pool of the statement's own.
    fn in_pool<T: Send>(
        &self,
        threads: usize,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let idle =
            self.state().idle_pool.take().filter(|pool| pool.current_num_threads() == threads);
        let build = || {
            ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "coveydb".into()).build()
        };
        let pool = idle.map_or_else(build, Ok);
        let pool = pool
            .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start threads: {cause}")))?;
        let result = pool.install(work);
        self.state().idle_pool = Some(pool);
        result
    }

    /// Runs one statement. Returns its rows, and the context that holds its notices.
    pub fn run(&self, text: &str, parameters: &[Value]) -> Result<(Output, Context)> {
        let session = self.session(text);
        let run = || plan::run(&session, syntax::parse(text, parameters)?);
        Ok((self.in_pool(session.settings.threads, run)?, session.ctx))
    }

    /// Loads a graph from the edges, nodes and attributes that `feed` hands over.
    pub fn load(
        &self,
        graph: NewGraph,
        duplicates: Option<Duplicates>,
        feed: impl FnOnce(&mut dyn GraphSink) -> Result<()> + Send,
    ) -> Result<(Output, Context)> {
        let session = self.session("");
        let load = || plan::load_from(&session, graph, duplicates, feed);
        Ok((self.in_pool(session.settings.threads, load)?, session.ctx))
    }

    /// A graph as it is committed now, and a context in which to read it.
    pub fn graph(&self, name: &str) -> Result<(StoredGraph, Context)> {
        let session = self.session("");
        Ok((self.store.graph(name, session.settings.page_cache)?, session.ctx))
    }
}
