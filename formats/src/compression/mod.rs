//! Compressed files: read by what their first bytes say, and written by their extensions.

mod encoder;
mod gzip;
mod xz;
pub(crate) mod zip;
mod zstd;

use coveydb_graph::{Context, Error, Result};

pub(crate) use encoder::{Codec, Encoder};

use crate::source::Source;

/// A file may be compressed again, as a download of `.zip` often is. One that holds itself is not
/// followed for ever.
const MOST_LAYERS: usize = 3;
/// What a decoder reads at once.
const BUFFER_BYTES: usize = 32 << 10;

/// Makes `source` give what it holds. A workbook stays the zip archive that it is.
pub(crate) fn unpack(source: &mut Source, ctx: &Context) -> Result<()> {
    for _ in 0..=MOST_LAYERS {
        match source.peek(10)?[..] {
            [0x1f, 0x8b, ..] => source.wrap(gzip::Decoder::new),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                zstd::unpack(source, ctx)?;
            }
            // The second mark starts a block, or ends an empty stream.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, 0x38, ..] => {
                source.wrap(bzip2::read::MultiBzDecoder::new);
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => xz::unpack(source, ctx)?,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
                let file = source.seekable()?;
                let member = zip::only_member(&file).map_err(|error| source.blame(error))?;
                let Some(member) = member else { return Ok(()) };
                source.name = member.name.to_lowercase();
                source.wrap(|_| member);
            }
            _ => return Ok(()),
        }
    }
    let message = format!("the file is compressed more than {MOST_LAYERS} times over");
    Err(source.blame(Error::bad_input(message)))
}
