//! Narrowing a scan to the nodes that can pass its filter, by look-ups and bitmaps.
//!
//! The filter is still applied to those nodes, so it is enough that none is missed.

use std::ops::Range;
use std::sync::Arc;

use coveydb_graph::{Access, ArrayReader, Context, DataType, NO_LABEL, NodeSet, Result, Value};
use coveydb_storage::{NodeColumn, StoredGraph};

use super::readers::LabelReader;
use super::scans::SPARSE_ONE_IN;
use crate::select::expr::{Expr, Node};
use crate::select::value_set::ValueSet;
use crate::syntax::ast::Operator;

pub(super) enum Shortcut {
    /// The nodes with these ids.
    Ids(Arc<ValueSet>),
    /// The nodes whose property, given by its place, has one of these values.
    Values(usize, Arc<ValueSet>),
    Both(Box<[Shortcut; 2]>),
    Either(Box<[Shortcut; 2]>),
}

impl Shortcut {
    /// The shortcut for a filter on a source whose first column is a node's id, and which has that
    /// node's properties in these columns.
    pub(super) fn of(filter: &Expr, properties: Range<usize>) -> Option<Self> {
        let test = |column: &Expr, wanted: &[Expr]| {
            let [wanted] = wanted else { return None };
            let values = match &wanted.node {
                Node::Constant(value) => ValueSet::new([value.clone()], column.is_id).into(),
                Node::Set(set) => Arc::clone(set),
                _ => return None,
            };
            match column.node {
                Node::Column(0) => Some(Self::Ids(values)),
                Node::Column(at) if properties.contains(&at) => {
                    Some(Self::Values(at - properties.start, values))
                }
                _ => None,
            }
        };
        let Node::Operation(operator, operands) = &filter.node else {
            return test(filter, &[Expr::constant(true.into())])
                .filter(|_| filter.is(DataType::Boolean));
        };
        let side = |at: usize| Self::of(&operands[at], properties.clone());
        match operator {
            Operator::In => test(&operands[0], &operands[1..]),
            Operator::Equal => {
                test(&operands[0], &operands[1..]).or_else(|| test(&operands[1], &operands[..1]))
            }
            Operator::Or => Some(Self::Either([side(0)?, side(1)?].into())),
            Operator::And => match (side(0), side(1)) {
                (Some(ids @ Self::Ids(_)), _) | (_, Some(ids @ Self::Ids(_))) => Some(ids),
                (Some(left), Some(right)) => Some(Self::Both([left, right].into())),
                (left, right) => left.or(right),
            },
            _ => None,
        }
    }

    pub(super) fn name(&self) -> &'static str {
        if let Self::Ids(_) = self { "look-up by id" } else { "bitmap" }
    }

    pub(super) fn nodes(&self, graph: &StoredGraph, ctx: &Context) -> Result<NodeSet> {
        match self {
            Self::Ids(ids) => with_ids(graph, ctx, ids),
            Self::Values(property, values) => {
                with_values(graph, ctx, graph.column(*property), values)
            }
            Self::Both(sides) => Ok(sides[0].nodes(graph, ctx)? & sides[1].nodes(graph, ctx)?),
            Self::Either(sides) => Ok(sides[0].nodes(graph, ctx)? | sides[1].nodes(graph, ctx)?),
        }
    }
}

fn with_ids(graph: &StoredGraph, ctx: &Context, ids: &ValueSet) -> Result<NodeSet> {
    let are_few = ids.ids().len() as u64 <= 1 + graph.record.nodes / SPARSE_ONE_IN;
    let access = if are_few { Access::Sparse } else { Access::Random };
    let mut dictionary = graph.ids.reader(access, ctx)?;
    let mut nodes = NodeSet::new();
    for id in ids.ids() {
        ctx.check()?;
        nodes.extend(dictionary.find(id)?);
    }
    Ok(nodes)
}

fn with_values(
    graph: &StoredGraph,
    ctx: &Context,
    property: NodeColumn<'_>,
    values: &ValueSet,
) -> Result<NodeSet> {
    let is_wanted = |value: &Value| values.contains(value) == Some(true);
    let count = graph.graph.node_count();
    let mut nodes = NodeSet::new();
    let (column, level) = match property {
        NodeColumn::Set(set) if !is_wanted(&false.into()) => return Ok(NodeSet::clone(set)),
        NodeColumn::Set(_) => {
            nodes.insert_range(0..count as u32);
            return Ok(nodes);
        }
        NodeColumn::Labels { labels, level } => (labels, level),
        NodeColumn::Numbers(numbers) => {
            let mut reader = numbers.reader(Access::Sequential, ctx)?;
            for node in 0..count {
                ctx.check()?;
                if is_wanted(&reader.get(node)?) {
                    nodes.insert(node as u32);
                }
            }
            return Ok(nodes);
        }
    };
    // Each label is decoded and compared once, when its code is first met.
    let mut verdicts = Vec::new();
    let mut labels = LabelReader::new(column, Access::Random, ctx)?;
    let mut ancestors = column.ancestors(level, Access::Random, ctx)?;
    let mut codes = ArrayReader::new(&column.codes, Access::Sequential, ctx)?;
    let block = ctx.io_bytes() / size_of::<u32>();
    for start in (0..count).step_by(block) {
        ctx.check()?;
        for (node, &code) in (start as u32..)
            .zip(codes.slice(start..count.min(start + block))?)
            .filter(|(_, code)| **code != NO_LABEL)
        {
            if verdicts.len() <= code as usize {
                verdicts.resize(code as usize + 1, None);
            }
            let verdict = match &mut verdicts[code as usize] {
                Some(verdict) => verdict,
                unknown => unknown.insert(is_wanted(&labels.value(ancestors.of(code)?)?)),
            };
            if *verdict {
                nodes.insert(node);
            }
        }
    }
    Ok(nodes)
}
