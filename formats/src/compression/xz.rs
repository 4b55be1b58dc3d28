//! Decompressing xz within the memory limit. Each block names the dictionary that it needs.

use std::io::{self, BufRead, BufReader, Read};

use coveydb_graph::{Context, Result};
use lzma_rust2::{Action, Status, XzStream};

use super::BUFFER_BYTES;
use crate::claim::Claim;
use crate::source::Source;

struct Decoder<R> {
    stream: BufReader<R>,
    /// Its limit is what the claim covers, so it stops before it allocates more.
    xz: XzStream,
    dictionary: Claim,
    has_ended: bool,
}

/// Makes `source` give what it holds.
pub(super) fn unpack(source: &mut Source, ctx: &Context) -> Result<()> {
    let dictionary = Claim::new(ctx, "the dictionary that the file was compressed with")?;
    source.wrap(|stream| Decoder {
        stream: BufReader::with_capacity(BUFFER_BYTES, stream),
        xz: XzStream::new_mem_limit(true, 0),
        dictionary,
        has_ended: false,
    });
    Ok(())
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && !buffer.is_empty() {
            let input = self.stream.fill_buf()?;
            let action = if input.is_empty() { Action::Finish } else { Action::Run };
            let before = self.xz.total_in();
            let outcome = self.xz.process(input, buffer, action);
            self.stream.consume((self.xz.total_in() - before) as usize);
            let wanted = self.xz.memory_usage().filter(|&wanted| wanted > self.xz.mem_limit());
            match (outcome, wanted) {
                (Ok(step), _) => {
                    self.has_ended = step.status == Status::StreamEnd;
                    if step.bytes_produced > 0 {
                        return Ok(step.bytes_produced);
                    }
                }
                (Err(_), Some(kilobytes)) => {
                    self.dictionary.cover((kilobytes as usize) << 10).map_err(io::Error::other)?;
                    self.xz.set_mem_limit(kilobytes);
                }
                (Err(cause), None) => return Err(cause),
            }
        }
        Ok(0)
    }
}
