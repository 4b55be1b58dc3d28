//! Opening a file as a stream of text: decompressed and decoded, by what its first bytes say.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use coveydb_graph::{Context, Error, ErrorKind, IoContext, Options, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::claim::Claim;
use crate::compression::{self, zip};
use crate::input::Input;
use crate::shared_file::SharedFile;

pub(crate) const PARQUET_MAGIC: &str = "PAR1\x15";

/// The most text that is taken out of a Markdown code block.
const LONGEST_FENCED: usize = 1 << 20;

type Stream = Box<dyn Read + Send>;

/// A file's text. It is UTF-8, unless the file is in a code page and does not say so.
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    /// Whether the stream is the bytes of the file at `path`, as they are.
    pub(crate) is_plain_file: bool,
    /// Whether it is CSV that was made from the cells of a sheet, or from lists in JSON.
    pub(crate) has_cells: bool,
    /// The name of the file, or of the one in an archive, in lower case.
    pub(crate) name: String,
    /// What the lines of the stream are to the user, if they are the rows of something else.
    pub(crate) rows: Option<RowNumbers>,
    stream: Stream,
    /// A temporary file with the bytes of the stream.
    copy: Option<SharedFile>,
    /// The memory of the stream's decoders.
    claims: Vec<Claim>,
    ctx: Context,
}

/// How errors name the rows of a sheet or of a JSON array, which are read as lines of text.
#[derive(Default)]
pub(crate) struct RowNumbers {
    pub(crate) sheet: Option<String>,
    /// In order, the numbers of the lines that go on with a cell of the line before.
    pub(crate) continued_lines: Vec<u64>,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer)
    }
}

impl Source {
    pub(crate) fn open(path: &Path, options: &Options, ctx: &Context) -> Result<Self> {
        let mut source = Self {
            path: path.into(),
            is_plain_file: path.is_file(),
            has_cells: false,
            name: path.file_name().unwrap_or_default().to_string_lossy().to_lowercase(),
            rows: None,
            stream: Box::new(Input::open(path, ctx).context("open", path)?),
            copy: None,
            claims: Vec::new(),
            ctx: ctx.clone(),
        };
        compression::unpack(&mut source, ctx)?;
        source.decoded(options)?.unfenced()
    }

