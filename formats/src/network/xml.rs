//! GraphML and GEXF, which differ little more than in their names for things.
//!
//! Only XML's five built-in entities and numbered characters are resolved. A document type is never
//! read, so nothing can be fetched or expanded.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use coveydb_graph::{Error, ErrorKind, Result, format_bytes};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::{DEEPEST_NESTING, MOST_ATTRIBUTES};
use crate::claim::Claim;
use crate::lines::LONGEST_LINE;
use crate::sink::{Collector, Declared};
use crate::source::Source;

/// The copies of a tag or a text while it is read: in a buffer that doubles, decoded, and kept.
const EVENT_COPIES: usize = 4;

/// A declared attribute of nodes or of edges.
struct Key {
    name: String,
    declared: Declared,
    default: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Undirected,
    Directed,
    /// GEXF's edge that leads both ways.
    Mutual,
}

impl Direction {
    fn of(word: String) -> Self {
        match word.trim() {
            "directed" | "true" | "1" => Self::Directed,
            "mutual" => Self::Mutual,
            _ => Self::Undirected,
        }
    }
}

/// An open node or edge, with its values by key.
#[derive(Default)]
struct Item {
    ids: [String; 2],
    direction: Option<Direction>,
    /// What GEXF has in the tag of a node, and of an edge.
    label: Option<String>,
    weight: Option<String>,
    values: HashMap<String, String>,
    value_bytes: usize,
}

#[derive(Default)]
struct Reader {
    depth: usize,
    graphs: usize,
    direction: Option<Direction>,
    /// For nodes and for edges: the keys by their ids, in the order of declaration.
    keys: [Vec<(String, Key)>; 2],
    /// Which of the two the latest declaration is for.
    classes: Vec<usize>,
    /// Nodes may nest.
    open: Vec<Item>,
    /// The key of the open `data` element.
    data: Option<String>,
    /// Whether that has elements inside it.
    is_in_foreign_data: bool,
    text: String,
    /// The text of the values of the open nodes and edges.
    value_bytes: usize,
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let (mut reader, mut buffer) = (Reader::default(), Vec::new());
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(source.by_ref().take(0)));
    xml.config_mut().expand_empty_elements = true;
    let mut claim = Claim::new(out.ctx, "the attributes of one node or edge")?;
    let room = Claim::most(out.ctx);
    let outcome = loop {
        let kept_bytes = reader.value_bytes + reader.text.capacity();
        if let Err(error) = claim.cover(kept_bytes + EVENT_COPIES * buffer.len()) {
            break Err(error);
        }
        buffer.clear();
        // A tag or a text is cut off where it would outgrow the memory, however long it is.
        let longest = (room.saturating_sub(kept_bytes) / EVENT_COPIES).min(LONGEST_LINE);
        xml.get_mut().get_mut().set_limit(longest as u64);
        let event = xml.read_event_into(&mut buffer).map_err(malformed);
        match out.ctx.check().and(event) {
            _ if xml.get_ref().get_ref().limit() == 0 => {
                if longest < LONGEST_LINE {
                    claim.cover(room + 1)?;
                }
                break Err(Error::bad_input(format!(
                    "an element is longer than {}",
                    format_bytes(longest as u64)
                )));
            }
            Ok(Event::Eof) if reader.depth == 0 && reader.graphs > 0 => {
                break Ok(reader.direction.map(|direction| direction == Direction::Directed));
            }
            Ok(Event::Eof) => {
                break Err(Error::bad_input(
                    "the file ends without a complete GraphML or GEXF graph",
                ));
            }
            event => match event.and_then(|event| reader.event(event, out)) {
                Ok(()) => {}
                Err(error) => break Err(error),
            },
        }
    };
    let place = xml.buffer_position();
    outcome.map_err(|error| {
        if error.kind() == ErrorKind::BadInput {
            source.blame(error.within(format_args!("near byte {place}")))
        } else {
            error
        }
    })
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::bad_input(format!("malformed XML: {cause}"))
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    // The check for repeated names is quadratic.
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        if attribute.key.into_inner() == name {
            return Ok(Some(
                attribute
                    .normalized_value(XmlVersion::Explicit1_0)
                    .map_err(malformed)?
                    .into_owned(),
            ));
        }
    }
    Ok(None)
}

