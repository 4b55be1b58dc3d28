//! Frames: tables that a program hands over in memory, as Arrow batches.
//!
//! Unlike a file's, their types are taken as meant: a whole float is an integer id, and a missing
//! weight is an error.

use std::collections::HashSet;
use std::ops::Range;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Schema, SchemaRef};
use coveydb_columns::import::{Cells, Notation, are_opaque, in_hexadecimal};
use coveydb_graph::{Context, Error, IdList, Label, Result};

use super::columnar::{self, Ids};
use super::edge_plan::share_an_id_at_first;
use super::guess::{self, ColumnChoices, EdgeColumns, MATRIX_IN_FRAME, MOST_CANDIDATES, Sides};
use super::ids::{IdFilter, IdRules};
use super::layout::Layout;
use super::odd_ids::OddIds;
use crate::{GraphSink, History};

/// The rows that are converted at once. Their copies stay in the cache, however large the batch.
const CHUNK_ROWS: usize = 4096;
/// The rows that the guesses go by.
const SAMPLE_ROWS: usize = 512;
/// They go by the start of a longer cell.
const LONGEST_SAMPLE_CELL: usize = 256;
/// The ends of so many chunks of edges are kept, to tell the ids in a new graph's table of nodes.
const MOST_KEPT_CHUNKS: usize = 2;
const INTEGER_IDS: &str = "ids='integer'";

fn layout(batch: &RecordBatch) -> Layout {
    let rows = 0..batch.num_rows().min(SAMPLE_ROWS);
    let mut sample = vec![Vec::new(); rows.len()];
    for column in 0..batch.num_columns().min(MOST_CANDIDATES) {
        // A column that cannot be read is at fault only if it is used.
        let cells = cells(batch, column, &rows).unwrap_or(Cells::Compound);
        for (row, fields) in sample.iter_mut().enumerate() {
            let cell = cells.text(row, Notation::NumPy);
            fields.push(cell[..cell.floor_char_boundary(LONGEST_SAMPLE_CELL)].to_owned());
        }
    }
    let names = batch.schema_ref().fields().iter().map(|field| field.name().clone());
    let mut layout = Layout::of_frame(names.collect(), sample);
    // As pandas has them if it is made from rows.
    layout.header.take_if(|names| names.len() > 2 && names.iter().all(String::is_empty));
    layout
}

/// Reads the batches of one load. An error gives a row's index among all its edges, or all its
/// nodes.
#[derive(Default)]
pub struct FrameReader {
    /// Whether a column without any value still becomes a property, as it must to replace one.
    pub keeps_empty_columns: bool,
    /// The edges so far. A caller that adds edges in another way counts them here.
    pub edge_rows: u64,
    node_rows: u64,
    edge_guess: Option<Guess<EdgeColumns>>,
    node_guess: Option<Guess<usize>>,
    odd_ids: OddIds,
    first_ends: Vec<IdList>,
    /// Whether ids of bytes are all in hexadecimal. The first batch settles that.
    has_opaque_ids: bool,
}

/// It holds for as long as the columns and the choices stay the same.
struct Guess<T> {
    schema: SchemaRef,
    choices: ColumnChoices,
    found: (T, IdRules),
}

impl<T: Copy> Guess<T> {
    /// A guess without rows is not worth keeping.
    fn of(batch: &RecordBatch, choices: &ColumnChoices, found: (T, IdRules)) -> Option<Self> {
        let guess = Self { schema: batch.schema(), choices: choices.clone(), found };
        (batch.num_rows() > 0).then_some(guess)
    }

    fn for_batch(&self, batch: &RecordBatch, choices: &ColumnChoices) -> Option<(T, IdRules)> {
        (self.schema == *batch.schema_ref() && self.choices == *choices).then_some(self.found)
    }
}

