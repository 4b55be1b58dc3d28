//! Turning whole columns into edges and ids. Integers are never printed.
//!
//! Each function takes the index of its first row, to say where a fault is.

use std::borrow::Cow;

use arrow_array::StringViewArray;
use arrow_schema::DataType;
use coveydb_columns::import::{Cells, Notation};
use coveydb_graph::{EdgeBatch, Error, Id, IdList, Result};

use crate::{check_id, check_weight};

const IGNORE_WEIGHTS: &str = "weight=False ignores weights";

/// Whether a type is text, and not just loaded as it prints.
pub(super) fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_text(values),
        DataType::RunEndEncoded(_, values) => is_text(values.data_type()),
        other => matches!(other, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View),
    }
}

/// A column of ids, none of them missing or empty.
pub(super) enum Ids<'a> {
    Integers(Cow<'a, [i64]>),
    Texts(Cow<'a, StringViewArray>),
}

impl<'a> Ids<'a> {
    /// Checks the ids of a column, whose `role` errors name. A whole float is an integer.
    pub(super) fn new(cells: &'a Cells, role: &str, first_row: u64) -> Result<Self> {
        let place = |row: usize| format!("the {role} at index {}", first_row + row as u64);
        let refusal = |row, fault| Error::bad_input(format!("{} {fault}", place(row)));
        if let Some(row) = cells.first_missing() {
            return Err(refusal(row, "is missing"));
        }
        match cells {
            Cells::Integers(values) => Ok(Self::Integers(Cow::Borrowed(values.values()))),
            Cells::Floats { values, digits } => {
                // From here on, a float may be the rounding of some other id.
                let bound = (1_u64 << digits) as f64;
                let is_whole = |&value: &f64| value.abs() < bound && value as i64 as f64 == value;
                match values.values().iter().position(|value| !is_whole(value)) {
                    Some(row) => Err(refusal(row, "is a float that is not exactly a whole number")),
                    None => {
                        Ok(Self::Integers(values.values().iter().map(|&id| id as i64).collect()))
                    }
                }
            }
            Cells::Texts(values) => {
                for (row, id) in values.iter().flatten().enumerate() {
                    check_id(id).map_err(|error| error.within(place(row)))?;
                }
                Ok(Self::Texts(Cow::Borrowed(values)))
            }
            Cells::Booleans(values) => {
                let words = (0..values.len()).map(|row| cells.text(row, Notation::NumPy));
                Ok(Self::Texts(Cow::Owned(StringViewArray::from_iter_values(words))))
            }
            Cells::Compound => Err(refusal(0, "is neither a number nor text")),
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Integers(ids) => ids.len(),
            Self::Texts(ids) => ids.views().len(),
        }
    }

    pub(super) fn get(&self, row: usize) -> Id<'_> {
        match self {
            Self::Integers(ids) => Id::Integer(ids[row]),
            Self::Texts(ids) => Id::parse(ids.value(row)),
        }
    }

    fn push_to(&self, list: &mut IdList, row: usize) {
        match self {
            Self::Integers(ids) => list.push_integer(ids[row]),
            Self::Texts(ids) => list.push(ids.value(row)),
        }
    }

    /// A batch that declares these nodes.
    pub(super) fn nodes(&self) -> EdgeBatch {
        let mut batch = EdgeBatch::default();
        match self {
            Self::Integers(ids) => batch.nodes.extend_integers(ids),
            Self::Texts(_) => (0..self.len()).for_each(|row| self.push_to(&mut batch.nodes, row)),
        }
        batch
    }
}

/// The edges in columns of equal length.
pub(super) fn edges(
    sources: &Cells,
    targets: &Cells,
    weights: Option<&Cells>,
    first_row: u64,
) -> Result<EdgeBatch> {
    let sources = Ids::new(sources, "source", first_row)?;
    let targets = Ids::new(targets, "target", first_row)?;
    debug_assert_eq!(sources.len(), targets.len());
    let mut batch = EdgeBatch::default();
    if let (Ids::Integers(sources), Ids::Integers(targets)) = (&sources, &targets) {
        batch.ends.extend_pairs(sources, targets);
    } else {
        for row in 0..sources.len() {
            sources.push_to(&mut batch.ends, row);
            targets.push_to(&mut batch.ends, row);
        }
    }
    if let Some(weights) = weights {
        batch.weights =
            checked_weights(weights, first_row).map_err(|error| error.with_help(IGNORE_WEIGHTS))?;
    }
    Ok(batch)
}

fn checked_weights(cells: &Cells, first_row: u64) -> Result<Vec<f64>> {
    let index = |row: usize| first_row + row as u64;
    if let Some(row) = cells.first_missing() {
        return Err(Error::bad_input(format!("the weight at index {} is missing", index(row))));
    }
    let no_numbers = |why| Error::bad_input(format!("the weights are not real numbers: {why}"));
    let mut weights: Vec<f64> = match cells {
        Cells::Booleans(values) => values.values().iter().map(f64::from).collect(),
        Cells::Integers(values) => values.values().iter().map(|&value| value as f64).collect(),
        Cells::Floats { values, .. } => values.values().to_vec(),
        Cells::Texts(values) => {
            let parse = |(row, text): (usize, &str)| {
                let why = || format!("'{}' is at index {}", text.escape_debug(), index(row));
                text.trim().parse().map_err(|_| no_numbers(why()))
            };
            values.iter().flatten().enumerate().map(parse).collect::<Result<_>>()?
        }
        Cells::Compound => return Err(no_numbers("they are collections".into())),
    };
    for (row, weight) in weights.iter_mut().enumerate() {
        *weight = check_weight(*weight)
            .map_err(|error| error.within(format_args!("the edge at index {}", index(row))))?;
    }
    Ok(weights)
}