impl Reader {
    fn event(&mut self, event: Event<'_>, out: &mut Collector<'_>) -> Result<()> {
        match event {
            Event::Start(element) => return self.start(&element, out),
            Event::End(element) => return self.end(element.local_name().into_inner(), out),
            Event::Text(text) => self.text.push_str(&text.xml10_content()),
            Event::CData(text) => self.text.push_str(&text.xml10_content()),
            Event::GeneralRef(name) => self.text.push_str(
                &quick_xml::escape::unescape(&format!("&{};", &*name)).map_err(malformed)?,
            ),
            _ => {}
        }
        (self.text.len() <= LONGEST_LINE)
            .then_some(())
            .ok_or_else(|| Error::bad_input("a text is too long"))
    }

    fn start(&mut self, element: &BytesStart<'_>, out: &mut Collector<'_>) -> Result<()> {
        let (name, get) = (element.local_name().into_inner(), |name| attribute(element, name));
        let required = |wanted| {
            get(wanted)?.ok_or_else(|| Error::bad_input(format!("a <{name}> has no {wanted}")))
        };
        self.depth += 1;
        self.text.clear();
        match name {
            _ if self.depth > DEEPEST_NESTING => {
                return Err(Error::bad_input(format!(
                    "elements nest more than {DEEPEST_NESTING} deep"
                )));
            }
            // Drawing programs keep elements of their own in here.
            _ if self.data.is_some() => {
                if !self.is_in_foreign_data {
                    out.skip("element", name);
                }
                self.is_in_foreign_data = true;
            }
            "hyperedge" => return Err(Error::bad_input("hyperedges are not supported")),
            "graph" if self.open.is_empty() && self.graphs > 0 => {
                return Err(Error::bad_input("the file holds more than one graph"));
            }
            "graph" if self.open.is_empty() => {
                self.graphs += 1;
                self.direction = get("edgedefault")?.or(get("defaultedgetype")?).map(Direction::of);
                if get("mode")?.is_some_and(|mode| mode == "dynamic") {
                    out.ctx.notice("ignored the times of the dynamic graph");
                }
            }
            "attributes" => self.classes = classes(get("class")?),
            "key" | "attribute" => {
                if name == "key" {
                    self.classes = classes(get("for")?);
                }
                let (id, title) = (required("id")?, get("attr.name")?.or(get("title")?));
                let declared = match get("attr.type")?.or(get("type")?).as_deref() {
                    Some("string") => Declared::Text,
                    Some("float" | "double" | "int" | "integer" | "long") => Declared::Number,
                    _ => Declared::Other,
                };
                for &class in &self.classes {
                    self.keys[class].push((
                        id.clone(),
                        Key {
                            name: title.clone().unwrap_or_else(|| id.clone()),
                            declared,
                            default: None,
                        },
                    ));
                }
            }
            "node" => {
                let id = required("id")?;
                out.node(&id)?;
                let label = get("label")?;
                let value_bytes = label.as_ref().map_or(0, String::len);
                self.value_bytes += value_bytes;
                self.open.push(Item {
                    ids: [id, String::new()],
                    label,
                    value_bytes,
                    ..Item::default()
                });
            }
            "edge" => {
                for name in ["label", "kind"] {
                    if get(name)?.is_some_and(|value| !value.is_empty()) {
                        out.skip("edge attribute", name);
                    }
                }
                self.open.push(Item {
                    ids: [required("source")?, required("target")?],
                    direction: get("directed")?.or(get("type")?).map(Direction::of),
                    weight: get("weight")?,
                    ..Item::default()
                });
            }
            "data" => {
                self.data = Some(required("key")?);
                self.is_in_foreign_data = false;
                if self.open.is_empty() {
                    out.ctx.notice("ignored the attributes of the graph itself");
                }
            }
            "color" | "position" | "size" | "shape" | "thickness" | "parents" | "port" => {
                out.skip("element", name);
            }
            "attvalue" => {
                self.set(get("for")?.map_or_else(|| required("id"), Ok)?, required("value")?);
            }
            _ => {}
        }
        let held =
            self.keys.iter().map(Vec::len).chain(self.open.last().map(|item| item.values.len()));
        (held.max() <= Some(MOST_ATTRIBUTES)).then_some(()).ok_or_else(|| {
            Error::bad_input(format!("there are more than {MOST_ATTRIBUTES} attributes"))
        })
    }

