//! Matrix Market, sparse or dense. A rectangular matrix is a bipartite graph.

use coveydb_graph::{Error, Result};

use super::{check_count, count, numbered};
use crate::lines::for_each_line;
use crate::sink::Collector;
use crate::source::Source;

#[derive(Default)]
struct Reader {
    banner: Option<String>,
    /// Rows, columns and entries.
    sizes: Option<[u64; 3]>,
    entries: u64,
    /// The place of the next value of a dense matrix, from 0.
    place: [u64; 2],
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let mut reader = Reader::default();
    for_each_line(source, out.ctx, |line| reader.line(line.trim(), out))?;
    let mut finish = || {
        let [rows, columns, entries] =
            reader.sizes.ok_or_else(|| Error::bad_input("the matrix has no size line"))?;
        check_count(reader.entries, entries, "entries")?;
        if rows != columns {
            out.ctx.notice("the matrix is not square, so it is a bipartite graph, and the columns' ids start with 'c'");
            out.numbered_nodes("c", columns)?;
        }
        out.numbered_nodes("", rows).map(|()| Some(!reader.is_symmetric()))
    };
    finish().map_err(|error| source.blame(error))
}

impl Reader {
    fn has(&self, word: &str) -> bool {
        self.banner.as_ref().is_some_and(|banner| banner.contains(word))
    }

    fn is_symmetric(&self) -> bool {
        self.has("symmetric") || self.has("hermitian")
    }

    fn line(&mut self, line: &str, out: &mut Collector<'_>) -> Result<()> {
        if line.is_empty() || line.starts_with('%') {
            self.banner = self.banner.take().or((!line.is_empty()).then(|| line.to_lowercase()));
            return Ok(());
        }
        let mut words = line.split_ascii_whitespace();
        let Some([rows, columns, _]) = self.sizes else { return self.size_line(words, out) };
        self.entries += 1;
        let (row, column, weight) = if self.has("array") {
            let [row, column] = self.place;
            let first_row =
                if self.is_symmetric() { column + 1 + u64::from(self.has("skew")) } else { 0 };
            self.place = if row + 1 < rows { [row + 1, column] } else { [first_row, column + 1] };
            if words.clone().all(|word| word.parse() == Ok(0.0)) {
                return Ok(());
            }
            ((row + 1).to_string(), (column + 1).to_string(), words.next())
        } else {
            (numbered(words.next(), rows)?, numbered(words.next(), columns)?, words.next())
        };
        match (rows == columns, self.is_symmetric()) {
            (true, true) => out.symmetric_edge([&row, &column], weight),
            (true, false) => out.edge([&row, &column], weight, true),
            (false, _) => out.edge([&row, &format!("c{column}")], weight, false),
        }
    }

    fn size_line<'a>(
        &mut self,
        mut words: impl Iterator<Item = &'a str>,
        out: &Collector<'_>,
    ) -> Result<()> {
        if (self.has("complex") || self.has("skew")) && !out.ignores_weights() {
            return Err(Error::bad_input("a complex or skew-symmetric matrix cannot be weights")
                .with_help("WITH (weight = false) ignores them"));
        }
        let [rows, columns] = [
            count(words.next(), "the number of rows")?,
            count(words.next(), "the number of columns")?,
        ];
        let entries = match (self.has("array"), self.is_symmetric()) {
            (false, _) => count(words.next(), "the number of entries")?,
            (true, false) => rows.saturating_mul(columns),
            (true, true) if self.has("skew") => rows.saturating_mul(rows.saturating_sub(1)) / 2,
            (true, true) => rows.saturating_mul(rows.saturating_add(1)) / 2,
        };
        (self.sizes, self.place[0]) = (Some([rows, columns, entries]), self.has("skew").into());
        Ok(())
    }
}
