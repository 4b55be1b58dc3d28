//! Rewriting a condition, so that each use of a column says how its cells are to be read.

use coveydb_graph::{DataType, Error, Result, Value};

use super::cells::{Offsets, Reading};
use crate::select::time::{Time, resembles_date, time_of_day};
use crate::syntax::ast::{Expr, ExprKind, Located, Name, Operator};

/// A value that the condition takes from a row. `C` stands for a column.
pub(super) enum Operand<C> {
    Cell(C, Reading),
    /// -1, 0 or 1, as one cell is below, equal to or above another.
    Order {
        columns: [C; 2],
        is_equality: bool,
    },
}

impl<C> Operand<C> {
    pub(super) fn data_type(&self) -> DataType {
        match self {
            Self::Cell(_, reading) => reading.data_type(),
            Self::Order { .. } => DataType::Integer,
        }
    }

    pub(super) fn columns(&self) -> &[C] {
        match self {
            Self::Cell(column, _) => std::slice::from_ref(column),
            Self::Order { columns, .. } => columns,
        }
    }

    pub(super) fn try_map<D>(&self, map: impl Fn(&C) -> Result<D>) -> Result<Operand<D>> {
        Ok(match self {
            Self::Cell(column, reading) => Operand::Cell(map(column)?, *reading),
            Self::Order { columns: [a, b], is_equality } => {
                Operand::Order { columns: [map(a)?, map(b)?], is_equality: *is_equality }
            }
        })
    }
}

/// The operands so far. In the rewritten condition, each is a column named by its place here.
#[derive(Default)]
pub(super) struct Operands {
    pub(super) list: Vec<Operand<Name>>,
    pub(super) offsets: Offsets,
}

/// An expression of this kind, in the place of `original`.
fn replacing(original: &Expr, kind: ExprKind) -> Expr {
    Expr { kind, span: original.span.clone(), height: original.height }
}

fn column_name(expr: &Expr) -> Option<Name> {
    let ExprKind::Column(name) = &expr.kind else { return None };
    Some(Located { value: name.clone(), span: expr.span.clone() })
}

impl Operands {
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Expr> {
        self.rewrite(expr, Reading::Truth)
    }

    fn add(&mut self, original: &Expr, operand: Operand<Name>) -> Expr {
        self.list.push(operand);
        replacing(original, ExprKind::Column((self.list.len() - 1).to_string()))
    }

    /// If `expr` is a column, it is read in the way that is `wanted`.
    fn rewrite(&mut self, expr: &Expr, wanted: Reading) -> Result<Expr> {
        if let Some(name) = column_name(expr) {
            return Ok(self.add(expr, Operand::Cell(name, wanted)));
        }
        let number = if wanted == Reading::Float { wanted } else { Reading::Number };
        let kind = match &expr.kind {
            ExprKind::Operation(operator, operands) => {
                self.operation(expr, *operator, operands, number)?
            }
            ExprKind::Function { name, distinct, arguments } => ExprKind::Function {
                name: name.clone(),
                distinct: *distinct,
                arguments: self.each(arguments, number)?,
            },
            ExprKind::Level(_) => {
                return Err(Error::invalid("a file's column has no levels").at(&expr.span));
            }
            other => other.clone(),
        };
        Ok(replacing(expr, kind))
    }

    fn each(&mut self, exprs: &[Expr], wanted: Reading) -> Result<Vec<Expr>> {
        exprs.iter().map(|expr| self.rewrite(expr, wanted)).collect()
    }

