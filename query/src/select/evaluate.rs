//! Computing an expression for a row. NULL and integer division behave as in SQLite.

use std::cmp::Ordering;

use coveydb_graph::{Error, Id, Result, Value};

use super::expr::{Expr, Node};
use super::time::Time;
use crate::cursor::Cursor;
use crate::syntax::ast::Operator;

/// `round` scales by a power of ten, which must stay finite and above zero.
const MAX_DIGITS: f64 = 300.0;

pub(super) fn as_integer(value: &Value) -> Option<i64> {
    match *value {
        Value::Integer(integer) => Some(integer),
        Value::Boolean(truth) => Some(truth.into()),
        _ => None,
    }
}

pub(super) fn as_float(value: &Value) -> Option<f64> {
    if let Value::Float(float) = *value {
        Some(float)
    } else {
        as_integer(value).map(|integer| integer as f64)
    }
}

pub(super) fn as_id(value: &Value) -> Option<Id<'_>> {
    match value {
        Value::Text(text) => Some(Id::parse(text)),
        Value::Integer(integer) => Some(Id::Integer(*integer)),
        _ => None,
    }
}

/// A float as a value. What is not a number is NULL.
pub(super) fn float(float: f64) -> Value {
    if float.is_nan() { Value::Null } else { Value::Float(float) }
}

pub(super) fn overflow() -> Error {
    Error::invalid("an integer overflowed").with_help("multiply by 1.0 to compute with floats")
}

/// The order of two values, unless one is NULL.
pub(super) fn compare(a: &Value, b: &Value, as_ids: bool) -> Option<Ordering> {
    match (a, b) {
        _ if as_ids => Some(as_id(a)?.cmp(&as_id(b)?)),
        (Value::Text(a), Value::Text(b)) => Some(a.cmp(b)),
        (Value::Float(_), _) | (_, Value::Float(_)) => as_float(a)?.partial_cmp(&as_float(b)?),
        _ => Some(as_integer(a)?.cmp(&as_integer(b)?)),
    }
}

fn compare_as_times(a: &str, b: &str) -> Option<Ordering> {
    Some(Time::parse(a)?.key.cmp(&Time::parse(b)?.key))
}

