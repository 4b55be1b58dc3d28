//! Opening a table in the light of those before it: the graph's first, and the statement's.

use std::path::PathBuf;

use coveydb_graph::{Context, Options, Result, Value};

use super::layout::{Layout, Resemblance};
use super::{Body, Table};
use crate::detect::Format;
use crate::history::{History, Reading, Settings};
use crate::source::Source;

/// The options that a graph remembers for a later file with the same columns.
pub(super) const DIALECT_OPTIONS: [&str; 4] = ["separator", "quote", "comment", "decimal"];
/// A notice lists this many of a file's columns.
const MOST_LISTED: usize = 8;

/// The first table of a statement.
pub(crate) struct FirstFile {
    path: PathBuf,
    columns: Vec<String>,
    has_header: bool,
    has_rows: bool,
}

impl Table {
    /// Opens a table of edges, in the dialect of the graph's first if that gives the same columns.
    /// Returns the options that are then in force.
    pub(super) fn open_as_remembered(
        source: Source,
        format: Format,
        options: &Options,
        history: &History,
        ctx: &Context,
        resemblance: impl Fn(&[String]) -> Resemblance,
    ) -> Result<(Self, Options)> {
        let reading = &history.reading;
        let resemblance = |row: &[String]| {
            if is_known_header(row, reading) { Resemblance::Strong } else { resemblance(row) }
        };
        let mut table = Self::open(source, format, options, ctx, resemblance)?;
        let mut recalled = Settings::default();
        for name in DIALECT_OPTIONS.into_iter().filter(|name| *options.get(name) == Value::Null) {
            recalled.add(name, reading.options.get(name).clone());
        }
        let mut options = options.clone();
        if matches!(table.body, Body::Delimited) && !recalled.is_empty() {
            let merged = recalled.over(&options);
            let layout = Layout::sniff(&mut table.source, &merged, ctx, resemblance)?;
            if layout.columns() == reading.columns {
                history.tell_of(&recalled, ctx);
                table.layout = layout;
                options = merged;
            }
        }
        Ok((table, options))
    }

    /// Gives a part without a header that of the statement's first file, tells of one with other
    /// columns, and tells how the header was found.
    pub(super) fn follow_first_file(
        &mut self,
        options: &Options,
        history: &mut History,
        ctx: &Context,
        resemblance: impl Fn(&[String]) -> Resemblance,
    ) -> Result<()> {
        match &history.first_file {
            None => {
                history.first_file = Some(FirstFile {
                    path: self.source.path.clone(),
                    columns: self.layout.columns(),
                    has_header: self.layout.header.is_some(),
                    has_rows: !self.layout.rows.is_empty(),
                });
            }
            Some(first) => {
                if first.has_header && matches!(self.body, Body::Delimited) {
                    self.take_header_of(first, options, ctx, resemblance)?;
                }
                self.tell_of_other_columns(first, ctx);
            }
        }
        self.layout.remarks.drain(..).for_each(|remark| ctx.notice(remark));
        Ok(())
    }

    fn take_header_of(
        &mut self,
        first: &FirstFile,
        options: &Options,
        ctx: &Context,
        resemblance: impl Fn(&[String]) -> Resemblance,
    ) -> Result<()> {
        let is_data = match &self.layout.header {
            None => true,
            Some(own) if *own == first.columns => false,
            // Names in the options, or a table of nodes, make any first row pass for a header.
            Some(own) if first.has_rows => self.layout.has_numbers_for_names(own),
            Some(own) => resemblance(own) != Resemblance::Strong,
        };
        if !is_data {
            return Ok(());
        }
        let headless = options.clone().with("header", false);
        let mut layout = Layout::sniff(&mut self.source, &headless, ctx, resemblance)?;
        // Empty fields at the end of a row are not counted.
        let widest = layout.rows.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        if widest == first.columns.len() || !first.has_rows && widest < first.columns.len() {
            let path = first.path.display();
            layout
                .remarks
                .push(format!("took the header in '{path}' for the files that have none"));
            layout.header = Some(first.columns.clone());
            self.layout = layout;
        }
        Ok(())
    }

    fn tell_of_other_columns(&self, first: &FirstFile, ctx: &Context) {
        let own = self.layout.columns();
        let sorted = |columns: &[String]| {
            let mut names = Vec::from_iter(columns.iter().map(|name| name.to_lowercase()));
            names.sort_unstable();
            names
        };
        if own.is_empty() || first.columns.is_empty() || sorted(&own) == sorted(&first.columns) {
            return;
        }
        ctx.notice(format!(
            "the files differ: '{}' has {}, and '{}' has {}",
            first.path.display(),
            described(&first.columns),
            self.source.path.display(),
            described(&own)
        ));
    }
}

/// Whether a row is the header of the graph's first edges, or names the same ends.
fn is_known_header(row: &[String], reading: &Reading) -> bool {
    let has = |option| match reading.options.get(option) {
        Value::Text(name) => row.iter().any(|cell| cell.eq_ignore_ascii_case(name)),
        _ => false,
    };
    row == reading.columns || has("source") && has("target")
}

fn described(columns: &[String]) -> String {
    if columns.iter().all(String::is_empty) {
        return format!("{} columns and no header", columns.len());
    }
    let listed = columns[..columns.len().min(MOST_LISTED)].join(", ");
    format!("the columns {listed}{}", if columns.len() > MOST_LISTED { ", …" } else { "" })
}
