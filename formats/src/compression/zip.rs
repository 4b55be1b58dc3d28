//! Zip archives: those of one data file, which is read as a stream, and workbooks.

use std::io::{self, BufReader, Read};

use coveydb_graph::{Error, Result, format_bytes};
use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use crate::folder::is_auxiliary;
use crate::shared_file::SharedFile;

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

/// The longest list of members. Once parsed, it takes up to eight times as much.
const LONGEST_DIRECTORY: u64 = 512 << 10;
/// The records that end an archive, with the longest comment, lie within so many bytes.
const TAIL_BYTES: u64 = 65 << 10;
/// A refusal names so many of an archive's files.
const NAMED_MEMBERS: usize = 3;

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::bad_input(format!("cannot read it as a zip archive: {cause}"))
}

/// The length of the list of members, by the record at the end, or by Zip64's before it.
fn directory_bytes(file: &SharedFile) -> Option<u64> {
    let mut tail = Vec::new();
    file.at(file.len().saturating_sub(TAIL_BYTES)).read_to_end(&mut tail).ok()?;
    let field = |mark: &[u8], offset| tail.get(memchr::memmem::rfind(&tail, mark)? + offset..);
    match u32::from_le_bytes(*field(b"PK\x05\x06", 12)?.first_chunk()?) {
        u32::MAX => Some(u64::from_le_bytes(*field(b"PK\x06\x06", 40)?.first_chunk()?)),
        bytes => Some(bytes.into()),
    }
}

pub(crate) fn open(file: &SharedFile) -> Result<ZipArchive<BufReader<SharedFile>>> {
    if directory_bytes(file) > Some(LONGEST_DIRECTORY) {
        let most = format_bytes(LONGEST_DIRECTORY);
        let message = format!("the zip archive's list of files is longer than {most}");
        return Err(Error::bad_input(message).with_help("unpack it"));
    }
    ZipArchive::new(BufReader::new(file.at(0))).map_err(damaged)
}

/// The content of a file in an archive. The crate's own reader cannot outlive the archive.
pub(super) struct Member {
    /// Without its folders.
    pub(super) name: String,
    content: CrcReader<io::Take<Box<dyn Read + Send>>>,
    checksum: u32,
}

impl Read for Member {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        let has_ended = count == 0 && !buffer.is_empty();
        if has_ended && self.content.crc().sum() != self.checksum {
            return Err(io::Error::other("the zip archive is damaged: a checksum does not match"));
        }
        Ok(count)
    }
}

/// The archive's one data file, or none if the archive is a workbook.
pub(super) fn only_member(file: &SharedFile) -> Result<Option<Member>> {
    let mut archive = open(file)?;
    let names = archive.file_names().map(|name| Ok(name.map_err(damaged)?.replace('\\', "/")));
    let names = names.collect::<Result<Vec<String>>>()?;
    let has = |wanted: &str| names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
    if has("xl/workbook.bin") || has("mimetype") && has("content.xml") {
        let error =
            Error::bad_input("this is an xlsb or OpenDocument file, which cannot be loaded");
        return Err(error.with_help("save it as xlsx or CSV"));
    }
    if has("[Content_Types].xml") {
        return Ok(None);
    }
    let is_data = |name: &str| !name.ends_with('/') && !name.split('/').any(is_auxiliary_part);
    let data = Vec::from_iter(names.iter().enumerate().filter(|(_, name)| is_data(name)));
    let [(index, name)] = data[..] else {
        let mut listed = Vec::from_iter(data.iter().map(|(_, name)| format!(" '{name:.60}'")));
        listed.truncate(NAMED_MEMBERS);
        let colon = if data.is_empty() { "" } else { ", such as" };
        let message = format!("the zip archive holds {} files{colon}", data.len());
        return Err(Error::bad_input(message + &listed.join(","))
            .with_help("unpack it: only an archive of one file can be loaded"));
    };

    let entry = archive.by_index_raw(index).map_err(damaged)?;
    let start = entry.data_start().ok_or_else(|| damaged("a file has no content"))?;
    let stored = file.at(start).with_progress().take(entry.compressed_size());
    let unsupported = |what| Error::bad_input(format!("the zip archive is {what}"));
    let content: Box<dyn Read + Send> = match entry.compression() {
        _ if entry.encrypted() => return Err(unsupported("encrypted").with_help("unpack it")),
        CompressionMethod::STORE => Box::new(stored),
        CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(stored)),
        CompressionMethod::BZIP2 => Box::new(bzip2::read::BzDecoder::new(stored)),
        _ => return Err(unsupported("compressed by an unusual method").with_help("unpack it")),
    };
    Ok(Some(Member {
        name: name.rsplit('/').next().unwrap_or_default().into(),
        content: CrcReader::new(content.take(entry.size())),
        checksum: entry.crc32(),
    }))
}

/// Whether a part of a member's path makes it no data, as macOS's `__MACOSX` does.
fn is_auxiliary_part(part: &str) -> bool {
    !matches!(part, "." | "..") && is_auxiliary(part)
}
