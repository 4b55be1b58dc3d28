//! What reading a workbook will take, by a pass over its XML that keeps nothing.
//!
//! calamine holds the shared strings and the styles whole, and of a sheet one cell at a time. A few
//! kilobytes of the file can unpack to any amount of each.

use std::io::{BufRead, BufReader};

use coveydb_graph::{Context, Error, Result, format_bytes, plural};
use quick_xml::events::Event;

use crate::claim::Claim;
use crate::compression::zip;
use crate::shared_file::SharedFile;

/// The most XML in one cell, tag or text. Excel's longest text has 32,767 characters.
const LONGEST_PIECE: u64 = 1 << 20;
/// A shared string's place in a list that doubles, and its smallest allocation.
const STRING_BYTES: usize = 80;
/// Text is put together in a buffer that doubles.
const TEXT_COPIES: usize = 2;
/// The most that an element of the styles or of the list of sheets becomes, besides its text.
const ELEMENT_BYTES: usize = 768;

/// How calamine reads a part.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Sheet,
    Strings,
    /// It keeps something of each element.
    Settings,
}

impl Part {
    fn with_root(name: &str) -> Option<Self> {
        match name {
            "worksheet" => Some(Self::Sheet),
            "sst" => Some(Self::Strings),
            "styleSheet" | "theme" | "workbook" | "Relationships" => Some(Self::Settings),
            _ => None,
        }
    }
}

/// Claims the memory for reading the workbook, and refuses one with an oversized cell.
pub(super) fn claim(file: &SharedFile, ctx: &Context) -> Result<Claim> {
    let claim = Claim::new(ctx, "the workbook's shared strings and styles")?;
    let mut total = Total { claim, bytes: 0, formulas: Formulas::default() };
    let mut archive = zip::open(&file.clone().with_progress())?;
    for index in 0..archive.len() {
        // A part that cannot be unpacked matters only if calamine asks for it.
        let Ok(part) = archive.by_index(index) else { continue };
        let name = part.name().map_err(zip::damaged)?.to_lowercase();
        if name.ends_with(".xml") || name.ends_with(".rels") {
            total.measure(BufReader::new(part), ctx).map_err(|error| error.within(name))?;
        }
    }
    if total.formulas.unsaved > 0 {
        ctx.notice(format!(
            "the workbook has {} without a saved value, which reads as empty; \
             open it in a spreadsheet program and save it",
            plural(total.formulas.unsaved, "formula")
        ));
    }
    Ok(total.claim)
}

struct Total {
    claim: Claim,
    bytes: usize,
    formulas: Formulas,
}

/// Counts the formulas that no program has worked out, which calamine gives as empty cells.
#[derive(Default)]
struct Formulas {
    unsaved: u64,
    /// Whether the open cell's type is that of a formula's text, which may rightly be empty.
    is_text: bool,
    lacks_value: bool,
}

impl Formulas {
    fn see(&mut self, event: &Event<'_>) {
        match event {
            Event::Start(element) if element.local_name().into_inner() == "c" => {
                self.is_text = element.contains("t=\"str\"");
            }
            Event::End(element) => match element.local_name().into_inner() {
                "f" => self.lacks_value = !self.is_text,
                "c" => self.unsaved += u64::from(std::mem::take(&mut self.lacks_value)),
                _ => {}
            },
            Event::Text(text) if !text.trim().is_empty() => self.lacks_value = false,
            _ => {}
        }
    }
}

impl Total {
    fn measure(&mut self, text: impl BufRead, ctx: &Context) -> Result<()> {
        let mut xml = quick_xml::Reader::from_reader(text.take(LONGEST_PIECE));
        xml.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        let mut kind = None;
        let mut depth = 0;
        // The depth of the open cell.
        let mut cell = None;
        // A style has its own copies of the names that other elements give.
        let mut longest_tag = 0;
        loop {
            ctx.check()?;
            if cell.is_none() {
                xml.get_mut().set_limit(LONGEST_PIECE);
            }
            buffer.clear();
            let event = xml.read_event_into(&mut buffer);
            if xml.get_ref().limit() == 0 {
                let longest = format_bytes(LONGEST_PIECE);
                return Err(Error::bad_input(format!("a cell or tag is longer than {longest}")));
            }
            if let (Some(Part::Sheet), Ok(event)) = (kind, &event) {
                self.formulas.see(event);
            }
            let malformed = |cause| Error::bad_input(format!("malformed XML: {cause}"));
            match event {
                Err(_) if kind.is_none() => return Ok(()),
                Err(cause) => return Err(malformed(cause)),
                Ok(Event::Eof) => return Ok(()),
                Ok(Event::Start(element)) => {
                    let name = element.local_name().into_inner();
                    kind = kind.or_else(|| Part::with_root(name));
                    depth += 1;
                    longest_tag = longest_tag.max(element.len());
                    match kind {
                        None => return Ok(()),
                        _ if depth > crate::network::DEEPEST_NESTING => {
                            return Err(Error::bad_input("elements nest too deep"));
                        }
                        Some(Part::Sheet) if name == "c" => cell = cell.or(Some(depth)),
                        Some(Part::Strings) if name == "si" => self.bytes += STRING_BYTES,
                        Some(Part::Settings) => self.bytes += ELEMENT_BYTES + longest_tag,
                        Some(_) => {}
                    }
                }
                Ok(Event::End(_)) => {
                    cell = cell.filter(|&cell| cell < depth);
                    depth -= 1;
                }
                Ok(_) if kind == Some(Part::Sheet) => {}
                Ok(text) => self.bytes += TEXT_COPIES * text.len(),
            }
            self.claim.cover(self.bytes)?;
        }
    }
}
