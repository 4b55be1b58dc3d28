//! `EVALUATE`.

use coveydb_algorithms::metrics::{self, Agreement, Cover, DescriptionLength};
use coveydb_graph::{Context, Graph, Options, Result, Shape, Value, plural};
use coveydb_storage::LabelColumn;

use super::{Need, Plan, Session, Step};
use crate::Output;
use crate::output::count;
use crate::syntax::ast::{Name, PropertyName};

type Cells = Vec<(&'static str, Value)>;

pub(super) fn evaluate<'a>(
    session: &'a Session<'a>,
    labels: &PropertyName,
    against: Option<&Name>,
) -> Result<Plan<'a>> {
    let stored = session.graph(&labels.graph)?;
    let found = session.labels(&stored, &labels.property)?;
    let truth = against.map(|name| session.labels(&stored, name)).transpose()?;
    let (ctx, shape) = (&session.ctx, stored.record.shape());
    let step = quality_step(session, &shape);
    let (need, mut steps) = (step.need, vec![step]);
    let memberships =
        [Some(&found), truth.as_ref()].into_iter().flatten().flat_map(|column| &column.memberships);
    let overlap_bytes: u64 = memberships.map(|pairs| 32 * pairs.count).sum();
    steps.extend(against.map(|name| {
        Step::new("Compare", format!("with {}", name.value), need.plus(overlap_bytes))
    }));
    let plan = Plan::read(steps, move || {
        let mut cells =
            ctx.stage("Evaluate", || quality(&stored.graph.pinned(ctx)?, ctx, &found))?;
        if let Some(truth) = truth {
            cells.extend(ctx.stage("Compare", || agreement(ctx, &found, &truth))?);
        }
        Ok(Output::row(cells))
    });
    Ok(plan.over(shape.edges))
}

pub(super) fn quality_step(session: &Session<'_>, shape: &Shape) -> Step {
    let bytes = metrics::FOOTPRINT.bytes(shape, &Options::default(), session.settings.threads);
    let need = Need::sweeping(shape).plus(bytes);
    Step::new("Evaluate", "modularity, description length, code length", need)
        .holding(shape.bytes())
}

pub(super) fn quality(graph: &Graph, ctx: &Context, labels: &LabelColumn) -> Result<Cells> {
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
        ("clusters", count(clusters)),
        ("modularity", metrics::modularity(graph, ctx, &partition)?.into()),
        ("description_length", length.partition.into()),
        ("quality_score", length.quality_score().into()),
        ("code_length", metrics::code_length(graph, ctx, &partition)?.into()),
    ])
}

fn agreement(ctx: &Context, found: &LabelColumn, truth: &LabelColumn) -> Result<Cells> {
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
    let scores = [
        ("nmi", scores.nmi),
        ("mi", scores.mi),
        ("vi", scores.vi),
        ("ari", scores.ari),
        ("precision", scores.precision),
        ("recall", scores.recall),
        ("f1", scores.f1),
        ("accuracy", scores.accuracy),
        ("delta_precision", scores.delta_precision),
        ("delta_recall", scores.delta_recall),
        ("best_match_f1", scores.best_match_f1),
    ];
    Ok(scores.map(|(name, score)| (name, score.into())).into())
}
