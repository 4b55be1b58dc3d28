//! A file that many readers can go through at once, each at a position of its own.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use coveydb_graph::Context;

/// A clone moves apart from the original. A cancel makes every read fail.
#[derive(Clone)]
pub(crate) struct SharedFile {
    file: Arc<File>,
    len: u64,
    position: u64,
    ctx: Context,
    reports_progress: bool,
}

impl SharedFile {
    pub(crate) fn new(file: File, ctx: &Context) -> io::Result<Self> {
        let len = file.metadata()?.len();
        Ok(Self { file: file.into(), len, position: 0, ctx: ctx.clone(), reports_progress: false })
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Another reader, which starts at `position`.
    pub(crate) fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }

    /// Makes this reader's position the progress of the statement.
    pub(crate) fn with_progress(self) -> Self {
        Self { reports_progress: true, ..self }
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ctx.check().map_err(io::Error::other)?;
        if self.position >= self.len {
            return Ok(0);
        }
        let count = self.file.read_at(buffer, self.position)?;
        self.position += count as u64;
        if self.reports_progress {
            self.ctx.progress(Some((self.position as f64 / self.len as f64).min(1.0)));
        }
        Ok(count)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