    fn set(&mut self, key: String, value: String) {
        if let Some(item) = self.open.last_mut() {
            let bytes = key.len() + value.capacity();
            item.value_bytes += bytes;
            self.value_bytes += bytes;
            item.values.insert(key, value);
        }
    }

    fn end(&mut self, name: &str, out: &mut Collector<'_>) -> Result<()> {
        self.depth -= 1;
        let text = std::mem::take(&mut self.text);
        // Pretty-printers put a value on a line of its own.
        let text = if text.starts_with('\n') { text.trim().to_owned() } else { text };
        match (name, self.data.take_if(|_| name == "data")) {
            (_, Some(key)) => self.set(key, text),
            _ if self.data.is_some() => {}
            ("default", _) => {
                for &class in &self.classes {
                    self.keys[class]
                        .last_mut()
                        .into_iter()
                        .for_each(|(_, key)| key.default = Some(text.clone()));
                }
            }
            ("node" | "edge", _) => {
                let item = self.open.pop().unwrap_or_default();
                self.value_bytes -= item.value_bytes;
                return if name == "edge" { self.edge(&item, out) } else { self.node(&item, out) };
            }
            _ => {}
        }
        Ok(())
    }

    fn node(&self, item: &Item, out: &mut Collector<'_>) -> Result<()> {
        let id = &item.ids[0];
        let keys = &self.keys[0];
        // A declared attribute of that name comes first, and a label that repeats the id leaves it
        // NULL.
        let is_declared = keys.iter().any(|(_, key)| key.name == "label");
        let is_replaced = |label: &String| {
            is_declared && (label == id || item.values(keys).any(|(name, _)| name == "label"))
        };
        if let Some(label) = item.label.as_ref().filter(|label| !is_replaced(label)) {
            out.typed_attribute("label", id, label, Declared::Text)?;
        }
        item.tell_of_undeclared(keys, out);
        keys.iter().try_for_each(|(key_id, key)| {
            let Some(value) = item.values.get(key_id).or(key.default.as_ref()) else {
                return Ok(());
            };
            out.typed_attribute(&key.name, id, value, key.declared)
        })
    }

    fn edge(&self, item: &Item, out: &mut Collector<'_>) -> Result<()> {
        let keys = &self.keys[1];
        item.tell_of_undeclared(keys, out);
        let own = item.weight.as_deref().map(|weight| ("weight", weight));
        let mut weight = None;
        for (name, value) in own.into_iter().chain(item.values(keys)) {
            if !out.is_weight(name, &["weight"]) {
                out.skip("edge attribute", name);
            } else if !value.trim().is_empty() {
                weight = weight.or(Some(value));
            }
        }
        let [source, target] = &item.ids;
        let direction = item.direction.or(self.direction);
        let is_graph_directed =
            out.asked_direction.unwrap_or(self.direction == Some(Direction::Directed));
        let is_doubled = direction == Some(Direction::Mutual) && is_graph_directed;
        if is_doubled && source != target {
            out.edge([target, source], weight, true)?;
        }
        out.edge([source, target], weight, is_doubled || direction == Some(Direction::Directed))
    }
}

impl Item {
    /// The names and the values of the attributes that it has, or that have a default.
    fn values<'a>(&'a self, keys: &'a [(String, Key)]) -> impl Iterator<Item = (&'a str, &'a str)> {
        keys.iter().filter_map(|(id, key)| {
            Some((key.name.as_str(), self.values.get(id).or(key.default.as_ref())?.as_str()))
        })
    }

    fn tell_of_undeclared(&self, keys: &[(String, Key)], out: &mut Collector<'_>) {
        if keys.iter().filter(|(id, _)| self.values.contains_key(id)).count() < self.values.len() {
            out.ctx.notice("ignored the values of attributes that the file does not declare");
        }
    }
}

/// Whether a declaration is for nodes (0), edges (1), both or neither.
fn classes(word: Option<String>) -> Vec<usize> {
    match word.as_deref() {
        Some("node") => vec![0],
        Some("edge") => vec![1],
        None | Some("all") => vec![0, 1],
        Some(_) => Vec::new(),
    }
}
