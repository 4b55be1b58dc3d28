//! The data file: written once, checksummed by block, and verified as it is first read.
//!
//! ```text
//! payload | one u64 checksum for each 64 KB of payload | "COVEYDAT" | layout version, u32
//! ```

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use coveydb_graph::{Error, ErrorKind, IoContext, OutputFile, Pages, Result};
use coveydb_ingest::{Mapping, PageCache};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::faults::{self, Step};
use crate::recent::UnreadFiles;
use crate::records::FileRecord;
use crate::writeback;

/// The bytes under one checksum, which is the least that a read has to verify.
const BLOCK: usize = 64 << 10;
/// The disk is set to work this often, so that it writes while the next bytes are made.
const WRITTEN_BACK_EVERY: u64 = 2 << 20;
/// Syncing as we go keeps the last sync short, and so a cancel prompt.
const SYNCED_EVERY: u64 = 256 << 20;
const MAGIC: &[u8; 8] = b"COVEYDAT";
const FOOTER_LEN: usize = MAGIC.len() + size_of::<u32>();

/// The version of the layout around the payload, which is independent of the catalog's format. What
/// the payload means is for the record to say.
const LAYOUT_VERSION: u32 = 1;

fn footer(version: u32) -> Vec<u8> {
    [&MAGIC[..], &version.to_le_bytes()].concat()
}

/// The seed ties a block to its file and place, so that a misplaced block or file is caught too.
fn checksum(file: u64, block: usize, bytes: &[u8]) -> u64 {
    xxh3_64_with_seed(bytes, file.rotate_left(32) ^ block as u64)
}

fn damaged(path: &Path, how: &str) -> Error {
    Error::new(ErrorKind::Corrupt, format!("the database file '{}' {how}", path.display()))
        .with_help("restore the database from a backup, or DROP the graph and load it again")
}

pub(crate) struct SealedWriter {
    file: File,
    path: PathBuf,
    record: FileRecord,
    checksums: Vec<u64>,
    /// The start of the block that is not full yet.
    tail: Vec<u8>,
}

impl SealedWriter {
    pub(crate) fn create(path: PathBuf, number: u64) -> Result<Self> {
        let file = faults::point(Step::Create, &path)
            .and_then(|()| File::create_new(&path))
            .context("create", &path)?;
        let record = FileRecord { number, bytes: 0 };
        Ok(Self { file, path, record, checksums: Vec::new(), tail: Vec::new() })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        faults::point(Step::Write, &self.path)
            .and_then(|()| self.file.write_all(bytes))
            .context("write", &self.path)?;
        let before = self.record.bytes;
        let after = before + bytes.len() as u64;
        if before / SYNCED_EVERY != after / SYNCED_EVERY {
            self.file.sync_data().context("sync", &self.path)?;
        } else if before / WRITTEN_BACK_EVERY != after / WRITTEN_BACK_EVERY {
            writeback::start(&self.file);
        }
        Ok(())
    }

    fn seal_block(&mut self, block: &[u8]) {
        self.checksums.push(checksum(self.record.number, self.checksums.len(), block));
    }

    fn seal_tail(&mut self) {
        let tail = std::mem::take(&mut self.tail);
        self.seal_block(&tail);
    }
}

