//! What Tab offers: keywords, methods, options and their values, graphs, properties and paths, as
//! fits the place.

use coveydb::Database;

use super::manual;
use super::tokens::{KEYWORDS, Kind, STATEMENTS, Token, is_word_character, tokens};
use crate::command::COMMANDS;
use crate::diagnostic::is_control;

const SOURCES: &str = "clusters( edges( links( members( neighbors( tree(";
const COLUMNS_OF_SOURCES: &str =
    "cluster conductance cut_edges edges hub internal_edges level parent size source target weight";
const FILE_OPTIONS: &str = "comment decimal duplicates encoding escape_formulas format header id label \
                            quote separator sheet skip source target totals weight";

/// Where the word at `cursor` starts, and what it may become.
pub(super) fn complete(database: &Database, line: &str, cursor: usize) -> (usize, Vec<String>) {
    let before = &line[..cursor];
    let (typed, mut found) = match tokens(before).last() {
        _ if before.trim_start().starts_with('.') => command(database, before.trim_start()),
        Some(Token { kind: Kind::Text, text }) if text.matches('\'').count() == 1 => {
            match Place::new(database, line, cursor - text.len()).values() {
                Some(values) if !values.is_empty() => (text, values),
                _ => paths(&text[1..]),
            }
        }
        Some(Token { kind: Kind::Word, text }) => {
            // A bare word as a value is text, so one that was begun needs no quotes.
            let found = Place::new(database, line, cursor - text.len()).candidates();
            (text, found.iter().map(|word| word.trim_matches('\'').into()).collect())
        }
        None | Some(Token { kind: Kind::Blank | Kind::Symbol, .. }) => {
            ("", Place::new(database, line, cursor).candidates())
        }
        Some(_) => ("", Vec::new()),
    };
    found.retain(|candidate| candidate.to_lowercase().starts_with(&typed.to_lowercase()));
    // `cluster` is not to turn into `CLUSTER` if both are possible, nor one file into another.
    if found.iter().any(|candidate| candidate.starts_with(typed)) {
        found.retain(|candidate| candidate.starts_with(typed));
    }
    found.retain(|candidate| !candidate.contains(is_control));
    found.sort();
    found.dedup();
    (cursor - typed.len(), found)
}

fn words(list: &str) -> Vec<String> {
    list.split(' ').map(String::from).collect()
}

fn command<'a>(database: &Database, line: &'a str) -> (&'a str, Vec<String>) {
    let Some((name, typed)) = line.split_once(' ') else {
        return (line, COMMANDS.map(|command| command.0.into()).into());
    };
    match (name, COMMANDS.iter().find(|command| command.0 == name)) {
        (".read", _) => paths(typed.trim_start_matches('\'')),
        (".help", _) => (typed, Place::new(database, "HELP ", 5).candidates()),
        (".rows", _) => (typed, words("all")),
        (_, Some((_, choices, _))) => (typed, choices.split('|').map(String::from).collect()),
        (_, None) => (typed, Vec::new()),
    }
}

/// The last part of a path, and the entries of the directory before it.
fn paths(path: &str) -> (&str, Vec<String>) {
    let (directory, typed) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let entries = std::fs::read_dir(if directory.is_empty() { "." } else { directory });
    let name = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?.replace('\'', "''");
        let is_offered = !name.starts_with('.') || typed.starts_with('.');
        is_offered.then(|| if entry.path().is_dir() { name + "/" } else { name })
    };
    (typed, entries.into_iter().flatten().flatten().filter_map(name).collect())
}

/// A name as a statement has to write it.
fn spelled(name: String) -> String {
    let is_word = !name.starts_with(char::is_numeric) && name.chars().all(is_word_character);
    if is_word { name } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}

/// The statement around the word that is being completed.
struct Place<'a> {
    database: &'a Database,
    /// The entry up to that word.
    typed: &'a str,
    before: Vec<Token<'a>>,
    after: Vec<Token<'a>>,
}