fn both(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

impl Expr {
    pub(super) fn evaluate(&self, row: &mut dyn Cursor) -> Result<Value> {
        match &self.node {
            Node::Constant(value) => Ok(value.clone()),
            Node::Column(column) => row.get(*column),
            Node::Operation(operator, operands) => operate(*operator, operands, row),
            Node::Set(_) => unreachable!("only IN has a set, and does not evaluate it"),
            Node::Aggregate(_) => unreachable!("binding replaces aggregates with columns"),
        }
    }

    /// True, false, or unknown.
    pub(super) fn truth(&self, row: &mut dyn Cursor) -> Result<Option<bool>> {
        Ok(as_integer(&self.evaluate(row)?).map(|integer| integer != 0))
    }
}

fn operate(operator: Operator, operands: &[Expr], row: &mut dyn Cursor) -> Result<Value> {
    use Operator::{
        And, Between, Equal, Greater, GreaterOrEqual, In, IsNull, Less, LessOrEqual, Like, Not,
        NotEqual, Or,
    };
    if let And | Or = operator {
        let decisive = Some(operator == Or);
        let left = operands[0].truth(row)?;
        let right = if left == decisive { left } else { operands[1].truth(row)? };
        return Ok(if right == decisive { right } else { left.and(right) }.into());
    }
    let first = operands[0].evaluate(row)?;
    let mut order = |other: &Expr| -> Result<Option<Ordering>> {
        let as_ids = operands[0].is_id || other.is_id;
        let second = other.evaluate(row)?;
        if let (Value::Text(a), Value::Text(b)) = (&first, &second)
            && !as_ids
            && (operands[0].is_constant() || other.is_constant())
            && let Some(order) = compare_as_times(a, b)
        {
            return Ok(Some(order));
        }
        Ok(compare(&first, &second, as_ids))
    };
    let truth = match operator {
        Not => as_integer(&first).map(|integer| integer == 0),
        IsNull => Some(first == Value::Null),
        Equal => order(&operands[1])?.map(Ordering::is_eq),
        NotEqual => order(&operands[1])?.map(Ordering::is_ne),
        Less => order(&operands[1])?.map(Ordering::is_lt),
        LessOrEqual => order(&operands[1])?.map(Ordering::is_le),
        Greater => order(&operands[1])?.map(Ordering::is_gt),
        GreaterOrEqual => order(&operands[1])?.map(Ordering::is_ge),
        Between => both(
            order(&operands[1])?.map(Ordering::is_ge),
            order(&operands[2])?.map(Ordering::is_le),
        ),
        In => {
            let mut found = Some(false);
            for candidate in &operands[1..] {
                let is_equal = match &candidate.node {
                    Node::Set(set) => set.contains(&first),
                    _ => order(candidate)?.map(Ordering::is_eq),
                };
                match is_equal {
                    Some(true) => return Ok(true.into()),
                    Some(false) => {}
                    None => found = None,
                }
            }
            found
        }
        Like => match (&first, operands[1].evaluate(row)?) {
            (Value::Text(text), Value::Text(pattern)) => Some(is_like(text, &pattern)),
            _ => None,
        },
        _ => {
            // `round(x)` is `round(x, 0)`, and the other operators of one operand ignore the 0.
            let second = operands.get(1).map_or(Ok(0.into()), |second| second.evaluate(row))?;
            return calculate(operator, &first, &second);
        }
    };
    Ok(truth.into())
}

fn calculate(operator: Operator, a: &Value, b: &Value) -> Result<Value> {
    use Operator::{Abs, Add, Divide, Multiply, Negate, Remainder, Round, Subtract};
    let (Some(x), Some(y)) = (as_float(a), as_float(b)) else { return Ok(Value::Null) };
    if operator == Divide && y == 0.0 || operator == Remainder && y.trunc() == 0.0 {
        return Ok(Value::Null);
    }
    if let (Some(a), Some(b), false) = (as_integer(a), as_integer(b), operator == Round) {
        let result = match operator {
            Add => a.checked_add(b),
            Subtract => a.checked_sub(b),
            Multiply => a.checked_mul(b),
            Divide => a.checked_div(b),
            Remainder => Some(a.wrapping_rem(b)),
            Negate => a.checked_neg(),
            _ => a.checked_abs(),
        };
        return result.map(Value::Integer).ok_or_else(overflow);
    }
    Ok(float(match operator {
        Add => x + y,
        Subtract => x - y,
        Multiply => x * y,
        Divide => x / y,
        // As in SQLite. Adding 0 turns -0 into 0.
        Remainder => x.trunc() % y.trunc() + 0.0,
        Negate => -x,
        Abs => x.abs(),
        _ => {
            let scale = 10f64.powi(y.clamp(-MAX_DIGITS, MAX_DIGITS) as i32);
            if (x * scale).is_finite() { (x * scale).round() / scale } else { x }
        }
    }))
}

/// `%` matches any text and `_` any one character. The case of ASCII letters is ignored.
fn is_like(text: &str, pattern: &str) -> bool {
    let mut text = text.chars();
    let mut pattern = pattern.chars();
    // Going back to the last `%` is enough, which keeps the work quadratic at worst.
    let mut retry = None;
    loop {
        match pattern.next() {
            Some('%') => retry = Some((text.clone(), pattern.clone())),
            wanted => match (wanted, text.next()) {
                (None, None) => return true,
                (Some(wanted), Some(found))
                    if wanted == '_' || wanted.eq_ignore_ascii_case(&found) => {}
                _ => {
                    let Some((skipped, rest)) = &mut retry else { return false };
                    if skipped.next().is_none() {
                        return false;
                    }
                    text = skipped.clone();
                    pattern = rest.clone();
                }
            },
        }
    }
}
