//! `SELECT`: Scan -> Filter -> Group -> Distinct -> Sort -> Output.
//!
//! `query` binds a statement, with `scope` for its names and `typing` for its types, and `steps`
//! estimates its memory. Each operator is then a [`Cursor`](crate::cursor::Cursor) over the one
//! before it. Grouping and sorting read all their input when the statement runs, and spill if they
//! must; the others work as rows are asked for.

mod accumulator;
mod column;
mod encoding;
mod evaluate;
mod expr;
mod file_filter;
mod group;
mod query;
mod scope;
mod sort;
mod source;
mod steps;
mod stream;
mod time;
mod typing;
mod unknown_column;
mod value_set;

use coveydb_graph::{Context, NodeSet, Result, Step, Value};
use coveydb_storage::StoredGraph;

pub(crate) use column::{data_type_name, node_column, node_columns, property_columns};
pub(crate) use file_filter::FileFilter;
pub(crate) use source::{LabelReader, NodeReader, Summary};

use crate::cursor::RowStream;
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast;
use column::edge_column;
use query::Query;
use source::Source;

/// What reading the rows may reserve besides windows of the graph's files: a batch, and the next
/// windows of a sorter's runs.
const OUTPUT_BUFFERS: u64 = 4;

pub(crate) fn plan<'a>(session: &'a Session, select: &ast::Select) -> Result<Plan<'a>> {
    let source = Source::bind(session, &select.source)?;
    let query = Query::bind(session, select, &source)?;
    let edges = source.graph.record.edges;
    let steps = steps::steps(&session.text, select, &source, &query);
    // A window is never larger than its file, and at most two readers share a file: one for each
    // end of an edge.
    let window_bytes = 2 * source.graph.record.stored_bytes();
    let streaming_bytes = window_bytes + OUTPUT_BUFFERS * session.ctx.io_bytes() as u64;
    let fields = query.fields();
    let work = move || run(&session.ctx, source, query);
    Ok(Plan::stream(fields, steps, streaming_bytes, work).over(edges))
}

fn run(ctx: &Context, source: Source, query: Query) -> Result<RowStream> {
    let top = query.top();
    let mut rows = ctx.stage("Scan", || source.open(ctx, &query))?;
    rows = stream::filter(ctx, rows, query.filter);
    if let Some(grouping) = query.grouping {
        rows =
            ctx.stage("Group", || group::group(ctx, rows, grouping.keys, grouping.aggregates))?;
        rows = stream::filter(ctx, rows, grouping.having);
    }
    let mut outputs = query.outputs;
    if query.distinct {
        let columns = outputs.iter().enumerate().map(|(at, output)| output.computed_in(at));
        let columns = columns.collect();
        let keys = std::mem::replace(&mut outputs, columns);
        rows = ctx.stage("Distinct", || group::group(ctx, rows, keys, Vec::new()))?;
    }
    rows = if query.order.is_empty() {
        stream::project(rows, outputs)
    } else {
        ctx.stage("Sort", || sort::sort(ctx, rows, &query.order, &outputs, top))?
    };
    Ok(stream::limit(ctx, rows, query.offset, query.limit))
}

/// The nodes or the edges of a graph that pass a filter.
pub(crate) struct Selection {
    source: Source,
    query: Query,
}

impl Selection {
    pub(crate) fn bind(session: &Session, select: &ast::Select) -> Result<Self> {
        let source = Source::bind(session, &select.source)?;
        Ok(Self { query: Query::bind(session, select, &source)?, source })
    }

    pub(crate) fn graph(&self) -> &StoredGraph {
        &self.source.graph
    }

    pub(crate) fn step(&self) -> Step {
        self.source.step(&self.query)
    }

    pub(crate) fn nodes(self, ctx: &Context) -> Result<(StoredGraph, NodeSet)> {
        let graph = self.source.graph.clone();
        let index = self.source.index_column();
        let mut rows = stream::filter(ctx, self.source.open(ctx, &self.query)?, self.query.filter);
        let mut nodes = NodeSet::new();
        while rows.advance()? {
            let Value::Integer(node) = rows.get(index)? else { unreachable!("an index is whole") };
            nodes.insert(node as u32);
        }
        Ok((graph, nodes))
    }

    /// Hands `visit` the indices of each edge's ends, and its weight.
    pub(crate) fn edges(
        self,
        ctx: &Context,
        mut visit: impl FnMut([u32; 2], f64) -> Result<()>,
    ) -> Result<()> {
        let first_index = self.source.columns.len();
        let mut rows = stream::filter(ctx, self.source.open(ctx, &self.query)?, self.query.filter);
        while rows.advance()? {
            let cells = [first_index, first_index + 1, edge_column::WEIGHT].map(|at| rows.get(at));
            let [Ok(Value::Integer(source)), Ok(Value::Integer(target)), Ok(Value::Float(weight))] =
                cells
            else {
                unreachable!("a scan of edges holds these, and reads no file for them")
            };
            visit([source as u32, target as u32], weight)?;
        }
        Ok(())
    }
}
