//! The operators that hold no rows: filtering, projecting, and handing rows to the caller.

use coveydb_graph::{Context, Result, Value};

use super::expr::Expr;
use super::{Cursor, Rows};

pub(super) struct Filter {
    rows: Rows,
    condition: Expr,
    ctx: Context,
}

impl Filter {
    pub(super) fn over(rows: Rows, condition: Option<Expr>, ctx: &Context) -> Rows {
        match condition {
            Some(condition) => Box::new(Self { rows, condition, ctx: ctx.clone() }),
            None => rows,
        }
    }
}

impl Cursor for Filter {
    fn advance(&mut self) -> Result<bool> {
        while self.rows.advance()? {
            if self.condition.truth(&mut *self.rows)? == Some(true) {
                return Ok(true);
            }
            self.ctx.check()?;
        }
        Ok(false)
    }

    fn get(&mut self, column: usize) -> Result<Value> {
        self.rows.get(column)
    }
}

pub(super) struct Project {
    pub(super) rows: Rows,
    pub(super) outputs: Vec<Expr>,
}

impl Cursor for Project {
    fn advance(&mut self) -> Result<bool> {
        self.rows.advance()
    }

    fn get(&mut self, column: usize) -> Result<Value> {
        self.outputs[column].evaluate(&mut *self.rows)
    }
}

/// Rows that a function makes whole, one after the other.
pub(super) struct Produced<F> {
    next: F,
    row: Vec<Value>,
}

/// The rows that `next` makes. It fills in an empty row, or returns false at the end.
pub(super) fn produce(next: impl FnMut(&mut Vec<Value>) -> Result<bool> + Send + 'static) -> Rows {
    Box::new(Produced { next, row: Vec::new() })
}

impl<F: FnMut(&mut Vec<Value>) -> Result<bool> + Send> Cursor for Produced<F> {
    fn advance(&mut self) -> Result<bool> {
        self.row.clear();
        (self.next)(&mut self.row)
    }

    fn get(&mut self, column: usize) -> Result<Value> {
        Ok(self.row[column].clone())
    }
}

/// The rows from `offset` on, as values. The cursor's memory is freed as soon as they end or fail.
pub(super) fn materialize(
    ctx: &Context,
    rows: Rows,
    width: usize,
    mut offset: u64,
    limit: Option<u64>,
) -> impl Iterator<Item = Result<Vec<Value>>> + use<> {
    let (ctx, mut open, mut remaining) = (ctx.clone(), Some(rows), limit.unwrap_or(u64::MAX));
    std::iter::from_fn(move || {
        let mut rows = open.take().filter(|_| remaining > 0)?;
        let mut next = || {
            loop {
                ctx.check()?;
                match (rows.advance()?, offset) {
                    (false, _) => return Ok(None),
                    (true, 0) => {
                        return (0..width)
                            .map(|column| rows.get(column))
                            .collect::<Result<_>>()
                            .map(Some);
                    }
                    (true, _) => offset -= 1,
                }
            }
        };
        let row = next().transpose()?;
        (open, remaining) = (row.is_ok().then_some(rows), remaining - 1);
        Some(row)
    })
}
