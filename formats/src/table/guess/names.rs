//! What the name of a column says of its purpose.

/// What a column is for, with the names that tell so, most telling first.
pub(crate) struct Purpose {
    /// The names that leave no doubt as they stand, between blanks.
    pub(super) plain: &'static str,
    /// The names that count also with punctuation or a suffix.
    usual: &'static str,
}

pub(crate) const SOURCE: Purpose = Purpose {
    plain: "source src from origin sender tail",
    usual: "source src from startid start origin sender tail",
};
pub(crate) const TARGET: Purpose = Purpose {
    plain: "target dst dest destination tgt to receiver recipient head",
    usual: "target dst dest destination tgt to endid end receiver recipient head",
};
pub(crate) const WEIGHT: Purpose = Purpose {
    plain: "weight weights",
    usual: "weight weights edgeweight combinedscore value count strength score w",
};
pub(crate) const ID: Purpose =
    Purpose { plain: "id node vertex name", usual: "id node vertex name key" };
pub(crate) const LABEL: Purpose =
    Purpose { plain: "", usual: "community cluster block group class membership truth label" };

/// Words that say what a column holds, between blanks.
#[derive(Clone, Copy)]
pub(super) struct Vocabulary(&'static str);

pub(super) const TIMES: Vocabulary = Vocabulary(
    "time timestamp ts date datetime day week month year hour step epoch at when created updated",
);
pub(super) const MEASURES: Vocabulary = Vocabulary(
    "amount amt weight score rating count qty quantity price cost total value duration distance \
     km length size bytes age balance lat latitude lon lng longitude degree rank level flow freq \
     frequency probability similarity correlation",
);
/// They describe an edge or one of its ends, and seldom are one.
pub(super) const TRAITS: Vocabulary = Vocabulary(
    "type kind label class category predicate relation rel interaction action status currency \
     protocol proto port bank branch country city state region zip sign description text",
);
/// What a row is a record of. Its number is no node.
pub(super) const RECORDS: Vocabulary = Vocabulary(
    "txn tx trx trans transaction transfer payment event edge link row record entry call message \
     msg trip ride log interaction rating review relationship rel order invoice request human \
     readable index idx seq unnamed",
);
/// They make a name that of a key, as in `user_id`.
pub(super) const KEYS: Vocabulary =
    Vocabulary("id ids key no nr num number code uuid guid hash ip addr address");
pub(super) const AGENTS: Vocabulary = Vocabulary(
    "user customer client member person author actor student reader player employee account acct \
     patient visitor buyer voter reviewer drug plant",
);
pub(super) const THINGS: Vocabulary = Vocabulary(
    "item movie film product book song track artist paper article page tag course merchant store \
     shop business venue game video device disease pollinator sku asin isbn",
);
/// Other words for what a node is, or is known by.
pub(super) const NODES: Vocabulary =
    Vocabulary("node vertex entity gene protein station host title name symbol email");
/// They name another node than the row's own.
pub(super) const REFERENCES: Vocabulary =
    Vocabulary("parent manager boss supervisor owner referrer friend spouse partner hub");

/// The words in which the names of a source and a target differ: any of the first, with any of the
/// second.
const OPPOSITES: [(Vocabulary, Vocabulary); 6] = [
    (
        Vocabulary("source src from start orig origin originator sender payer debtor debit"),
        Vocabulary(
            "target tgt dst dest destination to end receiver recipient payee beneficiary bene \
             creditor credit",
        ),
    ),
    (Vocabulary("subject subj"), Vocabulary("object obj")),
    (Vocabulary("caller calling"), Vocabulary("callee called receiver")),
    (Vocabulary("follower"), Vocabulary("followee followed following")),
    (Vocabulary("citing"), Vocabulary("cited")),
    (Vocabulary("regulator tf"), Vocabulary("target")),
];
/// The same for words that do not say which end is the source.
const COUNTERPARTS: [[&str; 2]; 11] = [
    ["parent", "child"],
    ["buyer", "seller"],
    ["exporter", "importer"],
    ["winner", "loser"],
    ["home", "away"],
    ["pickup", "dropoff"],
    ["bait", "prey"],
    ["ego", "alter"],
    ["user", "friend"],
    ["u", "v"],
    ["i", "j"],
];
/// The same for words that tell only beside a stem, as in `gene_1` and `gene_2`.
const COUNTERS: [[&str; 2]; 4] = [["1", "2"], ["a", "b"], ["x", "y"], ["left", "right"]];

impl Vocabulary {
    fn words(self) -> impl Iterator<Item = &'static str> {
        self.0.split(' ')
    }

    fn has(self, word: &str) -> bool {
        self.words().any(|own| own == word)
    }
}

