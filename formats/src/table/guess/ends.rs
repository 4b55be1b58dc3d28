//! Which two columns hold the ends of the edges.
//!
//! Every pair gets points for its names, for its place, and for the values that its columns share.
//! It loses points for a column that holds what no end does. The best pair must be clearly ahead.

use super::Origin;
use super::names::{
    KEYS, MEASURES, RECORDS, REFERENCES, SOURCE, TARGET, TIMES, TRAITS, WEIGHT, numbered_pair,
};
use super::profile::{FEWEST_COUNTED, Kind, MOST_CANDIDATES, Profile};
use crate::table::layout::Layout;

/// For `source` and `target`. Nothing else adds up to as much.
const USUAL_NAMES: f64 = 20.0;
/// For names such as `from_account` and `to_account`. They beat the first two columns, unless the
/// values speak for those alone.
const PAIRED_NAMES: f64 = 7.0;
/// For names that only might be ends: `start` and `end`, or `from_city` and `to_city`.
const DOUBTFUL_NAMES: f64 = 4.0;
/// For the first numbered pair, since a table of interactions may list one edge under many kinds of
/// id; or for a stem that names a key, which sets `src_ip` above `src_zone`.
const LIKELIER_STEM: f64 = 2.5;
/// For one column with a name such as `user_id`.
const ENTITY_NAME: f64 = 1.0;
/// For the first two columns that could be ends.
const FIRST_FIT: f64 = 3.0;
/// For the first two beside an index and the weights, whatever they hold.
const FIRST_FREE: f64 = 1.5;
/// The most for shared text, which is no chance.
const SHARED_TEXT: f64 = 4.0;
/// The most for shared numbers, since weights and ids are often the same small ones.
const SHARED_NUMBERS: f64 = 1.5;
/// Against a column that holds what no end does.
const FLAW: f64 = 5.0;
/// The lead that the best pair needs.
const CLEAR_LEAD: f64 = 1.0;
/// From this many rows on, consecutive numbers or a few recurring words are no chance.
const MANY_ROWS: usize = 20;

/// What a column holds, if that is no node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Flaw {
    Nothing,
    Time,
    Measure,
    RowNumber,
    /// The kind of an edge, as the predicate of a triple is.
    Relation,
}

/// How a pair of columns was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Basis {
    /// Names that leave no doubt.
    UsualNames,
    OtherNames,
    Position,
    Values,
}

pub(super) enum Verdict {
    Clear([usize; 2], Basis),
    /// The best pair, and one that is about as likely.
    Doubt([usize; 2], [usize; 2]),
    TooFewColumns,
}

struct Scored {
    ends: [usize; 2],
    points: f64,
    name_points: f64,
    /// Whether anything speaks for it but that the others are worse.
    is_supported: bool,
}

/// The columns that may be ends, and what is known of the table as a whole.
struct Candidates<'a> {
    origin: Origin,
    columns: Vec<Profile<'a>>,
    flaws: Vec<Option<Flaw>>,
    /// The columns that have the usual names of a source and of a target.
    usual: [Option<usize>; 2],
    numbered: Option<[usize; 2]>,
    first_free: Option<[usize; 2]>,
    first_fit: Option<[usize; 2]>,
}

/// Chooses the ends that are not `given`, among the columns beside that of the `weight`.
pub(super) fn choose(layout: &Layout, given: [Option<usize>; 2], weight: Option<usize>) -> Verdict {
    let candidates = Candidates::of(layout, given, weight);
    let ranked = candidates.ranked(given);
    let Some(best) = ranked.first() else { return Verdict::TooFewColumns };
    let is_rival = |other: &&Scored| other.ends.iter().any(|end| !best.ends.contains(end));
    let is_first_free = Some(best.ends) == candidates.first_free;
    if let Some(rival) = ranked.iter().find(is_rival)
        && (best.points - rival.points < CLEAR_LEAD || !(best.is_supported || is_first_free))
    {
        return Verdict::Doubt(best.ends, rival.ends);
    }
    let is_numbered = Some(best.ends) == candidates.numbered && layout.origin == Origin::File;
    let basis = if best.name_points >= USUAL_NAMES || is_numbered {
        Basis::UsualNames
    } else if best.name_points >= DOUBTFUL_NAMES {
        Basis::OtherNames
    } else if is_first_free {
        Basis::Position
    } else {
        Basis::Values
    };
    Verdict::Clear(best.ends, basis)
}

