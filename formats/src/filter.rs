//! Where a statement's `WHERE` meets the readers. The language implements the two traits.

use std::borrow::Cow;
use std::sync::Arc;

use coveydb_graph::Result;

use crate::number::DecimalMark;

/// A condition on the rows of some files.
pub trait Condition: Send + Sync {
    /// As the statement has it.
    fn text(&self) -> &str;

    /// The test for the rows of one file. It fails if that lacks a column.
    fn on(self: Arc<Self>, heading: &Heading<'_>) -> Result<Box<dyn RowTest>>;
}

/// A [`Condition`] on the columns of one file.
pub trait RowTest: Send + Sync {
    /// Whether it needs the cells of this column.
    fn reads(&self, column: usize) -> bool;

    /// Whether to keep a row, which it counts. A field that is empty or absent is NULL.
    fn holds(&self, fields: &[Cow<'_, str>]) -> Result<bool>;
}

/// A file's columns, as a condition sees them.
pub struct Heading<'a> {
    /// The name of each.
    pub names: Vec<String>,
    /// Further names, such as `source`, which count unless a column has them.
    pub roles: Vec<(&'a str, usize)>,
    /// Whether the rows are a table's, and not the edges of a network or a matrix.
    pub is_table: bool,
    /// The cells of a column in the first rows, without the empty ones.
    pub first_cells: &'a dyn Fn(usize) -> Vec<&'a str>,
    /// How a column writes its numbers.
    pub decimal_mark: &'a dyn Fn(usize) -> DecimalMark,
}

/// The test of a condition, if there is one. Without one, every row passes.
#[derive(Default)]
pub(crate) struct Filter(Option<Box<dyn RowTest>>);

impl Filter {
    pub(crate) fn new(condition: &Arc<dyn Condition>, heading: &Heading<'_>) -> Result<Self> {
        Ok(Self(Some(Arc::clone(condition).on(heading)?)))
    }

    /// For edges that are no rows of a table. `weight` is the name of their weights, if they are
    /// read.
    pub(crate) fn of_edges(
        condition: Option<&Arc<dyn Condition>>,
        weight: Option<&str>,
        decimal: DecimalMark,
    ) -> Result<Self> {
        let Some(condition) = condition else { return Ok(Self::default()) };
        let heading = Heading {
            names: ["source", "target"].into_iter().chain(weight).map(String::from).collect(),
            roles: Vec::from_iter(weight.map(|_| ("weight", 2))),
            is_table: false,
            first_cells: &|_| Vec::new(),
            decimal_mark: &|_| decimal,
        };
        Self::new(condition, &heading)
    }

    pub(crate) fn is_absent(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn reads(&self, column: usize) -> bool {
        self.0.as_ref().is_some_and(|test| test.reads(column))
    }

    #[inline]
    pub(crate) fn keeps(&self, fields: &[Cow<'_, str>]) -> Result<bool> {
        self.0.as_ref().map_or(Ok(true), |test| test.holds(fields))
    }

    /// The same for a filter that is [`Filter::of_edges`].
    #[inline]
    pub(crate) fn keeps_edge(&self, [source, target]: [&str; 2], weight: &str) -> Result<bool> {
        self.keeps(&[source, target, weight].map(Cow::Borrowed))
    }
}
