//! Which columns of a table hold the sources, the targets and the weights of its edges.

use coveydb_graph::{Context, Error, Result, Value};

use super::ends::{self, Basis, Verdict};
use super::kind::refuse_parted_ids;
use super::names::{SOURCE, TARGET, WEIGHT};
use super::weights::{weight_in_file, weight_in_frame};
use super::{ColumnChoice, ColumnChoices, Origin, chosen, listed, refusal};
use crate::history::{History, Reading, Settings};
use crate::number::is_integer;
use crate::table::layout::Layout;

/// The positions of the parts of an edge.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EdgeColumns {
    pub(crate) source: usize,
    pub(crate) target: usize,
    pub(crate) weight: Option<usize>,
    pub(crate) ignores_weights: bool,
    /// Whether it took values to find the ends, which the next file might not have.
    went_by_values: bool,
}

impl EdgeColumns {
    /// Takes the columns that the user chose or that the graph remembers, guesses the others, and
    /// tells of doubtful guesses.
    pub(crate) fn guess(
        layout: &Layout,
        choices: &ColumnChoices,
        history: &mut History,
        ctx: &Context,
    ) -> Result<Self> {
        let choices = with_recalled(choices, layout, history, ctx);
        let header = layout.header.as_deref();
        let given = [chosen(&choices.source, header)?, chosen(&choices.target, header)?];
        let given_weight = chosen(&choices.weight, header)?;
        let ignores_weights = choices.weighted == Some(false);
        let no_end = match layout.origin {
            Origin::File => given_weight.or(WEIGHT.find(layout.names())),
            Origin::Frame if ignores_weights => None,
            Origin::Frame => given_weight.or(WEIGHT.find_plain(layout.names())),
        };
        let (ends @ [source, target], basis) = find_ends(layout, given, no_end, history, ctx)?;
        let weight = match (given_weight, layout.origin) {
            _ if ignores_weights || choices.ends_only => None,
            (None, Origin::File) => weight_in_file(layout, ends, ctx),
            (None, Origin::Frame) => weight_in_frame(layout, ends, ctx),
            (chosen, _) => chosen,
        };
        if weight.is_none() && choices.weighted == Some(true) {
            return Err(Error::bad_input("no column looks like weights")
                .with_help("name it: WITH (weight = 3)"));
        }
        if weight.is_none() && !ignores_weights && !choices.ends_only {
            tell_of_lost_weights(&history.reading, ctx);
        }
        let mut guess = Settings::default();
        guess.add("source", layout.column_option(source));
        guess.add("target", layout.column_option(target));
        guess.add("weight", weight.map_or(false.into(), |column| layout.column_option(column)));
        history.note_guess(guess.to_string());
        let went_by_values = basis == Some(Basis::Values);
        Ok(Self { source, target, weight, ignores_weights, went_by_values })
    }

    /// What a graph must remember to read the like of this table in the same way.
    pub(crate) fn reading(
        &self,
        layout: &Layout,
        choices: &ColumnChoices,
        is_bipartite: bool,
    ) -> Reading {
        let names = layout.names();
        let mut options = Settings::default();
        let ends = [self.source, self.target];
        let are_plain = [&SOURCE, &TARGET].map(|end| end.find_plain(names)) == ends.map(Some);
        let are_chosen = choices.source.is_some() || choices.target.is_some();
        if !are_plain && (are_chosen || self.went_by_values || is_bipartite) {
            options.add("source", layout.column_option(self.source));
            options.add("target", layout.column_option(self.target));
        }
        match self.weight {
            Some(column) if choices.weight.is_some() && self.weight != WEIGHT.find_plain(names) => {
                options.add("weight", layout.column_option(column));
            }
            None if choices.weighted == Some(false) => options.add("weight", false),
            _ => {}
        }
        options.add("bipartite", is_bipartite.then_some(true));
        options.add("ids", choices.integer_ids.filter(|&are| are).map(|_| "integer"));
        Reading { columns: layout.columns(), options }
    }
}