impl<'a> Candidates<'a> {
    fn of(layout: &'a Layout, given: [Option<usize>; 2], weight: Option<usize>) -> Self {
        let names = layout.hints();
        let usual = [(&SOURCE, given[0]), (&TARGET, given[1])].map(|(purpose, given)| {
            let plain = purpose.find_plain(names).filter(|_| layout.origin == Origin::Frame);
            given.or(plain).or_else(|| purpose.find(names))
        });
        // A frame's source is on the left, whatever its number.
        let numbered = numbered_pair(names).map(<[usize; 2]>::from);
        let numbered = numbered.filter(|pair| layout.origin == Origin::File || pair.is_sorted());
        let mut positions = Vec::from_iter(0..layout.width().min(MOST_CANDIDATES));
        positions.extend(usual.into_iter().flatten().chain(numbered.into_iter().flatten()));
        positions.sort_unstable();
        positions.dedup();
        positions.retain(|&at| Some(at) != weight || given.contains(&Some(at)));
        let columns = Vec::from_iter(positions.into_iter().map(|at| Profile::of(layout, at)));
        let flaws = flaws(&columns);

        // `start` and `end` are as often times, so they take no place by their names alone.
        let is_firm = |&at: &usize| {
            given.contains(&Some(at)) || !["start", "end"].contains(&&*names[at].to_lowercase())
        };
        let known = usual.map(|end| end.filter(is_firm));
        let has_index = layout.header.is_some() && layout.width() > 2;
        let free = columns.iter().filter(|column| !(has_index && is_index(column)));
        let first_free = filled(known, free);
        let fit = columns.iter().zip(&flaws).filter(|(_, flaw)| flaw.is_none());
        let first_fit = filled(known, fit.map(|(column, _)| column));
        Self { origin: layout.origin, columns, flaws, usual, numbered, first_free, first_fit }
    }

    /// Every pair that has the `given` ends, best first. A tie goes to the pair on the left.
    fn ranked(&self, given: [Option<usize>; 2]) -> Vec<Scored> {
        let count = self.columns.len();
        let pairs = (0..count).flat_map(|left| (left + 1..count).map(move |right| [left, right]));
        let has_given = |pair: &[usize; 2]| {
            (0..2).all(|end| given[end].is_none_or(|at| at == self.columns[pair[end]].position))
        };
        let both_ways = pairs.flat_map(|[left, right]| [[left, right], [right, left]]);
        let is_usual =
            |pair: &[usize; 2]| pair.map(|at| Some(self.columns[at].position)) == self.usual;
        // It cannot be beaten, and a wide table has many pairs.
        let usual = both_ways.clone().find(is_usual).map(|pair| self.score(pair));
        if let Some(usual) = usual.filter(|usual| usual.name_points >= USUAL_NAMES) {
            return vec![usual];
        }
        let mut ranked = Vec::from_iter(both_ways.filter(has_given).map(|pair| self.score(pair)));
        ranked.sort_by(|a, b| b.points.total_cmp(&a.points));
        ranked
    }

    fn score(&self, pair: [usize; 2]) -> Scored {
        let [source, target] = pair.map(|at| &self.columns[at]);
        let ends = [source.position, target.position];
        let name_points = self.name_points(source, target);
        let sharing = sharing(source, target);
        let is_text = source.kind == Kind::Text && name_points != DOUBTFUL_NAMES;
        let value_points = sharing * if is_text { SHARED_TEXT } else { SHARED_NUMBERS };
        let is_pair = |known: Option<[usize; 2]>| {
            known.is_some_and(|known| known.iter().all(|end| ends.contains(end)))
        };
        // Names give a pair its direction. Without them, the source is on the left.
        let holds_place = |known| match name_points >= DOUBTFUL_NAMES {
            true => f64::from(is_pair(known)),
            false => f64::from(known == Some(ends)),
        };
        let place_points =
            FIRST_FIT * holds_place(self.first_fit) + FIRST_FREE * holds_place(self.first_free);
        let flaws = match pair.map(|at| self.flaws[at]) {
            _ if name_points >= PAIRED_NAMES => 0.0,
            // Two ends may well be alike in an odd way, as the numbers of sections are.
            [Some(first), Some(second)] if first == second => 1.0 - sharing / 2.0,
            flaws => flaws.iter().flatten().count() as f64,
        };
        let are_alike = source.kind == target.kind;
        Scored {
            ends,
            points: name_points + value_points + place_points - FLAW * flaws,
            name_points,
            is_supported: flaws == 0.0 && (are_alike || name_points > 0.0),
        }
    }