impl OutputFile for SealedWriter {
    fn write_at(&mut self, offset: u64, mut bytes: &[u8]) -> Result<()> {
        assert_eq!(offset, self.record.bytes, "a data file is written front to back");
        self.append(bytes)?;
        self.record.bytes += bytes.len() as u64;
        while !bytes.is_empty() {
            let (piece, rest) = bytes.split_at(bytes.len().min(BLOCK - self.tail.len()));
            if piece.len() == BLOCK {
                self.seal_block(piece);
            } else {
                self.tail.extend_from_slice(piece);
                if self.tail.len() == BLOCK {
                    self.seal_tail();
                }
            }
            bytes = rest;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Arc<dyn Pages>> {
        if !self.tail.is_empty() {
            self.seal_tail();
        }
        let trailer = [bytemuck::cast_slice(&self.checksums), &footer(LAYOUT_VERSION)[..]].concat();
        self.append(&trailer)?;
        faults::point(Step::Sync, &self.path)
            .and_then(|()| self.file.sync_all())
            .context("sync", &self.path)?;
        Ok(Arc::new(SealedFile::open(self.path, self.record, PageCache::Keep)?))
    }
}

pub(crate) struct SealedFile {
    mapping: Mapping,
    path: PathBuf,
    number: u64,
    len: usize,
    verified: Vec<AtomicBool>,
    unread: Weak<UnreadFiles>,
}

impl SealedFile {
    pub(crate) fn open(path: PathBuf, record: FileRecord, cache: PageCache) -> Result<Self> {
        let file = match File::open(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                return Err(damaged(&path, "is missing"));
            }
            opened => opened.context("open", &path)?,
        };
        let mapping = Mapping::named(&file, path.clone(), cache).context("map", &path)?;
        let len = record.bytes as usize;
        let blocks = len.div_ceil(BLOCK);
        if mapping.bytes().len().checked_sub(len) != Some(8 * blocks + FOOTER_LEN) {
            return Err(damaged(&path, "has the wrong length"));
        }
        let mut found = [0; FOOTER_LEN];
        file.read_exact_at(&mut found, (len + 8 * blocks) as u64).context("read", &path)?;
        // A later layout comes with a later format, which the marker would have refused.
        if (1..=LAYOUT_VERSION).all(|version| footer(version) != found) {
            return Err(damaged(&path, "has a damaged footer"));
        }
        let verified = (0..blocks).map(|_| AtomicBool::new(false)).collect();
        Ok(Self { mapping, path, number: record.number, len, verified, unread: Weak::new() })
    }

    /// Has it leave `files` when it is first read.
    pub(crate) fn listed_in(self, files: &Arc<UnreadFiles>) -> Self {
        Self { unread: Arc::downgrade(files), ..self }
    }

    /// The blocks that `range` overlaps and that are yet to be verified, with their bytes.
    fn unverified(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        (range.start / BLOCK..range.end.div_ceil(BLOCK))
            .filter(|&block| !self.verified[block].load(Relaxed))
            .map(|block| (block, block * BLOCK..self.len.min((block + 1) * BLOCK)))
    }

    fn verify_block(&self, block: usize, bytes: &[u8]) -> Result<()> {
        if let Some(files) = self.unread.upgrade() {
            files.forget(self.number);
        }
        let mut stored = [0; 8];
        self.mapping.read(self.len + 8 * block, &mut stored).context("read", &self.path)?;
        if checksum(self.number, block, bytes) != u64::from_le_bytes(stored) {
            let how = format!("is damaged: the block at byte {} fails its checksum", block * BLOCK);
            return Err(damaged(&self.path, &how));
        }
        self.verified[block].store(true, Relaxed);
        Ok(())
    }
}

impl Pages for SealedFile {
    fn bytes(&self) -> &[u8] {
        &self.mapping.bytes()[..self.len]
    }

    fn verify(&self, range: Range<usize>) -> Result<()> {
        self.unverified(range).try_for_each(|(block, bytes)| {
            self.verify_block(block, self.mapping.load(bytes).context("read", &self.path)?)
        })
    }

    fn read_ahead(&self, range: Range<usize>) {
        self.mapping.read_ahead(range);
    }

    fn release(&self, range: Range<usize>) {
        self.mapping.release(range);
    }

    fn read(&self, offset: usize, into: &mut [u8]) -> Result<()> {
        self.mapping.read(offset, into).context("read", &self.path)?;
        let end = offset + into.len();
        let mut copy = Vec::new();
        for (block, bytes) in self.unverified(offset..end) {
            if offset <= bytes.start && bytes.end <= end {
                self.verify_block(block, &into[bytes.start - offset..bytes.end - offset])?;
            } else {
                copy.resize(bytes.len(), 0);
                self.mapping.read(bytes.start, &mut copy).context("read", &self.path)?;
                self.verify_block(block, &copy)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flipped_bit_fails_its_own_block_only() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("file");
        let payload: Vec<u8> = (0..3 * BLOCK + 17).map(|at| (at % 251) as u8).collect();
        let mut writer = Box::new(SealedWriter::create(path.clone(), 7).unwrap());
        writer.write_at(0, &payload[..100]).unwrap();
        writer.write_at(100, &payload[100..]).unwrap();
        let intact = writer.finish().unwrap();
        intact.verify(0..payload.len()).unwrap();
        assert_eq!(intact.bytes(), payload);
        drop(intact);

        let mut bytes = std::fs::read(&path).unwrap();
        bytes[BLOCK + 5] ^= 1;
        std::fs::write(&path, bytes).unwrap();
        let record = FileRecord { number: 7, bytes: payload.len() as u64 };
        let file = SealedFile::open(path, record, PageCache::Keep).unwrap();
        file.verify(2 * BLOCK..payload.len()).unwrap();
        assert_eq!(file.verify(0..BLOCK + 1).unwrap_err().kind(), ErrorKind::Corrupt);
        assert_eq!(file.read(BLOCK + 900, &mut [0]).unwrap_err().kind(), ErrorKind::Corrupt);
    }
}
