//! Looking up a statement's names in the catalog, with errors that point at them.

mod levels;
mod matched;
mod names;
mod properties;

use coveydb_graph::{OptionSpec, Options, Result};
use coveydb_pipeline::Target;
use coveydb_storage::{GraphRecord, LabelColumn, StoredGraph};

pub(crate) use levels::{derived_name, find_labels, level_among, level_in, named_by};
pub(crate) use names::{
    BUILT_IN_COLUMNS, check_name, check_property_name, exists_already, is_built_in,
};
pub(crate) use properties::{
    StoredProperties, find_sketch, kept_numbers, node_keys, read_sketch, stored_numbers,
};

use crate::session::Session;
use crate::syntax::ast::{Arguments, Located, Name, PropertyRef};

impl Session {
    /// The graph as it is committed now.
    pub(crate) fn graph(&self, name: &Name) -> Result<StoredGraph> {
        let graph = self.store.graph(name, self.settings.page_cache);
        graph.map_err(|error| error.at(&name.span))
    }

    /// A graph's record. It can be had even if the graph's files are damaged.
    pub(crate) fn record(&self, name: &Name) -> Result<GraphRecord> {
        self.store.record(name)?.ok_or_else(|| self.store.unknown_graph(name).at(&name.span))
    }

    pub(crate) fn labels(
        &self,
        graph: &StoredGraph,
        name: &Located<PropertyRef>,
    ) -> Result<LabelColumn> {
        find_labels(graph, name, &self.ctx).map_err(|error| error.at(&name.span))
    }

    /// What the parts of a pipeline are bound to, to run on a stored graph.
    pub(crate) fn target<'a>(&'a self, properties: &'a StoredProperties<'a>) -> Target<'a> {
        Target {
            registry: &self.registry,
            shape: properties.graph.record.shape(),
            properties,
            threads: self.settings.threads,
        }
    }
}

/// Checks the options of `WITH (…)`, and fills in the defaults.
pub(crate) fn options(specs: &[OptionSpec], arguments: &Arguments) -> Result<Options> {
    let given = arguments
        .iter()
        .map(|(name, value)| ((name.as_str(), &name.span), (value.value.clone(), &value.span)));
    Options::resolve(specs, given)
}