    fn name_points(&self, source: &Profile<'_>, target: &Profile<'_>) -> f64 {
        let ends = [source.position, target.position];
        let is_period = source.words.is("start") && target.words.is("end");
        let are = |test: &dyn Fn(&Profile<'_>) -> bool| test(source) && test(target);
        let are_times = are(&|end| end.kind == Kind::Dates || is_period && end.is_epoch());
        if self.usual == ends.map(Some) {
            return match (is_period, self.origin) {
                _ if are_times && !source.words.is("source") => 0.0,
                (true, Origin::File) => PAIRED_NAMES,
                (true, Origin::Frame) => DOUBTFUL_NAMES,
                (false, _) => USUAL_NAMES,
            };
        }
        let is_numbered = self.numbered == Some(ends);
        let stem = source.words.stem_shared_with(&target.words);
        let is_measured = |end: &Profile<'_>| end.words.any(TIMES) || end.words.any(MEASURES);
        if are_times || are(&is_measured) {
            return 0.0;
        }
        match stem {
            Some(stem) if stem.ends_in(TRAITS) => DOUBTFUL_NAMES,
            _ if is_numbered => PAIRED_NAMES + LIKELIER_STEM,
            Some(_) if !are(&|end| end.kind != Kind::Fractions) => 0.0,
            Some(stem) if stem.ends_in(KEYS) => PAIRED_NAMES + LIKELIER_STEM,
            Some(stem) if stem.is_entity() => PAIRED_NAMES + ENTITY_NAME,
            Some(_) => PAIRED_NAMES,
            None if source.words.is_repeated_by(&target.words) => PAIRED_NAMES,
            None if source.words.is("id") && target.words.any(REFERENCES) => PAIRED_NAMES,
            None if source.words.starts_opposite_to(&target.words) => DOUBTFUL_NAMES,
            None => {
                let is_named = |end: usize, column: &Profile<'_>| {
                    column.words.is_entity() || self.usual[end] == Some(column.position)
                };
                ENTITY_NAME * (f64::from(is_named(0, source)) + f64::from(is_named(1, target)))
            }
        }
    }
}

/// Fills in the ends that are not `known` with the first of the other `columns`.
fn filled<'a>(
    known: [Option<usize>; 2],
    columns: impl Iterator<Item = &'a Profile<'a>>,
) -> Option<[usize; 2]> {
    let mut others = columns.map(|column| column.position).filter(|&at| !known.contains(&Some(at)));
    Some([known[0].or_else(|| others.next())?, known[1].or_else(|| others.next())?])
}

/// From 0 to 1: how much of the smaller set of values is in the larger. Two columns of a few
/// recurring words, such as the classes of the ends, count for little.
fn sharing(source: &Profile<'_>, target: &Profile<'_>) -> f64 {
    let [fewer, more] = variety(source, target).map(|count| count.max(1) as f64);
    let rows = source.cells.len().max(1) as f64;
    source.shared_with(target) as f64 / fewer * ((more - 1.0) / rows.sqrt()).min(1.0)
}

/// The numbers of distinct values in two columns, the smaller first.
fn variety(a: &Profile<'_>, b: &Profile<'_>) -> [usize; 2] {
    [a.distinct.len().min(b.distinct.len()), a.distinct.len().max(b.distinct.len())]
}

