//! `coveydb.cluster`: one run, with no database.

use std::sync::{Arc, OnceLock};

use coveydb::{ClusterSpec, Clustering, Loader, NO_LABEL, Value};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyIterator};

use crate::call::Call;
use crate::connection::value;
use crate::error::exception;
use crate::input::{Input, duplicates};

/// What `coveydb/_cluster.py` asks for.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request<'py> {
    method: String,
    options: Vec<(String, Bound<'py, PyAny>)>,
    seed: u64,
    directed: Option<bool>,
    duplicates: Option<String>,
    memory_limit: Option<String>,
    threads: Option<usize>,
    wants_ids: bool,
    wants_levels: bool,
}

/// The labels of each wanted level as the bytes of `i64`s, any wanted ids, and the notices.
type Found<'py> = (Vec<Bound<'py, PyByteArray>>, Vec<String>, Vec<String>);

impl<'py> Request<'py> {
    fn spec(&self, py: Python<'py>) -> PyResult<ClusterSpec> {
        let mut spec = ClusterSpec::new(&self.method).seed(self.seed);
        for (name, given) in &self.options {
            spec = spec.option(name, value(given)?);
        }
        let rule = duplicates(py, self.duplicates.as_deref())?;
        spec = rule.into_iter().fold(spec, ClusterSpec::duplicates);
        spec = self.directed.into_iter().fold(spec, ClusterSpec::directed);
        spec = self.memory_limit.as_deref().into_iter().fold(spec, ClusterSpec::memory_limit);
        Ok(self.threads.into_iter().fold(spec, ClusterSpec::threads))
    }

    /// Runs without the GIL. The calling thread only waits, and so can watch for Ctrl-C.
    fn run(
        &self,
        py: Python<'py>,
        feed: impl FnOnce(&mut Loader<'_>) -> coveydb::Result<()> + Send,
    ) -> PyResult<Found<'py>> {
        Call::make(py, None, |call| self.run_as(py, Arc::clone(call), feed))
    }

    fn run_as(
        &self,
        py: Python<'py>,
        call: Arc<Call>,
        feed: impl FnOnce(&mut Loader<'_>) -> coveydb::Result<()> + Send,
    ) -> PyResult<Found<'py>> {
        let signalled = Arc::new(OnceLock::new());
        let raised = Arc::clone(&signalled);
        let spec = self.spec(py)?.cancel_when(move || {
            let is_signalled =
                |py: Python<'_>| py.check_signals().is_err_and(|error| raised.set(error).is_ok());
            call.is_stopped() || Python::attach(is_signalled)
        });
        let wants_ids = self.wants_ids;
        let wants_levels = self.wants_levels;
        let found = py.detach(|| {
            let Clustering { labels, parents, notices, .. } = coveydb::cluster_with(&spec, feed)?;
            let ids = if wants_ids { labels.ids()?.collect() } else { Ok(Vec::new()) };
            let parents = if wants_levels { &parents[..] } else { &[] };
            Ok((signed_levels(&labels, parents), ids?, notices))
        });
        if let Some(error) = signalled.get() {
            return Err(error.clone_ref(py));
        }
        let (levels, ids, notices) = found.map_err(|error| exception(py, &error, &self.method))?;
        let bytes = |labels: Vec<i64>| PyByteArray::new(py, bytemuck::cast_slice(&labels));
        Ok((levels.into_iter().map(bytes).collect(), ids, notices))
    }
}

/// The label of each node on each level, finest first, with -1 for none.
fn signed_levels(labels: &[u32], parents: &[Vec<u32>]) -> Vec<Vec<i64>> {
    let signed = |&label| if label == NO_LABEL { -1 } else { i64::from(label) };
    let mut levels = vec![Vec::from_iter(labels.iter().map(signed))];
    for (below, map) in parents.iter().enumerate() {
        let parent = |&label| usize::try_from(label).map_or(-1, |label| i64::from(map[label]));
        levels.push(levels[below].iter().map(parent).collect());
    }
    levels
}

/// Clusters a graph in memory.
#[pyfunction]
pub(crate) fn cluster<'py>(
    py: Python<'py>,
    request: Request<'py>,
    parts: Py<PyIterator>,
) -> PyResult<Found<'py>> {
    let mut input = Input::new(parts);
    let found = request.run(py, |loader| input.feed(loader));
    input.outcome(found)
}

/// Clusters the graph in some files, which are read under the `options` of `LOAD GRAPH`.
#[pyfunction]
pub(crate) fn cluster_files<'py>(
    py: Python<'py>,
    request: Request<'py>,
    paths: Vec<String>,
    options: Vec<(String, Bound<'py, PyAny>)>,
) -> PyResult<Found<'py>> {
    let options = options.iter().map(|(name, given)| Ok((name.as_str(), value(given)?)));
    let options: Vec<(&str, Value)> = options.collect::<PyResult<_>>()?;
    request.run(py, |loader| paths.iter().try_for_each(|path| loader.file(path, &options)))
}
