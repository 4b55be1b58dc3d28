//! Whether a table is an adjacency matrix, and where it has the names of its nodes.

use std::collections::HashSet;

use coveydb_graph::{Error, Result};

use super::names::{SOURCE, TARGET, numbered_pair};
use super::{ColumnChoices, Origin};
use crate::history::History;
use crate::number::{DecimalMark, is_missing};
use crate::table::layout::Layout;

/// The help for a frame that looks like a matrix.
pub(crate) const MATRIX_IN_FRAME: &str =
    "give a matrix as an array, or name the ends of a list with source= and target=";

/// A smaller table without names is always a list of edges.
const SMALLEST: usize = 3;
/// A list of edges seldom has more columns than this, all of them numbers.
const WIDEST_LIST: usize = 5;

/// A table is judged by so many more rows than a square has.
const MOST_EXTRA_ROWS: usize = 64;

/// Where a matrix has its names.
#[derive(Debug, Clone)]
pub(crate) struct MatrixShape {
    /// The names of the columns, without the corner. Otherwise they are those of the rows, or else
    /// the numbers from 0.
    pub(crate) names: Option<Vec<String>>,
    /// Whether the first of the layout's rows holds those names.
    pub(crate) names_are_a_row: bool,
    pub(crate) has_row_names: bool,
    pub(crate) size: usize,
    pub(crate) decimal: DecimalMark,
}

/// One way to see a table as a matrix, with the entries of its first rows.
struct View<'a> {
    shape: MatrixShape,
    row_names: Vec<&'a str>,
    entries: Vec<Vec<f64>>,
}

/// The shape of the matrix that a table is, if it is one. A table that may as well be a list of
/// edges is refused.
pub(crate) fn matrix_shape(
    layout: &Layout,
    choices: &ColumnChoices,
    history: &mut History,
) -> Result<Option<MatrixShape>> {
    let names = layout.names();
    let has_ends = SOURCE.find(names).and(TARGET.find(names)).is_some()
        || choices.source.is_some()
        || choices.target.is_some()
        || choices.weight.is_some()
        || numbered_pair(names).is_some() && names.len() <= WIDEST_LIST;
    if choices.matrix == Some(false) || choices.matrix.is_none() && has_ends {
        return Ok(None);
    }
    let views = views(layout, choices.decimal.as_deref());
    let is_square = |view: &&View<'_>| match layout.is_whole {
        true => view.entries.len() == view.shape.size,
        false => view.entries.len() <= view.shape.size,
    };
    let squares = views.iter().filter(is_square);
    if let Some(view) = squares.clone().find(|view| view.is_evident()) {
        return Ok(Some(view.shape.clone()));
    }
    if choices.matrix == Some(true) {
        let may_be_oblong = choices.bipartite == Some(true);
        let view = squares.clone().next().or(views.last().filter(|_| may_be_oblong));
        let error = Error::bad_input("the table is not a square matrix of numbers");
        let help = "if its rows and its columns are two kinds of node, add bipartite = true";
        return view.map(|view| Some(view.shape.clone())).ok_or_else(|| error.with_help(help));
    }
    let is_oblong = |view: &View<'_>| view.shape.size > SMALLEST && view.is_binary();
    let is_doubtful = squares.clone().any(View::is_likely);
    if !is_doubtful && !views.iter().any(is_oblong) {
        return Ok(None);
    }
    let error = Error::bad_input("cannot tell whether the table is a matrix or a list of edges");
    if layout.origin == Origin::Frame {
        return Err(error.with_help(MATRIX_IN_FRAME));
    }
    history.remedy.add("matrix", true);
    history.remedy.add("bipartite", (!is_doubtful && choices.bipartite.is_none()).then_some(true));
    Err(error.with_help(format!("say WITH ({}), or matrix = false", history.remedy)))
}

/// The ways to see the table in which all entries are numbers, those with more names first.
fn views<'a>(layout: &'a Layout, decimal: Option<&str>) -> Vec<View<'a>> {
    let rows = layout.rows.iter().take(layout.width() + MOST_EXTRA_ROWS);
    let rows = Vec::from_iter(rows.map(|row| &row.fields[..]));
    let decimal = match decimal {
        None => {
            DecimalMark::guess((1..SMALLEST).flat_map(|at| layout.cells(at)), DecimalMark::Point)
        }
        asked => layout.decimal_mark(0, asked),
    };
    let mut views = Vec::new();
    let mut add = |header: Option<&[String]>, rows: &[&'a [String]], names_are_a_row| {
        for has_row_names in [true, false] {
            views.extend(View::new(header, rows, has_row_names, names_are_a_row, decimal));
        }
    };
    // Numbers for names pass for data.
    if let (None, true, [first, rest @ ..]) = (&layout.header, layout.is_header_guessed, &rows[..])
    {
        add(Some(first), rest, true);
    }
    add(layout.header.as_deref(), &rows, false);
    views
}