/// A name as its words in lower case: `fromAccount_2` is `from`, `account` and `2`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Words(Vec<String>);

impl Words {
    pub(super) fn of(name: &str) -> Self {
        let mut words: Vec<String> = Vec::new();
        let mut last = ' ';
        for c in name.chars() {
            let goes_on = last.is_alphanumeric()
                && last.is_numeric() == c.is_numeric()
                && !(last.is_lowercase() && c.is_uppercase());
            match words.last_mut() {
                _ if !c.is_alphanumeric() => {}
                Some(word) if goes_on => word.extend(c.to_lowercase()),
                _ => words.push(c.to_lowercase().collect()),
            }
            last = c;
        }
        Self(words.into_iter().flat_map(unjoined).collect())
    }

    pub(super) fn is(&self, word: &str) -> bool {
        self.0 == [word]
    }

    pub(super) fn any(&self, vocabulary: Vocabulary) -> bool {
        self.0.iter().any(|word| vocabulary.has(word))
    }

    /// Whether it has words, and all are in one of the `vocabularies` or are numbers.
    pub(super) fn only(&self, vocabularies: &[Vocabulary]) -> bool {
        let words = self.0.iter().filter(|word| !word.starts_with(char::is_numeric));
        let mut words = words.peekable();
        words.peek().is_some() && words.all(|word| vocabularies.iter().any(|own| own.has(word)))
    }

    pub(super) fn ends_in(&self, vocabulary: Vocabulary) -> bool {
        self.0.last().is_some_and(|word| vocabulary.has(word))
    }

    /// Whether it names something that nodes often are.
    pub(super) fn is_entity(&self) -> bool {
        self.only(&[AGENTS, THINGS, NODES, KEYS]) && !self.only(&[KEYS])
    }

    /// What the names of a source and a target have in common, if they differ as those do.
    pub(super) fn stem_shared_with(&self, target: &Self) -> Option<Self> {
        let mut differing = (0..self.0.len()).filter(|&at| target.0.get(at) != Some(&self.0[at]));
        let at = differing.next().filter(|_| self.0.len() == target.0.len())?;
        let [own, other] = [&*self.0[at], &*target.0[at]];
        let is_among = |pairs: &[_]| pairs.contains(&[own, other]) || pairs.contains(&[other, own]);
        let is_counted = self.0.len() > 1 && is_among(&COUNTERS);
        let is_pair = is_counted || is_among(&COUNTERPARTS) || are_opposite(own, other);
        let differs_once = differing.next().is_none();
        (is_pair && differs_once).then(|| Self([&self.0[..at], &self.0[at + 1..]].concat()))
    }

    /// Whether it names an entity, and `other` is the same again, as in `Account` and `Account.1`.
    pub(super) fn is_repeated_by(&self, other: &Self) -> bool {
        let added = other.0.strip_prefix(&self.0[..]);
        self.is_entity() && added.is_some_and(|added| added.is_empty() || added == ["1"])
    }

    /// Whether the names start with opposite words, as `from_account` and `to_merchant` do.
    pub(super) fn starts_opposite_to(&self, target: &Self) -> bool {
        self.0.first().zip(target.0.first()).is_some_and(|(own, other)| are_opposite(own, other))
    }
}

fn are_opposite(source: &str, target: &str) -> bool {
    OPPOSITES.iter().any(|(first, second)| first.has(source) && second.has(target))
}

/// Parts two known words that are written as one, as in `userid` and `srcip`.
fn unjoined(word: String) -> Vec<String> {
    let (sources, targets) = OPPOSITES[0];
    let firsts = [sources, targets, AGENTS, THINGS, NODES, RECORDS].into_iter();
    let parts = firsts.flat_map(Vocabulary::words).find_map(|first| {
        let rest = word.strip_prefix(first)?;
        let is_known = [KEYS, AGENTS, NODES, TIMES, TRAITS].iter().any(|known| known.has(rest));
        is_known.then(|| vec![first.into(), rest.into()])
    });
    parts.unwrap_or_else(|| vec![word])
}

