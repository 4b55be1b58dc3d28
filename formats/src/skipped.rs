//! Telling what a reader passed over, in a few notices however much it was.

use coveydb_graph::Context;

/// The most characters of a name that a message shows.
pub(crate) const LONGEST_NAME: usize = 60;
/// The most names that a message lists.
const MOST_NAMES: usize = 8;

/// The first few names in quotes, for a message.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let quoted = |name: &str| format!("'{name:.LONGEST_NAME$}'");
    let first = Vec::from_iter(names.by_ref().take(MOST_NAMES).map(quoted)).join(", ");
    if names.next().is_some() { first + " and others" } else { first }
}

/// The names of what was passed over, by its kind.
#[derive(Default)]
pub(crate) struct Skipped(Vec<(&'static str, Vec<String>)>);

impl Skipped {
    /// Notes a thing of some `kind`, which is a noun such as "edge attribute".
    pub(crate) fn add(&mut self, kind: &'static str, name: &str) {
        let known = self.0.iter().position(|(known, _)| *known == kind);
        let at = known.unwrap_or_else(|| {
            self.0.push((kind, Vec::new()));
            self.0.len() - 1
        });
        let names = &mut self.0[at].1;
        let name = &name[..name.floor_char_boundary(LONGEST_NAME)];
        if names.len() <= MOST_NAMES && !names.iter().any(|known| known == name) {
            names.push(name.into());
        }
    }

    pub(crate) fn report(&self, ctx: &Context) {
        for (kind, names) in &self.0 {
            let ending = if names.len() == 1 { "" } else { "s" };
            let names = listed(names.iter().map(String::as_str));
            ctx.notice(format!("ignored the {kind}{ending} {names}"));
        }
    }
}
