//! Taking a program's edges, nodes and properties, one at a time, in batches or from files.

use std::fmt::{self, Display, Write};

use coveydb_formats::{Batcher, FrameReader, GraphSink, check_weight};
use coveydb_graph::{Context, NO_SPAN, Options};

use crate::{Batch, ColumnRoles, Edge, Error, Result, Value};

/// Takes a graph in any order, for [`Database::load_graph_with`](crate::Database::load_graph_with)
/// or [`cluster_with`](crate::cluster_with). Ids are taken as they print. After one call has
/// failed, so does the whole load.
pub struct Loader<'a> {
    out: Batcher<'a>,
    ctx: &'a Context,
    frames: &'a mut FrameReader,
    /// Whether the graph is directed, if that is settled.
    directed: Option<bool>,
    /// What the files say of direction.
    declared: Option<bool>,
    /// Reused for printing.
    texts: [String; 2],
    failure: Option<coveydb_graph::Error>,
}

fn print(text: &mut String, value: impl Display) -> coveydb_graph::Result<&str> {
    text.clear();
    let printed = write!(text, "{value}");
    printed.map_err(|_| coveydb_graph::Error::bad_input("a value cannot be printed"))?;
    Ok(text)
}

impl<'a> Loader<'a> {
    /// Hands `sink` what `feed` adds. Returns the direction that its files declare, if any do.
    pub(crate) fn run(
        sink: &'a mut dyn GraphSink,
        ctx: &'a Context,
        frames: &'a mut FrameReader,
        directed: Option<bool>,
        feed: impl FnOnce(&mut Loader<'_>) -> Result<()>,
    ) -> coveydb_graph::Result<Option<bool>> {
        let mut loader = Self {
            out: Batcher::new(sink),
            ctx,
            frames,
            directed,
            declared: None,
            texts: Default::default(),
            failure: None,
        };
        feed(&mut loader).map_err(|error| error.inner)?;
        match loader.failure {
            Some(failure) => Err(failure),
            None => loader.out.flush().map(|()| loader.declared),
        }
    }

    /// Adds an edge: a pair of ids, or a triple with a weight.
    pub fn edge<I: Display>(&mut self, edge: impl Into<Edge<I>>) -> Result<()> {
        let Edge { source, target, weight } = edge.into();
        let index = self.frames.edge_rows;
        self.frames.edge_rows += 1;
        self.add(|Self { out, texts: [first, second], .. }| {
            let push = || {
                let ends = [print(first, source)?, print(second, target)?];
                out.edge(ends, weight.map(check_weight).transpose()?)
            };
            push().map_err(|error| match error.kind() {
                crate::ErrorKind::BadInput => {
                    error.within(format_args!("the edge at index {index}"))
                }
                _ => error,
            })
        })
    }

    /// Adds a node, which no edge need touch.
    pub fn node(&mut self, id: impl Display) -> Result<()> {
        self.add(|Self { out, texts: [text, _], .. }| out.node(print(text, id)?))
    }

    /// Adds a node with its value of the property `name`. As in a file, the property's type follows
    /// from how its values print, and an empty value is NULL.
    pub fn property(&mut self, id: impl Display, name: &str, value: impl Display) -> Result<()> {
        self.add(|Self { out, texts: [first, second], .. }| {
            let id = print(first, id)?;
            out.node(id)?;
            let column = out.column(name)?;
            out.attribute(column, id, print(second, value)?)
        })
    }

    /// Adds an edge for each row of a batch, as [`Appender::edges`](crate::Appender::edges) does.
    pub fn edges(&mut self, batch: &Batch, roles: &ColumnRoles) -> Result<()> {
        self.add(|Self { out, ctx, frames, .. }| {
            frames.edges(&batch.inner, &roles.0, ctx, out.sink()?)
        })
    }

    /// Adds a node for each row of a batch, as [`Appender::nodes`](crate::Appender::nodes) does.
    pub fn nodes(&mut self, batch: &Batch, roles: &ColumnRoles) -> Result<()> {
        self.add(|Self { out, ctx, frames, .. }| {
            frames.nodes(&batch.inner, &roles.0, ctx, out.sink()?)
        })
    }

    /// Finds the columns of a table of edges, as
    /// [`Appender::find_edges`](crate::Appender::find_edges) does.
    pub fn find_edges(&mut self, start: &Batch, roles: &ColumnRoles) -> Result<Vec<usize>> {
        self.add(|Self { out, ctx, frames, .. }| {
            frames.find_edges(&start.inner, &roles.0, ctx, out.sink()?)
        })
    }

    /// Finds the ids of a table of nodes, as [`Appender::find_id`](crate::Appender::find_id) does.
    pub fn find_id(&mut self, start: &Batch, roles: &ColumnRoles) -> Result<usize> {
        self.add(|Self { out, ctx, frames, .. }| {
            frames.find_id(&start.inner, &roles.0, ctx, out.sink()?)
        })
    }

    /// Adds the graph in a file, or in each file that a glob matches, as `LOAD GRAPH` reads it. The
    /// `options` are those of its `WITH (…)`, except for `duplicates`, which is the whole load's.
    pub fn file(&mut self, path: &str, options: &[(&str, Value)]) -> Result<()> {
        self.add(|Self { out, ctx, directed, declared, .. }| {
            let mut specs = coveydb_formats::graph_options();
            specs.retain(|spec| spec.name != "duplicates");
            let given =
                options.iter().map(|(name, value)| ((*name, &NO_SPAN), (value.clone(), &NO_SPAN)));
            let options = Options::resolve(&specs, given)?;
            for path in coveydb_formats::expand(path)? {
                let own =
                    coveydb_formats::read_graph(&path, &options, *directed, ctx, out.sink()?)?;
                *declared = own.max(*declared);
            }
            Ok(())
        })
    }

    fn add<T>(&mut self, push: impl FnOnce(&mut Self) -> coveydb_graph::Result<T>) -> Result<T> {
        let outcome = match self.failure.clone() {
            Some(failure) => Err(failure),
            None => push(self).inspect_err(|error| self.failure = Some(error.clone())),
        };
        outcome.map_err(Error::from_engine)
    }
}

impl fmt::Debug for Loader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader").field("edges", &self.frames.edge_rows).finish_non_exhaustive()
    }
}
