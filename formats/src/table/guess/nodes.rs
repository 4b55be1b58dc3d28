//! Which column of a table of nodes or of labels holds the ids, and which the labels.
//!
//! A column gets points for its name and its place, and more if its values are nodes of the graph.

use coveydb_graph::{Context, Error, Result};

use super::names::{ID, KEYS, LABEL, MEASURES, REFERENCES, SOURCE, TARGET, TRAITS};
use super::profile::{Kind, MOST_CANDIDATES, Profile};
use super::sides::is_node;
use super::{ColumnChoices, Origin, chosen, listed, refusal};
use crate::history::History;
use crate::table::layout::Layout;

/// For the column that names and places alone point to.
const EXPECTED: f64 = 4.0;
/// For another with a name such as `account_id` or `title`.
const KEY_NAME: f64 = 1.5;
/// The most for values that are nodes. A few of them outweigh any name.
const MATCHES: f64 = 10.0;
/// The same for integers that compete with other integers, which may be new nodes. In a graph that
/// is numbered from 0, any small number is a node.
const CHANCE_MATCHES: f64 = 2.0;
/// A column with this share of the matches of the best one has all the points for them, since a
/// table may list many nodes that have no edge.
const ENOUGH_MATCHES: f64 = 0.25;
/// The lead that the best column needs over another whose values are nodes.
const CLEAR_LEAD: f64 = 0.5;
/// So many values of a column are looked up, spread over the first rows.
const MOST_LOOKUPS: usize = 256;
/// With fewer rows, it is no surprise that each has a label of its own.
const FEWEST_FOR_REPEATS: usize = 3;

/// Takes the column that the user chose among `names`, or guesses it and tells of a doubtful guess.
/// It is not that of the `label`.
pub(crate) fn id_column(
    layout: &Layout,
    names: &[String],
    choices: &ColumnChoices,
    history: &mut History,
    ctx: &Context,
) -> Result<usize> {
    if let Some(id) = chosen(&choices.id, Some(names))? {
        return Ok(id);
    }
    let id = likeliest_id(layout, choices, None, history, ctx)?;
    let is_plain = match layout.origin {
        Origin::File => names.get(id).is_none_or(|name| name.eq_ignore_ascii_case("id")),
        Origin::Frame => ID.find_plain(names) == Some(id),
    };
    if !is_plain && Some(id) == expected_id(layout) {
        let column = match &names[id][..] {
            "" => "unnamed first column".into(),
            name => format!("column '{name}'"),
        };
        let advice = match layout.origin {
            Origin::File => "; the option `id` names another",
            Origin::Frame => "",
        };
        ctx.notice(format!("took the {column} for the ids{advice}"));
    }
    Ok(id)
}

/// The column that most likely holds the ids, beside that of the `label`.
pub(crate) fn likeliest_id(
    layout: &Layout,
    choices: &ColumnChoices,
    label: Option<usize>,
    history: &mut History,
    ctx: &Context,
) -> Result<usize> {
    let expected = expected_id(layout);
    let mut positions = Vec::from_iter(0..layout.width().min(MOST_CANDIDATES));
    positions.extend(expected.filter(|expected| !positions.contains(expected)));
    positions.retain(|&at| Some(at) != label || Some(at) == expected);
    let columns = Vec::from_iter(positions.into_iter().map(|at| Profile::of(layout, at)));
    let incumbent = columns.iter().find(|column| Some(column.position) == expected);
    let mut matches = Vec::new();
    for column in &columns {
        let may_be_key = Some(column.position) == expected || may_be_key(column);
        matches.push(if may_be_key { count_nodes(column, choices, history)? } else { 0 });
    }
    let most = matches.iter().copied().max().unwrap_or(0);
    let score = |(column, &count): (&Profile<'_>, &usize)| {
        let points = match incumbent {
            Some(incumbent) if incumbent.position == column.position => {
                EXPECTED + MATCHES * evidence(count, most)
            }
            Some(incumbent) if may_match_by_chance(column, incumbent) => {
                name_points(column) + CHANCE_MATCHES * evidence(count, most)
            }
            _ => name_points(column) + MATCHES * evidence(count, most),
        };
        let is_candidate = count > 0 || Some(column.position) == expected;
        is_candidate.then_some((column.position, points))
    };
    let mut ranked = Vec::from_iter(columns.iter().zip(&matches).filter_map(score));
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    match ranked[..] {
        [] if layout.origin == Origin::File => Ok(0),
        [] => {
            let plain = listed(ID.plain.split(' '));
            let message = format!("the table of nodes needs a column of ids, named one of {plain}");
            Err(Error::bad_input(message).with_help("for load_nodes, id= names another"))
        }
        [(best, _), ..] if Some(best) == expected => Ok(best),
        [(best, points), (rival, fewer), ..]
            if points - fewer < CLEAR_LEAD && !are_equal(layout, [best, rival]) =>
        {
            let [one, other] = [best, rival].map(|column| layout.described(&[column]));
            let message = format!("cannot tell whether the ids are in {one} or in {other}");
            Err(refusal(message, layout, &[("id", best)], history))
        }
        [(best, _), ..] => {
            let column = layout.described(&[best]);
            ctx.notice(format!("took {column} for the ids, since its values are the graph's"));
            Ok(best)
        }
    }
}

fn are_equal(layout: &Layout, [one, other]: [usize; 2]) -> bool {
    layout.cells(one).eq(layout.cells(other))
}

/// Whether nearly every row has a value of its own, under a name that allows for ids.
fn may_be_key(column: &Profile<'_>) -> bool {
    let words = &column.words;
    let is_other = words.ends_in(MEASURES) || words.any(REFERENCES) || column.is_dated();
    let is_end = SOURCE.is_named_by(column.name) || TARGET.is_named_by(column.name);
    let is_varied = 4 * column.distinct.len() >= 3 * column.cells.len();
    is_varied && !is_other && !is_end && column.kind != Kind::Empty
}

