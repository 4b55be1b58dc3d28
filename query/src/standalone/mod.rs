//! Clustering edges with no database: they go to a graph in memory, or in temporary files if the
//! limit demands, and through the pipeline.

mod given;

use std::sync::{Arc, LazyLock};

use coveydb_algorithms::{Registry, Role};
use coveydb_formats::{GraphSink, History};
use coveydb_graph::{
    Cancel, Context, EdgeBatch, Environment, Error, Graph, Id, Label, MemoryPool, Need, ProgressFn,
    Result, Step, Value,
};
use coveydb_ingest::{Dictionary, Duplicates, GraphLoader};
use coveydb_pipeline::{Clustering, Pipeline, Spec, Target};

use crate::{Settings, syntax, threads};
use given::{Collected, Given};

/// Finding out about the machine takes longer than clustering a small graph, so it is done once.
static DEFAULT_SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::default);

/// A run on edges that belong to no database.
#[derive(Clone, Default)]
pub struct Standalone {
    /// What would follow `USING` in a `CLUSTER` statement.
    pub method: String,
    /// More options, of its clusterer or else of the run.
    pub options: Vec<(String, Value)>,
    /// The seed, unless `method` has it or it is the default.
    pub seed: Option<u64>,
    /// Whether the graph is directed. Without a word on that, the input decides.
    pub directed: Option<bool>,
    /// What to make of a repeated edge.
    pub duplicates: Option<Duplicates>,
    /// The settings that are not at their defaults.
    pub settings: Vec<(&'static str, Value)>,
    /// Stops the run.
    pub cancel: Cancel,
    /// Asked on the calling thread, while it waits, whether to stop this run.
    pub is_interrupted: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    /// Who to tell about progress.
    pub progress: Option<Arc<ProgressFn>>,
}

impl Standalone {
    /// Clusters what `feed` hands over. That returns the direction that its input declares.
    ///
    /// Returns the result, the ids of its nodes, and the context that holds the notices.
    pub fn run(
        &self,
        feed: impl FnOnce(&mut dyn GraphSink, &Context) -> Result<Option<bool>> + Send,
    ) -> Result<(Clustering, Dictionary, Context)> {
        let registry = Registry::default();
        let spec = self.spec(&registry)?;
        // A misspelt method should not have to wait for the input.
        spec.check_methods(&registry)?;
        let settings = self.settings()?;
        let interrupt = Cancel::default();
        let environment = Environment {
            memory: MemoryPool::new(settings.memory_limit),
            scratch: Some(settings.scratch()),
            cancel: interrupt.clone(),
            progress: self.progress.clone(),
        };
        let ctx = Context::with_cancel(environment, self.cancel.clone());
        let work = || {
            let (graph, ids, given) = self.load(&ctx, &spec, feed)?;
            given.check_fixed(&spec)?;
            let target = Target {
                registry: &registry,
                shape: *graph.shape(),
                properties: &given,
                threads: settings.threads,
            };
            let pipeline = Pipeline::bind(&spec, target)?;
            let alternative = pipeline.lighter(target, settings.memory_limit);
            plan_for(&ctx, &pipeline.steps(), alternative.as_deref())?;
            let (graph, ids) = make_room(&ctx, graph, ids)?;
            Ok::<_, Error>((pipeline.run(&graph, &ctx)?, ids))
        };
        let pool = threads::new_pool(settings.threads)?;
        let (clustering, ids) = match &self.is_interrupted {
            Some(is_interrupted) => threads::install_polling(&pool, work, || {
                if is_interrupted() {
                    interrupt.trigger();
                }
            }),
            None => pool.install(work),
        }?;
        Ok((clustering, ids, ctx))
    }

    fn spec(&self, registry: &Registry) -> Result<Spec> {
        let (clusterer, mut clauses) = syntax::parse_method(&self.method)?;
        if self.seed.is_some() && clauses.seed.is_some() {
            return Err(Error::invalid("SEED is given twice"));
        }
        clauses.seed = clauses.seed.or(self.seed);
        let mut spec = clauses.into_spec(clusterer);
        let method = registry.find(Role::Clusterer, &spec.clusterer.name);
        let declared = method.map_or(&[][..], |method| &method.options);
        for (name, value) in &self.options {
            let is_declared = declared.iter().any(|option| option.name.eq_ignore_ascii_case(name));
            if is_declared || !spec.options.set(name, value)? {
                spec.clusterer = spec.clusterer.with(name, value.clone());
            }
        }
        Ok(spec)
    }

    fn settings(&self) -> Result<Settings> {
        let mut settings = DEFAULT_SETTINGS.clone();
        for (name, value) in &self.settings {
            settings.set(name, value)?;
        }
        settings.default_temp_directory(None);
        Ok(settings)
    }

    fn load(
        &self,
        ctx: &Context,
        spec: &Spec,
        feed: impl FnOnce(&mut dyn GraphSink, &Context) -> Result<Option<bool>>,
    ) -> Result<(Graph, Dictionary, Given)> {
        plan_for(ctx, &[Step::new("Read", "", Need::buffers(GraphLoader::BUFFERS))], None)?;
        let labels = Collected::new(spec, ctx)?;
        let mut topology =
            Topology { loader: GraphLoader::new(ctx)?, history: History::default(), labels };
        let declared = ctx.stage("Read", || feed(&mut topology, ctx))?;
        if self.directed.is_none() && declared == Some(true) {
            ctx.notice("loaded as directed, as the file declares; UNDIRECTED overrides that");
        }
        let directed = self.directed.or(declared).unwrap_or(false);
        let (graph, ids) =
            ctx.stage("Write", || topology.loader.build(directed, self.duplicates))?;
        if graph.node_count() == 0 {
            ctx.notice("the graph is empty: the input has no edges");
        }
        let given = topology.labels.finish(ctx, &ids)?;
        Ok((graph, ids, given))
    }
}

fn plan_for(ctx: &Context, steps: &[Step], alternative: Option<&str>) -> Result<()> {
    let limit = ctx.memory().limit();
    Step::check(steps, limit, alternative)?;
    ctx.plan_for(Step::peak(steps, limit));
    Ok(())
}

/// Moves the graph and its ids to temporary files if they hold memory that the plan needs. They
/// were built before their shape, and so the plan, could be known.
fn make_room(ctx: &Context, graph: Graph, ids: Dictionary) -> Result<(Graph, Dictionary)> {
    if ctx.spare_bytes() > 0 {
        return Ok((graph, ids));
    }
    Ok((graph.spilled(ctx)?, ids.spilled(ctx)?))
}

/// Takes edges and nodes. Nobody could query attributes, so it keeps only those that the run reads.
struct Topology {
    loader: GraphLoader,
    history: History,
    labels: Collected,
}

impl GraphSink for Topology {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        self.loader.add(batch)
    }

    fn history(&mut self) -> Option<&mut History> {
        Some(&mut self.history)
    }

    fn column(&mut self, name: &str) -> Result<u32> {
        Ok(self.labels.column(name))
    }

    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        self.labels.push(column, id, value)
    }

    fn attribute_value(&mut self, column: u32, id: Id<'_>, value: Label<'_>) -> Result<()> {
        if !self.labels.wants(column) {
            return Ok(());
        }
        self.labels.push(column, &id.to_string(), &value.to_string())
    }
}
