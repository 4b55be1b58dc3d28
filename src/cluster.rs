//! Clustering a program's edges in one call, with no database.

use std::fmt::{self, Display};
use std::sync::Arc;

use coveydb_formats::FrameReader;
use coveydb_query::Standalone;

use crate::{CancelHandle, Duplicates, Edge, Error, Labels, Loader, Progress, Result, Value};

/// How [`cluster`] reads its edges and clusters them.
#[derive(Clone)]
pub struct ClusterSpec(Standalone);

impl ClusterSpec {
    /// `method` is what follows `USING` in a `CLUSTER` statement, such as `"leiden"` or
    /// `"sbp(k = 4) SAMPLE md 0.3 INFER tci"`. The [span](Error::span) of an error lies in it.
    pub fn new(method: &str) -> Self {
        Self(Standalone { method: method.into(), ..Standalone::default() })
    }

    /// Sets an option of the clusterer or of `WITH` that the method's text leaves out.
    #[must_use]
    pub fn option(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.options.push((name.into(), value.into()));
        self
    }

    /// Sets the seed, as `SEED` does.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.0.seed = Some(seed);
        self
    }

    /// Whether edges have a direction. Otherwise they have none, unless a file declares one.
    #[must_use]
    pub fn directed(mut self, directed: bool) -> Self {
        self.0.directed = Some(directed);
        self
    }

    /// What to make of a repeated edge. Otherwise it counts once, and repeated weights add up.
    #[must_use]
    pub fn duplicates(mut self, duplicates: Duplicates) -> Self {
        self.0.duplicates = Some(duplicates);
        self
    }

    /// Bounds the run's resident memory: `"512MB"`, `"2GB"`. What does not fit goes to nameless
    /// files in the system's temporary directory. The default is 80% of the machine's memory.
    #[must_use]
    pub fn memory_limit(mut self, limit: &str) -> Self {
        self.0.settings.push(("memory_limit", limit.into()));
        self
    }

    /// Sets the run's threads. The default is all cores.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.0.settings.push(("threads", i64::try_from(threads).unwrap_or(i64::MAX).into()));
        self
    }

    /// Has `report` called as the run works, from its threads and often.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        self.0.progress =
            Some(Arc::new(move |stage, fraction| report(Progress { stage, fraction })));
        self
    }

    /// Has the thread that waits for the run ask `is_interrupted` about every 20 ms, for a host
    /// that sees interrupts only there. True cancels that run, and no other.
    #[must_use]
    pub fn cancel_when(
        mut self,
        is_interrupted: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Self {
        self.0.is_interrupted = Some(Arc::new(is_interrupted));
        self
    }

    /// A handle that cancels every run of this spec and of its clones, now and later.
    pub fn cancel_handle(&self) -> CancelHandle {
        CancelHandle(self.0.cancel.clone())
    }
}

impl fmt::Debug for ClusterSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("ClusterSpec");
        debug.field("method", &self.0.method).field("options", &self.0.options);
        debug.finish_non_exhaustive()
    }
}

/// What [`cluster`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Clustering {
    /// The cluster of each node, in the order of their ids; its first, if it is in several.
    pub labels: Labels,
    /// The coarser levels, if the method finds any. `parents[n][c]` is the cluster on level `n + 1`
    /// that holds the cluster `c` of level `n`, and `labels` is level 0.
    pub parents: Vec<Vec<u32>>,
    /// What was guessed, merged or skipped, or is worth a second look.
    pub notices: Vec<String>,
}

/// Clusters the graph of these edges. The labels are those that a database would give.
///
/// ```
/// use coveydb::ClusterSpec;
///
/// let triangles = [(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6), (3, 4)];
/// let found = coveydb::cluster(triangles, &ClusterSpec::new("leiden").seed(1))?;
/// assert_eq!(*found.labels, [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), coveydb::Error>(())
/// ```
pub fn cluster<I: Display>(
    edges: impl IntoIterator<Item: Into<Edge<I>>> + Send,
    spec: &ClusterSpec,
) -> Result<Clustering> {
    cluster_with(spec, |loader| edges.into_iter().try_for_each(|edge| loader.edge(edge)))
}

/// Clusters the graph that `feed` hands over, from another thread. Of its properties, it keeps
/// those that the method names in `FROM`, `within` and `fixed`.
pub fn cluster_with(
    spec: &ClusterSpec,
    feed: impl FnOnce(&mut Loader<'_>) -> Result<()> + Send,
) -> Result<Clustering> {
    let frames = &mut FrameReader::default();
    let directed = spec.0.directed;
    let run = spec.0.run(|sink, ctx| Loader::run(sink, ctx, frames, directed, feed));
    let (clustering, ids, ctx) = run.map_err(Error::from_engine)?;
    let notices = ctx.notices();
    let labels =
        Labels::new(clustering.labels.labels.into(), ids, ctx).map_err(Error::from_engine)?;
    let parents = clustering.hierarchy.levels.iter().map(|level| level.labels.to_vec()).collect();
    Ok(Clustering { labels, parents, notices })
}
