//! Resolving the names of columns and functions in a query's expressions.

use std::cell::Cell;

use coveydb_graph::{Error, ErrorKind, Result, Span, Value, format_bytes};

use super::column::Column;
use super::expr::{Aggregate, Expr, Function, Node};
use super::typing;
use super::unknown_column::unknown_column;
use crate::bind::level_among;
use crate::syntax::ast::{self, ExprKind, Item, Operator, PropertyRef};

const FUNCTIONS: [&str; 7] = ["count", "sum", "avg", "min", "max", "abs", "round"];

/// The copies that aliases, positions and `*` stand for may take the memory limit divided by this.
const EXPANSION_DIVISOR: u64 = 4;

/// An item of the select list.
pub(super) struct Selected {
    pub(super) name: String,
    pub(super) expr: Expr,
    pub(super) span: Span,
}

/// What an expression can name: the source's columns, and then the items of the select list.
pub(super) struct Scope<'a> {
    columns: &'a [Column],
    text: &'a str,
    pub(super) outputs: Vec<Selected>,
    /// What the copies take so far. It can grow with the square of the statement's length.
    pub(super) expansion_bytes: Cell<u64>,
    memory_limit: u64,
}

impl<'a> Scope<'a> {
    /// Binds the select list, whose items cannot name each other.
    pub(super) fn new(
        columns: &'a [Column],
        text: &'a str,
        items: &[Item],
        memory_limit: u64,
    ) -> Result<Self> {
        let source_only = Self {
            columns,
            text,
            outputs: Vec::new(),
            expansion_bytes: Cell::new(0),
            memory_limit,
        };
        let mut outputs = Vec::new();
        for item in items {
            match item {
                Item::All(span) => {
                    let bytes = |column: &Column| size_of::<Selected>() + column.name().len();
                    source_only.expand(columns.iter().map(bytes).sum::<usize>() as u64, span)?;
                    let shown =
                        columns.iter().enumerate().filter(|(_, column)| !column.is_coarser_level);
                    outputs.extend(shown.map(|(at, column)| Selected {
                        name: column.name().into(),
                        expr: Expr::column(at, column),
                        span: span.clone(),
                    }));
                }
                Item::Expr { expr: original, alias } => {
                    let expr = source_only.expr(original)?;
                    let name = match (alias, &original.kind, &expr.node) {
                        (Some(alias), ..) => alias.value.clone(),
                        (None, ExprKind::Level(level), _) => level.to_string(),
                        (None, _, Node::Column(column)) => columns[*column].name().into(),
                        (None, ..) => text[original.span.clone()].into(),
                    };
                    outputs.push(Selected { name, expr, span: original.span.clone() });
                }
            }
        }
        Ok(Self { outputs, ..source_only })
    }

    /// A key of `GROUP BY`, which may be an output's position.
    pub(super) fn group_key(&self, key: &ast::Expr) -> Result<Expr> {
        let ExprKind::Literal(Value::Integer(position)) = key.kind else { return self.expr(key) };
        let count = self.outputs.len();
        if !(1..=count as i64).contains(&position) {
            let message = format!("the columns are numbered from 1 to {count}");
            return Err(Error::invalid(message).at(&key.span));
        }
        self.copy(&self.outputs[position as usize - 1], &key.span)
    }

    /// A key of `ORDER BY`, where an output's name also hides a column's.
    pub(super) fn order_key(&self, key: &ast::Expr) -> Result<Expr> {
        match &key.kind {
            ExprKind::Column(name) if let Some(output) = self.output(name) => {
                self.copy(output, &key.span)
            }
            _ => self.group_key(key),
        }
    }

    pub(super) fn condition(&self, condition: &ast::Expr) -> Result<Expr> {
        let bound = self.expr(condition)?;
        typing::expect_condition(&bound, &condition.span)?;
        Ok(bound)
    }

    fn expr(&self, expr: &ast::Expr) -> Result<Expr> {
        match &expr.kind {
            ExprKind::Literal(value) => Ok(Expr::constant(value.clone())),
            ExprKind::Column(name) => self.column(name, &expr.span),
            ExprKind::Level(level) => self.level(level, &expr.span),
            ExprKind::Operation(operator, operands) => self.operation(*operator, operands),
            ExprKind::Function { name, distinct, arguments } => {
                self.function(name, *distinct, arguments)
            }
        }
    }

