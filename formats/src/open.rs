//! Opening a file for a reader: its format is told, and a table inside it is laid bare.

use std::path::Path;

use coveydb_graph::{Context, Error, Options, Result, Value};

use crate::detect::{Content, Format, detect};
use crate::source::Source;
use crate::{json, workbook};

pub(crate) struct Opened {
    pub(crate) source: Source,
    /// Never one that holds a table inside it: that table's.
    pub(crate) format: Format,
    /// The user's, and for text that was made from cells, those that say how it was written.
    pub(crate) options: Options,
}

pub(crate) fn open(
    path: &Path,
    wanted: Content,
    options: &Options,
    ctx: &Context,
) -> Result<Opened> {
    let mut source = Source::open(path, options, ctx)?;
    let format = match detect(&mut source, wanted, options)? {
        Format::Workbook => {
            workbook::open(&mut source, wanted, options, ctx)?;
            Format::Cells
        }
        _ if *options.get("sheet") != Value::Null => {
            let message = "the option `sheet` is for xlsx, and this is no workbook";
            return Err(source.blame(Error::invalid(message)));
        }
        Format::Json => {
            let format = json::open(&mut source, wanted, ctx)?;
            if format == Format::Cells && wanted == Content::Labels {
                ctx.notice(
                    "took each list for a node and its labels; \
                     for lists of members, write {\"communities\": […]}",
                );
            }
            format
        }
        format => format,
    };
    if format != Format::Cells {
        return Ok(Opened { source, format, options: options.clone() });
    }
    let for_text = ["separator", "quote", "comment"];
    if let Some(name) = for_text.iter().find(|name| options.text(name).is_some()) {
        let message = format!("the option `{name}` is for text, and this file has cells");
        return Err(source.blame(Error::invalid(message)));
    }
    source.has_cells = true;
    let options = options.clone().with("separator", ",").with("comment", "");
    Ok(Opened {
        source,
        format: Format::Delimited,
        options: options.with("escape_formulas", false),
    })
}
