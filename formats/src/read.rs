//! The way in: picks the reader for a file.

use std::path::Path;

use coveydb_graph::{Context, Error, Options, Result};

use crate::detect::{Content, Format};
use crate::network::{adjacency, dot, gml, konect, matrix_market, metis, node_link, pajek, xml};
use crate::open::{Opened, open};
use crate::options::table_option;
use crate::sink::Collector;
use crate::source::Source;
use crate::{GraphSink, History, LabelSink, communities, table};

/// Reads a graph. `directed` is what the statement says of direction. Returns what the file says.
pub fn read_graph(
    path: &Path,
    options: &Options,
    directed: Option<bool>,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<Option<bool>> {
    let Opened { mut source, format, options } = open(path, Content::Edges, options, ctx)?;
    let options = &options;
    let read = match format {
        Format::MatrixMarket => matrix_market::read,
        Format::Metis => metis::read,
        Format::Gml => gml::read,
        Format::Xml => xml::read,
        Format::Pajek => pajek::read,
        Format::NodeLink => node_link::read,
        Format::AdjacencyList => adjacency::read_lists,
        Format::Sif => adjacency::read_sif,
        Format::Dot => dot::read,
        Format::CommunitiesJson => {
            return Err(source.blame(
                Error::bad_input("the file holds communities, and not edges")
                    .with_help("use LOAD LABELS"),
            ));
        }
        format => {
            let sizes = konect::Sizes::read(&mut source)?;
            // Its numbers are those of two sides.
            let sizes = sizes.filter(|_| options.flag("bipartite") != Some(false));
            let declared = table::read_edges(source, format, options, ctx, sink)?;
            sizes.map_or(Ok(()), |sizes| sizes.declare_nodes(ctx, sink))?;
            return Ok(declared);
        }
    };
    if let Some(name) = table_option(options, format) {
        let message =
            format!("the option `{name}` is for the columns of a table, and this is none");
        return Err(source.blame(Error::invalid(message)));
    }
    let recalled = sink.history().map(|history| history.for_network(options, ctx));
    let options = recalled.as_ref().unwrap_or(options);
    let condition = sink.history().and_then(|history| history.condition.clone());
    let mut collector = Collector::new(sink, ctx, options, directed);
    collector.filter_by(condition.as_ref()).map_err(|error| source.blame(error))?;
    let declared = read(&mut source, &mut collector)?;
    collector.finish(declared).map_err(|error| source.blame(error))
}

fn as_table(source: &Source, format: Format) -> Result<Format> {
    match format {
        Format::MatrixMarket
        | Format::Gml
        | Format::Xml
        | Format::Pajek
        | Format::Dot
        | Format::CommunitiesJson => Err(source.blame(
            Error::bad_input("the file is not a table")
                .with_help("LOAD GRAPH loads a graph's attributes with it"),
        )),
        _ => Ok(format),
    }
}

/// Reads a table of nodes and their attributes.
pub fn read_nodes(
    path: &Path,
    options: &Options,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    let Opened { source, format, options } = open(path, Content::Nodes, options, ctx)?;
    let options = &options;
    let format = as_table(&source, format)?;
    table::read_nodes(source, format, options, ctx, sink)
}

/// Reads the labels for the property `name`.
pub fn read_labels(
    path: &Path,
    name: &str,
    options: &Options,
    history: &mut History,
    ctx: &Context,
    sink: LabelSink<'_>,
) -> Result<()> {
    let Opened { source, format, options } = open(path, Content::Labels, options, ctx)?;
    let options = &options;
    match format {
        Format::CommunitiesJson | Format::Communities if history.condition.is_some() => {
            let message = "a list of communities has no columns for WHERE to test";
            Err(source.blame(Error::invalid(message)))
        }
        Format::CommunitiesJson => communities::read_json(source, ctx, sink),
        Format::Communities => {
            if options.text("format").is_none() {
                ctx.notice("read a community on each line, because of 'cmty' in the file's name");
            }
            communities::read_lines(source, ctx, sink)
        }
        format => {
            let format = as_table(&source, format)?;
            table::read_labels(source, format, name, options, history, ctx, sink)
        }
    }
}
