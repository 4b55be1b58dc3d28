//! `EVALUATE`.

use coveydb_algorithms::metrics::{self, Agreement, Cover, DescriptionLength};
use coveydb_graph::DataType::{Float, Integer, Text};
use coveydb_graph::{
    Context, Field, Graph, Need, NodeSet, Options, Partition, Result, Shape, Step, Value, plural,
};
use coveydb_storage::LabelColumn;

use crate::output::{self, Columns, count};
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::{LabelsName, Located, PropertyRef};

/// What [`quality`] measures.
pub(super) const QUALITY: Columns<'_> = &[
    ("clusters", Integer),
    ("modularity", Float),
    ("description_length", Float),
    ("quality_score", Float),
    ("code_length", Float),
];

/// The last columns, after any that `AGAINST` adds.
const LAST: Columns<'_> =
    &[("property", Text), ("significance", Float), ("nested_description_length", Float)];

/// Reads one score.
type Score = fn(&Agreement) -> Value;

/// The columns that `AGAINST` adds.
const AGREEMENT: [(&str, Score); 11] = [
    ("nmi", |scores| scores.nmi.into()),
    ("mi", |scores| scores.mi.into()),
    ("vi", |scores| scores.vi.into()),
    ("ari", |scores| scores.ari.into()),
    ("precision", |scores| scores.precision.into()),
    ("recall", |scores| scores.recall.into()),
    ("f1", |scores| scores.f1.into()),
    ("accuracy", |scores| scores.accuracy.into()),
    ("delta_precision", |scores| scores.delta_precision.into()),
    ("delta_recall", |scores| scores.delta_recall.into()),
    ("best_match_f1", |scores| scores.best_match_f1.into()),
];

/// For each membership of an overlapping property: its pair, and its cells in the comparison.
const MEMBERSHIP_BYTES: u64 = 32;

pub(super) fn evaluate<'a>(
    session: &'a Session,
    labels: &LabelsName,
    against: Option<&Located<PropertyRef>>,
) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let stored = session.graph(&labels.graph)?;
    let shape = stored.record.shape();
    let found = session.labels(&stored, &labels.property)?;
    let mut fields = output::fields(QUALITY);
    let mut steps = vec![quality_step(session, &shape)];
    let mut truth = None;
    if let Some(name) = against {
        let labels = truth.insert(session.labels(&stored, name)?);
        let overlaps = found.memberships.iter().chain(&labels.memberships);
        let need = steps[0].need.plus(overlaps.map(|pairs| MEMBERSHIP_BYTES * pairs.count).sum());
        steps.push(Step::new("Compare", format!("with {}", name.value), need));
        fields.extend(AGREEMENT.map(|(name, _)| Field::new(name, Float)));
    }
    fields.extend(output::fields(LAST));
    let property = labels.property.to_string();
    let plan = Plan::row(fields, steps, move || {
        let (mut row, last) = ctx.stage("Evaluate", || {
            let graph = &stored.graph.pinned(ctx)?;
            let row = quality(graph, ctx, &found)?;
            let significance = metrics::significance(graph, ctx, found.to_partition(ctx)?)?;
            let nested = nested_length(graph, ctx, &found)?;
            Ok((row, [property.into(), significance.into(), nested.into()]))
        })?;
        if let Some(truth) = truth {
            let scores = ctx.stage("Compare", || agreement(ctx, &found, &truth))?;
            row.extend(AGREEMENT.map(|(_, score)| score(&scores)));
        }
        row.extend(last);
        Ok(row)
    });
    Ok(plan.over(shape.edges))
}

pub(super) fn quality_step(session: &Session, shape: &Shape) -> Step {
    let bytes = metrics::FOOTPRINT.bytes(shape, &Options::default(), session.settings.threads);
    let need = Need::sweeping(shape).plus(bytes);
    Step::new("Evaluate", "modularity, description length, code length", need)
        .holding(shape.bytes())
}

/// The values of [`QUALITY`].
pub(super) fn quality(graph: &Graph, ctx: &Context, labels: &LabelColumn) -> Result<Vec<Value>> {
    let mut partition = labels.to_partition(ctx)?;
    partition.compact(ctx)?;
    let clusters = partition.count;
    if let unlabeled @ 1.. = partition.isolate_unlabeled() {
        ctx.notice(format!(
            "the measures of quality count {} without a label as clusters of one",
            plural(unlabeled as u64, "node")
        ));
    }
    let length = DescriptionLength::of(graph, ctx, &partition)?;
    Ok(vec![
        count(clusters),
        metrics::modularity(graph, ctx, &partition)?.into(),
        length.partition.into(),
        length.quality_score().into(),
        metrics::code_length(graph, ctx, &partition)?.into(),
    ])
}

/// The description length of the nodes with edges under the nested model, if there are levels.
fn nested_length(graph: &Graph, ctx: &Context, labels: &LabelColumn) -> Result<Option<f64>> {
    if labels.parents.is_empty() {
        return Ok(None);
    }
    let has_edges = |(node, &degree)| (degree > 0).then_some(node);
    let linked: NodeSet = (0..).zip(graph.degrees(ctx)?.iter()).filter_map(has_edges).collect();
    let Partition { labels: mut kept, count } = labels.to_partition(ctx)?;
    let mut nodes = 0..;
    kept.retain(|_| nodes.next().is_some_and(|node| linked.contains(node)));
    let is_whole = kept.len() == graph.node_count();
    let graph = if is_whole { graph.clone() } else { graph.induced(ctx, &linked)? };

    let mut partition = Partition { labels: kept, count };
    partition.isolate_unlabeled();
    let mut hierarchy = labels.to_hierarchy(ctx)?;
    hierarchy.follow(ctx, &mut partition, |partition| partition.compact(ctx))?;
    hierarchy.number_by_size(ctx, &partition)?;
    metrics::nested_description_length(&graph, ctx, &partition, &hierarchy).map(Some)
}

fn agreement(ctx: &Context, found: &LabelColumn, truth: &LabelColumn) -> Result<Agreement> {
    let load = |column: &LabelColumn| -> Result<_> {
        let memberships = column.memberships.as_ref().map(|memberships| memberships.pairs(ctx));
        Ok((column.codes.to_buffer(ctx)?, memberships.transpose()?))
    };
    let loaded = [load(found)?, load(truth)?];
    let [found, truth] = loaded.each_ref().map(|(labels, pairs)| Cover {
        labels,
        memberships: pairs.as_ref().map(|pairs| &pairs[..]),
    });
    let scores = Agreement::of(ctx, found, truth)?;
    if scores.compared < found.labels.len() {
        ctx.notice(format!(
            "compared the {} that both properties label",
            plural(scores.compared as u64, "node")
        ));
    }
    Ok(scores)
}
