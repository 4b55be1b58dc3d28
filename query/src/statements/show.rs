//! `SHOW` and `DESCRIBE`, which read only the catalog, the methods and the settings.

use coveydb_algorithms::Method;
use coveydb_graph::DataType::{Boolean, Float, Integer, Text};
use coveydb_graph::{OptionSpec, Result, Value};
use coveydb_storage::{GraphRecord, PropertyData, PropertyRecord, RunRecord};

use super::catalog::{find_property, step};
use crate::bind::level_in;
use crate::output::{count, megabytes, seconds};
use crate::plan::Plan;
use crate::select::{data_type_name, node_columns};
use crate::session::Session;
use crate::syntax::ast::{Listing, Located, Name, PropertyRef};

pub(super) fn show(session: &Session, listing: Listing) -> Plan<'_> {
    match listing {
        Listing::Graphs => graphs(session),
        Listing::Runs => runs(session),
        Listing::Methods => methods(session),
        Listing::Settings => settings(session),
    }
}

fn graphs(session: &Session) -> Plan<'_> {
    let columns = [
        ("graph", Text),
        ("nodes", Integer),
        ("edges", Integer),
        ("directed", Boolean),
        ("weighted", Boolean),
        ("properties", Integer),
        ("version", Integer),
        ("bytes", Integer),
    ];
    let row = |graph: &GraphRecord| {
        [
            graph.name.as_str().into(),
            count(graph.nodes),
            count(graph.edges),
            graph.directed.into(),
            graph.weighted.into(),
            count(graph.properties.len()),
            count(graph.version),
            count(graph.stored_bytes()),
        ]
    };
    Plan::table(columns, step("Show", "graphs"), move || {
        Ok(session.store.graphs()?.iter().map(row).collect())
    })
}

fn runs(session: &Session) -> Plan<'_> {
    let columns = [
        ("run", Integer),
        ("graph", Text),
        ("property", Text),
        ("statement", Text),
        ("seed", Integer),
        ("finished", Text),
        ("seconds", Float),
        ("stale", Boolean),
    ];
    let row = |(graph, property, run): (&GraphRecord, &PropertyRecord, &RunRecord)| {
        [
            count(run.number),
            graph.name.as_str().into(),
            property.name.as_str().into(),
            run.statement.as_str().into(),
            count(run.seed),
            finished(run),
            seconds(run.stages.iter().map(|stage| stage.microseconds as f64 / 1e6).sum()),
            is_stale(graph, run).into(),
        ]
    };
    Plan::table(columns, step("Show", "runs"), move || {
        let graphs = session.store.graphs()?;
        let mut runs = Vec::new();
        for graph in &graphs {
            for property in &graph.properties {
                runs.extend(property.run.as_deref().map(|run| (graph, property, run)));
            }
        }
        runs.sort_by_key(|(_, _, run)| run.number);
        Ok(runs.into_iter().map(row).collect())
    })
}

fn methods(session: &Session) -> Plan<'_> {
    let names = ["method", "kind", "aliases", "options", "summary", "citation"];
    let row = |method: &Method| {
        let aliases = method.aliases.join(", ");
        let options: Vec<_> = method.options.iter().map(OptionSpec::to_string).collect();
        let options = options.join(", ");
        [&*method.name, method.role().noun(), &aliases, &options, &method.summary, method.citation]
            .map(Value::from)
    };
    Plan::table(names.map(|name| (name, Text)), step("Show", "methods"), move || {
        Ok(session.registry.methods().map(|method| row(method)).collect())
    })
}

fn settings(session: &Session) -> Plan<'_> {
    Plan::table([("setting", Text), ("value", Text)], step("Show", "settings"), || {
        let rows = session.settings.list();
        Ok(rows.map(|(name, value)| [name.into(), value.to_string().into()]).into())
    })
}

fn finished(run: &RunRecord) -> Value {
    jiff::Timestamp::from_second(run.finished).ok().map(|time| time.to_string()).into()
}

pub(super) fn is_stale(graph: &GraphRecord, run: &RunRecord) -> bool {
    run.graph_version != graph.version
}

