//! Writing rows as Parquet, a row group at a time.

use std::sync::Arc;

use coveydb_graph::Value;
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Column, ColumnType, Output};

pub(super) struct ParquetWriter {
    file: SerializedFileWriter<Output>,
    columns: Vec<(ColumnType, Vec<Value>)>,
    held_bytes: usize,
    group_bytes: usize,
}

fn write_column<T: DataType>(
    column: &mut SerializedColumnWriter<'_>,
    values: Vec<Value>,
    convert: impl Fn(Value) -> Option<T::T>,
) -> Result<()> {
    let converted: Vec<Option<T::T>> = values.into_iter().map(convert).collect();
    let is_defined: Vec<i16> = converted.iter().map(|value| value.is_some().into()).collect();
    column
        .typed::<T>()
        .write_batch(&converted.into_iter().flatten().collect::<Vec<_>>(), Some(&is_defined), None)
        .map(drop)
}

impl ParquetWriter {
    /// A row group ends when its values take about `group_bytes`.
    pub(super) fn new(output: Output, columns: &[Column], group_bytes: usize) -> Result<Self> {
        let field = |(name, kind): &Column| {
            let (physical, converted) = match kind {
                ColumnType::Boolean => (Physical::BOOLEAN, ConvertedType::NONE),
                ColumnType::Integer => (Physical::INT64, ConvertedType::NONE),
                ColumnType::Float => (Physical::DOUBLE, ConvertedType::NONE),
                ColumnType::Text => (Physical::BYTE_ARRAY, ConvertedType::UTF8),
            };
            Type::primitive_type_builder(name, physical)
                .with_converted_type(converted)
                .with_repetition(Repetition::OPTIONAL)
                .build()
                .map(Arc::new)
        };
        let schema = Type::group_type_builder("rows")
            .with_fields(columns.iter().map(field).collect::<Result<_>>()?)
            .build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let file = SerializedFileWriter::new(output, schema.into(), properties.into())?;
        Ok(Self {
            file,
            columns: columns.iter().map(|column| (column.1, Vec::new())).collect(),
            held_bytes: 0,
            group_bytes,
        })
    }

    pub(super) fn write(&mut self, row: &[Value]) -> Result<()> {
        for ((_, values), value) in self.columns.iter_mut().zip(row) {
            self.held_bytes += size_of::<Value>()
                + if let Value::Text(text) = value { text.len() + 32 } else { 0 };
            values.push(value.clone());
        }
        if self.held_bytes < self.group_bytes { Ok(()) } else { self.end_group() }
    }

    fn end_group(&mut self) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        for (kind, values) in &mut self.columns {
            let (Some(mut column), values) = (group.next_column()?, std::mem::take(values)) else {
                break;
            };
            match kind {
                ColumnType::Boolean => write_column::<BoolType>(&mut column, values, |value| {
                    if let Value::Boolean(truth) = value { Some(truth) } else { None }
                }),
                ColumnType::Integer => write_column::<Int64Type>(&mut column, values, |value| {
                    if let Value::Integer(number) = value { Some(number) } else { None }
                }),
                ColumnType::Float => write_column::<DoubleType>(&mut column, values, |value| {
                    if let Value::Float(number) = value { Some(number) } else { None }
                }),
                ColumnType::Text => write_column::<ByteArrayType>(&mut column, values, |value| {
                    if let Value::Text(text) = value {
                        Some(text.into_bytes().into())
                    } else {
                        None
                    }
                }),
            }?;
            column.close()?;
        }
        self.held_bytes = 0;
        group.close().map(drop)
    }

    pub(super) fn finish(mut self) -> Result<Output> {
        if self.held_bytes > 0 {
            self.end_group()?;
        }
        self.file.into_inner()
    }
}
