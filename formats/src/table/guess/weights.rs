//! Which column holds the weights. Files and frames have different defaults.

use coveydb_graph::Context;

use super::kind::direction_column;
use super::listed;
use super::names::WEIGHT;
use super::profile::{FEWEST_COUNTED, Profile};
use crate::number::is_number;
use crate::table::layout::Layout;

/// Only a plain name makes a frame weighted. A notice offers the column that a file would take.
pub(super) fn weight_in_frame(layout: &Layout, ends: [usize; 2], ctx: &Context) -> Option<usize> {
    let Some(names) = &layout.header else {
        let third = Profile::of(layout, 2);
        let is_time = third.is_dated() || third.is_epoch();
        if ends == [0, 1] && is_time {
            ctx.notice("took the third column for times; weight=2 makes it the weights");
        }
        return (ends == [0, 1] && !is_time).then_some(2);
    };
    let weight = WEIGHT.find_plain(names);
    if weight.is_none() && names.len() > ends.len() {
        let unused = (0..names.len()).filter(|column| !ends.contains(column));
        let unused = listed(unused.map(|column| &*names[column]));
        let advice = match WEIGHT.find(names).filter(|column| !ends.contains(column)) {
            Some(column) => format!("weight='{}' takes that column for weights", names[column]),
            None => "weight= names a column of weights".into(),
        };
        ctx.notice(format!("ignored {unused}; {advice}"));
    }
    weight
}

fn is_numeric(layout: &Layout, column: usize) -> bool {
    let cells = layout.cells(column);
    let numbers = cells.clone().filter(|cell| is_number(cell)).count();
    numbers > 0 && 2 * numbers >= cells.clone().count()
        || cells.clone().any(|cell| dictionary_weight(cell).is_some())
}

/// The first column beside the ends that holds neither times nor row numbers, if it is numeric.
fn weight_without_header(layout: &Layout, ends: [usize; 2], ctx: &Context) -> Option<usize> {
    let is_before_an_end = |column: usize| ends.iter().any(|&end| column < end);
    let is_passed_over = |column: usize| {
        let profile = Profile::of(layout, column);
        let orders_rows = profile.ascends() && profile.cells.len() >= FEWEST_COUNTED;
        let is_time = profile.is_dated() || profile.is_epoch();
        if is_time && profile.is_numeric() {
            let position = column + 1;
            ctx.notice(format!(
                "took column {position} for times; WITH (weight = {position}) makes it the weights"
            ));
        }
        is_time || is_before_an_end(column) && (orders_rows || !is_numeric(layout, column))
    };
    let mut others = (0..).filter(|column| !ends.contains(column));
    let first = others.find(|&column| !is_passed_over(column))?;
    let weight = is_numeric(layout, first).then_some(first);
    if weight.is_some() && layout.cells(first).any(|cell| cell != "1") {
        let position = first + 1;
        ctx.notice(format!("took column {position} for weights; WITH (weight = false) ignores it"));
    }
    let last_used = ends.into_iter().chain(weight).max().unwrap_or(0);
    let unread = if weight.is_some() { last_used + 1 } else { first.max(last_used + 1) };
    if layout.cells(unread).any(|cell| cell != "{}") {
        ctx.notice(format!("ignored the columns after the first {}", last_used + 1));
    }
    weight
}

pub(super) fn weight_in_file(layout: &Layout, ends: [usize; 2], ctx: &Context) -> Option<usize> {
    let Some(header) = &layout.header else { return weight_without_header(layout, ends, ctx) };
    let is_weight = |&column: &usize| {
        header[column].to_lowercase().starts_with("weight") || is_numeric(layout, column)
    };
    let column = WEIGHT.find(header).filter(|column| !ends.contains(column)).filter(is_weight);
    if let Some(name) =
        column.map(|column| &header[column]).filter(|name| !name.eq_ignore_ascii_case("weight"))
    {
        ctx.notice(format!(
            "took the column '{name}' for weights; WITH (weight = false) ignores it"
        ));
    }
    let used = [column, direction_column(layout)];
    let unused = (0..header.len())
        .filter(|at| !ends.contains(at) && !used.contains(&Some(*at)) && !header[*at].is_empty());
    let unused: Vec<&str> = unused.map(|at| &*header[at]).collect();
    if !unused.is_empty() {
        let advice = if column.is_none() { "; the option `weight` can name one" } else { "" };
        ctx.notice(format!("ignored the columns '{}'{advice}", unused.join("', '")));
    }
    column
}

/// The weight in NetworkX's `{'weight': 2, …}`.
pub(crate) fn dictionary_weight(text: &str) -> Option<&str> {
    let (_, rest) = text.split_once("'weight':").or_else(|| text.split_once("\"weight\":"))?;
    let value = rest.split([',', '}']).next()?.trim();
    // NumPy 2 prints its numbers as `np.float64(2.0)`.
    Some(value.split_once('(').map_or(value, |(_, inner)| inner.trim_end_matches(')')))
}
