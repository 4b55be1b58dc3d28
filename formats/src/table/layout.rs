//! Working out a table's preamble and header from its first rows.

use std::collections::BTreeMap;

use coveydb_graph::{Context, Options, Result, Value, plural};

use super::dialect::{dialect, field_marks};
use super::guess::{Origin, has_column_names, is_date};
use super::head::whole_lines;
use super::records::{Dialect, Records, count_lines};
use crate::History;
use crate::filter::{Filter, Heading};
use crate::number::{DecimalMark, is_integer, is_missing, is_number};
use crate::source::Source;
use crate::write::DIRECTION_COMMENTS;

/// How far down a header is looked for, under titles and notes.
const MOST_TITLES: usize = 12;
/// A row may have one field for so many bytes of the memory limit. A field takes up to 48.
const LIMIT_BYTES_PER_FIELD: u64 = 256;

/// The readers of typed formats sample at least so many rows, if there are that many.
const FEWEST_TYPED_ROWS: usize = 100;

/// One of the first rows.
pub(crate) struct SampleRow {
    pub(crate) fields: Vec<String>,
    pub(super) start: usize,
    pub(super) end: usize,
}

/// How sure a reader is that a row is a header.
#[derive(PartialEq)]
pub(crate) enum Resemblance {
    /// It has the names that the reader needs.
    Strong,
    /// It has names that data might have too, such as `node1` and `node2`.
    Weak,
    None,
}

pub(crate) struct Layout {
    pub(crate) origin: Origin,
    pub(crate) dialect: Dialect,
    pub(crate) header: Option<Vec<String>>,
    /// Whether nobody said if there is a header.
    pub(crate) is_header_guessed: bool,
    /// The comment lines at the top.
    pub(crate) preamble: String,
    /// The first rows of data.
    pub(crate) rows: Vec<SampleRow>,
    /// The number of bytes before the data.
    pub(crate) data_start: usize,
    /// Whether the first rows are all that there are.
    pub(crate) is_whole: bool,
    /// The names in a comment above a table without a header, as in `# time src dst`.
    commented_names: Vec<String>,
    /// The notices that are due if the table is read in this way.
    pub(super) remarks: Vec<String>,
}

impl Layout {
    /// The layout of a format that names its columns and writes numbers in one way.
    pub(super) fn typed(header: Vec<String>, rows: Vec<Vec<String>>) -> Self {
        let is_whole = rows.len() < FEWEST_TYPED_ROWS;
        let rows = rows.into_iter().map(|fields| SampleRow { fields, start: 0, end: 0 }).collect();
        Self {
            origin: Origin::File,
            dialect: Dialect::words(b""),
            header: Some(header),
            is_header_guessed: false,
            preamble: String::new(),
            rows,
            data_start: 0,
            is_whole,
            commented_names: Vec::new(),
            remarks: Vec::new(),
        }
    }

    /// The layout of a frame that starts with these rows.
    pub(super) fn of_frame(header: Vec<String>, rows: Vec<Vec<String>>) -> Self {
        Self { origin: Origin::Frame, ..Self::typed(header, rows) }
    }

    /// The names in the header, if there is one.
    pub(super) fn names(&self) -> &[String] {
        self.header.as_deref().unwrap_or_default()
    }

    /// Those names, or else any in a comment.
    pub(super) fn hints(&self) -> &[String] {
        self.header.as_deref().unwrap_or(&self.commented_names)
    }

    /// The number of columns.
    pub(super) fn width(&self) -> usize {
        self.header.as_ref().map_or_else(|| self.usual_width(), Vec::len)
    }

    /// The name of each column, which is empty if there is no header.
    pub(super) fn columns(&self) -> Vec<String> {
        self.header.clone().unwrap_or_else(|| vec![String::new(); self.usual_width()])
    }

    /// The value by which an option names a column: its name if that is its own, or its position.
    pub(super) fn column_option(&self, column: usize) -> Value {
        let names = self.names();
        let is_own = |name: &&String| !name.is_empty() && !names[..column].contains(name);
        match names.get(column).filter(is_own) {
            Some(name) => name.as_str().into(),
            None => Value::Integer(column as i64 + 1),
        }
    }

    /// The label by which Python names a frame's column.
    pub(super) fn python_label(&self, column: usize) -> String {
        let quoted = |name: &String| format!("'{}'", name.escape_debug());
        self.names().get(column).map_or_else(|| column.to_string(), quoted)
    }