/// The user's choices, and for what those leave open, the graph's if the table has such columns.
fn with_recalled(
    choices: &ColumnChoices,
    layout: &Layout,
    history: &History,
    ctx: &Context,
) -> ColumnChoices {
    let Reading { columns, options } = &history.reading;
    let remembered = |option| {
        ColumnChoice::of(options.get(option)).filter(|choice| match choice {
            ColumnChoice::Name(name) => {
                layout.names().iter().any(|own| own.eq_ignore_ascii_case(name))
            }
            ColumnChoice::Position(_) => layout.columns() == *columns,
        })
    };
    let mut choices = choices.clone();
    let mut recalled = Vec::new();
    if let (None, None) = (&choices.source, &choices.target)
        && let (source @ Some(_), target @ Some(_)) = (remembered("source"), remembered("target"))
    {
        choices.source = source;
        choices.target = target;
        recalled.extend(["source", "target"]);
    }
    if choices.weight.is_none() && choices.weighted.is_none() {
        choices.weight = remembered("weight");
        choices.weighted = (*options.get("weight") == false.into()).then_some(false);
        if !choices.ends_only && (choices.weight.is_some() || choices.weighted.is_some()) {
            recalled.push("weight");
        }
    }
    let recalled = recalled.into_iter().map(|name| (name.into(), options.get(name).clone()));
    history.tell_of(&Settings(recalled.collect()), ctx);
    choices
}

fn tell_of_lost_weights(reading: &Reading, ctx: &Context) {
    let column = match reading.options.get("weight") {
        Value::Text(name) => format!("the column '{name}'"),
        Value::Integer(position) => format!("column {position}"),
        _ => return,
    };
    ctx.notice(format!(
        "the graph's weights are from {column}; these edges have none, and weigh 1"
    ));
}

/// The columns of the source and the target, and how they were found if they were not `given`.
fn find_ends(
    layout: &Layout,
    given: [Option<usize>; 2],
    weight: Option<usize>,
    history: &mut History,
    ctx: &Context,
) -> Result<([usize; 2], Option<Basis>)> {
    if let [Some(source), Some(target)] = given {
        if source == target {
            return Err(Error::invalid("source and target are the same column"));
        }
        return Ok(([source, target], None));
    }
    refuse_parted_ids(layout)?;
    match (ends::choose(layout, given, weight), layout.origin) {
        (Verdict::Clear(ends, basis), Origin::File) => {
            tell_of_ends_in_file(layout, ends, basis, ctx);
            Ok((ends, Some(basis)))
        }
        (Verdict::Clear(ends, basis), Origin::Frame) => {
            tell_of_ends_in_frame(layout, ends, weight, ctx);
            Ok((ends, Some(basis)))
        }
        (Verdict::Doubt(best, rival), _) => {
            let [one, other] = [best, rival].map(|ends| layout.described(&ends));
            let message = format!("cannot tell whether the edges' ends are {one}, or {other}");
            let open = ["source", "target"].into_iter().zip(best).zip(given);
            let open = open.filter(|(_, given)| given.is_none()).map(|(end, _)| end);
            Err(refusal(message, layout, &Vec::from_iter(open), history))
        }
        // The reader then names the first row that lacks an end.
        (Verdict::TooFewColumns, Origin::File) => {
            let mut free = (0..).filter(|&at| !given.contains(&Some(at)) && Some(at) != weight);
            Ok((given.map(|end| end.or_else(|| free.next()).unwrap_or(0)), None))
        }
        (Verdict::TooFewColumns, Origin::Frame) => {
            let names = listed(layout.names().iter().map(String::as_str));
            let message = format!("cannot tell the ends of the edges among the columns {names}");
            Err(Error::bad_input(message).with_help("name them with source= and target="))
        }
    }
}

fn tell_of_ends_in_file(layout: &Layout, ends: [usize; 2], basis: Basis, ctx: &Context) {
    let is_expected = match layout.header {
        Some(_) => basis == Basis::UsualNames,
        None => ends == [0, 1],
    };
    if !is_expected {
        ctx.notice(format!("took {} for source and target", layout.described(&ends)));
    }
    if let (None, true, [first, rest @ ..]) =
        (&layout.header, layout.is_header_guessed, &layout.rows[..])
    {
        let is_unique =
            |cell: &String| !is_integer(cell) && rest.iter().all(|row| !row.fields.contains(cell));
        let is_new = |&end: &usize| first.fields.get(end).is_some_and(is_unique);
        if !rest.is_empty() && ends.iter().all(is_new) {
            let row = first.fields.join(", ");
            ctx.notice(format!(
                "took the first row, '{row}', for an edge; \
                 if it is a header, say WITH (header = true)"
            ));
        }
    }
}

fn tell_of_ends_in_frame(layout: &Layout, ends: [usize; 2], weight: Option<usize>, ctx: &Context) {
    let names = layout.names();
    let are_plain = [&SOURCE, &TARGET].map(|end| end.find_plain(names)) == ends.map(Some);
    let had_no_choice = names.len() == 2 + usize::from(weight.is_some()) && ends.is_sorted();
    if !are_plain && !had_no_choice && (layout.header.is_some() || ends != [0, 1]) {
        let taken = ends.map(|end| layout.python_label(end)).join(", ");
        ctx.notice(format!("took {taken} for the ends; source= and target= name others"));
    }
}