impl<'a> View<'a> {
    fn new(
        header: Option<&[String]>,
        rows: &[&'a [String]],
        has_row_names: bool,
        names_are_a_row: bool,
        decimal: DecimalMark,
    ) -> Option<Self> {
        let skipped = usize::from(has_row_names);
        let widest = rows.iter().map(|row| row.len()).max()?;
        // R leaves out the corner.
        let names = header.map(|names| &names[skipped.min(usize::from(names.len() >= widest))..]);
        let size = names.map_or(widest.checked_sub(skipped)?, <[String]>::len);
        let entry = |cell: &String| match cell.is_empty() || is_missing(cell) {
            true => Some(0.0),
            false => decimal.parse(cell),
        };
        let entries = |row: &&[String]| row.get(skipped..)?.iter().map(entry).collect();
        let entries: Vec<Vec<f64>> = rows.iter().map(entries).collect::<Option<_>>()?;
        let row_names = rows.iter().filter(|_| has_row_names).map(|row| &*row[0]).collect();
        let names = names.map(<[String]>::to_vec);
        let shape = MatrixShape { names, names_are_a_row, has_row_names, size, decimal };
        let view = Self { shape, row_names, entries };
        (size > 0 && widest <= size + skipped && view.has_credible_names()).then_some(view)
    }

    fn has_credible_names(&self) -> bool {
        let MatrixShape { names, names_are_a_row, has_row_names, .. } = &self.shape;
        let names = Vec::from_iter(names.iter().flatten().map(String::as_str));
        let are_distinct = |names: &[&str]| {
            !names.contains(&"") && HashSet::<&&str>::from_iter(names).len() == names.len()
        };
        let counts = |names: &[&str]| {
            (0..2).any(|first| (first..).zip(names).all(|(at, name)| name.parse() == Ok(at)))
        };
        let is_word = |name: &&str| name.parse::<f64>().is_err();
        are_distinct(&names)
            && are_distinct(&self.row_names)
            && (!names_are_a_row || counts(&names) || self.names_agree())
            && (!has_row_names || !names.is_empty() || self.row_names.iter().all(is_word))
    }

    /// Whether the rows are named as the columns are.
    fn names_agree(&self) -> bool {
        let names: HashSet<&str> = self.shape.names.iter().flatten().map(String::as_str).collect();
        self.shape.has_row_names && self.row_names.iter().all(|name| names.contains(name))
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.entries[row].get(column).copied().unwrap_or(0.0)
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        self.entries.iter().flatten().copied()
    }

    /// As a list, it would have only the nodes 0 and 1.
    fn is_binary(&self) -> bool {
        self.entries.len() >= SMALLEST && self.values().all(|value| value == 0.0 || value == 1.0)
    }

    fn is_evident(&self) -> bool {
        let size = self.shape.size;
        let rows = self.entries.len();
        if self.names_agree() {
            let is_word = |name: &&str| name.parse::<f64>().is_err();
            return size >= SMALLEST || size == 2 && self.row_names.iter().all(is_word);
        }
        let is_symmetric =
            (0..rows).all(|row| (0..row).all(|at| self.entry(row, at) == self.entry(at, row)));
        let is_hollow = (0..rows).all(|row| self.entry(row, row) == 0.0);
        let has_fractions = (0..rows).any(|row| self.entry(row, 0).fract() != 0.0);
        // Rows with other names than the columns may be another kind of node.
        let is_misnamed = self.shape.has_row_names && self.shape.names.is_some();
        let has_signs = match size {
            ..SMALLEST => false,
            SMALLEST => is_symmetric && (is_hollow || has_fractions),
            _ => is_symmetric || is_hollow,
        };
        !is_misnamed && (has_signs && rows > 1 || size >= SMALLEST && self.is_binary())
    }

    /// Whether it is square, and its first two columns do not look like ids.
    fn is_likely(&self) -> bool {
        let size = self.shape.size;
        let ends = (0..self.entries.len()).flat_map(|row| [self.entry(row, 0), self.entry(row, 1)]);
        let zeros = ends.clone().filter(|&end| end == 0.0).count();
        let has_fractions = ends.clone().any(|end| end.fract() != 0.0);
        let is_whole_and_wide = self.entries.len() == size && size > WIDEST_LIST;
        let has_ids = self.shape.has_row_names && !is_whole_and_wide;
        let is_sparse = zeros > self.entries.len();
        size > SMALLEST && !has_ids && (has_fractions || is_sparse || is_whole_and_wide)
    }
}
