//! One column of a result, kept in the layouts that NumPy and Arrow read.

use std::borrow::Cow;

use coveydb::{FromValue, Value};

/// A NULL holds its place with a zero or an empty text.
#[derive(Clone, Default)]
pub(crate) enum Cells {
    /// Only NULLs so far.
    #[default]
    Null,
    Boolean(Vec<bool>),
    Integer(Vec<i64>),
    Float(Vec<f64>),
    /// The bounds of each value, and the text end to end.
    Text(Vec<i64>, String),
    /// Values of several types, as a listing of settings may have.
    Mixed(Vec<Value>),
}

#[derive(Clone, Default)]
pub(crate) struct Column {
    pub(crate) cells: Cells,
    pub(crate) is_null: Vec<bool>,
}

impl Column {
    pub(crate) fn push(&mut self, value: Value) {
        let (len, is_null) = (self.is_null.len(), value == Value::Null);
        match (&mut self.cells, value) {
            (Cells::Null, Value::Null) => {}
            (Cells::Null, first) => {
                self.cells = match first {
                    Value::Boolean(_) => Cells::Boolean(vec![false; len]),
                    Value::Integer(_) => Cells::Integer(vec![0; len]),
                    Value::Float(_) => Cells::Float(vec![0.0; len]),
                    _ => Cells::Text(vec![0; len + 1], String::new()),
                };
                return self.push(first);
            }
            (Cells::Boolean(cells), Value::Boolean(truth)) => cells.push(truth),
            (Cells::Boolean(cells), Value::Null) => cells.push(false),
            (Cells::Integer(cells), Value::Integer(number)) => cells.push(number),
            (Cells::Integer(cells), Value::Null) => cells.push(0),
            (Cells::Float(cells), Value::Float(number)) => cells.push(number),
            (Cells::Float(cells), Value::Null) => cells.push(0.0),
            (Cells::Text(bounds, all), Value::Text(text)) => {
                all.push_str(&text);
                bounds.push(all.len() as i64);
            }
            (Cells::Text(bounds, all), Value::Null) => bounds.push(all.len() as i64),
            (Cells::Mixed(cells), value) => cells.push(value),
            (_, value) => self.cells = Cells::Mixed(self.values().chain([value]).collect()),
        }
        self.is_null.push(is_null);
    }

    pub(crate) fn get(&self, at: usize) -> Value {
        match &self.cells {
            _ if self.is_null[at] => Value::Null,
            Cells::Null => Value::Null,
            Cells::Boolean(cells) => cells[at].into(),
            Cells::Integer(cells) => cells[at].into(),
            Cells::Float(cells) => cells[at].into(),
            Cells::Text(bounds, all) => all[bounds[at] as usize..bounds[at + 1] as usize].into(),
            Cells::Mixed(cells) => cells[at].clone(),
        }
    }

    fn values(&self) -> impl Iterator<Item = Value> {
        (0..self.is_null.len()).map(|at| self.get(at))
    }

    /// The column with one type. Mixed numbers become floats, and any other mixture text.
    pub(crate) fn uniform(&self) -> Cow<'_, Self> {
        let Cells::Mixed(cells) = &self.cells else { return Cow::Borrowed(self) };
        let are_numbers = cells.iter().all(|value| Option::<f64>::from_value(value).is_some());
        let mut column = Self::default();
        for value in cells {
            column.push(match value {
                Value::Null => Value::Null,
                _ if are_numbers => f64::from_value(value).into(),
                _ => value.to_string().into(),
            });
        }
        Cow::Owned(column)
    }
}
