//! Parquet. Its flat columns are read as text, and nested ones are left out.

use std::borrow::Cow;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use coveydb_graph::{Context, Error, ErrorKind, IoContext, Result};
use parquet::basic::Repetition;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::RowVisitor;
use super::layout::Layout;
use crate::source::Source;

pub(super) struct Reader {
    file: SerializedFileReader<File>,
    /// The flat columns.
    projection: Type,
}

/// Runs the Parquet crate, which panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(ParquetError::General("it is damaged".into())));
    outcome.map_err(|cause| Error::bad_input(format!("cannot read it as Parquet: {cause}")))
}

fn text(field: Field) -> Cow<'static, str> {
    match field {
        Field::Null => "".into(),
        Field::Str(text) => text.into(),
        Field::Bytes(bytes) => String::from_utf8_lossy(bytes.data()).into_owned().into(),
        // The crate's own form is in capitals, and not the shortest.
        Field::Float(number) => format!("{number:?}").into(),
        Field::Double(number) => format!("{number:?}").into(),
        other => other.to_string().into(),
    }
}

impl Reader {
    pub(super) fn open(source: &mut Source) -> Result<Self> {
        // Parquet is read from its end, so a stream has to be put in a file first.
        let file = match source.is_plain_file {
            true => File::open(&source.path),
            false => tempfile::tempfile()
                .and_then(|mut copy| std::io::copy(source, &mut copy).map(|_| copy)),
        };
        let file = file.context("read", &source.path)?;
        guarded(|| {
            let file = SerializedFileReader::new(file)?;
            let schema = file.metadata().file_metadata().schema();
            let flat = schema.get_fields().iter().filter(|field| {
                field.is_primitive() && field.get_basic_info().repetition() != Repetition::REPEATED
            });
            let projection = Type::group_type_builder(schema.name())
                .with_fields(flat.cloned().collect())
                .build()?;
            Ok(Self { file, projection })
        })
    }

    fn rows(&self) -> Result<impl Iterator<Item = Result<Vec<Cow<'static, str>>>>> {
        let mut rows = guarded(|| self.file.get_row_iter(Some(self.projection.clone())))?;
        let mut next = move || {
            Ok(rows
                .next()
                .transpose()?
                .map(|row| row.into_columns().into_iter().map(|(_, field)| text(field)).collect()))
        };
        Ok(std::iter::from_fn(move || guarded(&mut next).transpose()))
    }

    pub(super) fn layout(&self) -> Result<Layout> {
        let header = self.projection.get_fields().iter().map(|field| field.name().into()).collect();
        let rows =
            self.rows()?.take(100).map(|row| Ok(row?.into_iter().map(Cow::into_owned).collect()));
        Ok(Layout::typed(header, rows.collect::<Result<_>>()?))
    }

    pub(super) fn for_each_row(
        &self,
        source: &Source,
        ctx: &Context,
        visit: RowVisitor<'_>,
    ) -> Result<()> {
        let metadata = self.file.metadata().file_metadata();
        if metadata.schema().get_fields().len() > self.projection.get_fields().len() {
            ctx.notice("ignored the columns that hold lists or structures");
        }
        (1u64..).zip(self.rows()?).try_for_each(|(number, row)| {
            if number % (1 << 14) == 0 {
                ctx.progress(Some(number as f64 / metadata.num_rows() as f64));
            }
            ctx.check().and(row).and_then(|row| visit(&row)).map_err(|error| match error.kind() {
                ErrorKind::BadInput => source.blame(error.within(format_args!("row {number}"))),
                _ => error,
            })
        })
    }
}
