//! The sorted list of a graph's ids, or of a property's labels. An entry's position is its index.
//!
//! Integers come first, as `i64`. The other entries follow as UTF-8, with a file of their ends.

use std::cmp::Ordering;

use coveydb_graph::{Access, Array, ArrayReader, Context, Error, ErrorKind, Id, Result};

use crate::Transaction;
use crate::records::DictionaryRecord;
use crate::transaction::NewFile;

/// A mapped dictionary.
#[derive(Clone)]
pub struct Dictionary {
    pub(crate) integers: Option<Array<i64>>,
    pub(crate) text: Option<(Array<u64>, Array<u8>)>,
}

impl Dictionary {
    fn integer_count(&self) -> usize {
        self.integers.as_ref().map_or(0, Array::len)
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.integer_count() + self.text.as_ref().map_or(0, |(ends, _)| ends.len())
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A reader of entries.
    pub fn reader(&self, access: Access, ctx: &Context) -> Result<DictionaryReader> {
        let integers = self.integers.as_ref().map(|array| ArrayReader::new(array, access, ctx));
        let text = self.text.as_ref().map(|(ends, text)| {
            Ok((ArrayReader::new(ends, access, ctx)?, ArrayReader::new(text, access, ctx)?))
        });
        Ok(DictionaryReader {
            integer_count: self.integer_count(),
            integers: integers.transpose()?,
            text: text.transpose()?,
        })
    }

    /// The index of `id`, by binary search. It reads a few blocks.
    pub fn find(&self, id: Id<'_>, ctx: &Context) -> Result<Option<u32>> {
        let mut reader = self.reader(Access::Sparse, ctx)?;
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match reader.get(middle)?.cmp(&id) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(Some(middle as u32)),
                Ordering::Greater => high = middle,
            }
        }
        Ok(None)
    }
}

/// Reads the entries of a [`Dictionary`].
pub struct DictionaryReader {
    integer_count: usize,
    integers: Option<ArrayReader<i64>>,
    text: Option<(ArrayReader<u64>, ArrayReader<u8>)>,
}

impl DictionaryReader {
    /// The entry at `index`.
    #[inline]
    pub fn get(&mut self, index: usize) -> Result<Id<'_>> {
        let damaged = || Error::new(ErrorKind::Corrupt, "a dictionary of ids is damaged");
        let Some(index) = index.checked_sub(self.integer_count) else {
            return self.integers.as_mut().ok_or_else(damaged)?.get(index).map(Id::Integer);
        };
        let (ends, text) = self.text.as_mut().ok_or_else(damaged)?;
        let bytes = match *ends.slice(index.saturating_sub(1)..index + 1)? {
            [start, end] => start as usize..end as usize,
            [end] => 0..end as usize,
            _ => return Err(damaged()),
        };
        str::from_utf8(text.slice(bytes)?).map(Id::Text).map_err(|_| damaged())
    }
}

/// Writes a dictionary from distinct entries in ascending order.
#[derive(Default)]
pub(crate) struct DictionaryWriter {
    integers: Option<NewFile<i64>>,
    text: Option<(NewFile<u64>, NewFile<u8>)>,
    len: usize,
}

impl DictionaryWriter {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn push(&mut self, transaction: &mut Transaction<'_>, id: Id<'_>) -> Result<()> {
        self.len += 1;
        match id {
            Id::Integer(value) => {
                let file = match &mut self.integers {
                    Some(file) => file,
                    none => none.insert(transaction.create()?),
                };
                file.writer.extend(&[value])
            }
            Id::Text(value) => {
                let (ends, text) = match &mut self.text {
                    Some(files) => files,
                    none => none.insert((transaction.create()?, transaction.create()?)),
                };
                text.writer.extend(value.as_bytes())?;
                ends.writer.extend(&[text.writer.len() as u64])
            }
        }
    }

    pub(crate) fn finish(self) -> Result<DictionaryRecord> {
        let (ends, text) = self.text.unzip();
        Ok(DictionaryRecord {
            integers: self.integers.map(NewFile::finish).transpose()?,
            text_ends: ends.map(NewFile::finish).transpose()?,
            text: text.map(NewFile::finish).transpose()?,
        })
    }
}
