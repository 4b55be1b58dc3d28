//! Telling a file's format by its content. The name counts only where the content leaves a doubt.

use coveydb_graph::{Options, Result, Value};

use crate::compression::zip;
use crate::json;
use crate::lines::decode;
use crate::network::{adjacency, dot, metis, pajek};
use crate::source::Source;

/// How much of a file all guesses go by.
pub(crate) const HEAD_BYTES: usize = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Delimited,
    JsonLines,
    Parquet,
    /// Some JSON, which `json` tells more of.
    Json,
    Workbook,
    /// CSV that was made from a sheet or from JSON's lists.
    Cells,
    NodeLink,
    AdjacencyList,
    Sif,
    Dot,
    MatrixMarket,
    Metis,
    Gml,
    /// GraphML or GEXF.
    Xml,
    Pajek,
    /// A community on each line.
    Communities,
    /// CDlib's JSON.
    CommunitiesJson,
}

/// What a statement wants of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Edges,
    Nodes,
    Labels,
}

impl Content {
    /// The names of a sheet or a JSON array that holds it, the likeliest first.
    pub(crate) fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Edges => &["edges", "links", "relationships", "edgelist", "edge list"],
            Self::Nodes => &["nodes", "vertices"],
            Self::Labels => &["labels", "clusters", "communities", "nodes", "vertices"],
        }
    }
}

pub(crate) fn detect(source: &mut Source, wanted: Content, options: &Options) -> Result<Format> {
    Ok(match options.text("format") {
        _ if source.peek(zip::MAGIC.len())? == zip::MAGIC => Format::Workbook,
        Some("xlsx") => Format::Workbook,
        Some("json") => Format::Json,
        Some("adjlist") => Format::AdjacencyList,
        Some("sif") => Format::Sif,
        Some("dot") => Format::Dot,
        Some("jsonl") => Format::JsonLines,
        Some("parquet") => Format::Parquet,
        Some("mtx") => Format::MatrixMarket,
        Some("metis") => Format::Metis,
        Some("gml") => Format::Gml,
        Some("graphml" | "gexf") => Format::Xml,
        Some("pajek") => Format::Pajek,
        Some("cmty") => Format::Communities,
        Some("cdlib") => Format::CommunitiesJson,
        Some(_) => Format::Delimited,
        None => {
            let bytes = source.peek(HEAD_BYTES)?;
            let head = decode(&bytes);
            // Whoever names columns takes the file for a table.
            let names_columns =
                ["source", "target"].iter().any(|end| *options.get(end) != Value::Null);
            let may_be_lists = wanted == Content::Edges && !names_columns;
            match by_content(&head, bytes.len() < HEAD_BYTES, &source.name) {
                // JSON has no comments, and its reader says so better than that of tables.
                Format::Delimited if source.has_extension("json") && head.starts_with('/') => {
                    Format::Json
                }
                table @ (Format::Delimited | Format::Metis) if may_be_lists => {
                    as_lists(source, &head).unwrap_or(table)
                }
                format => format,
            }
        }
    })
}

/// The format, if it has a node and its neighbours on each line. Little in the content tells that.
fn as_lists(source: &Source, head: &str) -> Option<Format> {
    if source.has_extension("sif") {
        Some(Format::Sif)
    } else if source.has_extension("adjlist") || adjacency::resembles(head) {
        Some(Format::AdjacencyList)
    } else {
        None
    }
}

/// Whether some JSON has the key `communities` for a list of lists, as a row of a table has not.
fn lists_communities(json: &str) -> bool {
    json.split("\"communities\"").skip(1).any(|rest| {
        let start: String = rest.chars().filter(|c| !c.is_whitespace()).take(3).collect();
        start == ":[[" || start == ":[]"
    })
}

fn by_content(head: &str, is_whole: bool, name: &str) -> Format {
    let start = head.trim_start();
    let lines = head
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['%', '#']));
    let first = lines.clone().next().unwrap_or_default().to_lowercase();
    let is_gml_key = |line: &&str| {
        ["creator", "version"].iter().any(|key| line.to_lowercase().starts_with(key))
            && !line.contains('[')
    };
    let gml: String = lines
        .skip_while(is_gml_key)
        .take(2)
        .flat_map(str::chars)
        .filter(|c| !c.is_whitespace())
        .take(6)
        .collect();
    let after_brace =
        start.strip_prefix('{').map(str::trim_start).filter(|rest| rest.starts_with(['"', '}']));
    if head.starts_with(crate::source::PARQUET_MAGIC) {
        Format::Parquet
    } else if start.starts_with('%')
        && start.trim_start_matches('%').to_lowercase().starts_with("matrixmarket")
    {
        Format::MatrixMarket
    } else if ["<?xml", "<!", "<graphml", "<gexf"].iter().any(|mark| start.starts_with(mark)) {
        Format::Xml
    } else if after_brace.is_some_and(lists_communities) {
        Format::CommunitiesJson
    } else if after_brace.is_some() || json::starts_with_array(head) {
        Format::Json
    } else if pajek::starts_with(&first) {
        Format::Pajek
    } else if dot::resembles(head) {
        Format::Dot
    } else if gml.eq_ignore_ascii_case("graph[") {
        Format::Gml
    } else if metis::resembles(
        head,
        is_whole,
        [".graph", ".metis"].iter().any(|extension| name.contains(extension)),
    ) {
        Format::Metis
    } else if name.contains("cmty") {
        Format::Communities
    } else {
        Format::Delimited
    }
}