impl<'a> Place<'a> {
    fn new(database: &'a Database, line: &'a str, start: usize) -> Self {
        let meaningful =
            |text| tokens(text).filter(|token| !matches!(token.kind, Kind::Blank | Kind::Comment));
        let mut before: Vec<_> = meaningful(&line[..start]).collect();
        let last_start = before.iter().rposition(|token| token.is_any("; EXPLAIN ANALYZE"));
        before.drain(..last_start.map_or(0, |at| at + 1));
        let after = meaningful(&line[start..]).take_while(|token| token.text != ";").collect();
        Self { database, typed: &line[..start], before, after }
    }

    fn candidates(&self) -> Vec<String> {
        let (Some(first), Some(last)) = (self.before.first(), self.before.last()) else {
            return [words(STATEMENTS), words("ANALYZE")].concat();
        };
        let (is_second, is_cluster) = (self.before.len() == 1, first.is_any("CLUSTER"));
        if let Some(found) = self.options().or_else(|| self.values()) {
            return found;
        }
        match &*last.text.to_uppercase() {
            "HELP" if is_second => {
                let others = manual::other_topics(self.database);
                [words(STATEMENTS), self.methods(|_| true), others].concat()
            }
            "SHOW" if is_second => words("GRAPHS METHODS RUNS SETTINGS"),
            "SET" if is_second => self.column("SHOW SETTINGS", "setting"),
            "CHECK" if is_second => words("DATABASE"),
            "LOAD" if is_second => words("EDGES GRAPH LABELS NODES OR SKETCH"),
            "DROP" if is_second => [words("GRAPH"), self.graphs()].concat(),
            _ if is_second
                && last.is_any("CLUSTER DESCRIBE EVALUATE INFER REPORT SAMPLE SCORE SKETCH") =>
            {
                self.graphs()
            }
            "REFINE" if is_cluster => words("full moves none"),
            "INFER" if is_cluster => self.methods(|kind| kind.starts_with("infer")),
            "SAMPLE" if is_cluster => {
                [self.methods(|kind| kind == "sampler"), self.sets()].concat()
            }
            // The kinds are named after their statements: a clusterer for `CLUSTER`.
            "USING" => {
                let stem = first.text.to_lowercase();
                self.methods(|kind| kind.starts_with(stem.trim_end_matches('e')))
            }
            "[" => self.levels(),
            "." | "AGAINST" => self.columns(),
            "FROM" | "INTO" | "SKETCH" if first.is_any("CLUSTER INFER SAMPLE SCORE SKETCH") => {
                self.columns()
            }
            "FROM" if first.is_any("SELECT EXPORT") => [self.graphs(), words(SOURCES)].concat(),
            "FROM" if first.is_any("CREATE") => [self.graphs(), words("edges(")].concat(),
            "FROM" | "INTO" | "GRAPH" | "EXISTS" => self.graphs(),
            _ if first.is_any("LOAD") && self.before.iter().any(|token| token.is_any("WHERE")) => {
                let statement = coveydb::statements(self.typed).last().map_or("", |last| last.text);
                let columns = manual::file_columns(self.database, statement);
                words(KEYWORDS).into_iter().chain(columns.into_iter().map(spelled)).collect()
            }
            _ if first.is_any("SELECT EXPORT CREATE") => {
                [words(KEYWORDS), self.columns(), self.graphs(), words(COLUMNS_OF_SOURCES)].concat()
            }
            _ => words(KEYWORDS),
        }
    }

