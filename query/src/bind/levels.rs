//! Finding the labels that `p` or `p[n]` stands for.

use coveydb_graph::{Context, Error, ErrorKind, Result};
use coveydb_pipeline::PropertyRef;
use coveydb_storage::{GraphRecord, LabelColumn, StoredGraph};

/// The level that `wanted` names among so many, counted from the finest.
pub(crate) fn level_among(wanted: &PropertyRef, levels: usize) -> Result<usize> {
    let given = wanted.level.unwrap_or(0);
    let level = if given < 0 { given + levels as i64 } else { given };
    if (0..levels as i64).contains(&level) {
        return Ok(level as usize);
    }
    let name = &wanted.name;
    let help = match levels - 1 {
        0 => "it is flat, and so has only level 0".into(),
        last => format!("its levels are 0 to {last}, and -1 is the coarsest"),
    };
    Err(Error::new(ErrorKind::NotFound, format!("`{name}` has no level {given}")).with_help(help))
}

/// The same among the levels of a graph's property.
pub(crate) fn level_in(graph: &GraphRecord, wanted: &PropertyRef) -> Result<usize> {
    let Some(property) = graph.property(&wanted.name) else {
        let known = graph.properties.iter().map(|property| &*property.name);
        return Err(Error::unknown("property", &wanted.name, known));
    };
    level_among(wanted, property.data.levels())
}

pub(crate) fn find_labels(
    graph: &StoredGraph,
    wanted: &PropertyRef,
    ctx: &Context,
) -> Result<LabelColumn> {
    let level = level_in(&graph.record, wanted)?;
    graph.labels(&wanted.name, ctx)?.at_level(level, ctx)
}

/// What a host means by a text that has no quotes: the property of that very name, or else a level.
pub(crate) fn named_by(graph: &GraphRecord, text: &str) -> PropertyRef {
    let as_level = || {
        let (name, level) = text.strip_suffix(']')?.rsplit_once('[')?;
        Some(PropertyRef { name: name.into(), level: Some(level.parse().ok()?) })
    };
    as_level().filter(|_| graph.property(text).is_none()).unwrap_or_else(|| text.into())
}

/// The name for a result that is made from `source`, as in `p_inferred` or `p_2_inferred`.
pub(crate) fn derived_name(
    graph: &GraphRecord,
    source: &PropertyRef,
    suffix: &str,
) -> Result<String> {
    Ok(match level_in(graph, source)? {
        0 => format!("{}_{suffix}", source.name),
        level => format!("{}_{level}_{suffix}", source.name),
    })
}
