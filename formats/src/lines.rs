//! Reading a file a line at a time, whatever its line ends and its code page.

use std::borrow::Cow;

use coveydb_graph::{Context, Error, ErrorKind, Result, format_bytes};

use crate::source::Source;

/// The longest line or record, in bytes.
pub(crate) const LONGEST_LINE: usize = 16 << 20;

/// The text as UTF-8, or else as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(
        |_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::Borrowed,
    )
}

/// Calls `visit` with every line, blank ones too. Its complaints get the file's name and the line.
pub(crate) fn for_each_line(
    source: &mut Source,
    ctx: &Context,
    mut visit: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    let (mut text, mut number, mut reservation) = (Vec::new(), 0, ctx.reserve("a read buffer", 0)?);
    loop {
        ctx.check()?;
        let wanted = ctx.io_bytes().max(text.len());
        reservation.resize("a read buffer", 2 * (text.len() + wanted) as u64)?;
        let is_last = source.read_into(&mut text, wanted)? < wanted;
        let mut rest = &text[..];
        while !rest.is_empty() {
            // A final CR may be the first half of a CRLF.
            let end =
                memchr::memchr2(b'\n', b'\r', rest).filter(|&end| is_last || end + 1 < rest.len());
            let Some(end) = end.or(is_last.then_some(rest.len())) else { break };
            let line = decode(&rest[..end]);
            if matches!(line, Cow::Owned(_)) {
                ctx.notice("read some lines as Windows-1252, for not being UTF-8; the option `encoding` names another");
            }
            number += 1;
            visit(&line).map_err(|error| {
                if error.kind() == ErrorKind::BadInput {
                    source.blame_line(error, number)
                } else {
                    error
                }
            })?;
            rest = rest
                .get(end + 1 + usize::from(rest[end..].starts_with(b"\r\n"))..)
                .unwrap_or_default();
        }
        if is_last {
            return Ok(());
        }
        text.drain(..text.len() - rest.len());
        if text.len() > LONGEST_LINE {
            let message = format!("the line is longer than {}", format_bytes(LONGEST_LINE as u64));
            return Err(source.blame_line(Error::bad_input(message), number + 1));
        }
    }
}
