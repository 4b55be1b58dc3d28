//! Writing a whole graph: as a table of edges, as Matrix Market, or with its properties as XML.

use std::io::Write;
use std::path::Path;

use coveydb_columns::BatchBuilder;
use coveydb_graph::{
    Context, DataType, Field, Id, IoContext, Options, Result, Shape, Value, plural,
};

use super::{Output, TableWriter, format_of, xml};
use crate::compression::Codec;

/// The first line of an edge list without direction, and of one with it.
pub(crate) const DIRECTION_COMMENTS: [&str; 2] = ["Undirected graph", "Directed graph"];
pub(crate) const GRAPH_FORMATS: &[&str] =
    &["csv", "tsv", "edgelist", "jsonl", "parquet", "mtx", "graphml", "gexf"];

/// A graph, as writers read it.
pub trait GraphSource {
    /// Its sizes and kind. `weighted` says whether weights are to be written.
    fn shape(&self) -> Shape;
    /// Its properties.
    fn properties(&self) -> Vec<Field>;
    /// A node's id.
    fn id(&mut self, node: u32) -> Result<Id<'_>>;
    /// A node's value of a property. Nodes are asked for in order.
    fn value(&mut self, node: u32, property: usize) -> Result<Value>;
    /// The next edge's source, target and weight.
    fn next_edge(&mut self) -> Result<Option<(u32, u32, f64)>>;
    /// The number of nodes without edges.
    fn isolated_nodes(&mut self) -> Result<u64>;
}

/// Writes the graph in the format that the options or the extension name.
pub fn write_graph(
    path: &Path,
    options: &Options,
    ctx: &Context,
    graph: &mut dyn GraphSource,
) -> Result<()> {
    match format_of(path, options, GRAPH_FORMATS)? {
        "graphml" => xml::write(path, ctx, graph, xml::Flavor::GraphMl),
        "gexf" => xml::write(path, ctx, graph, xml::Flavor::Gexf),
        "mtx" => matrix_market(path, options, ctx, graph),
        format => edge_table(path, options, ctx, graph, format),
    }
}

fn edge_table(
    path: &Path,
    options: &Options,
    ctx: &Context,
    graph: &mut dyn GraphSource,
    format: &str,
) -> Result<()> {
    let shape = graph.shape();
    let mut fields =
        vec![Field::new("source", DataType::Text), Field::new("target", DataType::Text)];
    if shape.weighted {
        fields.push(Field::new("weight", DataType::Float));
    }
    let is_edge_list = format == "edgelist";
    let options = if is_edge_list {
        options.clone().with("format", "tsv").with("header", false)
    } else {
        options.clone().with("format", format)
    };
    let mut writer = TableWriter::create(path, &options, ctx, &fields)?;
    if is_edge_list {
        writer.comment(DIRECTION_COMMENTS[usize::from(shape.directed)])?;
    }
    write_rows(&mut writer, ctx, &fields, |batch| {
        let Some((source, target, weight)) = graph.next_edge()? else { return Ok(false) };
        batch.push_with(|at, column| match at {
            0 => column.push_id(graph.id(source)?),
            1 => column.push_id(graph.id(target)?),
            _ => column.push(&weight.into()),
        })?;
        Ok(true)
    })?;
    if let isolated @ 1.. = graph.isolated_nodes()? {
        ctx.notice(format!(
            "a list of edges leaves out {}; GraphML and GEXF keep all nodes",
            plural(isolated, "isolated node")
        ));
    }
    if shape.directed && !is_edge_list {
        ctx.notice("this format does not record direction; load it with DIRECTED");
    }
    writer.finish(ctx)
}

/// Writes the rows that `push_row` appends, until it returns false.
fn write_rows(
    writer: &mut TableWriter,
    ctx: &Context,
    fields: &[Field],
    mut push_row: impl FnMut(&mut BatchBuilder) -> Result<bool>,
) -> Result<()> {
    let _reservation = ctx.reserve("a batch of rows", ctx.io_bytes() as u64)?;
    let mut batch = BatchBuilder::new(fields);
    while push_row(&mut batch)? {
        if batch.fills(ctx.io_bytes()) {
            ctx.check()?;
            writer.write(&batch.finish()?)?;
        }
    }
    writer.write(&batch.finish()?)
}

/// Unless the ids are the numbers from 1, a table beside the matrix gives the id of each index.
fn matrix_market(
    path: &Path,
    options: &Options,
    ctx: &Context,
    graph: &mut dyn GraphSource,
) -> Result<()> {
    let Shape { nodes, edges, weighted, directed, .. } = graph.shape();
    let mut output = Output::text(path)?;
    let field = if weighted { "real" } else { "pattern" };
    let symmetry = if directed { "general" } else { "symmetric" };
    writeln!(
        output,
        "%%MatrixMarket matrix coordinate {field} {symmetry}\n{nodes} {nodes} {edges}"
    )
    .context("write", path)?;
    while let Some((source, target, weight)) = graph.next_edge()? {
        // A symmetric matrix is stored by its lower triangle.
        let ends = if directed { [source, target] } else { [target, source] };
        let [row, column] = ends.map(|node| node + 1);
        let written = if weighted {
            writeln!(output, "{row} {column} {weight:?}")
        } else {
            writeln!(output, "{row} {column}")
        };
        written.context("write", path)?;
    }
    // Ids are sorted and distinct, so the two ends settle it.
    let mut is_index = |node: u32| graph.id(node).map(|id| id == Id::Integer(i64::from(node) + 1));
    if nodes > 0 && !(is_index(0)? && is_index(nodes as u32 - 1)?) {
        id_table(&Codec::strip(path).with_extension("ids.csv"), options, ctx, graph)?;
    }
    output.publish()
}

fn id_table(
    path: &Path,
    options: &Options,
    ctx: &Context,
    graph: &mut dyn GraphSource,
) -> Result<()> {
    let fields = [Field::new("index", DataType::Integer), Field::new("id", DataType::Text)];
    let options = options.clone().with("format", "csv");
    let mut writer = TableWriter::create(path, &options, ctx, &fields)?;
    let mut nodes = 0..graph.shape().nodes as u32;
    write_rows(&mut writer, ctx, &fields, |batch| {
        let Some(node) = nodes.next() else { return Ok(false) };
        batch.push_with(|at, column| match at {
            0 => column.push(&(node + 1).into()),
            _ => column.push_id(graph.id(node)?),
        })?;
        Ok(true)
    })?;
    writer.finish(ctx)?;
    ctx.notice(format!(
        "Matrix Market numbers its nodes; '{}' gives the id of each index, and \
         LOAD LABELS WITH (id = 'index', label = 'id') attaches it",
        path.display()
    ));
    Ok(())
}
