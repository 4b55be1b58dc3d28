//! The tokens of DOT.

use std::io::BufRead;

use coveydb_graph::{Error, Result, format_bytes};

use crate::lines::decode;

/// The longest name or string, in bytes. A few at once fit in what comes on top of any limit.
const LONGEST_TOKEN: usize = 1 << 20;

#[derive(Debug, PartialEq)]
pub(super) enum Token {
    /// A name or a number, which may be a keyword.
    Word(String),
    /// What was between quotes, or between `<` and `>`.
    Quoted(String),
    /// `->` if it is directed, or else `--`.
    Edge {
        directed: bool,
    },
    Mark(u8),
    End,
}

impl Token {
    pub(super) fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

pub(super) struct Lexer<R> {
    reader: R,
    /// The number of the line that is being read.
    pub(super) line: u64,
    text: Vec<u8>,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | 0x80..)
}

impl<R: BufRead> Lexer<R> {
    pub(super) fn new(reader: R) -> Self {
        Self { reader, line: 1, text: Vec::new() }
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        let unreadable = |cause| Error::bad_input(format!("cannot read it: {cause}"));
        let bytes = self.reader.fill_buf();
        Ok(bytes.map_err(|cause| cause.downcast().unwrap_or_else(unreadable))?.first().copied())
    }

    /// Reads the next byte if it passes the test.
    fn next_if(&mut self, test: impl FnOnce(u8) -> bool) -> Result<Option<u8>> {
        let byte = self.peek()?.filter(|&byte| test(byte));
        self.reader.consume(byte.is_some().into());
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    fn eat(&mut self, wanted: u8) -> Result<bool> {
        Ok(self.next_if(|byte| byte == wanted)?.is_some())
    }

    /// The next byte of something that must yet be closed.
    fn inside(&mut self, what: &str) -> Result<u8> {
        self.next_if(|_| true)?.ok_or_else(|| Error::bad_input(format!("{what} is never closed")))
    }

    fn keep(&mut self, byte: u8) -> Result<()> {
        if self.text.len() == LONGEST_TOKEN {
            let longest = format_bytes(LONGEST_TOKEN as u64);
            return Err(Error::bad_input(format!("a name or string is longer than {longest}")));
        }
        self.text.push(byte);
        Ok(())
    }

    fn skip_blanks_and_comments(&mut self) -> Result<()> {
        loop {
            match self.next_if(|byte| byte.is_ascii_whitespace() || b"#/".contains(&byte))? {
                None => return Ok(()),
                Some(b'/') if self.eat(b'*')? => {
                    while !(self.inside("a comment")? == b'*' && self.eat(b'/')?) {}
                }
                Some(b'/') if !self.eat(b'/')? => return Err(Error::bad_input("unexpected `/`")),
                Some(b'#' | b'/') => {
                    while self.next_if(|byte| !b"\r\n".contains(&byte))?.is_some() {}
                }
                Some(_) => {}
            }
        }
    }

    pub(super) fn next(&mut self) -> Result<Token> {
        self.skip_blanks_and_comments()?;
        self.text.clear();
        let Some(first) = self.next_if(|_| true)? else { return Ok(Token::End) };
        let token = match first {
            b'-' if self.eat(b'>')? => return Ok(Token::Edge { directed: true }),
            b'-' if self.eat(b'-')? => return Ok(Token::Edge { directed: false }),
            b'"' => self.quoted().map(|()| Token::Quoted as fn(_) -> _),
            b'<' => self.html().map(|()| Token::Quoted as _),
            _ if first == b'-' || is_in_word(first) => self.word(first).map(|()| Token::Word as _),
            mark => return Ok(Token::Mark(mark)),
        };
        Ok(token?(decode(&self.text).into_owned()))
    }

    fn word(&mut self, first: u8) -> Result<()> {
        self.keep(first)?;
        while let Some(byte) = self.next_if(is_in_word)? {
            self.keep(byte)?;
        }
        Ok(())
    }

    /// Reads a string, and those that `+` joins to it.
    fn quoted(&mut self) -> Result<()> {
        loop {
            match self.inside("a quote")? {
                b'"' => {
                    self.skip_blanks_and_comments()?;
                    if !self.eat(b'+')? {
                        return Ok(());
                    }
                    self.skip_blanks_and_comments()?;
                    if !self.eat(b'"')? {
                        return Err(Error::bad_input("expected a string after `+`"));
                    }
                }
                // Only a quote and a line end are escaped. Any other backslash stays.
                b'\\' => match self.inside("a quote")? {
                    b'"' => self.keep(b'"')?,
                    b'\n' => {}
                    b'\r' => self.eat(b'\n').map(drop)?,
                    other => [b'\\', other].into_iter().try_for_each(|byte| self.keep(byte))?,
                },
                byte => self.keep(byte)?,
            }
        }
    }

    fn html(&mut self) -> Result<()> {
        let mut depth = 1;
        loop {
            let byte = self.inside("a `<`")?;
            depth += i32::from(byte == b'<') - i32::from(byte == b'>');
            if depth == 0 {
                return Ok(());
            }
            self.keep(byte)?;
        }
    }
}
