//! GML: nested lists of keys and values. Nesting is only counted, so no depth can overflow a stack.

use coveydb_graph::{Error, Result};

use super::{DEEPEST_NESTING, MOST_ATTRIBUTES};
use crate::claim::Claim;
use crate::lines::{LONGEST_LINE, for_each_line};
use crate::sink::{Collector, Declared};
use crate::source::Source;

struct Reader {
    /// The keys of the open lists.
    path: Vec<String>,
    /// A key that waits for its value.
    key: Option<String>,
    /// A string that runs on from an earlier line.
    open_string: Option<String>,
    /// The attributes of the open node or edge.
    attributes: Vec<(String, String)>,
    /// The type of each: text is in quotes.
    types: Vec<Declared>,
    attribute_bytes: usize,
    claim: Claim,
    directed: bool,
    graphs: usize,
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let mut reader = Reader {
        path: Vec::new(),
        key: None,
        open_string: None,
        attributes: Vec::new(),
        types: Vec::new(),
        attribute_bytes: 0,
        claim: Claim::new(out.ctx, "the attributes of one node or edge")?,
        directed: false,
        graphs: 0,
    };
    for_each_line(source, out.ctx, |line| reader.line(line, out))?;
    if !reader.path.is_empty() || reader.open_string.is_some() || reader.graphs == 0 {
        return Err(source.blame(Error::bad_input("the file ends before its graph does")));
    }
    Ok(Some(reader.directed))
}

/// GML writes quotes and other characters as HTML does. An ampersand may also be just that.
fn unescape(text: String) -> String {
    if !text.contains('&') {
        return text;
    }
    // Only XML's rules allow a numbered control character, and only HTML's have `&uuml;`.
    let as_html = |_| html_escape::decode_html_entities(&text);
    quick_xml::escape::unescape(&text).unwrap_or_else(as_html).into_owned()
}

impl Reader {
    fn line(&mut self, mut rest: &str, out: &mut Collector<'_>) -> Result<()> {
        loop {
            if let Some(mut string) = self.open_string.take() {
                let (inside, after) = rest
                    .split_once('"')
                    .map_or((rest, None), |(inside, after)| (inside, Some(after)));
                // A string doubles as it grows.
                self.claim.cover(self.attribute_bytes + 2 * (string.len() + inside.len()))?;
                string.push_str(inside);
                let Some(after) = after else {
                    self.open_string =
                        Some(string + "\n").filter(|string| string.len() <= LONGEST_LINE);
                    return self
                        .open_string
                        .as_ref()
                        .map(drop)
                        .ok_or_else(|| Error::bad_input("a quote is never closed"));
                };
                self.value(unescape(string), Declared::Text, out)?;
                rest = after;
            }
            rest = rest.trim_start();
            let word_len =
                rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)).unwrap_or(rest.len());
            let Some(token) = rest.get(..word_len.max(1)).filter(|token| !token.starts_with('#'))
            else {
                return Ok(());
            };
            rest = &rest[token.len()..];
            match (token, &self.key) {
                ("\"", _) => self.open_string = Some(String::new()),
                ("[", _) => self.open_list(out)?,
                ("]", None) => self.close_list(out)?,
                ("]", Some(key)) => {
                    return Err(Error::bad_input(format!("the key '{key}' has no value")));
                }
                (key, None) => self.key = Some(key.into()),
                (value, Some(_)) => self.value(value.into(), Declared::Number, out)?,
            }
        }
    }

    fn take_key(&mut self) -> Result<String> {
        self.key.take().ok_or_else(|| Error::bad_input("a value has no key"))
    }

    fn value(&mut self, value: String, declared: Declared, out: &mut Collector<'_>) -> Result<()> {
        let key = self.take_key()?;
        match self.path.len() {
            1 if key.eq_ignore_ascii_case("directed") => {
                self.directed = value == "1" || value == "true";
            }
            1 if key != "multigraph" => out.skip("graph attribute", &key),
            2 if self.attributes.len() < MOST_ATTRIBUTES => {
                self.attribute_bytes += key.len() + value.capacity();
                self.claim.cover(self.attribute_bytes)?;
                self.attributes.push((key, value));
                self.types.push(declared);
            }
            2 => {
                return Err(Error::bad_input(format!(
                    "a node or edge has more than {MOST_ATTRIBUTES} attributes"
                )));
            }
            _ => {}
        }
        Ok(())
    }

    fn open_list(&mut self, out: &mut Collector<'_>) -> Result<()> {
        let key = self.take_key()?.to_lowercase();
        self.graphs += usize::from(self.path.is_empty() && key == "graph");
        if !matches!((self.path.len(), &*key), (0, "graph") | (1, "node" | "edge") | (3.., _)) {
            out.skip("list", &key);
        }
        self.path.push(key);
        match (self.graphs, self.path.len()) {
            (2.., _) => Err(Error::bad_input("the file holds more than one graph")),
            (_, DEEPEST_NESTING..) => {
                Err(Error::bad_input(format!("lists nest {DEEPEST_NESTING} deep")))
            }
            _ => Ok(()),
        }
    }

    fn close_list(&mut self, out: &mut Collector<'_>) -> Result<()> {
        let list = self.path.pop().ok_or_else(|| Error::bad_input("a ] closes no list"))?;
        if self.path.len() != 1 {
            return Ok(());
        }
        let attributes = std::mem::take(&mut self.attributes);
        let types = std::mem::take(&mut self.types);
        self.attribute_bytes = 0;
        let find = |test: &dyn Fn(&str) -> bool| {
            attributes.iter().find(|(key, _)| test(key)).map(|(_, value)| value.as_str())
        };
        let required = |name: &str| {
            find(&|key| key.eq_ignore_ascii_case(name))
                .ok_or_else(|| Error::bad_input(format!("the {list} has no {name}")))
        };
        match list.as_str() {
            "node" => {
                let id = required("id")?;
                out.node(id)?;
                let mut others = attributes
                    .iter()
                    .zip(types)
                    .filter(|((key, _), _)| !key.eq_ignore_ascii_case("id"));
                others.try_for_each(|((key, value), declared)| {
                    out.typed_attribute(key, id, value, declared)
                })
            }
            "edge" => {
                let weight = ["weight", "value"].iter().find_map(|usual| {
                    attributes.iter().find(|(key, _)| out.is_weight(key, &[usual]))
                });
                let is_end = |key: &str| ["source", "target"].contains(&&*key.to_lowercase());
                let others =
                    attributes.iter().filter(|&own| Some(own) != weight && !is_end(&own.0));
                others.for_each(|(key, _)| out.skip("edge attribute", key));
                let weight = weight.map(|(_, value)| value.as_str());
                out.link([required("source")?, required("target")?], weight)
            }
            _ => Ok(()),
        }
    }
}
