//! Whether the ends of the edges are two kinds of node, each numbered on its own, and which kind a
//! column of ids holds.

use coveydb_graph::{Context, Error, Result, Value};

use super::names::{AGENTS, KEYS, THINGS, id_space, normalized};
use super::profile::{Kind, Profile};
use super::{ColumnChoices, EdgeColumns, Origin};
use crate::history::History;
use crate::table::ids::{IdRules, RIGHT_PREFIX, Side, whole_number};
use crate::table::layout::Layout;

/// So many ids of a column are looked up to tell their side.
const MOST_LOOKUPS: usize = 64;

/// What is to be done about the two sides.
pub(crate) enum Sides {
    One,
    /// They are kept apart.
    Two,
    /// The header declares two, which must be kept apart if an id occurs in both.
    Declared,
    /// The names suggest two, and a notice is due if an id occurs in both.
    Suspected,
}

impl Sides {
    pub(crate) fn guess(
        layout: &Layout,
        columns: &EdgeColumns,
        choices: &ColumnChoices,
        history: &History,
    ) -> Self {
        let is_stated = layout.preamble.starts_with("% bip") || history.reading.is_bipartite();
        if let Some(are_two) = choices.bipartite.or(is_stated.then_some(true)) {
            return if are_two { Self::Two } else { Self::One };
        }
        let ends = [columns.source, columns.target];
        let [source, target] = ends.map(|end| Profile::of(layout, end));
        let spaces = id_space(source.name).zip(id_space(target.name));
        let is_declared = spaces.is_some_and(|(one, other)| one != other);
        if is_declared && !history.has_edges {
            return Self::Declared;
        }
        let is_kind =
            |end: &Profile<'_>, kind| end.words.only(&[kind, KEYS]) && end.words.any(kind);
        let are_kinds = |one, other| is_kind(one, AGENTS) && is_kind(other, THINGS);
        let is_keyed = |end: &Profile<'_>| end.words.is_entity() && end.words.ends_in(KEYS);
        let are_keys = is_keyed(&source)
            && is_keyed(&target)
            && source.words != target.words
            && source.words.stem_shared_with(&target.words).is_none();
        let are_named = are_kinds(&source, &target) || are_kinds(&target, &source) || are_keys;
        if is_declared || are_named && source.kind == Kind::Integers {
            return Self::Suspected;
        }
        Self::One
    }
}

/// The notice for an id that is in both of two columns whose names say that they are different.
pub(crate) fn suspicion(layout: &Layout, ends: [usize; 2]) -> String {
    let option = match layout.origin {
        Origin::File => "WITH (bipartite = true)",
        Origin::Frame => "bipartite=True",
    };
    format!(
        "an id that is in both of {} is one node; \
         if they are two kinds of node, {option} keeps them apart",
        layout.described(&ends)
    )
}

fn are_integers(choices: &ColumnChoices, history: &History) -> bool {
    choices.integer_ids.unwrap_or(*history.reading.options.get("ids") == "integer".into())
}

/// The rules for the ids in a table of edges.
pub(crate) fn rules_for_edges(
    layout: &Layout,
    columns: &EdgeColumns,
    choices: &ColumnChoices,
    is_bipartite: bool,
    history: &mut History,
    ctx: &Context,
) -> Result<IdRules> {
    let mut rules = IdRules { integers: are_integers(choices, history), sides: [None; 2] };
    if !is_bipartite {
        return Ok(rules);
    }
    for (end, column) in [columns.source, columns.target].into_iter().enumerate() {
        let by_place = [Side::Left, Side::Right][end];
        let side = side_by_name(layout, column, history).unwrap_or(by_place);
        let is_final = choices.bipartite.is_none() && has_stored_ids(layout, column, history)?;
        rules.sides[end] = Some(side).filter(|_| !is_final);
    }
    if rules.sides.contains(&Some(Side::Right)) {
        ctx.notice(format!(
            "the two sides of the graph are kept apart, \
             so the ids of the right one start with '{RIGHT_PREFIX}'"
        ));
    }
    Ok(rules)
}