/// Whether it is the index that pandas, R or a database writes.
fn is_index(column: &Profile<'_>) -> bool {
    let is_named_so = ["id", "index", "x", "unnamed: 0"].contains(&&*column.name.to_lowercase());
    ["", "#"].contains(&column.name)
        || is_named_so && (column.kind == Kind::Empty || column.counts_rows())
}

fn flaws(columns: &[Profile<'_>]) -> Vec<Option<Flaw>> {
    let has_header = columns.iter().any(|column| !column.name.is_empty());
    // Beside ids of ten digits, a column of such numbers is no time.
    let has_long_ids = columns.iter().any(|column| column.reaches_epoch() && !column.is_epoch());
    let has_rows = columns.iter().any(|column| column.kind != Kind::Empty);
    let own_flaw = |column: &Profile<'_>| {
        let words = &column.words;
        let is_record = words.only(&[RECORDS, KEYS]) && !words.ends_in(TRAITS);
        if words.is_entity() && column.kind != Kind::Dates {
            None
        } else if has_header && is_index(column) || is_record && column.is_unique() {
            Some(Flaw::RowNumber)
        } else if column.is_dated() || !has_long_ids && column.is_epoch() {
            Some(Flaw::Time)
        } else if column.kind == Kind::Fractions
            || column.is_numeric() && (words.ends_in(MEASURES) || WEIGHT.is_named_by(column.name))
        {
            Some(Flaw::Measure)
        } else if words.only(&[TRAITS, RECORDS]) && words.ends_in(TRAITS) && has_pair(columns) {
            Some(Flaw::Relation)
        } else {
            (has_rows && column.kind == Kind::Empty).then_some(Flaw::Nothing)
        }
    };
    let mut flaws = Vec::from_iter(columns.iter().map(own_flaw));
    while let Some((at, flaw)) = odd_one_out(columns, &flaws) {
        flaws[at] = Some(flaw);
    }
    flaws
}

/// Whether two columns are left beside those that are named for traits and measures.
fn has_pair(columns: &[Profile<'_>]) -> bool {
    let is_other = |column: &&Profile<'_>| {
        !column.words.ends_in(TRAITS) && !column.words.ends_in(MEASURES) && !column.is_dated()
    };
    columns.iter().filter(is_other).count() >= 2
}

/// One of the first two columns without a flaw, if the other belongs with the third instead.
fn odd_one_out(columns: &[Profile<'_>], flaws: &[Option<Flaw>]) -> Option<(usize, Flaw)> {
    let mut fit = (0..columns.len()).filter(|&at| flaws[at].is_none());
    let places = [fit.next()?, fit.next()?, fit.next()?];
    let [first, second, third] = places.map(|at| &columns[at]);
    let rows = first.cells.len();
    let belong_together = |a: &Profile<'_>, b: &Profile<'_>| {
        let [fewer, more] = variety(a, b);
        let shared = a.shared_with(b);
        match a.kind {
            Kind::Text => shared > 0 && 4 * shared >= fewer,
            _ => shared >= FEWEST_COUNTED.min(rows).max(2) && 2 * shared >= more,
        }
    };
    let are_apart = first.shared_with(second) == 0;
    let is_record =
        are_apart && (second.kind == Kind::Text || first.is_unique() || first.is_epoch());
    // Two columns that count are the ends of a path.
    let is_counter = first.is_consecutive() && !second.is_consecutive() && rows >= MANY_ROWS;
    // The seconds since a study began meet a few ids by chance.
    let is_clock = first.ascends() && 4 * first.shared_with(second) < first.distinct.len();
    if !first.words.is_entity()
        && (is_record || is_counter || is_clock)
        && belong_together(second, third)
    {
        return Some((places[0], Flaw::RowNumber));
    }
    // The first rows of sorted triples may share nothing, but their predicates recur.
    let is_predicate = second.name.is_empty()
        && [first.kind, third.kind] == [Kind::Text; 2]
        && rows >= MANY_ROWS
        && 4 * second.distinct.len() <= third.distinct.len();
    let is_between = second.kind == Kind::Text && are_apart && !second.words.is_entity();
    (is_between && (is_predicate || belong_together(first, third)))
        .then_some((places[1], Flaw::Relation))
}