    fn output(&self, name: &str) -> Option<&Selected> {
        self.outputs.iter().find(|output| output.name == name)
    }

    /// An output's expression, for the alias or the position at `span`.
    fn copy(&self, output: &Selected, span: &Span) -> Result<Expr> {
        self.expand(output.expr.bytes(), span)?;
        Ok(output.expr.clone())
    }

    fn expand(&self, bytes: u64, span: &Span) -> Result<()> {
        self.expansion_bytes.update(|so_far| so_far + bytes);
        let most = self.memory_limit / EXPANSION_DIVISOR;
        if self.expansion_bytes.get() <= most {
            return Ok(());
        }
        let message = format!(
            "with its aliases and `*` written out, the query takes more than {}",
            format_bytes(most)
        );
        let error = Error::new(ErrorKind::MemoryLimit, message).at(span);
        Err(error.with_help("use them less often, or raise memory_limit"))
    }

    fn column(&self, name: &str, span: &Span) -> Result<Expr> {
        if let Some(at) = self.columns.iter().position(|column| column.is_named(name)) {
            return Ok(Expr::column(at, &self.columns[at]));
        }
        if let Some(output) = self.output(name) {
            return self.copy(output, span);
        }
        let columns =
            || self.columns.iter().filter(|column| !column.is_coarser_level).map(Column::name);
        let outputs = self.outputs.iter().map(|output| output.name.as_str());
        let others = outputs.filter(|&output| columns().all(|column| column != output));
        let known: Vec<&str> = columns().chain(others).collect();
        Err(unknown_column(name, &self.text[span.clone()], &known).at(span))
    }

    fn level(&self, wanted: &PropertyRef, span: &Span) -> Result<Expr> {
        let is_wanted = |column: &Column| column.is_property && column.is_named(&wanted.name);
        let Some(finest) = self.columns.iter().position(is_wanted) else {
            self.column(&wanted.name, span)?;
            let message = format!("`{}` is no property, and so has no levels", wanted.name);
            return Err(Error::invalid(message).at(span));
        };
        let coarser = self.columns[finest + 1..].iter().take_while(|next| next.is_coarser_level);
        let level = level_among(wanted, 1 + coarser.count()).map_err(|error| error.at(span))?;
        Ok(Expr::column(finest + level, &self.columns[finest + level]))
    }

    fn operation(&self, operator: Operator, originals: &[ast::Expr]) -> Result<Expr> {
        let is_logical = matches!(operator, Operator::And | Operator::Or | Operator::Not);
        let bind = |operand| if is_logical { self.condition(operand) } else { self.expr(operand) };
        let operands = originals.iter().map(bind).collect::<Result<_>>()?;
        typing::operation(operator, operands, originals)
    }

    fn function(&self, name: &ast::Name, distinct: bool, arguments: &[ast::Expr]) -> Result<Expr> {
        let function = match (name.to_lowercase().as_str(), arguments.len(), distinct) {
            ("abs", 1, false) => return self.operation(Operator::Abs, arguments),
            ("round", 1 | 2, false) => return self.operation(Operator::Round, arguments),
            ("count", 0 | 1, _) => Function::Count,
            ("sum", 1, _) => Function::Sum,
            ("avg", 1, _) => Function::Average,
            ("min", 1, _) => Function::Min,
            ("max", 1, _) => Function::Max,
            (known, ..) if FUNCTIONS.contains(&known) => {
                let message = format!("`{known}` does not take these arguments");
                return Err(Error::invalid(message).at(&name.span));
            }
            _ => return Err(Error::unknown("function", name, FUNCTIONS).at(&name.span)),
        };
        let (argument, span) = match arguments.first() {
            Some(original) => (self.expr(original)?, &original.span),
            // `count(*)` counts a value that is never NULL.
            None => (Expr::constant(true.into()), &name.span),
        };
        typing::expect_no_aggregate(&argument, span, "an aggregate")?;
        typing::aggregate(Aggregate { function, distinct, argument }, span)
    }
}