fn may_match_by_chance(column: &Profile<'_>, incumbent: &Profile<'_>) -> bool {
    if column.kind == Kind::Fractions {
        return !column.words.is_entity();
    }
    let repeats = 2 * incumbent.distinct.len() <= incumbent.cells.len();
    column.is_numeric()
        && incumbent.is_numeric()
        && !repeats
        && !column.words.is_entity()
        && !incumbent.counts_rows()
}

fn name_points(column: &Profile<'_>) -> f64 {
    let words = &column.words;
    let is_key = words.is_entity() || words.ends_in(KEYS) || ID.is_named_by(column.name);
    KEY_NAME * f64::from(is_key)
}

/// From 0 to 1: how much `count` matches say, where the best column has `most`.
fn evidence(count: usize, most: usize) -> f64 {
    let share = count as f64 / most.max(1) as f64;
    // Even among equals, the column with more matches is ahead.
    let standing = (share / ENOUGH_MATCHES).min(1.0) * (3.0 + share) / 4.0;
    standing * count as f64 / (count + 1) as f64
}

/// How many distinct values of a column are nodes, among some of its rows.
fn count_nodes(
    column: &Profile<'_>,
    choices: &ColumnChoices,
    history: &mut History,
) -> Result<usize> {
    let step = column.cells.len().div_ceil(MOST_LOOKUPS).max(1);
    let mut values = Vec::from_iter(column.cells.iter().step_by(step));
    values.sort_unstable();
    values.dedup();
    let found = values.into_iter().map(|value| is_node(value, choices, history).map(usize::from));
    found.sum()
}

/// The column that names and places point to. A frame's ids are never taken by position alone,
/// since pandas keeps them in an index as often.
fn expected_id(layout: &Layout) -> Option<usize> {
    let names = layout.names();
    if layout.origin == Origin::Frame {
        return ID.find_plain(names).or_else(|| named_id(layout));
    }
    let first = first_named(names);
    // The index that pandas and R write has no name, and holds either row numbers or the ids.
    let follows_index = || {
        names.len() > 2
            && Profile::of(layout, 0).counts_rows()
            && Profile::of(layout, first).is_unique()
    };
    Some(named_id(layout).unwrap_or_else(|| if follows_index() { first } else { 0 }))
}

/// The column `id`, or else a first one such as `user_id`, or else one with another usual name.
fn named_id(layout: &Layout) -> Option<usize> {
    let names = layout.names();
    let first = first_named(names);
    let is_key =
        |name: &String| ["_id", "_ID", " id", " ID", "Id"].iter().any(|end| name.ends_with(end));
    match ID.find(names) {
        Some(column) if names[column].eq_ignore_ascii_case("id") => Some(column),
        _ if names.get(first).is_some_and(is_key) && Profile::of(layout, first).is_unique() => {
            Some(first)
        }
        usual => usual,
    }
}

fn first_named(names: &[String]) -> usize {
    names.iter().position(|name| !["", "#"].contains(&&**name)).unwrap_or(0)
}

/// The column of the labels for `property`. Without a header there may be none, since every column
/// beside the ids may hold one of a node's labels.
pub(crate) fn label_column(
    layout: &Layout,
    id: usize,
    property: &str,
    ctx: &Context,
) -> Option<usize> {
    let names = layout.names();
    let others = (0..layout.width().min(MOST_CANDIDATES)).filter(|&column| column != id);
    let others = Vec::from_iter(others.map(|column| Profile::of(layout, column)));
    let is_all_new =
        |column: &Profile<'_>| column.is_unique() && column.cells.len() >= FEWEST_FOR_REPEATS;
    let own = names.iter().position(|name| name.eq_ignore_ascii_case(property));
    let own = own.filter(|&column| column != id);
    let usual = LABEL.find(names).filter(|&column| column != id);
    let label = if layout.header.is_some() {
        // Each line outweighs all below it, and a tie goes to the left.
        let merits = |column: &&Profile<'_>| {
            [
                column.kind != Kind::Empty && !is_all_new(column),
                Some(column.position) == usual,
                column.kind != Kind::Fractions && !column.is_dated(),
                column.words.ends_in(TRAITS) || !column.words.ends_in(MEASURES),
            ]
        };
        let named = others.iter().rev().filter(|column| !["", "#"].contains(&column.name));
        let best = named.max_by_key(merits);
        // A score or a description may repeat by chance, so only a grouping displaces a usual name.
        let is_grouping = |column: &&Profile<'_>| merits(column) == [true, false, true, true];
        own.or(best.filter(is_grouping).map(|column| column.position))
            .or(usual)
            .or(best.map(|column| column.position))
    } else {
        // As in Infomap's `node module flow`, or in `node name group`.
        let is_label =
            |column: &&Profile<'_>| column.kind != Kind::Fractions && !is_all_new(column);
        let are_alike = others.iter().all(|column| column.kind == others[0].kind);
        others.iter().find(is_label).filter(|_| !are_alike).map(|column| column.position)
    };
    if let Some(column) = label.filter(|_| layout.width() > 2) {
        let column = layout.described(&[column]);
        ctx.notice(format!("took {column} for the labels; the option `label` names another"));
    }
    let taken = label.or(others.first().map(|column| column.position));
    let taken = others.iter().find(|column| Some(column.position) == taken);
    if let Some(column) = taken.filter(|column| own.is_none() && is_all_new(column)) {
        ctx.notice(format!(
            "in {}, each of the first {} rows has a label of its own",
            layout.described(&[column.position]),
            column.cells.len()
        ));
    }
    label
}
