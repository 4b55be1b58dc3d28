//! Reading the cells of nodes from their files.

use std::sync::Arc;

use coveydb_columns::ColumnBuilder;
use coveydb_graph::{
    Access, ArrayReader, Context, DataType, Id, NO_LABEL, NodeSet, Result, Value, parse_boolean,
};
use coveydb_storage::{
    Ancestors, DictionaryReader, LabelColumn, NodeColumn, NumberReader, StoredGraph,
};

use crate::output::count;
use crate::select::column::node_column::{DEGREE, FIRST_PROPERTY, ID, IN_DEGREE, OUT_DEGREE};

/// A column gets windows only while this many I/O buffers are free: its own, and some to spare.
const FREE_BUFFERS_FOR_WINDOWS: u64 = 12;

/// Turns a column's codes into values.
pub(crate) struct LabelReader {
    values: Option<DictionaryReader>,
    value_type: DataType,
}

impl LabelReader {
    pub(crate) fn new(column: &LabelColumn, access: Access, ctx: &Context) -> Result<Self> {
        let values = column.values.as_ref().map(|values| values.reader(access, ctx)).transpose()?;
        Ok(Self { values, value_type: column.value_type })
    }

    pub(crate) fn value(&mut self, code: u32) -> Result<Value> {
        let label = match &mut self.values {
            _ if code == NO_LABEL => return Ok(Value::Null),
            Some(values) => values.get(code as usize)?,
            None => Id::Integer(code.into()),
        };
        Ok(match (self.value_type, label) {
            (DataType::Integer, Id::Integer(integer)) => integer.into(),
            (DataType::Float, Id::Integer(integer)) => (integer as f64).into(),
            (DataType::Float, Id::Text(text)) => text.parse::<f64>().ok().into(),
            (DataType::Boolean, Id::Text(text)) => parse_boolean(text).into(),
            _ => label.to_string().into(),
        })
    }

    fn append(&mut self, code: u32, to: &mut ColumnBuilder) -> Result<()> {
        match &mut self.values {
            Some(values) if self.value_type == DataType::Text && code != NO_LABEL => {
                to.push_id(values.get(code as usize)?)
            }
            _ => to.push(&self.value(code)?),
        }
    }
}

enum CellReader {
    Id(DictionaryReader),
    /// The entries between two of a row's bounds.
    Degree {
        offsets: ArrayReader<u64>,
        sides: usize,
        from: usize,
        to: usize,
    },
    Label(ArrayReader<u32>, LabelReader),
    /// The codes of the finest level, and the way up from them.
    Level(ArrayReader<u32>, Ancestors),
    Number(NumberReader),
    Set(Arc<NodeSet>),
}

/// Reads the columns of nodes. It opens a column's files when it is first asked for.
pub(crate) struct NodeReader {
    graph: Arc<StoredGraph>,
    ctx: Context,
    access: Access,
    cells: Vec<Option<CellReader>>,
}

impl NodeReader {
    pub(crate) fn new(graph: Arc<StoredGraph>, ctx: &Context, access: Access) -> Self {
        let cells = (0..FIRST_PROPERTY + graph.columns().count()).map(|_| None).collect();
        Self { graph, ctx: ctx.clone(), access, cells }
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    fn open(&self, column: usize) -> Result<CellReader> {
        let Self { graph, ctx, access, .. } = self;
        // Windows for very many columns would not fit; copying each cell out always does.
        let has_room = ctx.memory().available() >= FREE_BUFFERS_FOR_WINDOWS * ctx.io_bytes() as u64;
        let access = if has_room { *access } else { Access::Sparse };
        let sides = graph.graph.shape().sides();
        let degree = |from, to| {
            Ok(CellReader::Degree {
                offsets: ArrayReader::new(graph.graph.offsets(), access, ctx)?,
                sides,
                from,
                to,
            })
        };
        match column {
            ID => graph.ids.reader(access, ctx).map(CellReader::Id),
            DEGREE => degree(0, sides),
            IN_DEGREE => degree(sides - 1, sides),
            OUT_DEGREE => degree(0, 1),
            _ => match graph.column(column - FIRST_PROPERTY) {
                NodeColumn::Set(set) => Ok(CellReader::Set(Arc::clone(set))),
                NodeColumn::Numbers(numbers) => numbers.reader(access, ctx).map(CellReader::Number),
                NodeColumn::Labels { labels, level } => {
                    let codes = ArrayReader::new(&labels.codes, access, ctx)?;
                    let by_code = if access == Access::Sparse { access } else { Access::Random };
                    Ok(match level {
                        0 => CellReader::Label(codes, LabelReader::new(labels, by_code, ctx)?),
                        _ => CellReader::Level(codes, labels.ancestors(level, by_code, ctx)?),
                    })
                }
            },
        }
    }

    #[inline]
    fn reader(&mut self, column: usize) -> Result<&mut CellReader> {
        if self.cells[column].is_none() {
            self.cells[column] = Some(self.open(column)?);
        }
        Ok(self.cells[column].as_mut().expect("it has just been opened"))
    }

    pub(crate) fn get(&mut self, node: u32, column: usize) -> Result<Value> {
        self.reader(column)?.get(node)
    }

    /// Appends a cell to a column of a batch. Text goes there without becoming a `String`.
    pub(super) fn append(
        &mut self,
        node: u32,
        column: usize,
        to: &mut ColumnBuilder,
    ) -> Result<()> {
        match self.reader(column)? {
            CellReader::Id(ids) => to.push_id(ids.get(node as usize)?),
            CellReader::Label(codes, labels) => labels.append(codes.get(node as usize)?, to),
            other => to.push(&other.get(node)?),
        }
    }
}

impl CellReader {
    fn get(&mut self, node: u32) -> Result<Value> {
        match self {
            Self::Id(ids) => Ok(ids.get(node as usize)?.to_string().into()),
            Self::Degree { offsets, sides, from, to } => {
                let bounds =
                    offsets.slice(node as usize * *sides..(node as usize + 1) * *sides + 1)?;
                Ok(count(bounds[*to] - bounds[*from]))
            }
            Self::Label(codes, labels) => labels.value(codes.get(node as usize)?),
            Self::Level(codes, ancestors) => {
                let code = ancestors.of(codes.get(node as usize)?)?;
                Ok((code != NO_LABEL).then_some(code).into())
            }
            Self::Number(numbers) => numbers.get(node as usize),
            Self::Set(set) => Ok(set.contains(node).into()),
        }
    }
}
