//! Taking in edges, nodes and their attributes, for a new graph or for the next version of one.

use std::path::Path;

use coveydb_formats::{GraphSink, History, Side};
use coveydb_graph::{Context, EdgeBatch, Error, Id, Label, Need, Options, Result, Step, plural};
use coveydb_ingest::GraphLoader;
use coveydb_storage::{
    Duplicates, GraphRecord, LabelLoader, PropertyRecord, StoredGraph, Transaction,
};

use super::sides::{SIDE, Sides};
use super::{reading, remedy};
use crate::bind::{check_name, exists_already, is_built_in};
use crate::select::FileFilter;
use crate::session::Session;
use crate::syntax::ast::Files;

/// The most node attributes in one statement.
const MOST_ATTRIBUTES: usize = 1000;

/// Roughly what a byte of input takes in memory while it is read, and then while it is sorted.
/// They only tell `EXPLAIN` whether to expect spilling.
const READING_GROWTH: u64 = 8;
const SORTING_GROWTH: u64 = 2;

/// The steps that take in about `bytes` of input, and need `extra` bytes besides their buffers.
pub(crate) fn steps(
    operator: &'static str,
    detail: impl ToString,
    extra: u64,
    bytes: u64,
) -> Vec<Step> {
    let need = Need::buffers(GraphLoader::BUFFERS).plus(extra);
    vec![
        Step::new(operator, detail, need).holding(bytes.saturating_mul(READING_GROWTH)),
        Step::new("Write", "sort, merge and commit", need)
            .holding(bytes.saturating_mul(SORTING_GROWTH)),
    ]
}

pub(super) fn file_steps(files: &Files, extra: u64) -> Vec<Step> {
    let names: Vec<String> = files.paths.iter().map(|path| format!("'{}'", path.value)).collect();
    let paths =
        files.paths.iter().flat_map(|path| coveydb_formats::expand(path).unwrap_or_default());
    let bytes = paths.filter_map(|path| path.metadata().ok()).map(|file| file.len());
    steps("Read", names.join(", "), extra, bytes.sum())
}

/// Reads each file that the paths and patterns name, in order.
pub(super) fn read_each(files: &Files, mut read: impl FnMut(&Path) -> Result<()>) -> Result<()> {
    files.paths.iter().try_for_each(|pattern| {
        let paths = coveydb_formats::expand(pattern);
        paths
            .and_then(|paths| paths.iter().try_for_each(|path| read(path)))
            .map_err(|error| error.at(&pattern.span))
    })
}

pub(super) fn duplicates(options: &Options) -> Option<Duplicates> {
    options.text("duplicates").and_then(Duplicates::from_name)
}

/// What has been read so far.
pub(crate) struct Intake {
    pub(super) loader: GraphLoader,
    pub(super) attributes: Attributes,
}

/// What the input says besides its edges. Node attributes and sides become properties once the
/// nodes are numbered.
pub(super) struct Attributes {
    ctx: Context,
    history: History,
    sides: Option<Sides>,
    /// How many nodes were listed, and whether there were any edges.
    listed_nodes: u64,
    has_edges: bool,
    names: Vec<String>,
    /// Most files have no attributes, and need no sorter for them.
    loader: Option<LabelLoader>,
}

impl Intake {
    pub(crate) fn new(ctx: &Context) -> Result<Self> {
        Self::after(History::default(), ctx)
    }

    /// An intake for more of a graph with this history.
    pub(crate) fn after(history: History, ctx: &Context) -> Result<Self> {
        let attributes = Attributes {
            ctx: ctx.clone(),
            history,
            sides: None,
            listed_nodes: 0,
            has_edges: false,
            names: Vec::new(),
            loader: None,
        };
        Ok(Self { loader: GraphLoader::new(ctx)?, attributes })
    }

    /// Takes in what `read` finds in each of the files, as the stage Read.
    pub(super) fn read_files(
        &mut self,
        session: &Session,
        files: &Files,
        mut read: impl FnMut(&Path, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let filter = FileFilter::install(session, files, &mut self.attributes.history)?;
        let outcome = session.ctx.stage("Read", || read_each(files, |path| read(path, self)));
        filter.inspect(|filter| filter.report(&session.ctx));
        let remedy = &self.attributes.history.remedy;
        outcome.map_err(|error| remedy::offer(error, remedy, &session.text, files))
    }

    /// The rule for repeated edges: the one that is `given`, or the one that the graph remembers.
    pub(super) fn duplicates(&mut self, given: Option<Duplicates>) -> Option<Duplicates> {
        let Attributes { history, ctx, has_edges, .. } = &mut self.attributes;
        if *has_edges { reading::duplicates(given, history, ctx) } else { given }
    }
}

impl GraphSink for Intake {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        self.attributes.ctx.memory().note_input();
        self.attributes.listed_nodes += batch.nodes.len() as u64;
        self.attributes.has_edges |= !batch.ends.is_empty();
        self.loader.add(batch)
    }

