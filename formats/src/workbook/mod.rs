//! Excel's xlsx. One sheet is written to a temporary file as CSV, so that titles, headers and
//! totals are found as in any text. `parts` first bounds what the calamine crate will hold.

mod cell;
mod parts;

use std::io::{BufReader, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use coveydb_graph::{Context, Error, IoContext, Options, Result, Value};

use crate::claim::Claim;
use crate::detect::Content;
use crate::shared_file::SharedFile;
use crate::skipped::listed;
use crate::source::{RowNumbers, Source};
use crate::write::write_field;
use cell::Printer;

/// The cells that tell whether a sheet holds a table.
const SAMPLE_CELLS: usize = 100;
/// Any cell can repeat a long shared string, so a sheet's text is bounded, as a multiple of the
/// file's size. Deflate itself gains no more.
const MOST_GROWTH: u64 = 1024;

struct Workbook(Xlsx<BufReader<SharedFile>>);

/// A cell's row and column, from 0.
type Position = (u32, u32);

/// What the first cells of a sheet are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Filling {
    Empty,
    Notes,
    /// Several rows of several cells.
    Table,
}

/// Runs calamine, whose panics on damaged files are no fault of the program.
fn guarded<T>(work: impl FnOnce() -> Result<T, XlsxError>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let outcome = outcome.unwrap_or(Err(XlsxError::Unexpected("it is damaged")));
    outcome.map_err(|cause| Error::bad_input(format!("cannot read it as xlsx: {cause}")))
}

/// Makes `source` give a sheet as CSV: the one that the options name, or that holds what is
/// `wanted`.
pub(crate) fn open(
    source: &mut Source,
    wanted: Content,
    options: &Options,
    ctx: &Context,
) -> Result<()> {
    let file = source.seekable()?;
    let most_bytes = MOST_GROWTH * file.len();
    let _parts = parts::claim(&file, ctx).map_err(|error| source.blame(error))?;
    let opened = guarded(|| Xlsx::new(BufReader::new(file.with_progress())));
    let mut workbook = Workbook(opened.map_err(|error| source.blame(error))?);
    let sheet = workbook.choose(wanted, options, ctx).map_err(|error| source.blame(error))?;
    source.rows = Some(RowNumbers { sheet: Some(sheet.clone()), continued_lines: Vec::new() });

    let copy = tempfile::tempfile().context("make a temporary copy of", &source.path)?;
    let mut text = Text {
        out: BufWriter::new(copy),
        room: most_bytes,
        first_column: workbook.first_column(&sheet).map_err(|error| source.blame(error))?,
        last: None,
        continued_lines: Vec::new(),
        claim: Claim::new(ctx, "the line ends inside the sheet's cells")?,
    };
    let mut printer = Printer::default();
    let written = workbook.for_each_cell(&sheet, |position, value| {
        text.push(position, &printer.text(position, value)).map(|()| true)
    });
    written.map_err(|error| source.blame(error))?;
    printer.report(ctx);

    let copy = text.out.into_inner().map_err(Into::into);
    let copy = copy.and_then(|copy| SharedFile::new(copy, ctx)).context("copy", &source.path)?;
    source.wrap(|_| copy.with_progress());
    source.rows = Some(RowNumbers { sheet: Some(sheet), continued_lines: text.continued_lines });
    source.hold(text.claim);
    Ok(())
}

