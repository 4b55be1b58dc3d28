//! Reading a table that is an adjacency matrix.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use coveydb_graph::{Context, Error, Result, plural};

use super::Table;
use super::guess::MatrixShape;
use super::ids::{RIGHT_PREFIX, Side};
use crate::filter::Filter;
use crate::number::is_missing;
use crate::{Batcher, GraphSink};

const AS_A_LIST: &str = "WITH (matrix = false) reads a list of edges";

/// How the entries of a matrix become edges.
#[derive(Clone, Copy)]
pub(super) struct MatrixRules {
    pub(super) has_weights: bool,
    /// Whether the columns are other nodes than the rows.
    pub(super) is_bipartite: bool,
}

/// Reads the matrix, and returns whether its edges have a direction.
pub(super) fn read_matrix(
    table: Table,
    shape: &MatrixShape,
    rules: MatrixRules,
    filter: &Filter,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<bool> {
    let place = format!("'{}'", table.source.path.display());
    let names = column_names(&table, shape, rules).map_err(|error| error.within(&place))?;
    let mut reader = Reader {
        shape,
        rules,
        filter,
        places: names.iter().map(String::as_str).zip(0..).collect(),
        targets: Vec::new(),
        out: Batcher::new(sink),
        rows: 0,
        asymmetry: 0,
    };
    for name in &names {
        let target =
            if rules.is_bipartite { format!("{RIGHT_PREFIX}{name}") } else { name.clone() };
        reader.out.node(&target)?;
        reader.targets.push(target);
    }
    let mut is_header = shape.names_are_a_row;
    table.for_each_row(ctx, &mut |fields| {
        if std::mem::take(&mut is_header) { Ok(()) } else { reader.row(fields) }
    })?;
    if reader.rows != shape.size && !rules.is_bipartite {
        let rows = plural(reader.rows as u64, "row");
        let message = format!("the matrix has {} columns and {rows}", shape.size);
        return Err(Error::bad_input(message).with_help(AS_A_LIST).within(place));
    }
    reader.out.flush()?;
    ctx.notice(format!("read the table as an adjacency matrix; {AS_A_LIST}"));
    Ok(reader.asymmetry != 0 && !rules.is_bipartite)
}

fn column_names(table: &Table, shape: &MatrixShape, rules: MatrixRules) -> Result<Vec<String>> {
    if let Some(names) = &shape.names {
        return Ok(names.clone());
    }
    if !shape.has_row_names || rules.is_bipartite {
        return Ok((0..shape.size).map(|number| number.to_string()).collect());
    }
    let names = Vec::from_iter(table.layout.cells(0).map(String::from));
    if names.len() < shape.size {
        return Err(Error::bad_input("a large matrix with names for its rows needs a header")
            .with_help("add a first row with the same names"));
    }
    Ok(names)
}

struct Reader<'a> {
    shape: &'a MatrixShape,
    rules: MatrixRules,
    filter: &'a Filter,
    /// The column of each name.
    places: HashMap<&'a str, usize>,
    /// The id of each column's node.
    targets: Vec<String>,
    out: Batcher<'a>,
    rows: usize,
    /// Each entry above the diagonal adds its hash, and each below subtracts that of its mirror
    /// image. So a symmetric matrix leaves 0, and no entry need be kept.
    asymmetry: u64,
}

impl Reader<'_> {
    fn row(&mut self, fields: &[Cow<'_, str>]) -> Result<()> {
        let (name, cells) = fields.split_at(usize::from(self.shape.has_row_names));
        let (row, source) = self.node_of_row(name.first().map(|name| &**name))?;
        if cells.len() > self.shape.size {
            let size = self.shape.size;
            let message = format!("the row has {} entries, and the matrix {size}", cells.len());
            return Err(Error::bad_input(message).with_help(AS_A_LIST));
        }
        self.rows += 1;
        for (column, cell) in cells.iter().enumerate() {
            if matches!(&**cell, "" | "0") || is_missing(cell) {
                continue;
            }
            if !self.filter.keeps_edge([&source, &self.targets[column]], cell)? {
                continue;
            }
            let weight = match self.shape.decimal.parse(cell) {
                Some(number) if !self.rules.has_weights => f64::from(number != 0.0),
                _ => self.shape.decimal.weight(cell)?,
            };
            if weight != 0.0 {
                self.note_entry(row, column, weight);
                let target = &self.targets[column];
                self.out.edge([&source, target], Some(weight).filter(|&weight| weight != 1.0))?;
            }
        }
        Ok(())
    }

    /// The place among the columns and the id of the next row's node.
    fn node_of_row(&mut self, name: Option<&str>) -> Result<(usize, String)> {
        if self.rules.is_bipartite {
            let id = name.map_or_else(|| self.rows.to_string(), String::from);
            self.out.node(&id)?;
            self.out.sink()?.side(&id, Side::Left)?;
            return Ok((self.rows, id));
        }
        let place = match name {
            Some(name) => self.places.get(name).copied().ok_or_else(|| {
                Error::bad_input(format!("no column of the matrix is named '{name}'"))
                    .with_help("if rows and columns are two kinds of node, add bipartite = true")
            })?,
            None => self.rows,
        };
        let id = self.targets.get(place).ok_or_else(|| {
            Error::bad_input("the matrix has more rows than columns").with_help(AS_A_LIST)
        })?;
        Ok((place, id.clone()))
    }

    fn note_entry(&mut self, row: usize, column: usize, weight: f64) {
        let mut hasher = DefaultHasher::new();
        (row.min(column), row.max(column), weight.to_bits()).hash(&mut hasher);
        let sign = (column as i64 - row as i64).signum() as u64;
        self.asymmetry = self.asymmetry.wrapping_add(hasher.finish().wrapping_mul(sign));
    }
}
