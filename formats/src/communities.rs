//! Lists of communities: SNAP's, with one on each line, and CDlib's JSON. The first is number 0.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, Read};

use coveydb_graph::{Context, Error, Result, format_bytes};
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::LabelSink;
use crate::lines::for_each_line;
use crate::source::Source;

/// The most JSON that one member or key may take: more than the longest id, and little enough that
/// its parsed form needs no reservation.
const LONGEST_MEMBER: usize = 128 << 10;

pub(crate) fn read_lines(mut source: Source, ctx: &Context, sink: LabelSink<'_>) -> Result<()> {
    let mut labels = (0u64..).map(|number| number.to_string());
    for_each_line(&mut source, ctx, |line| {
        let is_community = !line.trim().is_empty() && !line.starts_with(['#', '%']);
        let Some(label) = is_community.then(|| labels.next()).flatten() else { return Ok(()) };
        line.split_ascii_whitespace().try_for_each(|member| sink(member, &label))
    })
}

pub(crate) fn read_json(mut source: Source, ctx: &Context, sink: LabelSink<'_>) -> Result<()> {
    let ration = Cell::new(LONGEST_MEMBER);
    let mut state = State { ctx, sink, ration: &ration, community: 0, failure: None };
    let text = Rationed { source: &mut source, ration: &ration };
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(text));
    let parsed =
        Level { depth: 0, state: &mut state }.deserialize(&mut json).and_then(|()| json.end());
    parsed.map_err(|cause| {
        state.failure.unwrap_or_else(|| source.blame(Error::bad_input(cause.to_string())))
    })
}

/// Text that fails once the ration is used up, since the parser would gather a value of any size.
struct Rationed<'a> {
    source: &'a mut Source,
    ration: &'a Cell<usize>,
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ration.get() == 0 {
            let most = format_bytes(LONGEST_MEMBER as u64);
            return Err(io::Error::other(format!("a member or a key is longer than {most}")));
        }
        let len = self.source.read(buffer)?;
        self.ration.set(self.ration.get().saturating_sub(len));
        Ok(len)
    }
}

struct State<'a, 'b> {
    /// The bytes that may be read before the next member or key ends.
    ration: &'a Cell<usize>,
    ctx: &'a Context,
    sink: LabelSink<'b>,
    community: u64,
    /// The sink's own error, which serde cannot carry.
    failure: Option<Error>,
}

/// Streams through the object (depth 0), its list of communities (1), and one community (2).
struct Level<'s, 'a, 'b> {
    depth: u8,
    state: &'s mut State<'a, 'b>,
}

impl<'de> DeserializeSeed<'de> for Level<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if self.depth == 0 {
            deserializer.deserialize_map(self)
        } else {
            deserializer.deserialize_seq(self)
        }
    }
}

impl<'de> Visitor<'de> for Level<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"{"communities": [[id, …], …]}"#)
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "communities" => map.next_value_seed(Level { depth: 1, state: self.state })?,
                _ => {
                    // What is skipped is not gathered.
                    self.state.ration.set(usize::MAX);
                    map.next_value::<IgnoredAny>()?;
                }
            }
            self.state.ration.set(LONGEST_MEMBER);
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        if self.depth == 1 {
            while list.next_element_seed(Level { depth: 2, state: self.state })?.is_some() {
                self.state.community += 1;
                self.state.ration.set(LONGEST_MEMBER);
            }
            return Ok(());
        }
        let label = self.state.community.to_string();
        while let Some(member) = list.next_element::<serde_json::Value>()? {
            self.state.ration.set(LONGEST_MEMBER);
            if let Err(error) = self
                .state
                .ctx
                .check()
                .and_then(|()| (self.state.sink)(&crate::table::json_text(&member), &label))
            {
                self.state.failure = Some(error);
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}