    fn column(&mut self, name: &str) -> Result<u32> {
        let Attributes { names, .. } = &mut self.attributes;
        if let Some(column) = names.iter().position(|known| known == name) {
            return Ok(column as u32);
        }
        if names.len() == MOST_ATTRIBUTES {
            return Err(Error::bad_input(format!(
                "the nodes have more than {MOST_ATTRIBUTES} attributes"
            )));
        }
        check_name(name)?;
        names.push(name.into());
        self.attributes.loader()?.add_column()
    }

    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        self.attributes.loader()?.add(column, id, value)
    }

    fn attribute_value(&mut self, column: u32, id: Id<'_>, value: Label<'_>) -> Result<()> {
        self.attributes.loader()?.add_value(column, id, value)
    }

    fn declare_text(&mut self, column: u32) {
        if let Some(loader) = &mut self.attributes.loader {
            loader.declare_text(column);
        }
    }

    fn side(&mut self, id: &str, side: Side) -> Result<()> {
        let Attributes { sides, ctx, .. } = &mut self.attributes;
        match sides {
            Some(sides) => sides.add(id, side),
            None => sides.insert(Sides::new(ctx)?).add(id, side),
        }
    }

    fn history(&mut self) -> Option<&mut History> {
        Some(&mut self.attributes.history)
    }
}

impl Attributes {
    fn loader(&mut self) -> Result<&mut LabelLoader> {
        let loader = self.loader.take().map_or_else(|| LabelLoader::new(&self.ctx), Ok)?;
        Ok(self.loader.insert(loader))
    }

    /// Adds all this to the graph that `record` describes, which may follow an `earlier` version.
    pub(super) fn attach(
        mut self,
        transaction: &mut Transaction<'_>,
        record: &mut GraphRecord,
        earlier: Option<&StoredGraph>,
        replace: bool,
    ) -> Result<()> {
        reading::remember(&self.history, record);
        let are_first_edges = self.has_edges && self.history.is_first_statement();
        if let Some(condition) = self.history.condition.as_ref().filter(|_| are_first_edges) {
            reading::add_condition(record, condition.text().into());
        }
        if let Some(earlier) = earlier {
            self.tell_of_new_nodes(&earlier.record, record);
        }
        let is_bipartite = |record| *reading::options(record).get("bipartite") == true.into();
        let marked = earlier.filter(|earlier| is_bipartite(&earlier.record));
        let may_differ =
            self.sides.is_some() || marked.is_none_or(|old| old.record.nodes < record.nodes);
        let has_own = self.names.iter().any(|name| name == SIDE);
        let is_taken = marked.is_none() && (has_own || record.property(SIDE).is_some());
        if is_bipartite(record) && may_differ && !is_taken {
            let sides = self.sides.take().map_or_else(|| Sides::new(&self.ctx), Ok)?;
            sides.mark(transaction, record, marked)?;
        }
        self.write_properties(transaction, record, replace)
    }

    /// Tells of a table of nodes whose ids are mostly not the graph's.
    fn tell_of_new_nodes(&self, before: &GraphRecord, after: &GraphRecord) {
        let added = after.nodes - before.nodes;
        if !self.has_edges && before.edges > 0 && 2 * added > self.listed_nodes {
            let matched = if added == self.listed_nodes { "none" } else { "few" };
            self.ctx.notice(format!(
                "{matched} of the ids match the graph's, so it gained {} without edges; \
                 the option `id` names another column",
                plural(added, "node")
            ));
        }
    }

    fn write_properties(
        self,
        transaction: &mut Transaction<'_>,
        record: &mut GraphRecord,
        replace: bool,
    ) -> Result<()> {
        let Some(loader) = self.loader else { return Ok(()) };
        let (ids, _) = transaction.open(record)?;
        for (given, data) in self.names.iter().zip(loader.finish(transaction, &ids)?) {
            let mut name = given.clone();
            if is_built_in(&name) {
                name = (1..)
                    .map(|suffix| format!("{given}_{suffix}"))
                    .find(|name| !self.names.contains(name))
                    .expect("names are few");
                self.ctx.notice(format!(
                    "`{given}` is a built-in column, so that attribute is named `{name}`"
                ));
            }
            if !replace && record.property(&name).is_some() {
                return Err(exists_already("property", &name, "LOAD OR REPLACE replaces it"));
            }
            record.set_property(PropertyRecord { name, data, run: None });
        }
        Ok(())
    }
}