    /// Such as "the columns 'a' and 'b'", or "column 3".
    pub(super) fn described(&self, columns: &[usize]) -> String {
        let options = Vec::from_iter(columns.iter().map(|&column| self.column_option(column)));
        let article = if matches!(options[0], Value::Text(_)) { "the " } else { "" };
        let noun = if columns.len() == 1 { "column" } else { "columns" };
        let word = |option: &Value| match option {
            Value::Text(name) => format!("'{name}'"),
            position => position.to_string(),
        };
        format!("{article}{noun} {}", Vec::from_iter(options.iter().map(word)).join(" and "))
    }

    /// The test for its rows, if the statement has a condition. `roles` name some of the columns.
    pub(super) fn filter(
        &self,
        roles: &[(&'static str, Option<usize>)],
        options: &Options,
        history: &History,
    ) -> Result<Filter> {
        // An empty file among others lacks no column.
        let is_empty = self.rows.is_empty() && self.names().is_empty();
        let Some(condition) = history.condition.as_ref().filter(|_| !is_empty) else {
            return Ok(Filter::default());
        };
        let widest = self.rows.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        let numbered = || (1..=widest).map(|position| format!("column{position}")).collect();
        let heading = Heading {
            names: self.header.clone().unwrap_or_else(numbered),
            roles: roles.iter().filter_map(|&(name, column)| Some((name, column?))).collect(),
            is_table: true,
            first_cells: &|column| self.cells(column).collect(),
            decimal_mark: &|column| self.decimal_mark(column, options.text("decimal")),
        };
        Filter::new(condition, &heading)
    }

    /// The decimal mark of a column: the one that was `asked` for, or the one that its cells show.
    pub(super) fn decimal_mark(&self, column: usize, asked: Option<&str>) -> DecimalMark {
        let by_separator = if self.dialect.separator == Some(b';') {
            DecimalMark::Comma
        } else {
            DecimalMark::Unknown
        };
        match asked {
            Some(",") => DecimalMark::Comma,
            Some(_) => DecimalMark::Point,
            None => DecimalMark::guess(self.cells(column), by_separator),
        }
    }

    pub(crate) fn sniff(
        source: &mut Source,
        options: &Options,
        ctx: &Context,
        resemblance: impl Fn(&[String]) -> Resemblance,
    ) -> Result<Self> {
        let (head, _claim) = whole_lines(source, &field_marks(options)?, ctx)?;
        let mut data_start =
            (0..options.count("skip").unwrap_or(0)).fold(0, |at, _| after_line(&head, at));
        // Excel's own way to name the separator.
        let declared = match head[data_start..after_line(&head, data_start)].trim_ascii_end() {
            [b's', b'e', b'p', b'=', separator] => Some(*separator),
            _ => None,
        };
        if declared.is_some() {
            data_start = after_line(&head, data_start);
        }
        let mut dialect = dialect(&head, data_start, options, declared)?;
        let mut rows = sample(&head, data_start, &dialect);
        if options.text("comment").is_none()
            && !rows.iter().skip(1).any(|row| is_integer(&row.fields[0]))
        {
            dialect.marked_data_width = Some(usual_width(&rows).0.max(2));
            rows = sample(&head, data_start, &dialect);
        }
        // Only after the sampling, so that the memory limit changes no guess.
        dialect.most_fields = (ctx.memory().limit() / LIMIT_BYTES_PER_FIELD) as usize;
        let preamble = &head[data_start..rows.first().map_or(head.len(), |row| row.start)];
        let preamble = String::from_utf8_lossy(preamble).into_owned();
        let mut layout = Self {
            origin: Origin::File,
            dialect,
            header: None,
            is_header_guessed: options.flag("header").is_none(),
            preamble,
            rows,
            data_start,
            is_whole: source.peek(head.len() + 1)?.len() == head.len(),
            commented_names: Vec::new(),
            remarks: Vec::new(),
        };
        let is_headed = |row: &SampleRow| resemblance(&row.fields) == Resemblance::Strong;
        if options.flag("header") != Some(false) && !layout.rows.first().is_some_and(is_headed) {
            layout.read_last_comment(&head);
        }
        if layout.header.is_none() {
            layout.take_header(&head, options, resemblance);
        }
        Ok(layout)
    }

    /// Takes the comment just above the data for a header if it is like `#,source,target`, and for
    /// a hint if it otherwise has a name for each column.
    fn read_last_comment(&mut self, head: &[u8]) {
        let Some(first) = self.rows.first() else { return };
        let above = head[self.data_start..first.start].trim_ascii_end();
        let line = &above[memchr::memrchr2(b'\n', b'\r', above).map_or(0, |at| at + 1)..];
        let uncommented = Dialect { comment_marks: Vec::new(), ..self.dialect.clone() };
        let names = |line| {
            let names = sample(line, 0, &uncommented).pop()?.fields;
            let are_words = names.iter().all(|name| !name.is_empty() && !is_number(name));
            (are_words && names.len() == self.usual_width()).then_some(names)
        };
        let has_number_column = match line {
            [b'#', b'\t', ..] => self.counts_rows(0),
            [b'#', next, ..] => self.dialect.separator == Some(*next),
            _ => false,
        };
        if has_number_column && let Some(header) = names(line) {
            self.data_start += above.len();
            self.header = Some(header);
        } else if let Some(names) = names(line.get(1..).unwrap_or_default()) {
            self.commented_names = if has_column_names(&names) { names } else { Vec::new() };
        }
    }

    fn take_header(
        &mut self,
        head: &[u8],
        options: &Options,
        resemblance: impl Fn(&[String]) -> Resemblance,
    ) {
        let is_named = ["source", "target", "weight", "id", "label"]
            .iter()
            .any(|column| options.text(column).is_some());
        // An exported edge list has tabs, and no header.
        let comment = self.preamble.trim().strip_prefix("# ");
        let is_export = comment.is_some_and(|comment| DIRECTION_COMMENTS.contains(&comment))
            && self.dialect.separator.is_none_or(|separator| separator == b'\t');
        let wanted = options.flag("header").or(is_export.then_some(false));
        if wanted != Some(false) && self.omits_the_row_names(head) {
            self.rows[0].fields.insert(0, String::new());
        }
        let titles = if options.count("skip").is_some() { 0 } else { MOST_TITLES };
        let mut near_top = 0..self.rows.len().min(titles + 1);
        let width = usual_width(&self.rows).0;
        let is_title = |row: &SampleRow| row.fields.len() != width && !is_integer(&row.fields[0]);
        let under_titles = self.rows.iter().take(titles).take_while(|row| is_title(row)).count();
        let strong = near_top.find(|&at| resemblance(&self.rows[at].fields) == Resemblance::Strong);
        // Far down, `from,to` may be an edge between two words.
        let strong = strong.filter(|&at| {
            at <= under_titles
                || self.rows[..at].iter().all(|row| row.fields.len() != width)
                || self.stands_out(at)
        });
        let likely = |at: usize| {
            let row = self.rows.get(at)?;
            let leaves_a_corner =
                row.fields[0].is_empty() && row.fields[1..].iter().all(|name| !name.is_empty());
            (self.stands_out(at)
                || leaves_a_corner
                || resemblance(&row.fields) == Resemblance::Weak && !self.recurs(at))
            .then_some(at)
        };
        let place = match wanted {
            Some(false) => None,
            _ => strong.or_else(|| likely(under_titles)).or_else(|| likely(0)),
        };
        let place = place.or((wanted.unwrap_or(is_named) && !self.rows.is_empty()).then_some(0));
        let Some(place) = place else {
            return self.skip_titles(if wanted.is_none() { under_titles } else { 0 });
        };
        let header = self.rows.drain(..=place).next_back().expect("the header is among the rows");
        if place > 0 || !self.preamble.trim().is_empty() {
            let lines = count_lines(&head[self.data_start..header.start]);
            self.remarks.push(format!("skipped {} above the header", plural(lines, "line")));
        }
        if wanted.is_none() && strong.is_none() && !is_named {
            let names = header.fields.join(", ");
            self.remarks.push(format!(
                "took '{names}' for a header; if it is data, say WITH (header = false)"
            ));
        }
        (self.data_start, self.header) = (header.end, Some(header.fields));
    }

    /// Drops those of the first `count` rows that are too narrow to be data, with no header below.
    fn skip_titles(&mut self, count: usize) {
        let titles = self.rows[..count].iter().take_while(|row| row.fields.len() == 1).count();
        for title in self.rows.drain(..titles) {
            self.remarks.push(format!("skipped the title '{}'", title.fields[0]));
            self.data_start = title.end;
        }
    }

    /// Whether it is as R's `write.table` leaves it: quoted, with no heading over the rows' names.
    fn omits_the_row_names(&self, head: &[u8]) -> bool {
        let [first, rest @ ..] = &self.rows[..] else { return false };
        let is_quoted = |row: &SampleRow| head[row.start..].trim_ascii_start().starts_with(b"\"");
        let is_wider = |row: &SampleRow| row.fields.len() == first.fields.len() + 1;
        !rest.is_empty() && self.rows.iter().all(is_quoted) && rest.iter().all(is_wider)
    }

    /// Whether a row has words in all the columns where the rows under it have only numbers, or
    /// only dates.
    fn stands_out(&self, at: usize) -> bool {
        let (row, below) = (&self.rows[at].fields, &self.rows[at + 1..]);
        let is_number = |cell: &str| is_number(cell) || is_date(cell);
        let is_numeric = |&column: &usize| {
            let mut cells = below
                .iter()
                .filter_map(|row| row.fields.get(column))
                .filter(|cell| !cell.is_empty());
            cells.clone().next().is_some() && cells.all(|cell| is_number(cell))
        };
        let mut numeric = (0..row.len()).filter(is_numeric).peekable();
        row.len() > 1 && numeric.peek().is_some() && numeric.all(|column| !is_number(&row[column]))
    }

    /// Whether what was taken for the header has a number or a date above more of them.
    pub(super) fn has_numbers_for_names(&self, header: &[String]) -> bool {
        let is_value = |cell: &str| is_number(cell) || is_date(cell);
        (0..header.len()).any(|at| is_value(&header[at]) && self.cells(at).all(is_value))
    }

    /// Whether the rows under this one have cells like its own, but for their digits.
    fn recurs(&self, at: usize) -> bool {
        let stem =
            |cell: &'_ String| cell.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        let own: Vec<String> = self.rows[at].fields.iter().map(stem).collect();
        self.rows[at + 1..].iter().flat_map(|row| &row.fields).any(|cell| own.contains(&stem(cell)))
    }

    /// The cells of a column in the first rows, without the empty ones.
    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let cells = self.rows.iter().filter_map(move |row| row.fields.get(column));
        cells.map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// Whether a column counts the rows, from 0 or from 1.
    fn counts_rows(&self, column: usize) -> bool {
        (0..2)
            .any(|first| (first..).zip(self.cells(column)).all(|(at, cell)| cell.parse() == Ok(at)))
    }

    /// Whether the cells of a column are all of one kind, but for those that mark a missing value.
    pub(super) fn holds_only(&self, column: usize, is_of_kind: impl Fn(&str) -> bool) -> bool {
        let mut cells = self.cells(column).filter(|cell| !is_missing(cell)).peekable();
        cells.peek().is_some() && cells.all(is_of_kind)
    }

    /// The commonest number of fields.
    pub(crate) fn usual_width(&self) -> usize {
        usual_width(&self.rows).0
    }
}

fn after_line(text: &[u8], start: usize) -> usize {
    let end = memchr::memchr2(b'\n', b'\r', &text[start..]).map(|len| start + len);
    end.map_or(text.len(), |end| end + 1 + usize::from(text[end..].starts_with(b"\r\n")))
}

/// The rows up to the first that cannot be split.
pub(super) fn sample(head: &[u8], start: usize, dialect: &Dialect) -> Vec<SampleRow> {
    let (mut records, mut rows) = (Records::new(&head[start..], dialect), Vec::new());
    while let Ok(true) = records.advance() {
        let fields = records.fields.iter().map(ToString::to_string).collect();
        rows.push(SampleRow {
            fields,
            start: start + records.start,
            end: start + records.position,
        });
    }
    rows
}

/// The commonest number of fields, and how many rows have it. A later row breaks a tie.
fn usual_width(rows: &[SampleRow]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for (at, row) in rows.iter().enumerate() {
        counts
            .entry(row.fields.len())
            .and_modify(|(count, last)| (*count, *last) = (*count + 1, at))
            .or_insert((1, at));
    }
    counts
        .into_iter()
        .max_by_key(|&(_, rank)| rank)
        .map_or((0, 0), |(width, (count, _))| (width, count))
}