impl Workbook {
    /// Hands `visit` the cells that are not blank, for as long as it returns true.
    fn for_each_cell(
        &mut self,
        sheet: &str,
        mut visit: impl FnMut(Position, &DataRef<'_>) -> Result<bool>,
    ) -> Result<()> {
        let mut cells = guarded(|| self.0.worksheet_cells_reader(sheet))?;
        while let Some(cell) = guarded(|| cells.next_cell())? {
            if !cell::is_blank(cell.get_value()) && !visit(cell.get_position(), cell.get_value())? {
                break;
            }
        }
        Ok(())
    }

    /// The leftmost column that is used. A table need not start at the sheet's edge.
    fn first_column(&mut self, sheet: &str) -> Result<u32> {
        let mut first = u32::MAX;
        self.for_each_cell(sheet, |(_, column), _| {
            first = first.min(column);
            Ok(first > 0)
        })?;
        Ok(first)
    }

    fn filling(&mut self, sheet: &str) -> Result<Filling> {
        let mut rows = Vec::new();
        self.for_each_cell(sheet, |(row, _), _| {
            rows.push(row);
            Ok(rows.len() < SAMPLE_CELLS)
        })?;
        let wide_rows = rows.chunk_by(PartialEq::eq).filter(|cells| cells.len() > 1).count();
        Ok(match rows.len() {
            0 => Filling::Empty,
            SAMPLE_CELLS => Filling::Table,
            _ if wide_rows > 1 => Filling::Table,
            _ => Filling::Notes,
        })
    }

    /// The name of the sheet to read.
    fn choose(&mut self, wanted: Content, options: &Options, ctx: &Context) -> Result<String> {
        let mut sheets = self.0.sheets_metadata().to_vec();
        sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
        let names = || sheets.iter().map(|sheet| sheet.name.as_str());
        let named = |name: &str| names().find(|own| own.to_lowercase() == name.to_lowercase());
        let asked = match options.get("sheet") {
            Value::Null => None,
            Value::Text(name) => Some(named(name).ok_or_else(|| format!("'{name}'"))),
            position => {
                let found = options.count("sheet").and_then(|from_one| names().nth(from_one - 1));
                Some(found.ok_or_else(|| position.to_string()))
            }
        };
        if let Some(asked) = asked {
            return asked.map(Into::into).map_err(|asked| {
                let error = Error::bad_input(format!("there is no sheet {asked}"));
                error.with_help(format!("the workbook has {}", listed(names())))
            });
        }

        let mut filled = Vec::new();
        for sheet in &sheets {
            let filling = self.filling(&sheet.name)?;
            if filling != Filling::Empty {
                let name = sheet.name.trim().to_lowercase();
                let usual = wanted.usual_names().iter().rev().position(|&usual| usual == name);
                let rank = (sheet.visible == SheetVisible::Visible, usual, filling);
                filled.push((sheet.name.as_str(), rank));
            }
        }
        let best = filled.iter().rev().max_by_key(|(_, rank)| rank).map(|&(name, _)| name);
        let best = best.or(names().next());
        let best = best.ok_or_else(|| Error::bad_input("the workbook has no sheet"))?;
        let others = listed(filled.iter().map(|&(name, _)| name).filter(|&name| name != best));
        if !others.is_empty() {
            ctx.notice(format!(
                "read the sheet '{best}', and not {others}; the option `sheet` names another"
            ));
        }
        Ok(best.into())
    }
}

/// The CSV of a sheet, with a record for each of its rows, empty ones too.
struct Text<W> {
    out: W,
    /// How many more bytes it may take.
    room: u64,
    first_column: u32,
    last: Option<Position>,
    continued_lines: Vec<u64>,
    claim: Claim,
}

impl<W: Write> Text<W> {
    fn push(&mut self, position @ (row, column): Position, text: &str) -> Result<()> {
        if Some(position) <= self.last {
            let message = format!("the cell {} is out of order", cell::name(position));
            return Err(Error::bad_input(message));
        }
        let (last_row, last_column) = self.last.replace(position).unwrap_or((0, self.first_column));
        let line_ends = row - last_row;
        let commas = column - if line_ends > 0 { self.first_column } else { last_column };
        let bytes = u64::from(line_ends) + u64::from(commas) + text.len() as u64;
        self.room = self.room.checked_sub(bytes).ok_or_else(|| {
            let message = format!("the sheet's text is over {MOST_GROWTH} times the file's size");
            Error::bad_input(message).with_help("save it as CSV")
        })?;

        let text = text.replace("\r\n", "\n");
        for _ in text.matches(['\n', '\r']) {
            let next_line = u64::from(row) + 2 + self.continued_lines.len() as u64;
            self.claim.cover(3 * size_of_val(&self.continued_lines[..]))?;
            self.continued_lines.push(next_line);
        }
        let mut write = || {
            (0..line_ends).try_for_each(|_| self.out.write_all(b"\n"))?;
            (0..commas).try_for_each(|_| self.out.write_all(b","))?;
            write_field(&mut self.out, &text)
        };
        write().context("write a copy of the sheet to", &std::env::temp_dir())
    }
}
