//! `EXPLAIN`: a plan's steps as rows, with what they cost if the plan is also run.

use coveydb_graph::DataType::{Boolean, Float, Text};
use coveydb_graph::{StageReport, Step, Value};

use crate::output::{megabytes, seconds};
use crate::plan::Plan;
use crate::session::Session;

/// The operator, its detail, the memory that it needs, and whether its data exceeds the rest.
fn estimates(session: &Session, steps: &[Step]) -> Vec<[Value; 4]> {
    let limit = session.settings.memory_limit;
    let spare = limit.saturating_sub(Step::peak(steps, limit));
    let row = |step: &Step| {
        [
            step.operator.into(),
            step.detail.clone().into(),
            megabytes(step.need.under(limit)),
            (step.data_bytes > spare).into(),
        ]
    };
    steps.iter().map(row).collect()
}

/// The time, the peak, the passes over the graph's `entries`, and the bytes spilled.
fn measurements(report: &StageReport, entries: u64) -> [Value; 4] {
    let passes = report.entries_read as f64 / entries.max(1) as f64;
    [
        seconds(report.seconds),
        megabytes(report.peak_bytes),
        ((10.0 * passes).round() / 10.0).into(),
        megabytes(report.spilled_bytes),
    ]
}

pub(super) fn estimate<'a>(session: &'a Session, plan: Plan<'a>) -> Plan<'a> {
    let columns = [("operator", Text), ("detail", Text), ("memory_mb", Float), ("spills", Boolean)];
    Plan::table(columns, Vec::new(), move || {
        let limit = session.settings.memory_limit;
        if let Err(refusal) = Step::check(&plan.steps, limit, plan.alternative.as_deref()) {
            let help = refusal.help().unwrap_or_default();
            session.ctx.notice(format!("this would be refused: {refusal}; {help}"));
        }
        let mut rows = estimates(session, &plan.steps);
        for (operator, detail) in plan.preview.map_or(Ok(Vec::new()), |look| look())? {
            rows.push([operator.into(), detail.into(), Value::Null, Value::Null]);
        }
        Ok(rows)
    })
}

pub(super) fn analyze<'a>(session: &'a Session, plan: Plan<'a>) -> Plan<'a> {
    let columns = [
        ("operator", Text),
        ("detail", Text),
        ("memory_mb", Float),
        ("spills", Boolean),
        ("seconds", Float),
        ("peak_mb", Float),
        ("passes", Float),
        ("spilled_mb", Float),
    ];
    let alternative = plan.alternative.clone();
    let mut analysis = Plan::table(columns, plan.steps.clone(), move || {
        let estimates = estimates(session, &plan.steps);
        let entries = plan.entries;
        let mut output = plan.run_admitted()?;
        // A query does the work of its streaming operators as its rows are read.
        session.ctx.stage("Output", || {
            while output.next_row()?.is_some() {}
            Ok(())
        })?;
        let mut reports = session.ctx.reports();
        let row = |[operator, detail, memory, spills]: [Value; 4]| {
            // A step that is a part of another has no report.
            let place = reports.iter().position(|report| operator == report.name.into());
            let measured = place.map(|at| measurements(&reports.remove(at), entries));
            let [time, peak, passes, spilled] = measured.unwrap_or_default();
            [operator, detail, memory, spills, time, peak, passes, spilled]
        };
        Ok(estimates.into_iter().map(row).collect())
    });
    analysis.alternative = alternative;
    analysis
}