    /// The word before the parenthesis that is open, if one is.
    fn owner(&self) -> Option<&Token<'a>> {
        let open = self.before.iter().rposition(|token| token.is_any("( )"))?;
        self.before[..open].last().filter(|_| self.before[open].text == "(")
    }

    /// The values of the option or the setting whose `=` came last, if one's did.
    fn values(&self) -> Option<Vec<String>> {
        let [first, .., name, Token { text: "=", .. }] = &self.before[..] else { return None };
        if first.is_any("SET") {
            return Some(manual::documented_values(self.database, name.text, name.text));
        }
        let owner = self.owner()?;
        if owner.is_any("WITH") {
            let statement = coveydb::statements(self.typed).last()?;
            return Some(manual::accepted_values(self.database, statement.text, name.text));
        }
        let takes_methods = first.is_any("CLUSTER GENERATE INFER SAMPLE SCORE SKETCH");
        takes_methods.then(|| manual::documented_values(self.database, owner.text, name.text))
    }

    /// The options of the method or the `WITH` whose parenthesis is open, if one is.
    fn options(&self) -> Option<Vec<String>> {
        let owner = self.owner()?;
        if !self.before.last()?.is_any("( ,") {
            return None;
        }
        if owner.is_any("WITH") {
            return Some(words(FILE_OPTIONS));
        }
        let methods = self.rows("SHOW METHODS", ["method", "aliases", "options"]);
        let [.., options] = methods
            .into_iter()
            .find(|[name, aliases, _]| owner.is_any(name) || owner.is_any(aliases))?;
        let names = options.split(", ").filter_map(|option| option.split_whitespace().next());
        Some(names.map(|name| format!("{name} = ")).collect())
    }

    /// Some text columns of a statement's rows. Completion has no use for errors.
    fn rows<const N: usize>(&self, statement: &str, columns: [&str; N]) -> Vec<[String; N]> {
        let rows = self.database.query(statement, &[]).into_iter().flatten().flatten();
        rows.map(|row| columns.map(|column| row.get(column).unwrap_or_default())).collect()
    }

    fn column(&self, statement: &str, column: &str) -> Vec<String> {
        self.rows(statement, [column]).into_iter().map(|[name]| spelled(name)).collect()
    }

    fn graphs(&self) -> Vec<String> {
        self.column("SHOW GRAPHS", "graph")
    }

    fn methods(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let methods = self.rows("SHOW METHODS", ["method", "kind"]).into_iter();
        methods.filter(|[_, kind]| is_wanted(kind)).map(|[name, _]| name).collect()
    }

    /// The graphs that the statement names, or else all.
    fn graphs_in_play(&self) -> Vec<String> {
        let is_named =
            |graph: &String| self.before.iter().chain(&self.after).any(|token| token.text == graph);
        let (named, others): (Vec<_>, _) = self.graphs().into_iter().partition(is_named);
        if named.is_empty() { others } else { named }
    }

    /// The levels of the property whose bracket has just been opened.
    fn levels(&self) -> Vec<String> {
        let [.., property, _] = &self.before[..] else { return Vec::new() };
        let describe = |graph: &String| {
            self.rows(&format!("DESCRIBE {graph}.{}", property.text), ["key", "value"])
        };
        let graphs = self.graphs_in_play();
        let levels = graphs.iter().flat_map(describe).find(|[key, _]| key == "levels");
        let levels = levels.and_then(|[_, levels]| levels.parse().ok()).unwrap_or(1);
        (-1..levels).map(|level: i32| format!("{level}]")).collect()
    }

    fn columns_where(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let graphs = self.graphs_in_play();
        let columns = graphs.iter().flat_map(|graph| {
            self.rows(&format!("DESCRIBE {graph}"), ["column", "type", "origin"])
        });
        let is_property =
            self.before.last().is_some_and(|token| token.is_any(". AGAINST FROM INTO SKETCH"));
        let wanted = columns
            .filter(|[_, kind, origin]| is_wanted(kind) && !(is_property && origin == "built-in"));
        wanted.map(|[name, ..]| spelled(name)).collect()
    }

    fn columns(&self) -> Vec<String> {
        self.columns_where(|_| true)
    }

    fn sets(&self) -> Vec<String> {
        self.columns_where(|kind| kind == "set")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_place_offers_what_fits_it() {
        let database = Database::temporary().unwrap();
        let script = "GENERATE GRAPH social USING sbm; CREATE GRAPH \"so far\";
            CLUSTER social USING lpa INTO tribe; SAMPLE social USING md 0.5 INTO most";
        database.execute(script).unwrap();
        for (line, expected) in [
            ("clu|", "CLUSTER"),
            ("SHOW GRAPHS; EXPLAIN cluster |", "\"so far\", social"),
            ("CLUSTER social us|", "USING"),
            ("CLUSTER social USING l|", "leiden, louvain, lpa"),
            ("GENERATE GRAPH g USING l|", "lfr"),
            ("SCORE social.t|", "tribe, truth"),
            ("SCORE social.tribe USING c|", "confidence"),
            ("SCORE social.tribe USING confidence(r|", "rounds = "),
            ("SKETCH social USING |", "subgraphs"),
            ("CLUSTER social USING sbp(k = 2, e|", "effort = "),
            ("CLUSTER social USING sbp SAMPLE m|", "md, most, mrw, ms"),
            ("CLUSTER social USING sbp SAMPLE md 0.3 INFER t|", "tci"),
            ("CLUSTER social USING sbp REFINE f|", "full"),
            ("EVALUATE social.|", "most, tribe, truth"),
            ("SELECT tri| FROM social", "tribe"),
            ("SELECT * FROM cl|", "clusters("),
            ("SELECT * FROM t|", "tree("),
            ("SELECT tribe[| FROM social", "-1], 0]"),
            ("SELECT * FROM clusters(soc|", "social"),
            ("CREATE GRAPH h FROM e|", "edges("),
            ("CREATE GRAPH h FROM edges(social) WHERE wei|", "weight"),
            ("LOAD GRAPH g FROM 'x' wh|", "WHERE"),
            (
                "LOAD GRAPH g FROM '../examples/data/payments.csv' WHERE ts > 1 AND pay|",
                "payee, payer",
            ),
            ("SET mem|", "memory_limit"),
            ("LOAD GRAPH g FROM 'src/rep|", "repl/"),
            ("LOAD GRAPH g FROM 'x' WITH (hea|", "header"),
            ("CLUSTER social USING leiden(objective =|", "'cpm', 'modularity'"),
            ("CLUSTER social USING leiden(resolution = 2, OBJECTIVE = 'c|", "'cpm'"),
            ("CLUSTER social USING sbp(effort = h|", "high"),
            ("CLUSTER social USING leiden(resolution = |", ""),
            ("GENERATE GRAPH g USING dcsbm(directed = |", "false, true"),
            ("SHOW RUNS; LOAD GRAPH g FROM 'x' WITH (header = |", "false, true"),
            ("LOAD GRAPH h FROM 'x' WITH (format = 'x|", "'xlsx'"),
            ("EXPORT GRAPH social TO 'x' WITH (format = 'g|", "'gexf', 'graphml'"),
            ("SET page_cache = |", "'evict', 'keep'"),
            ("SET temp_directory = 'sr|", "src/"),
            ("SELECT id FROM social WHERE (truth = tri|", "tribe"),
            ("HELP mod|", "modularity"),
            ("HELP sb|", "sbm, sbp, sbsc"),
            (".t|", ".timer"),
            (".mode j|", "jsonl"),
            ("-- sel|", ""),
        ] {
            let (_, found) = complete(&database, &line.replace('|', ""), line.find('|').unwrap());
            assert_eq!(found.join(", "), expected, "{line}");
        }
    }

    #[test]
    fn every_file_option_exists() {
        let database = Database::temporary().unwrap();
        database.execute("CREATE GRAPH g").unwrap();
        let starts = [
            "LOAD EDGES INTO g FROM",
            "LOAD NODES INTO g FROM",
            "LOAD LABELS INTO g.p FROM",
            "EXPORT GRAPH g TO",
        ];
        for option in words(FILE_OPTIONS) {
            let is_unknown = |start: &&str| {
                let refusal = database.execute(&format!("{start} 'x' WITH ({option} = -1.5)"));
                refusal.unwrap_err().kind() == coveydb::ErrorKind::NotFound
            };
            assert!(!starts.iter().all(is_unknown), "{option}");
        }
    }
}
