//! The `WHERE` of a `LOAD`: a condition on the rows of a file.
//!
//! A file's cells are text, and its first rows may not show what the later ones hold. So the
//! condition decides how each cell is read: as a number beside a number, and as a time beside a
//! time. `operands` rewrites it over such readings, after which it is bound and evaluated like any
//! other. `cells` does the reading, and fails on a cell that is not what it is taken for.

mod cells;
mod operands;

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use coveydb_formats::{Condition, Heading, History, RowTest};
use coveydb_graph::{Context, Error, Result, Value, nearest, plural};

use super::column::Column;
use super::expr::Expr;
use super::scope::Scope;
use super::typing::expect_no_aggregate;
use crate::cursor::Cursor;
use crate::session::Session;
use crate::syntax::ast::{self, Name};
use cells::{FileColumn, Offsets};
use operands::{Operand, Operands};

/// An error lists this many of a file's columns, so that it stays readable.
const MOST_LISTED: usize = 60;

/// A condition that is checked, and can be put to any file.
pub(crate) struct FileFilter {
    /// Over the `operands`.
    condition: Expr,
    operands: Vec<Operand<Name>>,
    text: String,
    offsets: Offsets,
    /// One for each thread, since all count at once.
    counts: Vec<Counts>,
}

/// The rows that were dropped and kept, on a cache line of their own.
#[derive(Default)]
#[repr(align(128))]
struct Counts([AtomicU64; 2]);

impl FileFilter {
    /// Gives the readers the filter of a statement's files, if it has one.
    pub(crate) fn install(
        session: &Session,
        files: &ast::Files,
        history: &mut History,
    ) -> Result<Option<Arc<Self>>> {
        let Some(original) = &files.filter else { return Ok(None) };
        let filter = Arc::new(Self::bind(session, original)?);
        history.condition = Some(Arc::<Self>::clone(&filter));
        Ok(Some(filter))
    }

    fn bind(session: &Session, original: &ast::Expr) -> Result<Self> {
        let mut operands = Operands::default();
        let rewritten = operands.condition(original)?;
        let column =
            |(at, operand): (usize, &Operand<_>)| Column::new(at.to_string(), operand.data_type());
        let columns = Vec::from_iter(operands.list.iter().enumerate().map(column));
        let scope = Scope::new(&columns, &session.text, &[], session.ctx.memory().limit())?;
        let condition = scope.condition(&rewritten)?;
        expect_no_aggregate(&condition, &original.span, "WHERE")?;
        Ok(Self {
            condition,
            operands: operands.list,
            text: original.spelled(&session.text),
            offsets: operands.offsets,
            counts: (0..session.settings.threads).map(|_| Counts::default()).collect(),
        })
    }

    /// Tells what it did to all the files.
    pub(crate) fn report(&self, ctx: &Context) {
        let total = |at: usize| self.counts.iter().map(|own| own.0[at].load(Relaxed)).sum::<u64>();
        let [dropped, kept] = [0, 1].map(total);
        ctx.notice(format!("WHERE kept {kept} of {}", plural(kept + dropped, "row")));
        if self.offsets.are_mixed() {
            ctx.notice(
                "some times have an offset, and those without one were taken to be in UTC; \
                 write one as in '2025-02-01 00:00 -05:00'",
            );
        }
    }

    /// The position of a column. Its case matters only where two differ in nothing else.
    fn find(&self, name: &Name, heading: &Heading<'_>) -> Result<usize> {
        let names = &heading.names;
        let matching = |is_match: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..names.len()).filter(|&at| is_match(&names[at])))
        };
        let mut found = matching(&|known| known == name.value);
        if found.is_empty() {
            found = matching(&|known| known.to_lowercase() == name.to_lowercase());
        }
        let role = heading.roles.iter().find(|role| role.0.eq_ignore_ascii_case(name));
        match found[..] {
            [at] => Ok(at),
            [] => role.map(|role| role.1).ok_or_else(|| self.unknown(name, heading)),
            _ => Err(Error::invalid(format!("several columns are named `{}`", name.value))),
        }
        .map_err(|error| error.at(&name.span))
    }

    fn unknown(&self, name: &str, heading: &Heading<'_>) -> Error {
        let names = &heading.names;
        let known = || names.iter().map(String::as_str).filter(|known| !known.is_empty());
        let mut help = match heading.is_table {
            true => "the file's columns are: ",
            false => "this format is no table, so a condition can use only: ",
        }
        .to_owned();
        help += &Vec::from_iter(known().take(MOST_LISTED)).join(", ");
        if known().count() > MOST_LISTED {
            help += ", …";
        }
        if let Some(near) = nearest(name, known()) {
            help = format!("did you mean `{near}`? If not, {help}");
        } else if self.text.contains(&format!("\"{name}\"")) {
            help = format!("text takes single quotes, as in '{name}'; {help}");
        }
        Error::unknown("column", name, []).with_help(help)
    }
}

impl Condition for FileFilter {
    fn text(&self) -> &str {
        &self.text
    }

    fn on(self: Arc<Self>, heading: &Heading<'_>) -> Result<Box<dyn RowTest>> {
        let column = |name: &Name| Ok(FileColumn::new(self.find(name, heading)?, name, heading));
        let operands = self.operands.iter().map(|operand| operand.try_map(column));
        let operands = operands.collect::<Result<_>>()?;
        Ok(Box::new(OnFile { filter: self, operands }))
    }
}

/// The condition on the columns of one file.
struct OnFile {
    filter: Arc<FileFilter>,
    operands: Vec<Operand<FileColumn>>,
}

impl RowTest for OnFile {
    fn reads(&self, column: usize) -> bool {
        self.operands.iter().flat_map(Operand::columns).any(|read| read.position == column)
    }

    fn holds(&self, fields: &[Cow<'_, str>]) -> Result<bool> {
        let FileFilter { condition, counts, .. } = &*self.filter;
        let holds = condition.truth(&mut Row { test: self, fields })? == Some(true);
        let thread = rayon::current_thread_index().unwrap_or(0);
        counts[thread % counts.len()].0[usize::from(holds)].fetch_add(1, Relaxed);
        Ok(holds)
    }
}

/// One row, whose cells are read only if the condition gets as far as them.
struct Row<'a> {
    test: &'a OnFile,
    fields: &'a [Cow<'a, str>],
}

impl Cursor for Row<'_> {
    fn advance(&mut self) -> Result<bool> {
        Ok(false)
    }

    fn get(&mut self, operand: usize) -> Result<Value> {
        let offsets = &self.test.filter.offsets;
        match &self.test.operands[operand] {
            Operand::Cell(column, reading) => column.read(self.fields, *reading, offsets),
            Operand::Order { columns, is_equality } => {
                let order = cells::order(columns, self.fields, *is_equality, offsets)?;
                Ok(order.map(|order| order as i64).into())
            }
        }
    }
}
