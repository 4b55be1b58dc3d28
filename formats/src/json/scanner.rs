//! Stepping through JSON of any size. Nesting is only counted, so no depth can overflow a stack.

use std::io::{BufRead, BufReader, Read};

use coveydb_graph::{Context, Error, Result, format_bytes};
use serde::de::DeserializeOwned;

use crate::claim::Claim;
use crate::lines::{LONGEST_LINE, decode};
use crate::table::json_bytes;

const BUFFER_BYTES: usize = 64 << 10;
/// A buffer that doubles takes this many times its text while it moves.
const BUFFER_GROWTH: usize = 3;

pub(crate) struct Scanner {
    reader: BufReader<Box<dyn Read + Send>>,
    /// The place of the next byte in the file.
    offset: u64,
    /// The last value that was kept.
    text: Vec<u8>,
    claim: Claim,
}

/// How far into a value the scanning is.
#[derive(Default)]
struct Extent {
    depth: u64,
    is_in_string: bool,
    is_escaped: bool,
}

impl Extent {
    /// Takes more of the value, and says where it ends if it does.
    fn end_in(&mut self, bytes: &[u8]) -> Option<usize> {
        for (at, &byte) in bytes.iter().enumerate() {
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' if self.is_in_string => self.is_escaped = true,
                b'"' => self.is_in_string = !self.is_in_string,
                _ if self.is_in_string => {}
                b'[' | b'{' => self.depth += 1,
                b']' | b'}' | b',' | b':' | ..=b' ' if self.depth == 0 => return Some(at),
                b']' | b'}' => self.depth -= 1,
                _ => {}
            }
            if matches!(byte, b'"' | b']' | b'}') && self.is_outside() {
                return Some(at + 1);
            }
        }
        None
    }

    fn is_outside(&self) -> bool {
        self.depth == 0 && !self.is_in_string
    }
}

/// The length of the value that `json` starts with, if it ends there.
pub(super) fn value_len(json: &[u8]) -> Option<usize> {
    Extent::default().end_in(json)
}

fn fill(reader: &mut impl BufRead) -> Result<&[u8]> {
    let unreadable = |cause: std::io::Error| Error::bad_input(format!("cannot read it: {cause}"));
    reader.fill_buf().map_err(|cause| cause.downcast().unwrap_or_else(unreadable))
}

impl Scanner {
    /// A scanner of a stream that starts at `offset` in its file.
    pub(crate) fn new(stream: impl Read + Send + 'static, offset: u64, claim: Claim) -> Self {
        let reader = BufReader::with_capacity(BUFFER_BYTES, Box::new(stream) as _);
        Self { reader, offset, text: Vec::new(), claim }
    }

    /// The claim that a scanner needs.
    pub(crate) fn claim(ctx: &Context) -> Result<Claim> {
        Claim::new(ctx, "a very long value of JSON")
    }

    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    fn consume(&mut self, len: usize) {
        self.reader.consume(len);
        self.offset += len as u64;
    }

    /// The next byte that is not blank, which stays unread.
    pub(crate) fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let bytes = fill(&mut self.reader)?;
            match bytes.iter().take_while(|byte| byte.is_ascii_whitespace()).count() {
                0 => return Ok(bytes.first().copied()),
                blanks => self.consume(blanks),
            }
        }
    }

    /// Reads `byte` if it is next.
    pub(crate) fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.consume(is_next.into());
        Ok(is_next)
    }

    pub(crate) fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte)? { Ok(()) } else { Err(self.expected(&format!("`{}`", byte as char))) }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        Error::bad_input(format!("malformed JSON: expected {what} at byte {}", self.offset))
    }

    /// Moves to the next item of an open array or object, or else past its `close`.
    pub(crate) fn next_item(&mut self, close: u8, is_first: bool) -> Result<bool> {
        if !is_first && !self.eat(b',')? {
            return self.expect(close).map(|()| false);
        }
        Ok(!self.eat(close)?)
    }

    /// Passes over a value of any size.
    pub(super) fn skip(&mut self) -> Result<()> {
        self.scan(false)
    }

    /// Passes over the rest of an array or object that has been opened.
    pub(super) fn skip_rest(&mut self) -> Result<()> {
        self.scan_from(Extent { depth: 1, ..Extent::default() }, false)
    }

    /// The text of the next value.
    pub(super) fn text(&mut self) -> Result<&[u8]> {
        self.text.clear();
        self.scan(true)?;
        Ok(&self.text)
    }

    /// Parses the next value.
    pub(crate) fn value<T: DeserializeOwned>(&mut self) -> Result<T> {
        self.text()?;
        self.claim.cover(json_bytes(&self.text))?;
        super::parse(&decode(&self.text))
            .map_err(|cause| Error::bad_input(format!("unexpected JSON: {cause}")))
    }

    fn scan(&mut self, keeps: bool) -> Result<()> {
        match self.peek()? {
            None | Some(b']' | b'}' | b',' | b':' | ..=b' ') => Err(self.expected("a value")),
            Some(_) => self.scan_from(Extent::default(), keeps),
        }
    }

    fn scan_from(&mut self, mut extent: Extent, keeps: bool) -> Result<()> {
        loop {
            let bytes = fill(&mut self.reader)?;
            if bytes.is_empty() && !extent.is_outside() {
                return Err(Error::bad_input("the file ends before its JSON does"));
            }
            let end = extent.end_in(bytes).or(bytes.is_empty().then_some(0));
            let len = end.unwrap_or(bytes.len());
            if keeps {
                if self.text.len() + len > LONGEST_LINE {
                    let longest = format_bytes(LONGEST_LINE as u64);
                    return Err(Error::bad_input(format!("a value is longer than {longest}")));
                }
                self.claim.cover(BUFFER_GROWTH * (self.text.len() + len))?;
                self.text.extend_from_slice(&bytes[..len]);
            }
            self.consume(len);
            if end.is_some() {
                return Ok(());
            }
        }
    }
}
