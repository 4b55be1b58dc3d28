//! The options of `WITH (…)`.

use coveydb_graph::{OptionKind, OptionSpec, Options, Value};

use crate::detect::Format;
use crate::write::{GRAPH_FORMATS, TABLE_FORMATS};

/// A column's or a sheet's name, or its position from 1.
const COLUMN: OptionKind = OptionKind::Either(&OptionKind::Text, &OptionKind::Integer(1, 1 << 20));

fn guessed(name: &'static str, kind: OptionKind, summary: &'static str) -> OptionSpec {
    OptionSpec::new(name, kind, Value::Null, summary)
}

fn text_options() -> [OptionSpec; 8] {
    [
        guessed("header", OptionKind::Boolean, "Whether the first row names the columns."),
        guessed(
            "separator",
            OptionKind::Text,
            "One character, 'tab', or 'space' for any run of blanks.",
        ),
        guessed("quote", OptionKind::Text, "The character around fields, or '' for none."),
        guessed(
            "comment",
            OptionKind::Text,
            "The characters that start a comment line, or '' for none.",
        ),
        guessed("skip", OptionKind::Integer(0, 1 << 16), "How many lines to pass over at the top."),
        guessed("encoding", OptionKind::Text, "Such as 'utf-8', 'utf-16le' or 'windows-1252'."),
        OptionSpec::new(
            "escape_formulas",
            OptionKind::Boolean,
            true,
            "Whether `'=x` in CSV and TSV stands for `=x`, as EXPORT writes it.",
        ),
        guessed("sheet", COLUMN, "The sheet of an xlsx file: its name, or its position from 1."),
    ]
}

/// The options for reading a graph.
pub fn graph_options() -> Vec<OptionSpec> {
    let own = [
        guessed(
            "format",
            OptionKind::Choice(&[
                "edgelist", "csv", "tsv", "jsonl", "parquet", "mtx", "metis", "gml", "graphml",
                "gexf", "pajek", "json", "xlsx", "adjlist", "sif", "dot",
            ]),
            "The file's format.",
        ),
        guessed("source", COLUMN, "The column of the edges' sources."),
        guessed("target", COLUMN, "The column of the edges' targets."),
        guessed(
            "weight",
            OptionKind::Either(&COLUMN, &OptionKind::Boolean),
            "The column of the weights, or false to ignore weights.",
        ),
        guessed(
            "duplicates",
            OptionKind::Choice(&["sum", "first", "max", "error"]),
            "What to make of a repeated edge.",
        ),
        guessed(
            "bipartite",
            OptionKind::Boolean,
            "Whether sources and targets are two kinds of node, even where their ids are equal.",
        ),
        guessed("matrix", OptionKind::Boolean, "Whether the table is an adjacency matrix."),
        ids(),
        decimal(),
    ];
    own.into_iter().chain(text_options()).collect()
}

/// One of a graph's options that was given, and that only a table has a use for.
pub(crate) fn table_option(options: &Options, format: Format) -> Option<&'static str> {
    let names = ["source", "target", "header", "separator", "quote", "comment", "skip"];
    let is_used = |name| match format {
        Format::AdjacencyList | Format::Sif => name == "separator",
        Format::NodeLink => ["source", "target"].contains(&name) && options.text(name).is_some(),
        _ => false,
    };
    let mut names = names.into_iter().chain(["bipartite", "matrix", "ids"]);
    let given = names.find(|&name| *options.get(name) != Value::Null && !is_used(name));
    given.or(options.count("weight").map(|_| "weight"))
}

fn ids() -> OptionSpec {
    guessed(
        "ids",
        OptionKind::Choice(&["text", "integer"]),
        "Whether ids are taken as they stand, or 7, 007 and 7.0 are one node.",
    )
}

fn side() -> OptionSpec {
    guessed(
        "side",
        OptionKind::Choice(&["left", "right"]),
        "The side of a bipartite graph that the nodes are on.",
    )
}

fn decimal() -> OptionSpec {
    guessed("decimal", OptionKind::Choice(&[".", ","]), "The decimal mark.")
}

/// The options for reading a table of nodes.
pub fn node_options() -> Vec<OptionSpec> {
    let own = [
        guessed(
            "format",
            OptionKind::Choice(&["csv", "tsv", "jsonl", "parquet", "json", "xlsx"]),
            "The file's format.",
        ),
        guessed("id", COLUMN, "The column of the nodes' ids."),
        guessed(
            "totals",
            OptionKind::Boolean,
            "Whether a row that starts with 'Total' is no node.",
        ),
        ids(),
        side(),
        decimal(),
    ];
    own.into_iter().chain(text_options()).collect()
}

/// The options for reading labels.
pub fn label_options() -> Vec<OptionSpec> {
    let own = [
        guessed(
            "format",
            OptionKind::Choice(&[
                "csv", "tsv", "jsonl", "parquet", "cmty", "cdlib", "json", "xlsx",
            ]),
            "The file's format. 'cmty' has a community on each line.",
        ),
        guessed("id", COLUMN, "The column of the nodes' ids."),
        guessed("label", COLUMN, "The column of the labels."),
        ids(),
        side(),
    ];
    own.into_iter().chain(text_options()).collect()
}

/// The options for writing rows.
pub fn write_options() -> Vec<OptionSpec> {
    writing(TABLE_FORMATS)
}

/// The options for writing a graph.
pub fn graph_write_options() -> Vec<OptionSpec> {
    writing(GRAPH_FORMATS)
}

fn writing(formats: &'static [&'static str]) -> Vec<OptionSpec> {
    vec![
        guessed(
            "format",
            OptionKind::Choice(formats),
            "The format, if the file's extension does not tell.",
        ),
        OptionSpec::new(
            "header",
            OptionKind::Boolean,
            true,
            "Whether CSV and TSV start with the columns' names.",
        ),
        OptionSpec::new(
            "escape_formulas",
            OptionKind::Boolean,
            true,
            "Whether CSV and TSV put `'` before text that a spreadsheet would run.",
        ),
    ]
}
