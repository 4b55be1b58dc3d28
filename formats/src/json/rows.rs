//! An array of rows as a stream of lines: JSON Lines for objects, and CSV for lists.

use std::io::{self, Read};

use coveydb_graph::{Context, Error, Result};
use serde_json::{Map, Value};

use super::Scanner;
use crate::detect::Format;
use crate::source::{RowNumbers, Source};
use crate::table::json_text;
use crate::write::write_field;

/// What a row is.
pub(super) enum Shape {
    Objects,
    Lists,
    /// A list of the values in these columns.
    Named(Vec<Value>),
}

/// What is around the rows.
#[derive(Clone, Copy, PartialEq)]
enum Container {
    /// An array that is the whole file.
    File,
    /// An array inside an object.
    Member,
    /// Nothing: they follow one another.
    None,
}

struct Rows {
    scanner: Scanner,
    shape: Shape,
    container: Container,
    count: u64,
    has_ended: bool,
    line: Vec<u8>,
    /// How much of the line has been read.
    sent: usize,
}

/// Makes `source` give the rows that it consists of, which may be `in_array`.
pub(super) fn of_stream(
    source: &mut Source,
    shape: Shape,
    in_array: bool,
    ctx: &Context,
) -> Result<Format> {
    let format = shape.format();
    let claim = Scanner::claim(ctx)?;
    let container = if in_array { Container::File } else { Container::None };
    source.wrap(|stream| Rows::new(Scanner::new(stream, 0, claim), shape, container));
    source.rows = Some(RowNumbers::default());
    Ok(format)
}

/// Makes `source` give the rows of the array that `scanner` is at.
pub(super) fn of_member(source: &mut Source, scanner: Scanner, shape: Shape) -> Format {
    let format = shape.format();
    source.wrap(|_| Rows::new(scanner, shape, Container::Member));
    source.rows = Some(RowNumbers::default());
    format
}

impl Shape {
    fn format(&self) -> Format {
        if matches!(self, Self::Lists) { Format::Cells } else { Format::JsonLines }
    }
}

impl Rows {
    fn new(scanner: Scanner, shape: Shape, container: Container) -> Self {
        Self { scanner, shape, container, count: 0, has_ended: false, line: Vec::new(), sent: 0 }
    }

    /// Moves to the next row, if there is one.
    fn advance(&mut self) -> Result<bool> {
        if self.container == Container::None {
            // Some programs put commas between their objects, but no brackets around them.
            self.scanner.eat(b',')?;
            return Ok(self.scanner.peek()?.is_some());
        }
        if self.count == 0 {
            self.scanner.expect(b'[')?;
        }
        let has_more = self.scanner.next_item(b']', self.count == 0)?;
        if !has_more && self.container == Container::File && self.scanner.peek()?.is_some() {
            return Err(self.scanner.expected("the end of the file"));
        }
        Ok(has_more)
    }

    fn write_row(&mut self) -> Result<()> {
        const IN_MEMORY: &str = "writing to memory does not fail";
        match &self.shape {
            Shape::Objects if self.scanner.peek()? != Some(b'{') => {
                return Err(self.scanner.expected("an object"));
            }
            Shape::Objects => {
                let on_one_line = |&byte: &u8| if b"\r\n".contains(&byte) { b' ' } else { byte };
                self.line.extend(self.scanner.text()?.iter().map(on_one_line));
            }
            Shape::Lists => {
                for value in self.scanner.value::<Vec<Value>>()? {
                    write_field(&mut self.line, &json_text(&value)).expect(IN_MEMORY);
                    self.line.push(b',');
                }
                self.line.pop();
            }
            Shape::Named(columns) => {
                let values: Vec<Value> = self.scanner.value()?;
                if values.len() != columns.len() {
                    let message = format!("expected {} values, one for each column", columns.len());
                    return Err(Error::bad_input(message));
                }
                let keys = columns.iter().map(|name| json_text(name).into_owned());
                let object: Map<String, Value> = keys.zip(values).collect();
                serde_json::to_writer(&mut self.line, &object).expect(IN_MEMORY);
            }
        }
        self.line.push(b'\n');
        Ok(())
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.sent == self.line.len() && !self.has_ended {
            self.line.clear();
            self.sent = 0;
            self.has_ended = !self.advance().map_err(io::Error::other)?;
            if !self.has_ended {
                self.count += 1;
                let written = self.write_row();
                let row = self.count;
                written.map_err(|error| io::Error::other(error.within(format!("row {row}"))))?;
            }
        }
        let count = (&self.line[self.sent..]).read(buffer)?;
        self.sent += count;
        Ok(count)
    }
}