/// Whether at least two cells of a row are what columns are often called.
pub(crate) fn has_column_names(row: &[String]) -> bool {
    /// A header is told by its first names, however many it has.
    const MOST_JUDGED: usize = 32;
    let row = &row[..row.len().min(MOST_JUDGED)];
    // `user1` is more often an id, and so is a single letter.
    let is_wordy = |cell: &&String| cell.len() > 1 && !cell.contains(char::is_numeric);
    let names = Vec::from_iter(row.iter().filter(is_wordy).map(|cell| Words::of(cell)));
    let known = [TIMES, MEASURES, TRAITS, RECORDS, KEYS, AGENTS, THINGS, NODES, REFERENCES];
    let is_paired = |name: &Words| names.iter().any(|other| name.stem_shared_with(other).is_some());
    names.iter().any(is_paired) || names.iter().filter(|name| name.only(&known)).count() >= 2
}

/// The id space in Neo4j's `:START_ID(Person)` or `name:ID(Person)`.
pub(crate) fn id_space(name: &str) -> Option<&str> {
    let (role, space) = name.rsplit_once(':')?.1.strip_suffix(')')?.split_once('(')?;
    role.ends_with("ID").then_some(space)
}

/// A column's name without the type that Neo4j's tables give it, as in `age:int` and `:LABEL`.
pub(crate) fn attribute_name(name: &str) -> &str {
    const TYPES: [&str; 7] = ["int", "long", "float", "double", "boolean", "string", "short"];
    match name.rsplit_once(':') {
        Some(("", "LABEL")) => "label",
        Some((bare, kind)) if !bare.is_empty() && TYPES.contains(&kind) => bare,
        _ => name,
    }
}

/// A name without case, punctuation, or the type and id space of Neo4j's `id:START_ID(Person)`.
pub(super) fn normalized(name: &str) -> String {
    let name = name.split('(').next().unwrap_or(name);
    let name = match name.rsplit_once(':') {
        Some((_, role)) if role.ends_with("ID") => role,
        Some((name, _)) if !name.is_empty() => name,
        _ => name,
    };
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Purpose {
    /// The column that has one of the usual names, perhaps followed by `node` or `id`.
    pub(crate) fn find(&self, header: &[String]) -> Option<usize> {
        let names: Vec<String> = header.iter().map(|name| normalized(name)).collect();
        self.usual.split(' ').find_map(|usual| {
            ["", "id", "node", "nodeid", "vertex"].iter().find_map(|suffix| {
                names.iter().position(|name| name.strip_prefix(usual) == Some(suffix))
            })
        })
    }

    /// Whether a name is one of the usual ones.
    pub(super) fn is_named_by(&self, name: &str) -> bool {
        self.find(&[name.into()]).is_some()
    }

    /// The column that has one of the plain names, in any case.
    pub(super) fn find_plain(&self, header: &[String]) -> Option<usize> {
        let position = |plain| header.iter().position(|name| name.eq_ignore_ascii_case(plain));
        self.plain.split_whitespace().find_map(position)
    }
}

/// The first two columns named like `protein1` and `protein2`, `user_a` and `user_b`, or `u` and
/// `v`.
pub(crate) fn numbered_pair(header: &[String]) -> Option<(usize, usize)> {
    let names: Vec<String> = header.iter().map(|name| normalized(name)).collect();
    let find = |wanted: &str| names.iter().position(|name| name == wanted);
    let by_suffix = names.iter().enumerate().find_map(|(first, name)| {
        [("1", "2"), ("a", "b"), ("from", "to")].iter().find_map(|(one, other)| {
            let stem = name
                .strip_suffix(one)
                .filter(|stem| stem.chars().filter(|c| c.is_alphabetic()).count() > 1)?;
            Some((first, find(&format!("{stem}{other}"))?))
        })
    });
    by_suffix.or_else(|| find("u").zip(find("v")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_names_are_found_in_any_case_and_order() {
        let header = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
        let neo4j =
            header(&[":TYPE", ":END_ID(Industry)", "stock:START_ID(Stock)", "Weight:double"]);
        assert_eq!(
            [&SOURCE, &TARGET, &WEIGHT].map(|purpose| purpose.find(&neo4j)),
            [2, 1, 3].map(Some)
        );
        assert_eq!(SOURCE.find(&header(&["ToNodeId", "FromNodeId"])), Some(1));
        assert_eq!(numbered_pair(&header(&["score", "protein2", "protein1"])), Some((2, 1)));
        assert_eq!(numbered_pair(&header(&["1", "2"])), None);
    }

    #[test]
    fn a_name_is_parted_into_words_however_it_is_written() {
        for name in ["src_ip 2", "srcIP2", "SRC-IP-2", "srcip2"] {
            assert_eq!(Words::of(name).0, ["src", "ip", "2"], "{name}");
        }
    }
}
