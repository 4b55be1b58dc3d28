//! The keys of a JSON object and the places of their values, so that they can be read in any order.

use coveydb_graph::{Context, Result};

use super::Scanner;
use crate::shared_file::SharedFile;
use crate::skipped::{LONGEST_NAME, listed};

/// An object with more keys than this is no wrapper around rows.
const MOST_MEMBERS: usize = 1000;

#[derive(Clone)]
pub(crate) struct Outline {
    file: SharedFile,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Member {
    /// The start of its key.
    pub(crate) key: String,
    offset: u64,
    /// The first byte of its value.
    pub(crate) first: u8,
    /// In an array or an object, the next that is not blank.
    pub(crate) first_inside: Option<u8>,
}

impl Member {
    pub(crate) fn is_scalar(&self) -> bool {
        self.first_inside.is_none()
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!(self.first_inside, Some(b']' | b'}'))
    }

    /// Whether it is an array of objects or of arrays, or an empty one.
    pub(super) fn holds_rows(&self) -> bool {
        self.first == b'[' && matches!(self.first_inside, Some(b'{' | b'[' | b']'))
    }
}

impl Outline {
    /// The outline of a file, if it is one object and no more.
    pub(crate) fn of(file: SharedFile, ctx: &Context) -> Result<Option<Self>> {
        let file = file.with_progress();
        let mut scanner = Scanner::new(file.at(0), 0, Scanner::claim(ctx)?);
        let members = members(&mut scanner)?;
        let is_alone = scanner.peek()?.is_none();
        Ok(members.filter(|_| is_alone).map(|members| Self { file, members }))
    }

    /// The outline of a member that is an object.
    pub(crate) fn inside(&self, member: &Member, ctx: &Context) -> Result<Option<Self>> {
        let members = members(&mut self.scanner(member, ctx)?)?;
        Ok(members.map(|members| Self { file: self.file.clone(), members }))
    }

    /// The member with the first of these keys that any has.
    pub(crate) fn member(&self, keys: &[&str]) -> Option<&Member> {
        let find = |key: &&str| self.members.iter().find(|own| own.key.eq_ignore_ascii_case(key));
        keys.iter().find_map(find)
    }

    /// A scanner whose next value is that of `member`.
    pub(crate) fn scanner(&self, member: &Member, ctx: &Context) -> Result<Scanner> {
        Ok(Scanner::new(self.file.at(member.offset), member.offset, Scanner::claim(ctx)?))
    }

    /// The keys that hold something and are not `used`, for a message.
    pub(crate) fn keys_but(&self, used: &[Option<&Member>]) -> String {
        let others = self.members.iter().filter(|&member| !used.contains(&Some(member)));
        listed(others.filter(|member| !member.is_empty()).map(|member| &*member.key))
    }
}

/// Reads an object, and returns its members unless they are too many.
fn members(scanner: &mut Scanner) -> Result<Option<Vec<Member>>> {
    let mut members = Vec::new();
    scanner.expect(b'{')?;
    while scanner.next_item(b'}', members.is_empty())? {
        if members.len() == MOST_MEMBERS {
            return Ok(None);
        }
        let key = scanner.value::<String>()?.chars().take(LONGEST_NAME).collect();
        scanner.expect(b':')?;
        let first = scanner.peek()?.ok_or_else(|| scanner.expected("a value"))?;
        let mut member = Member { key, offset: scanner.offset(), first, first_inside: None };
        if scanner.eat(b'[')? || scanner.eat(b'{')? {
            member.first_inside = scanner.peek()?;
            scanner.skip_rest()?;
        } else {
            scanner.skip()?;
        }
        members.push(member);
    }
    Ok(Some(members))
}