    /// Puts a reader that is made from the stream in its place.
    pub(crate) fn wrap<R: Read + Send + 'static>(&mut self, reader: impl FnOnce(Stream) -> R) {
        let stream = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(reader(stream));
        self.is_plain_file = false;
        self.copy = None;
    }

    /// Keeps a claim for as long as the stream lives.
    pub(crate) fn hold(&mut self, claim: Claim) {
        self.claims.push(claim);
    }

    /// The stream, none of which has been read, as a file. Unless it is one, it is copied to one.
    pub(crate) fn seekable(&mut self) -> Result<SharedFile> {
        if let Some(copy) = &self.copy {
            return Ok(copy.clone());
        }
        if self.is_plain_file {
            let file = File::open(&self.path).and_then(|file| SharedFile::new(file, &self.ctx));
            return file.context("read", &self.path);
        }
        let mut file = tempfile::tempfile().context("make a temporary copy of", &self.path)?;
        io::copy(&mut self.stream, &mut file).map_err(|cause| self.unreadable(cause))?;
        let copy = SharedFile::new(file, &self.ctx).context("read", &self.path)?;
        self.wrap(|_| copy.clone().with_progress());
        self.claims.clear();
        Ok(self.copy.insert(copy).clone())
    }

    /// Whether the name has this extension, perhaps before that of a codec.
    pub(crate) fn has_extension(&self, extension: &str) -> bool {
        let name = compression::Codec::strip(Path::new(&self.name));
        name.extension().is_some_and(|own| own == extension)
    }

    /// The first `len` bytes, which stay unread.
    pub(crate) fn peek(&mut self, len: usize) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.read_into(&mut head, len)?;
        let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }

    /// Appends `len` bytes to `buffer`, or fewer at the end, and says how many.
    pub(crate) fn read_into(&mut self, buffer: &mut Vec<u8>, len: usize) -> Result<usize> {
        buffer.reserve(len);
        let read = (&mut self.stream).take(len as u64).read_to_end(buffer);
        self.ctx.check()?;
        read.map_err(|cause| self.unreadable(cause))
    }

    /// The error for a failed read. A decoder's own keeps its kind and its help.
    pub(crate) fn unreadable(&self, cause: io::Error) -> Error {
        let cause = match cause.downcast::<Error>() {
            Ok(own) => return self.blame(own),
            Err(cause) => cause,
        };
        let kind = if cause.raw_os_error().is_some() { ErrorKind::Io } else { ErrorKind::BadInput };
        Error::new(kind, format!("cannot read '{}': {cause}", self.path.display()))
    }

    fn decoded(mut self, options: &Options) -> Result<Self> {
        let head = self.peek(512)?;
        if head.starts_with(PARQUET_MAGIC.as_bytes()) || head.starts_with(zip::MAGIC) {
            return Ok(self);
        }
        if let Some((kind, help)) = unsupported_kind(&head) {
            let error = Error::bad_input(format!("this is {kind}, which cannot be loaded"));
            return Err(self.blame(error.with_help(help)));
        }
        let named = options.text("encoding").map(|name| {
            let unknown = || Error::invalid(format!("unknown encoding '{name}'"));
            Encoding::for_label(name.as_bytes()).ok_or_else(unknown)
        });
        let marked = Encoding::for_bom(&head);
        if let Some((_, mark_len)) = marked {
            self.read_into(&mut Vec::new(), mark_len)?;
            self.wrap(|rest| rest);
        }
        let encoding = marked
            .map(|(encoding, _)| encoding)
            .or(named.transpose()?)
            .or(unmarked_utf16(&head))
            .or(declared_in_xml(&head));
        if let Some(encoding) = encoding.filter(|&encoding| encoding != encoding_rs::UTF_8) {
            let mut builder = DecodeReaderBytesBuilder::new();
            self.wrap(|stream| builder.encoding(Some(encoding)).build(stream));
        }
        if self.peek(512)?.contains(&0) {
            return Err(self.blame(Error::bad_input(
                "this is not a text file, nor one in a known binary format",
            )));
        }
        Ok(self)
    }

    /// Drops the fences of text that was copied from Markdown. Its lines keep their numbers.
    fn unfenced(mut self) -> Result<Self> {
        let head = self.peek(32)?;
        let Some(rest) = head.strip_prefix(b"```") else { return Ok(self) };
        let language = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        if !matches!(rest.get(language), Some(b'\n' | b'\r')) {
            return Ok(self);
        }
        let text = self.peek(LONGEST_FENCED)?;
        let inside = text[3 + language..].trim_ascii_end().strip_suffix(b"```");
        let Some(inside) = inside.filter(|_| text.len() < LONGEST_FENCED) else {
            let error = Error::bad_input("the file starts with a Markdown code fence");
            return Err(self.blame(error.with_help("remove the lines that start with ```")));
        };
        self.ctx.notice("skipped the Markdown code fence around the file");
        self.wrap(|_| Cursor::new(inside.to_vec()));
        Ok(self)
    }

    /// Names the file in an error about its content. To a parser, a cancel looks like one.
    pub(crate) fn blame(&self, error: Error) -> Error {
        self.ctx.check().err().unwrap_or_else(|| error.within(self.place()))
    }

    fn place(&self) -> String {
        match self.rows.as_ref().and_then(|rows| rows.sheet.as_ref()) {
            Some(sheet) => format!("'{}', sheet '{sheet}'", self.path.display()),
            None => format!("'{}'", self.path.display()),
        }
    }

    /// Names the file and the line in an error about its content.
    pub(crate) fn blame_line(&self, error: Error, line: u64) -> Error {
        let place = match &self.rows {
            Some(rows) => {
                let continued = rows.continued_lines.partition_point(|&other| other <= line);
                format!("{}, row {}", self.place(), line - continued as u64)
            }
            None => format!("{}, line {line}", self.place()),
        };
        self.ctx.check().err().unwrap_or_else(|| error.within(place))
    }
}

/// What a binary file is, and how to make it loadable.
fn unsupported_kind(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const UNPACK: &str = "unpack it";
    match head {
        [0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1, ..] => {
            Some(("an xls file or an encrypted workbook", "save it as plain xlsx or CSV"))
        }
        [b'7', b'z', 0xbc, 0xaf, ..] => Some(("a 7z archive", UNPACK)),
        _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
            Some(("a tar archive", UNPACK))
        }
        _ => None,
    }
}

/// The encoding in `<?xml version="1.0" encoding="ISO-8859-1"?>`. One that can be read as ASCII is
/// not UTF-16, whatever it says.
fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(head.strip_prefix(b"<?xml")?).into_owned();
    let label = text.split("?>").next()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).map(Encoding::output_encoding)
}

/// In UTF-16, every other byte of digits and separators is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if 8 * odd > head.len() => Some(UTF_16LE),
        (even, 0) if 8 * even > head.len() => Some(UTF_16BE),
        _ => None,
    }
}