fn type_name(property: &PropertyRecord) -> &'static str {
    match property.data {
        PropertyData::Set { .. } => "set",
        _ => property.data.data_type().map_or("sketch", data_type_name),
    }
}

pub(super) fn describe<'a>(
    session: &'a Session,
    graph: &Name,
    property: Option<&Located<PropertyRef>>,
) -> Result<Plan<'a>> {
    let record = session.record(graph)?;
    let steps = step("Describe", &graph.value);
    if let Some(wanted) = property {
        let level = level_in(&record, wanted).map_err(|error| error.at(&wanted.span))?;
        let facts =
            provenance(&record, find_property(&record, &wanted.name.clone().into())?, level);
        return Ok(Plan::table([("key", Text), ("value", Text)], steps, || Ok(facts)));
    }
    let columns = [
        ("column", Text),
        ("type", Text),
        ("distinct", Integer),
        ("origin", Text),
        ("stale", Boolean),
        ("levels", Integer),
        ("read_with", Text),
    ];
    Ok(Plan::table(columns, steps, move || Ok(columns_of(&record))))
}

fn columns_of(graph: &GraphRecord) -> Vec<[Value; 7]> {
    let options = super::reading::description(graph);
    let built_in = node_columns(&[]).into_iter().map(|column| {
        [
            column.name().into(),
            column.type_name().into(),
            Value::Null,
            "built-in".into(),
            Value::Null,
            Value::Null,
            options.as_deref().filter(|_| column.name() == "id").into(),
        ]
    });
    let stored = graph.properties.iter().map(|property| {
        let run = property.run.as_deref();
        let has_labels =
            matches!(property.data, PropertyData::Labels { .. } | PropertyData::Numbers { .. });
        [
            property.name.as_str().into(),
            type_name(property).into(),
            count(property.data.distinct()),
            run.map_or("loaded", |run| &run.statement).into(),
            run.map(|run| is_stale(graph, run)).into(),
            has_labels.then(|| count(property.data.levels())).into(),
            Value::Null,
        ]
    });
    built_in.chain(stored).collect()
}

fn provenance(graph: &GraphRecord, property: &PropertyRecord, level: usize) -> Vec<[Value; 2]> {
    let mut facts = Vec::new();
    let mut add =
        |key: &str, value: &dyn ToString| facts.push([key.into(), value.to_string().into()]);
    add("type", &type_name(property));
    match &property.data {
        PropertyData::Set { len, .. } => add("nodes", len),
        PropertyData::Sketch { rate_bits, .. } => {
            add("subgraphs", &property.data.distinct());
            add("rate", &f64::from_bits(*rate_bits));
        }
        PropertyData::Labels { memberships, levels, .. } => {
            add("distinct", &property.data.distinct_on(level));
            add("overlapping", &(level == 0 && memberships.is_some()));
            if !levels.is_empty() {
                let distinct = |level| property.data.distinct_on(level).to_string();
                let by_level: Vec<_> = (0..property.data.levels()).map(distinct).collect();
                add("level", &level);
                add("levels", &by_level.len());
                add("distinct_by_level", &by_level.join(", "));
            }
        }
        PropertyData::Numbers { distinct, .. } => {
            add("distinct", distinct);
            add("overlapping", &false);
        }
    }
    add("origin", &if property.run.is_some() { "run" } else { "loaded" });
    if let Some(run) = &property.run {
        add("statement", &run.statement);
        add("expanded", &run.expanded);
        add("seed", &run.seed);
        add("graph_version", &run.graph_version);
        add("stale", &is_stale(graph, run));
        add("program_version", &run.program_version);
        add("finished", &finished(run));
        for (name, value) in &run.findings {
            add(name, value);
        }
        for stage in &run.stages {
            let name = stage.name.to_lowercase();
            add(&format!("{name}_seconds"), &seconds(stage.microseconds as f64 / 1e6));
            add(&format!("{name}_peak_mb"), &megabytes(stage.peak_bytes));
        }
    }
    facts
}