    fn operation(
        &mut self,
        whole: &Expr,
        operator: Operator,
        operands: &[Expr],
        number: Reading,
    ) -> Result<ExprKind> {
        use Operator::{
            And, Between, Divide, Equal, Greater, GreaterOrEqual, In, IsNull, Less, LessOrEqual,
            Like, Not, NotEqual, Or,
        };
        let first = &operands[0];
        let is_simple = matches!(first.kind, ExprKind::Column(_) | ExprKind::Literal(_));
        let wanted = match operator {
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                return self.comparison(operator, first, &operands[1]);
            }
            Between if is_simple => {
                let low = self.comparison(GreaterOrEqual, first, &operands[1])?;
                let high = self.comparison(LessOrEqual, first, &operands[2])?;
                let sides = [low, high].map(|side| replacing(whole, side));
                return Ok(ExprKind::Operation(And, sides.into()));
            }
            In if is_simple => return self.membership(whole, first, &operands[1..]),
            And | Or | Not => Reading::Truth,
            IsNull => Reading::Presence,
            Like => Reading::Text,
            // Otherwise `3 / 2` and `3.0 / 2` would differ by how a file spells its numbers.
            Divide => Reading::Float,
            _ => number,
        };
        Ok(ExprKind::Operation(operator, self.each(operands, wanted)?))
    }

    fn comparison(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Result<ExprKind> {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let sides = match (column_name(left), column_name(right)) {
            (Some(a), Some(b)) => {
                let order = self.add(left, Operand::Order { columns: [a, b], is_equality });
                vec![order, replacing(right, ExprKind::Literal(0.into()))]
            }
            (Some(name), None) => {
                let (reading, right) = self.counterpart(right, is_equality)?;
                vec![self.add(left, Operand::Cell(name, reading)), right]
            }
            (None, Some(name)) => {
                let (reading, left) = self.counterpart(left, is_equality)?;
                vec![left, self.add(right, Operand::Cell(name, reading))]
            }
            (None, None) => {
                vec![self.rewrite(left, Reading::Number)?, self.rewrite(right, Reading::Number)?]
            }
        };
        Ok(ExprKind::Operation(operator, sides))
    }

    /// `x IN (…)` holds if one of several tests does: one for each way to read `x`, and one for
    /// each item that is a column. They go in another `IN`, since a chain could be too deep.
    fn membership(&mut self, whole: &Expr, sought: &Expr, items: &[Expr]) -> Result<ExprKind> {
        let mut tests = vec![ExprKind::Literal(true.into())];
        let mut lists: Vec<(Reading, Vec<Expr>)> = Vec::new();
        for item in items {
            if column_name(sought).is_none() || column_name(item).is_some() {
                tests.push(self.comparison(Operator::Equal, sought, item)?);
                continue;
            }
            let (reading, item) = self.counterpart(item, true)?;
            match lists.iter_mut().find(|list| list.0 == reading) {
                Some((_, list)) => list.push(item),
                None => lists.push((reading, vec![self.rewrite(sought, reading)?, item])),
            }
        }
        // Text comes first, so that 'unknown' is found in the list before it fails as a number.
        lists.sort_by_key(|list| list.0 != Reading::Text);
        tests.extend(lists.into_iter().map(|(_, list)| ExprKind::Operation(Operator::In, list)));
        let tests = tests.into_iter().map(|test| replacing(whole, test));
        Ok(ExprKind::Operation(Operator::In, tests.collect()))
    }

    /// How to read a column that is compared with `other`, and what to compare it with then.
    fn counterpart(&mut self, other: &Expr, is_equality: bool) -> Result<(Reading, Expr)> {
        let (reading, value) = match &other.kind {
            ExprKind::Literal(Value::Text(text)) => {
                self.text(text, is_equality).map_err(|error| error.at(&other.span))?
            }
            ExprKind::Literal(Value::Null) => (Reading::Text, Value::Null),
            ExprKind::Literal(truth @ Value::Boolean(_)) => (Reading::Truth, truth.clone()),
            _ => return Ok((Reading::Number, self.rewrite(other, Reading::Number)?)),
        };
        Ok((reading, replacing(other, ExprKind::Literal(value))))
    }

    /// What a constant in quotes stands for. Only a whole date is more than text to `=`.
    fn text(&self, text: &str, is_equality: bool) -> Result<(Reading, Value)> {
        let time = if is_equality { Time::parse(text) } else { Time::parse_expected(text) };
        if let Some(time) = time {
            return Ok((Reading::Time, self.offsets.key_of(time).into()));
        }
        if is_equality {
            Ok((Reading::Text, text.into()))
        } else if let Some(nanos) = time_of_day(text) {
            Ok((Reading::TimeOfDay, nanos.into()))
        } else if let Ok(integer) = text.parse::<i64>() {
            Ok((Reading::Number, integer.into()))
        } else if let Some(float) = text.parse::<f64>().ok().filter(|float| float.is_finite()) {
            Ok((Reading::Number, float.into()))
        } else if resembles_date(text) {
            Err(Error::invalid(format!("'{text}' is not a date that can be read without doubt"))
                .with_help("write it as '2025-02-01', or as '2025-02-01 09:30:00 +01:00'"))
        } else {
            Ok((Reading::OrderedText, text.into()))
        }
    }
}
