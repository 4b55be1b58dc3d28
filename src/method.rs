//! Methods that an application adds to the language.

use std::sync::Arc;

use coveydb_algorithms::{Algorithm, Clusterer, Footprint, Job};
use coveydb_graph::{NodeSet, OptionKind, OptionSpec, Partition};

use crate::{Database, Error, NO_LABEL, Result, Task, Value};

/// The name and the options of an application's method. A name alone converts to it.
#[derive(Debug, Clone)]
pub struct Method {
    name: String,
    summary: String,
    options: Vec<(String, Value)>,
    bytes_per_node: u32,
}

impl Method {
    /// A method with no options. Statements may write its name in any case.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_lowercase(),
            summary: String::new(),
            options: Vec::new(),
            bytes_per_node: 16,
        }
    }

    /// What `SHOW METHODS` says of it.
    #[must_use]
    pub fn summary(self, summary: &str) -> Self {
        Self { summary: summary.into(), ..self }
    }

    /// Adds an option. It accepts values of its default's type.
    #[must_use]
    pub fn option(mut self, name: &str, default: impl Into<Value>) -> Self {
        self.options.push((name.to_lowercase(), default.into()));
        self
    }

    /// The memory that the method allocates for each node, 16 bytes unless this says otherwise. It
    /// is reserved while the method runs, and a plan that has no room for it is refused.
    #[must_use]
    pub fn bytes_per_node(self, bytes_per_node: u32) -> Self {
        Self { bytes_per_node, ..self }
    }

    fn into_entry(self, algorithm: Algorithm) -> Result<coveydb_algorithms::Method> {
        /// For checking and converting what the method returns.
        const RESULT_BYTES: u64 = 12;
        let spec = |(name, default): (String, Value)| {
            let kind = match default {
                Value::Boolean(_) => OptionKind::Boolean,
                Value::Integer(_) => OptionKind::Integer(i64::MIN, i64::MAX),
                Value::Float(_) => OptionKind::Number(f64::MIN, f64::MAX),
                Value::Text(_) => OptionKind::Text,
                _ => return Err(Error::new(format!("the option `{name}` needs a default"))),
            };
            Ok(OptionSpec { name: name.into(), kind, default, summary: "".into() })
        };
        Ok(coveydb_algorithms::Method {
            name: self.name.into(),
            aliases: &[],
            summary: self.summary.into(),
            citation: "",
            options: self.options.into_iter().map(spec).collect::<Result<_>>()?,
            footprint: Footprint::nodes(u64::from(self.bytes_per_node) + RESULT_BYTES, 0),
            algorithm,
        })
    }
}

impl From<&str> for Method {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

/// Runs an application's code with its memory reserved.
fn call<T>(
    job: Job<'_>,
    bytes_per_node: u32,
    run: impl FnOnce(&Task<'_>) -> Result<T>,
) -> coveydb_graph::Result<T> {
    let bytes = u64::from(bytes_per_node) * job.graph.node_count() as u64;
    let _reservation = job.ctx.reserve("the application's method", bytes)?;
    run(&Task(job)).map_err(|error| error.inner)
}

fn require(holds: bool, complaint: &str) -> coveydb_graph::Result<()> {
    if holds { Ok(()) } else { Err(coveydb_graph::Error::invalid(complaint)) }
}

impl Database {
    /// Adds a sampler, until the database is closed. It is given the size of the sample, and
    /// returns that many distinct nodes.
    ///
    /// An application's method hides a built-in one of the same name.
    pub fn register_sampler(
        &self,
        method: impl Into<Method>,
        sample: impl Fn(&Task<'_>, usize) -> Result<Vec<u32>> + Send + Sync + 'static,
    ) -> Result<()> {
        let method = method.into();
        let bytes = method.bytes_per_node;
        self.register(
            method,
            Algorithm::Sampler(Arc::new(move |job, size| {
                let nodes: NodeSet =
                    call(job, bytes, |task| sample(task, size))?.into_iter().collect();
                let is_valid = nodes.len() == size as u64
                    && nodes.max().is_none_or(|last| (last as usize) < job.graph.node_count());
                require(
                    is_valid,
                    &format!("the sampler must return {size} distinct nodes of the graph"),
                )
                .map(|()| nodes)
            })),
        )
    }

    /// Adds a clusterer, until the database is closed. It returns a label for each node, which is
    /// below the number of nodes.
    pub fn register_clusterer(
        &self,
        method: impl Into<Method>,
        cluster: impl Fn(&Task<'_>) -> Result<Vec<u32>> + Send + Sync + 'static,
    ) -> Result<()> {
        let method = method.into();
        let bytes = method.bytes_per_node;
        let cluster = Clusterer::complete(move |job, _| {
            let labels = call(job, bytes, &cluster)?;
            let nodes = job.graph.node_count();
            let is_valid =
                labels.len() == nodes && labels.iter().all(|&label| (label as usize) < nodes);
            require(
                is_valid,
                "the clusterer must return a label for each node, below the number of nodes",
            )?;
            Partition::from_slice(job.ctx, &labels)
        });
        // A task's nodes have the indices that they have in the graph, so none can be left out.
        let cluster = Clusterer { takes_start: false, takes_isolated_nodes: true, ..cluster };
        self.register(method, Algorithm::Clusterer(cluster))
    }

    /// Adds an inference method, until the database is closed. It is given each node's label, and
    /// may replace any [`NO_LABEL`] with one of the others.
    pub fn register_inference(
        &self,
        method: impl Into<Method>,
        infer: impl Fn(&Task<'_>, &mut [u32]) -> Result<()> + Send + Sync + 'static,
    ) -> Result<()> {
        let method = method.into();
        let bytes = method.bytes_per_node;
        self.register(
            method,
            Algorithm::Inference(Arc::new(move |job, partition| {
                let known = partition.duplicate(job.ctx)?;
                call(job, bytes, |task| infer(task, &mut partition.labels))?;
                let is_allowed = |(&old, &new): (&u32, &u32)| {
                    old == new || old == NO_LABEL && (new as usize) < known.count
                };
                let is_valid = known.labels.iter().zip(partition.labels.iter()).all(is_allowed);
                require(
                    is_valid,
                    "the inference method must keep the known labels, and use no others",
                )
            })),
        )
    }

    fn register(&self, method: Method, algorithm: Algorithm) -> Result<()> {
        self.engine.register(method.into_entry(algorithm)?).map_err(Error::from_engine)
    }
}