/// The rules for the ids in a table of nodes or of labels.
pub(crate) fn rules_for_nodes(
    layout: &Layout,
    column: usize,
    choices: &ColumnChoices,
    history: &mut History,
    ctx: &Context,
) -> Result<IdRules> {
    let integers = are_integers(choices, history);
    if !history.reading.is_bipartite() {
        if choices.side.is_some() {
            return Err(Error::invalid("the option `side` is for a bipartite graph")
                .with_help("load the graph WITH (bipartite = true)"));
        }
        return Ok(IdRules { integers, sides: [None; 2] });
    }
    let side = match choices.side {
        None if has_stored_ids(layout, column, history)? => None,
        None => match side_by_name(layout, column, history) {
            None => side_by_ids(layout, column, history, ctx)?,
            named => named,
        },
        chosen => chosen,
    };
    if side == Some(Side::Right) && choices.side.is_none() {
        ctx.notice(format!("took the ids for the right side's, which start with '{RIGHT_PREFIX}'"));
    }
    Ok(IdRules { integers, sides: [side; 2] })
}

/// The side whose column had this name, or this id space, in the graph's first edges. Any other of
/// Neo4j's id spaces is on the left.
fn side_by_name(layout: &Layout, column: usize, history: &History) -> Option<Side> {
    let name = layout.names().get(column).filter(|_| history.reading.is_bipartite())?;
    let is_named_as = |end| match history.reading.options.get(end) {
        Value::Text(first) if id_space(first).is_some() => id_space(first) == id_space(name),
        Value::Text(first) => normalized(first) == normalized(name),
        _ => false,
    };
    match (is_named_as("source"), is_named_as("target")) {
        (false, true) => Some(Side::Right),
        (true, false) => Some(Side::Left),
        (false, false) => id_space(name).map(|_| Side::Left),
        (true, true) => None,
    }
}

/// The right side, if only that has such ids. Otherwise they are taken as they stand.
fn side_by_ids(
    layout: &Layout,
    column: usize,
    history: &mut History,
    ctx: &Context,
) -> Result<Option<Side>> {
    let [as_given, prefixed] = count_matches(layout.cells(column), history)?;
    if as_given > 0 && prefixed > 0 {
        let advice = match layout.origin {
            Origin::File => "WITH (side = 'right') takes them for the other's",
            Origin::Frame => "the other's have a column named as the targets' was",
        };
        ctx.notice(format!("took the ids for the left side's; {advice}"));
    }
    Ok((as_given == 0 && prefixed > 0).then_some(Side::Right))
}

/// Whether a column has ids of the right side as the graph stores them, as an export does.
fn has_stored_ids(layout: &Layout, column: usize, history: &mut History) -> Result<bool> {
    let cells = layout.cells(column).filter(|cell| cell.starts_with(RIGHT_PREFIX));
    let all_have_prefix = cells.clone().count() == layout.cells(column).count();
    let [as_given, prefixed] = count_matches(cells, history)?;
    Ok(all_have_prefix && as_given > 0 && prefixed == 0)
}

/// How many of some ids are nodes as they stand, and how many with the prefix.
fn count_matches<'a>(
    ids: impl Iterator<Item = &'a str>,
    history: &mut History,
) -> Result<[usize; 2]> {
    let mut counts = [0; 2];
    for id in ids.take(MOST_LOOKUPS) {
        counts[0] += usize::from(history.knows(id)?);
        counts[1] += usize::from(history.knows(&format!("{RIGHT_PREFIX}{id}"))?);
    }
    Ok(counts)
}

/// Whether a value is the id of a node, on either side.
pub(super) fn is_node(value: &str, choices: &ColumnChoices, history: &mut History) -> Result<bool> {
    let number = whole_number(value).filter(|_| are_integers(choices, history));
    let id = number.as_deref().unwrap_or(value);
    let has_right = history.reading.is_bipartite();
    Ok(history.knows(id)? || has_right && history.knows(&format!("{RIGHT_PREFIX}{id}"))?)
}