impl FrameReader {
    /// The positions of the sources, the targets and any weights in a frame that starts with
    /// `batch`. The graph remembers them as if the batch had been read.
    pub fn find_edges(
        &mut self,
        batch: &RecordBatch,
        choices: &ColumnChoices,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<Vec<usize>> {
        let (columns, _) = self.edge_columns(batch, choices, ctx, sink)?;
        Ok([columns.source, columns.target].into_iter().chain(columns.weight).collect())
    }

    /// Reads a batch with an edge on each row. Columns that are not used may be of any type.
    pub fn edges(
        &mut self,
        batch: &RecordBatch,
        choices: &ColumnChoices,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<()> {
        let (columns, rules) = self.edge_columns(batch, choices, ctx, sink)?;
        let batch = &self.with_printed_ids(batch, &[columns.source, columns.target])?;
        let mut sink = IdFilter::new(sink, rules, &mut self.odd_ids);
        for rows in chunks(batch) {
            ctx.check()?;
            let sources = cells(batch, columns.source, &rows)?;
            let targets = cells(batch, columns.target, &rows)?;
            let weights = match columns.weight {
                Some(column) => Some(cells(batch, column, &rows)?),
                None => None,
            };
            let edges = columnar::edges(&sources, &targets, weights.as_ref(), self.edge_rows)?;
            sink.edges(&edges)?;
            self.edge_rows += rows.len() as u64;
            if self.first_ends.len() < MOST_KEPT_CHUNKS {
                self.first_ends.push(edges.ends);
            }
        }
        self.odd_ids.report(INTEGER_IDS, ctx);
        Ok(())
    }

    /// The same batch, with word of how the bytes in its columns of `ids` are printed.
    fn with_printed_ids(&mut self, batch: &RecordBatch, ids: &[usize]) -> Result<RecordBatch> {
        if self.edge_rows + self.node_rows == 0 {
            self.has_opaque_ids =
                are_opaque(&Vec::from_iter(ids.iter().map(|&id| batch.column(id).clone())));
        }
        if !self.has_opaque_ids {
            return Ok(batch.clone());
        }
        let fields = batch.schema_ref().fields().iter().enumerate().map(|(at, field)| {
            if ids.contains(&at) { in_hexadecimal(field) } else { Field::clone(field) }
        });
        let schema = Schema::new(Vec::from_iter(fields));
        coveydb_columns::record_batch(schema.into(), batch.columns().to_vec(), batch.num_rows())
    }

    fn edge_columns(
        &mut self,
        batch: &RecordBatch,
        choices: &ColumnChoices,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<(EdgeColumns, IdRules)> {
        if let Some(found) =
            self.edge_guess.as_ref().and_then(|last| last.for_batch(batch, choices))
        {
            return Ok(found);
        }
        let mut no_history = History::default();
        let history = sink.history().unwrap_or(&mut no_history);
        let layout = &layout(batch);
        let is_sampled = batch.num_columns() <= MOST_CANDIDATES;
        if is_sampled && guess::matrix_shape(layout, choices, history)?.is_some() {
            let error = Error::bad_input("the table seems to be an adjacency matrix");
            return Err(error.with_help(MATRIX_IN_FRAME));
        }
        let columns = EdgeColumns::guess(layout, choices, history, ctx)?;
        let ends = [columns.source, columns.target];
        let is_bipartite = match Sides::guess(layout, &columns, choices, history) {
            Sides::One => false,
            Sides::Two => true,
            Sides::Declared if share_an_id_at_first(layout, ends) => true,
            Sides::Declared | Sides::Suspected => {
                self.odd_ids.suspect_two_sides(guess::suspicion(layout, ends));
                false
            }
        };
        let rules = guess::rules_for_edges(layout, &columns, choices, is_bipartite, history, ctx)?;
        if batch.num_rows() > 0 {
            history.settle(columns.reading(layout, choices, is_bipartite));
        }
        self.edge_guess = Guess::of(batch, choices, (columns, rules));
        Ok((columns, rules))
    }

    /// The position of the ids in a frame of nodes that starts with `batch`.
    pub fn find_id(
        &mut self,
        batch: &RecordBatch,
        choices: &ColumnChoices,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<usize> {
        self.id_column(batch, choices, ctx, sink).map(|(id, _)| id)
    }

    fn id_column(
        &mut self,
        batch: &RecordBatch,
        choices: &ColumnChoices,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<(usize, IdRules)> {
        if let Some(found) =
            self.node_guess.as_ref().and_then(|last| last.for_batch(batch, choices))
        {
            return Ok(found);
        }
        let layout = &layout(batch);
        let mut seen = HashSet::new();
        if let Some(name) = layout.names().iter().find(|&name| !seen.insert(name)) {
            let message = format!("two columns in the table of nodes have one name, '{name}'");
            return Err(Error::bad_input(message));
        }
        let mut no_history = History::default();
        let history = sink.history().unwrap_or(&mut no_history);
        if history.has_node.is_none() && !self.first_ends.is_empty() {
            let ends = self.first_ends.iter().flat_map(IdList::iter);
            let ids: HashSet<String> = ends.map(|id| id.to_string()).collect();
            history.has_node = Some(Box::new(move |id| Ok(ids.contains(id))));
        }
        let id = guess::id_column(layout, layout.names(), choices, history, ctx)?;
        let rules = guess::rules_for_nodes(layout, id, choices, history, ctx)?;
        self.node_guess = Guess::of(batch, choices, (id, rules));
        Ok((id, rules))
    }

    /// Reads a batch with a node on each row. The columns beside the ids are its attributes.
    pub fn nodes(
        &mut self,
        batch: &RecordBatch,
        choices: &ColumnChoices,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<()> {
        let (id, rules) = self.id_column(batch, choices, ctx, sink)?;
        let batch = &self.with_printed_ids(batch, &[id])?;
        let mut odd_ids = OddIds::default();
        let sink = &mut IdFilter::new(sink, rules, &mut odd_ids);
        // A column at a time, so that the properties come in the order of the columns.
        let attributes = (0..batch.num_columns()).filter(|&column| column != id);
        for column in std::iter::once(id).chain(attributes) {
            let field = batch.schema_ref().field(column);
            for rows in chunks(batch) {
                ctx.check()?;
                let ids = cells(batch, id, &rows)?;
                let ids = Ids::new(&ids, "id", self.node_rows + rows.start as u64)?;
                if column == id {
                    sink.edges(&ids.nodes())?;
                } else {
                    self.attribute(field, &ids, &cells(batch, column, &rows)?, ctx, sink)?;
                }
            }
        }
        self.node_rows += batch.num_rows() as u64;
        odd_ids.report(INTEGER_IDS, ctx);
        Ok(())
    }

    fn attribute(
        &self,
        field: &Field,
        ids: &Ids<'_>,
        values: &Cells,
        ctx: &Context,
        sink: &mut dyn GraphSink,
    ) -> Result<()> {
        let name = field.name();
        let mut attribute = Attribute { field, ids, sink, column: None };
        match values {
            Cells::Booleans(truths) => {
                let word = |truth| Label::Text(Notation::NumPy.boolean(truth));
                attribute.extend(truths.iter().map(|truth| truth.map(word)))?;
            }
            Cells::Integers(values) => {
                attribute.extend(values.iter().map(|value| value.map(Label::Integer)))?;
            }
            Cells::Floats { values, .. } => {
                let numbers = values.iter().map(|value| value.filter(|value| !value.is_nan()));
                attribute.extend(numbers.map(|value| value.map(Label::Float)))?;
            }
            Cells::Texts(values) => {
                attribute.extend(values.iter().map(|value| value.map(Label::Text)))?;
            }
            Cells::Compound => {
                ctx.notice(format!("ignored the attribute '{name}', which holds collections"));
                return Ok(());
            }
        }
        if self.keeps_empty_columns {
            attribute.column()?;
        }
        Ok(())
    }
}

/// An attribute of some nodes, which the sink learns of with its first value.
struct Attribute<'a> {
    field: &'a Field,
    ids: &'a Ids<'a>,
    sink: &'a mut dyn GraphSink,
    column: Option<u32>,
}

impl Attribute<'_> {
    fn column(&mut self) -> Result<u32> {
        if let Some(column) = self.column {
            return Ok(column);
        }
        let column = self.sink.column(self.field.name())?;
        if columnar::is_text(self.field.data_type()) {
            self.sink.declare_text(column);
        }
        Ok(*self.column.insert(column))
    }

    /// Takes a value for each id. Empty text is NULL, as in a file.
    fn extend<'v>(&mut self, values: impl Iterator<Item = Option<Label<'v>>>) -> Result<()> {
        for (row, value) in values.enumerate() {
            let Some(value) = value else { continue };
            let column = self.column()?;
            if !matches!(value, Label::Text("")) {
                self.sink.attribute_value(column, self.ids.get(row), value)?;
            }
        }
        Ok(())
    }
}

fn chunks(batch: &RecordBatch) -> impl Iterator<Item = Range<usize>> {
    let len = batch.num_rows();
    (0..len).step_by(CHUNK_ROWS).map(move |start| start..len.min(start + CHUNK_ROWS))
}

fn cells(batch: &RecordBatch, column: usize, rows: &Range<usize>) -> Result<Cells> {
    let values = batch.column(column).slice(rows.start, rows.len());
    Cells::new(&values, batch.schema_ref().field(column), Notation::NumPy)
}
