//! Ids are text and are not altered unasked. Those that were probably not meant as they stand get
//! a notice.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hasher};

use coveydb_graph::{Context, EdgeBatch, Id, IdList};
use unicode_normalization::UnicodeNormalization;

use super::ids::whole_number;
use crate::number::{is_grouped, is_integer, is_missing};

/// The longest id that can mark a missing value.
const LONGEST_MARK: usize = 6;
/// So many distinct ids of each end are kept, to see whether the other end has them too.
const MOST_KEPT: usize = 28_000;

/// The first id of each odd kind in all the input.
#[derive(Default)]
pub(super) struct OddIds {
    padded: Option<String>,
    missing: Option<String>,
    /// A whole number that is not written plainly.
    respelled: Option<String>,
    stray: Option<String>,
    integers: u64,
    respellings: u64,
    strays: u64,
    /// If the ends may be two kinds of node, the notice that is due once they share an id.
    suspicion: Option<(String, SharedIds)>,
}

impl OddIds {
    pub(super) fn suspect_two_sides(&mut self, notice: String) {
        self.suspicion = Some((notice, SharedIds::default()));
    }

    pub(super) fn watch(&mut self, batch: &EdgeBatch) {
        for ids in [&batch.ends, &batch.nodes] {
            let IdList::Text { text, ends } = ids else {
                self.integers += ids.len() as u64;
                continue;
            };
            let bytes = text.as_bytes();
            let mut start = 0;
            for &end in ends {
                let (first, last) = (bytes[start], bytes[end - 1]);
                if self.strays > 0 && is_plain_word(first, last, end - start) {
                    self.strays += 1;
                } else {
                    self.classify(&text[start..end]);
                }
                start = end;
            }
        }
        if let Some((_, shared)) = self.suspicion.as_mut().filter(|(_, shared)| !shared.is_found) {
            batch.ends.iter().enumerate().for_each(|(at, id)| shared.add(at % 2, id));
        }
    }

    fn classify(&mut self, id: &str) {
        if id.trim().len() < id.len() {
            self.padded.get_or_insert_with(|| id.into());
        } else if is_integer(id) {
            self.integers += 1;
        } else if marks_missing(id) {
            self.missing.get_or_insert_with(|| id.into());
        } else if self.strays == 0 && respelled_integer(id).is_some() {
            self.respellings += 1;
            self.respelled.get_or_insert_with(|| id.into());
        } else {
            self.strays += 1;
            self.stray.get_or_insert_with(|| id.into());
        }
    }

    /// Tells of what has been seen. `option` is how the user asks for integer ids.
    pub(super) fn report(&self, option: &str, ctx: &Context) {
        if let Some(id) = &self.padded {
            ctx.notice(format!(
                "the id '{}' has blanks around it, so it is not the node '{}'",
                id.escape_debug(),
                id.trim().escape_debug()
            ));
        }
        if let Some(id) = &self.missing {
            ctx.notice(format!("took '{id}' for a node, though it often marks a missing value"));
        }
        if let Some(id) = self.respelled.as_ref().filter(|_| self.strays == 0) {
            let plain = respelled_integer(id).unwrap_or_default();
            let is_mended = whole_number(id).as_ref() == Some(&plain);
            let advice = if is_mended { format!("; {option} makes them one") } else { "".into() };
            ctx.notice(format!(
                "ids are text, so '{id}' and '{plain}' are different nodes{advice}"
            ));
        }
        if let Some((notice, _)) = self.suspicion.as_ref().filter(|(_, shared)| shared.is_found) {
            ctx.notice(notice);
        }
    }

    /// The same for a file, whose ids have no type. So an id such as `-` is odd too, if at least
    /// three in four are integers.
    pub(super) fn report_for_file(&self, ctx: &Context) {
        self.report("WITH (ids = 'integer')", ctx);
        let is_rare = 3 * (self.strays + self.respellings) <= self.integers;
        if let Some(id) = self.stray.as_ref().filter(|_| is_rare) {
            ctx.notice(format!("took '{id}' for a node, though most ids are whole numbers"));
        }
    }
}

/// Whether the first and last byte of an id show that it is no number, has no blanks around it and
/// marks no missing value. That settles most ids of text at little cost.
#[inline]
fn is_plain_word(first: u8, last: u8, len: usize) -> bool {
    match (first, last) {
        (b'N' | b'n', b'A'..=b'z') => len > LONGEST_MARK,
        (b'A'..=b'Z' | b'a'..=b'z', b'!'..=b'~') => true,
        _ => false,
    }
}

fn marks_missing(id: &str) -> bool {
    is_missing(id) || matches!(id, "\\N" | "<NA>" | "(null)" | "NaT" | "#REF!")
}

/// The plain form of an id such as `2.0`, `1e+05` or `1,200`. Not of `1e5`, which may be a hash.
fn respelled_integer(id: &str) -> Option<String> {
    if is_grouped(id, '.') && !id.ends_with(".000") {
        return Some(id.replace('.', ""));
    }
    whole_number(id).filter(|_| !id.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// Finds an id that is both a source and a target, among the first of either.
#[derive(Default)]
pub(super) struct SharedIds {
    hashes: [HashSet<u64>; 2],
    pub(super) is_found: bool,
}

impl SharedIds {
    /// Takes the source (0) or the target (1) of an edge.
    pub(super) fn add(&mut self, end: usize, id: Id<'_>) {
        let hash = match id {
            Id::Integer(integer) => integer as u64,
            Id::Text(text) => {
                let mut hasher = DefaultHasher::new();
                hasher.write(text.as_bytes());
                hasher.finish()
            }
        };
        self.is_found |= self.hashes[1 - end].contains(&hash);
        if self.hashes[end].len() < MOST_KEPT {
            self.hashes[end].insert(hash);
        }
    }
}

/// Tells of two ids that differ only in case, in width, or in how an accent is encoded.
pub(super) fn warn_of_twins<'a>(ids: impl Iterator<Item = &'a str>, ctx: &Context) {
    let mut first_spellings = HashMap::new();
    let twins = ids.filter(|id| !is_integer(id)).find_map(|id| {
        let folded: String = id.nfkc().flat_map(char::to_lowercase).collect();
        let first = *first_spellings.entry(folded).or_insert(id);
        (first != id).then_some((id, first))
    });
    if let Some((id, twin)) = twins {
        ctx.notice(format!("ids are text, so '{id}' and '{twin}' are different nodes"));
    }
}
