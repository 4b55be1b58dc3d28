//! The types that operators and aggregates take, and the types that they give.

use coveydb_graph::DataType::{Boolean, Float, Integer, Text};
use coveydb_graph::{Error, Id, Result, Span, Value};

use super::expr::{Aggregate, Expr, Function, Node};
use super::value_set::ValueSet;
use crate::syntax::ast::{self, Operator};

/// Checks an operation, whose `operands` were bound from the `originals`.
pub(super) fn operation(
    operator: Operator,
    operands: Vec<Expr>,
    originals: &[ast::Expr],
) -> Result<Expr> {
    use Operator::{
        Abs, Add, And, Divide, IsNull, Like, Multiply, Negate, Not, Or, Remainder, Round, Subtract,
    };
    let is_comparison = !matches!(
        operator,
        And | Or
            | Not
            | IsNull
            | Like
            | Add
            | Subtract
            | Multiply
            | Divide
            | Remainder
            | Negate
            | Abs
            | Round
    );
    let operands = if is_comparison { with_quoted_numbers(operands) } else { operands };
    let expect_all = |what: &str, accepts: &dyn Fn(&Expr) -> bool| {
        let mut pairs = operands.iter().zip(originals);
        pairs.try_for_each(|(operand, original)| expect(operand, &original.span, what, accepts))
    };
    let data_type = match operator {
        And | Or | Not | IsNull => Boolean,
        Like => {
            expect_all("text", &|operand| matches!(operand.data_type, None | Some(Text)))?;
            Boolean
        }
        Add | Subtract | Multiply | Divide | Remainder | Negate | Abs | Round => {
            expect_all("a number", &Expr::is_numeric)?;
            let is_float = operator == Round || operands.iter().any(|operand| operand.is(Float));
            if is_float { Float } else { Integer }
        }
        _ => {
            let first = &operands[0];
            let what = if first.is_numeric() { "a number" } else { "text" };
            expect_all(what, &|operand| are_comparable(first, operand))?;
            Boolean
        }
    };
    let operands = if operator == Operator::In { with_set(operands) } else { operands };
    Ok(Expr::new(data_type, Node::Operation(operator, operands)))
}

/// Beside a column of numbers, `'10115'` is that number: text of digits is loaded as numbers.
fn with_quoted_numbers(operands: Vec<Expr>) -> Vec<Expr> {
    let is_constant = |operand: &Expr| matches!(operand.node, Node::Constant(_));
    let has_numbers = |operand: &Expr| operand.is(Integer) || operand.is(Float);
    if !operands.iter().any(|operand| has_numbers(operand) && !is_constant(operand)) {
        return operands;
    }
    let number = |text: &str| match Id::parse(text) {
        Id::Integer(integer) => Some(Value::Integer(integer)),
        Id::Text(_) => text.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::Float),
    };
    let unquoted = |operand: Expr| match &operand.node {
        Node::Constant(Value::Text(text)) => number(text).map_or(operand, Expr::constant),
        _ => operand,
    };
    operands.into_iter().map(unquoted).collect()
}

/// The operands of `IN`, with the constants of its list gathered into a set.
fn with_set(operands: Vec<Expr>) -> Vec<Expr> {
    let mut kept = Vec::new();
    let mut constants = Vec::new();
    for operand in operands {
        match operand.node {
            Node::Constant(value) if !kept.is_empty() => constants.push(value),
            _ => kept.push(operand),
        }
    }
    if !constants.is_empty() {
        let set = ValueSet::new(constants, kept[0].is_id);
        kept.insert(1, Expr { node: Node::Set(set.into()), ..kept[0] });
    }
    kept
}

fn are_comparable(a: &Expr, b: &Expr) -> bool {
    let has_null = a.data_type.is_none() || b.data_type.is_none();
    let is_id_and_integer = (a.is_id && b.is(Integer)) || (b.is_id && a.is(Integer));
    has_null || is_id_and_integer || a.is_numeric() == b.is_numeric()
}

/// Checks an aggregate, whose argument stands at `span`.
pub(super) fn aggregate(aggregate: Aggregate, span: &Span) -> Result<Expr> {
    let argument = &aggregate.argument;
    if let Function::Sum | Function::Average = aggregate.function {
        expect(argument, span, "a number", Expr::is_numeric)?;
    }
    let data_type = match aggregate.function {
        Function::Min | Function::Max => argument.data_type,
        Function::Average => Some(Float),
        Function::Sum if argument.is(Float) => Some(Float),
        Function::Sum | Function::Count => Some(Integer),
    };
    let is_id = argument.is_id && aggregate.function != Function::Count;
    Ok(Expr { data_type, is_id, node: Node::Aggregate(aggregate.into()) })
}

/// An integer is a condition too, which holds unless it is 0.
pub(super) fn expect_condition(expr: &Expr, span: &Span) -> Result<()> {
    expect(expr, span, "a condition", |expr| {
        matches!(expr.data_type, None | Some(Boolean | Integer))
    })
}

/// `place` names the clause that `expr` stands in.
pub(super) fn expect_no_aggregate(expr: &Expr, span: &Span, place: &str) -> Result<()> {
    if expr.has_aggregate() {
        return Err(Error::invalid(format!("{place} cannot hold an aggregate")).at(span));
    }
    Ok(())
}

fn expect(expr: &Expr, span: &Span, what: &str, accepts: impl Fn(&Expr) -> bool) -> Result<()> {
    if accepts(expr) {
        return Ok(());
    }
    let found = expr.type_name();
    Err(Error::invalid(format!("expected {what}, and this is of type {found}")).at(span))
}
