//! Expressions with their names resolved and their types known.

use std::sync::Arc;

use coveydb_graph::{DataType, Value};

use super::column::{Column, data_type_name};
use super::value_set::ValueSet;
use crate::output::type_of;
use crate::syntax::ast::Operator;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Expr {
    /// A bare NULL has none, and goes with any type.
    pub(super) data_type: Option<DataType>,
    /// Whether it is text that compares in the order of ids, and equals the integer that it spells.
    pub(super) is_id: bool,
    pub(super) node: Node,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Node {
    Constant(Value),
    Column(usize),
    /// All the constants in the list after `IN`, as its first item.
    Set(Arc<ValueSet>),
    Operation(Operator, Vec<Expr>),
    /// Binding replaces it with a column of the grouped rows.
    Aggregate(Box<Aggregate>),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Aggregate {
    pub(super) function: Function,
    pub(super) distinct: bool,
    pub(super) argument: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    Count,
    Sum,
    Average,
    Min,
    Max,
}

impl Expr {
    pub(super) fn new(data_type: DataType, node: Node) -> Self {
        Self { data_type: Some(data_type), is_id: false, node }
    }

    /// The source's column at this position.
    pub(super) fn column(at: usize, column: &Column) -> Self {
        Self { is_id: column.is_id, ..Self::new(column.field.data_type(), Node::Column(at)) }
    }

    pub(super) fn constant(value: Value) -> Self {
        Self { data_type: type_of(&value), is_id: false, node: Node::Constant(value) }
    }

    /// The column in which an earlier operator has put its value.
    pub(super) fn computed_in(&self, column: usize) -> Self {
        Self { node: Node::Column(column), ..*self }
    }

    pub(super) fn is(&self, data_type: DataType) -> bool {
        self.data_type == Some(data_type)
    }

    pub(super) fn is_constant(&self) -> bool {
        matches!(self.node, Node::Constant(_))
    }

    /// In arithmetic, true is 1 and false is 0.
    pub(super) fn is_numeric(&self) -> bool {
        !self.is(DataType::Text)
    }

    pub(super) fn type_name(&self) -> &'static str {
        if self.is_id { "id" } else { self.data_type.map_or("NULL", data_type_name) }
    }

    /// Whether it, or any part of it, passes the test.
    pub(super) fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(&self.node)
            || match &self.node {
                Node::Operation(_, operands) => operands.iter().any(|operand| operand.any(test)),
                Node::Aggregate(aggregate) => aggregate.argument.any(test),
                _ => false,
            }
    }

    /// The memory that a copy takes. It shares any set.
    pub(super) fn bytes(&self) -> u64 {
        let held = match &self.node {
            Node::Constant(Value::Text(text)) => text.len() as u64,
            Node::Operation(_, operands) => operands.iter().map(Self::bytes).sum(),
            Node::Aggregate(aggregate) => aggregate.argument.bytes(),
            _ => 0,
        };
        size_of::<Self>() as u64 + held
    }

    pub(super) fn has_aggregate(&self) -> bool {
        self.any(&|node| matches!(node, Node::Aggregate(_)))
    }
}
