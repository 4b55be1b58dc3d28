//! Arrays that lie on the heap or in a mapped file, and how they are written.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;

use crate::{Allowance, Buffer, Context, Result};

/// The immutable bytes of a mapped file. All ranges are in bytes, and lie within the file.
pub trait Pages: Send + Sync {
    /// All the bytes, aligned to 8. Only ranges that were verified may be trusted.
    fn bytes(&self) -> &[u8];
    /// Checks the range against its checksums, unless that has been done.
    fn verify(&self, range: Range<usize>) -> Result<()>;
    /// Starts reading the range from disk.
    fn read_ahead(&self, range: Range<usize>);
    /// Takes the range out of resident memory. It stays readable.
    fn release(&self, range: Range<usize>);
    /// Copies verified bytes out, without making their pages resident.
    fn read(&self, offset: usize, into: &mut [u8]) -> Result<()>;
}

/// A file being written.
pub trait OutputFile: Send {
    /// Writes `bytes` at `offset`.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()>;
    /// Maps what was written.
    fn finish(self: Box<Self>) -> Result<Arc<dyn Pages>>;
}

/// A source of temporary files.
pub trait Scratch: Send + Sync {
    /// A new, empty file, which vanishes when it, or its mapping, is dropped.
    fn create(&self) -> Result<Box<dyn OutputFile>>;
}

/// An immutable array. Clones share it.
#[derive(Clone)]
pub enum Array<T> {
    /// In memory.
    Heap(Arc<Buffer<T>>),
    /// In a file.
    Mapped(Arc<dyn Pages>),
}

impl<T> From<Buffer<T>> for Array<T> {
    fn from(buffer: Buffer<T>) -> Self {
        Self::Heap(Arc::new(buffer))
    }
}

impl<T: Pod> Array<T> {
    /// All the items, verified or not. A [`Pager`](crate::Pager) or [`Array::verified`] makes them trustworthy.
    #[inline]
    pub fn unverified(&self) -> &[T] {
        match self {
            Self::Heap(buffer) => buffer,
            Self::Mapped(pages) => bytemuck::cast_slice(pages.bytes()),
        }
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.unverified().len()
    }

    /// Whether there is no item.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes that become resident when all of the array is read.
    pub fn mapped_bytes(&self) -> u64 {
        match self {
            Self::Heap(_) => 0,
            Self::Mapped(pages) => pages.bytes().len() as u64,
        }
    }

    /// All the items. The caller has reserved [`Array::mapped_bytes`].
    pub fn verified(&self) -> Result<&[T]> {
        if let Self::Mapped(pages) = self {
            pages.verify(0..pages.bytes().len())?;
        }
        Ok(self.unverified())
    }

    /// Takes all of the array out of resident memory, if it is mapped.
    pub fn release(&self) {
        if let Self::Mapped(pages) = self {
            pages.release(0..pages.bytes().len());
        }
    }

    /// Copies out the items from `start` on, and leaves no page resident.
    pub fn read(&self, start: usize, into: &mut [T]) -> Result<()> {
        match self {
            Self::Heap(buffer) => into.copy_from_slice(&buffer[start..start + into.len()]),
            Self::Mapped(pages) => {
                pages.read(start * size_of::<T>(), bytemuck::cast_slice_mut(into))?;
            }
        }
        Ok(())
    }

    /// One item, read as by [`Array::read`].
    pub fn get(&self, index: usize) -> Result<T> {
        let mut item = [T::zeroed()];
        self.read(index, &mut item)?;
        Ok(item[0])
    }

    /// A copy in memory.
    pub fn to_buffer(&self, ctx: &Context) -> Result<Buffer<T>> {
        let mut copy = ctx.filled(self.len(), T::zeroed())?;
        self.read(0, &mut copy)?;
        Ok(copy)
    }
}

/// Builds an array by appending to it.
pub struct ArrayWriter<T> {
    ctx: Context,
    pending: Vec<T>,
    allowance: Allowance,
    file: Option<Box<dyn OutputFile>>,
    temporary: bool,
    written: usize,
}

impl<T: Pod> ArrayWriter<T> {
    /// An array that stays in memory while it takes at most `most_bytes` and the plan can spare
    /// them, and then moves to a temporary file.
    pub fn spilling(ctx: &Context, most_bytes: u64) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            pending: Vec::new(),
            allowance: Allowance::new(ctx, ctx.io_bytes() as u64, most_bytes)?,
            file: None,
            temporary: true,
            written: 0,
        })
    }

    /// An array that goes to `file`, front to back.
    pub fn to_file(ctx: &Context, file: Box<dyn OutputFile>) -> Result<Self> {
        Ok(Self { file: Some(file), temporary: false, ..Self::spilling(ctx, 0)? })
    }

    /// The number of items so far.
    pub fn len(&self) -> usize {
        self.written + self.pending.len()
    }

    /// Whether there is no item yet.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends `items`.
    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result<()> {
        if !self.allowance.admits(size_of_val(&self.pending[..]) + size_of_val(items)) {
            self.flush()?;
            if !self.allowance.admits(size_of_val(items)) {
                return self.write(items);
            }
        }
        self.pending.extend_from_slice(items);
        Ok(())
    }

    #[cold]
    fn flush(&mut self) -> Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        self.write(&pending)?;
        pending.clear();
        pending.shrink_to(self.ctx.io_bytes() / size_of::<T>());
        self.pending = pending;
        self.allowance.settle(self.ctx.io_bytes() as u64)
    }

    fn write(&mut self, items: &[T]) -> Result<()> {
        self.ctx.check()?;
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(self.ctx.spill_file()?),
        };
        file.write_at((self.written * size_of::<T>()) as u64, bytemuck::cast_slice(items))?;
        self.written += items.len();
        if self.temporary {
            self.ctx.count_spill(size_of_val(items) as u64);
        }
        Ok(())
    }

    /// The finished array.
    pub fn finish(mut self) -> Result<Array<T>> {
        if self.file.is_some() {
            self.flush()?;
        }
        if let Some(file) = self.file {
            return Ok(Array::Mapped(file.finish()?));
        }
        self.pending.shrink_to_fit();
        self.allowance.settle(size_of_val(&self.pending[..]) as u64)?;
        Ok(Buffer::adopt(self.pending, self.allowance.into_reservation()).into())
    }
}
