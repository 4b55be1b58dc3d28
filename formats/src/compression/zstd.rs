//! Decompressing zstd within the memory limit. A frame names the window that its decoder must keep.

use std::io::{self, BufReader, Read};

use coveydb_graph::{Context, IoContext, Result};
use zstd::stream::zio;
use zstd::zstd_safe::DParameter;

use super::BUFFER_BYTES;
use crate::claim::{Claim, UNRESERVED_BYTES};
use crate::source::Source;

/// The longest header of a frame.
const HEADER_BYTES: usize = 18;
/// A skippable frame starts with its mark and its length.
const SKIPPABLE_HEADER_BYTES: u64 = 8;
/// After so many skippable frames, the first with data counts as a later one.
const MOST_SKIPPED_FRAMES: usize = 16;
/// The largest window that the library supports is 2 GB.
const LARGEST_WINDOW_LOG: u32 = 31;
/// A later frame, whose window is not reserved, may take the memory limit divided by this.
const LATER_WINDOW_DIVISOR: u64 = 16;
/// But no more than this, which is also the library's default.
const LARGEST_LATER_WINDOW: u64 = 128 << 20;

/// The window of the frame that starts with `header`, as in section 3.1.1.1 of RFC 8878.
fn declared(header: &[u8]) -> Option<u64> {
    const SINGLE_SEGMENT: u8 = 1 << 5;
    let &[flags, window] = header.get(4..6)? else { return None };
    let base = 1_u64 << (10 + (window >> 3));
    (flags & SINGLE_SEGMENT == 0).then_some(base + base / 8 * u64::from(window & 7))
}

fn content_bytes(header: &[u8]) -> Option<u64> {
    zstd::zstd_safe::get_frame_content_size(header).ok().flatten()
}

/// The memory of the first frame's window, which is never more than its content.
fn window_bytes(header: &[u8]) -> u64 {
    declared(header).into_iter().chain(content_bytes(header)).min().unwrap_or(0)
}

/// Makes `source` give what it holds. Its decoder refuses a far larger window later on.
pub(super) fn unpack(source: &mut Source, ctx: &Context) -> Result<()> {
    let header = first_header(source)?;
    let mut window = Claim::new(ctx, "the window that the file was compressed with")?;
    window.cover(window_bytes(&header) as usize).map_err(|error| source.blame(error))?;
    source.hold(window);

    let first = declared(&header).or(content_bytes(&header)).unwrap_or(0);
    let later = ctx.memory().limit() / LATER_WINDOW_DIVISOR;
    let largest = first.max(later.clamp(UNRESERVED_BYTES, LARGEST_LATER_WINDOW));
    let log = ((largest - 1).ilog2() + 1).min(LARGEST_WINDOW_LOG);
    let mut decoder = zstd::stream::raw::Decoder::new().context("read", &source.path)?;
    decoder.set_parameter(DParameter::WindowLogMax(log)).context("read", &source.path)?;
    source.wrap(|stream| zio::Reader::new(BufReader::with_capacity(BUFFER_BYTES, stream), decoder));
    Ok(())
}

/// Passes over the skippable frames at the start, such as pzstd writes before each of its own.
fn first_header(source: &mut Source) -> Result<Vec<u8>> {
    for _ in 0..MOST_SKIPPED_FRAMES {
        let header = source.peek(HEADER_BYTES)?;
        let [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ..] = header[..] else { break };
        let frame_bytes = SKIPPABLE_HEADER_BYTES + u64::from(u32::from_le_bytes([a, b, c, d]));
        let skipped = io::copy(&mut source.by_ref().take(frame_bytes), &mut io::sink());
        skipped.map_err(|cause| source.unreadable(cause))?;
    }
    source.peek(HEADER_BYTES)
}
