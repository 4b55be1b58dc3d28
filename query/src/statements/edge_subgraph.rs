//! `CREATE GRAPH … FROM edges(g)`: the edges that pass a condition, with the nodes at their ends.

use coveydb_graph::{Context, EdgeBatch, Need, NodeSet, Result, Step, plural};
use coveydb_ingest::GraphLoader;

use super::load::{NewGraph, SUBGRAPH_BYTES, SUMMARY, commit_part};
use super::reading;
use crate::output;
use crate::plan::Plan;
use crate::select::Selection;
use crate::session::Session;
use crate::syntax::ast::Select;

/// What an edge takes in a batch: two indices and a weight.
const EDGE_BYTES: usize = 16;

pub(super) fn create(session: &Session, graph: NewGraph, edges: Select) -> Result<Plan<'_>> {
    let ctx = &session.ctx;
    graph.check(session)?;
    let selection = Selection::bind(session, &edges)?;
    let shape = selection.graph().record.shape();
    let loading = Need::buffers(GraphLoader::BUFFERS).plus(SUBGRAPH_BYTES * shape.nodes as u64);
    let mut scan = selection.step();
    scan.need = scan.need.and(loading);
    let steps = vec![scan, Step::new("Write", &graph.name, loading).holding(shape.bytes())];
    let plan = Plan::row(output::fields(SUMMARY), steps, move || {
        let mut transaction = graph.begin(session)?;
        // As for a subgraph on nodes, the source is read anew under the turn.
        let selection = Selection::bind(session, &edges)?;
        let source = selection.graph().clone();
        let (loader, nodes) = ctx.stage("Scan", || gather(selection, ctx))?;
        ctx.stage("Write", || {
            let mut record = transaction.write_edge_subgraph(&source, loader, &nodes)?;
            if let Some(filter) = &edges.filter {
                let all = plural(source.record.edges, "edge");
                ctx.notice(format!("WHERE kept {} of {all}", record.edges));
                reading::add_condition(&mut record, filter.spelled(&session.text));
            }
            commit_part(session, transaction, &source.record, &record)
        })
    });
    Ok(plan.over(shape.edges))
}

/// A loader of the selected edges, in which a node's id is its index, and the nodes at their ends.
fn gather(selection: Selection, ctx: &Context) -> Result<(GraphLoader, NodeSet)> {
    let shape = selection.graph().record.shape();
    let mut loader = GraphLoader::new(ctx)?;
    let mut is_end = ctx.filled(shape.nodes, false)?;
    let mut batch = EdgeBatch::default();
    let batch_len = ctx.io_bytes() / EDGE_BYTES;
    selection.edges(ctx, |ends, weight| {
        for end in ends {
            is_end[end as usize] = true;
            batch.ends.push_small(end);
        }
        batch.weights.extend(shape.weighted.then_some(weight));
        if batch.edge_count() == batch_len {
            ctx.progress(Some(f64::from(ends[0]) / shape.nodes as f64));
            loader.add(&std::mem::take(&mut batch))?;
        }
        Ok(())
    })?;
    loader.add(&batch)?;
    Ok((loader, (0..shape.nodes as u32).filter(|&node| is_end[node as usize]).collect()))
}
