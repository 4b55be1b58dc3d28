//! One column of a result, kept in the layouts that NumPy and Arrow read.

use coveydb::{Error, Result, Value};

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
}

#[derive(Clone, Default)]
pub(crate) struct Column {
    pub(crate) cells: Cells,
    pub(crate) is_null: Vec<bool>,
}

impl Column {
    pub(crate) fn push(&mut self, value: Value) -> Result<()> {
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
            _ => return Err(Error::new("a column holds values of several types")),
        }
        self.is_null.push(is_null);
        Ok(())
    }

    pub(crate) fn get(&self, at: usize) -> Value {
        match &self.cells {
            _ if self.is_null[at] => Value::Null,
            Cells::Null => Value::Null,
            Cells::Boolean(cells) => cells[at].into(),
            Cells::Integer(cells) => cells[at].into(),
            Cells::Float(cells) => cells[at].into(),
            Cells::Text(bounds, all) => all[bounds[at] as usize..bounds[at + 1] as usize].into(),
        }
    }
}
