//! Reading a file in blocks of whole records, and cutting each into pieces for the threads.

use std::ops::Range;

use coveydb_graph::{Context, Error, ErrorKind, Reservation, Result, format_bytes};

use super::RowVisitor;
use super::records::{Dialect, Liberties, Records, count_lines};
use crate::lines::LONGEST_LINE;
use crate::source::Source;

pub(crate) struct Blocks<'a> {
    pub(crate) source: Source,
    dialect: &'a Dialect,
    ctx: &'a Context,
    pub(crate) text: Vec<u8>,
    /// How much of `text` the last block covered.
    spent: usize,
    /// The number of the line at the start of `text`.
    first_line: u64,
    reservation: Reservation,
}

impl<'a> Blocks<'a> {
    /// The blocks of `source`, after its first `skipped` bytes.
    pub(crate) fn new(
        mut source: Source,
        skipped: usize,
        dialect: &'a Dialect,
        ctx: &'a Context,
    ) -> Result<Self> {
        let mut text = Vec::new();
        let spent = source.read_into(&mut text, skipped)?;
        Ok(Self {
            source,
            dialect,
            ctx,
            text,
            spent,
            first_line: 1,
            reservation: ctx.reserve("a read buffer", 0)?,
        })
    }

    /// Names the file, and the line at this place in `text`.
    pub(crate) fn blame(&self, error: Error, position: usize) -> Error {
        self.source.blame_line(error, self.first_line + count_lines(&self.text[..position]))
    }

    fn blame_long_row(&self, error: Error) -> Error {
        let start = self.text.iter().take_while(|byte| b"\r\n".contains(byte)).count();
        self.blame(error.with_help("the row is very long: is a quote left open?"), start)
    }

    /// Reads the next block, and returns about `count` pieces of it; none at the end of the file.
    pub(crate) fn next_pieces(&mut self, count: usize) -> Result<Vec<Range<usize>>> {
        self.first_line += count_lines(&self.text[..self.spent]);
        self.text.drain(..self.spent);
        loop {
            self.ctx.check()?;
            let wanted = self
                .ctx
                .io_bytes()
                .max(self.text.len().min(LONGEST_LINE.saturating_sub(self.text.len())));
            // Parsed text takes a few times its own size.
            let reserved =
                self.reservation.resize("a read buffer", 6 * (self.text.len() + wanted) as u64);
            reserved.map_err(|error| match wanted > self.ctx.io_bytes() {
                true => self.blame_long_row(error),
                false => error,
            })?;
            let is_last = self.source.read_into(&mut self.text, wanted)? < wanted;
            let mut cuts = self.cuts(count);
            cuts.extend(is_last.then_some(self.text.len()));
            cuts.dedup();
            self.spent = cuts[cuts.len() - 1];
            if self.spent > 0 || is_last {
                return Ok(cuts.windows(2).map(|pair| pair[0]..pair[1]).collect());
            }
            if self.text.len() > LONGEST_LINE {
                let message =
                    format!("the row is longer than {}", format_bytes(LONGEST_LINE as u64));
                return Err(self.blame_long_row(Error::bad_input(message)));
            }
        }
    }

    /// Places between records, from 0 to the end of the last record that is surely complete. A cut
    /// lies before a line end, so it never parts CR from LF.
    fn cuts(&self, count: usize) -> Vec<usize> {
        let text = &self.text[..];
        let mut cuts = vec![0];
        if self.dialect.quote.is_none_or(|quote| memchr::memchr(quote, text).is_none()) {
            let line_end = |piece| {
                let at = memchr::memrchr2(b'\n', b'\r', &text[..text.len() * piece / count])?;
                Some(at - usize::from(text[..=at].ends_with(b"\r\n")))
            };
            cuts.extend((1..=count).filter_map(line_end));
            return cuts;
        }
        // A line end may lie inside quotes, which only reading from the start can tell.
        let (mut records, mut last) = (Records::new(text, self.dialect), 0);
        loop {
            let read = records.advance();
            if records.position == text.len() {
                break;
            }
            if read.is_err() {
                // The piece takes in the faulty record, so that parsing it reports the fault.
                last = text.len();
                break;
            }
            last = records.position;
            if last >= cuts.len() * text.len() / count {
                cuts.push(last);
            }
        }
        cuts.push(last);
        cuts
    }

    /// Hands `visit` the fields of every record, on this thread.
    pub(crate) fn for_each_record(&mut self, visit: RowVisitor<'_>) -> Result<Liberties> {
        let mut liberties = Liberties::default();
        while let pieces @ [_, ..] = &self.next_pieces(1)?[..] {
            let mut records =
                Records::new(&self.text[..pieces[pieces.len() - 1].end], self.dialect);
            let mut read_all = || {
                while records.advance()? {
                    visit(&records.fields)?;
                }
                Ok(())
            };
            read_all().map_err(|error: Error| match error.kind() {
                ErrorKind::BadInput => self.blame(error, records.start),
                _ => error,
            })?;
            liberties += records.liberties;
        }
        Ok(liberties)
    }
}
