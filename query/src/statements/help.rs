//! `HELP`: the pages of `help.txt` for statements, those of `topics.txt` for metrics, sources and
//! settings, and pages made from the registry for methods.

use std::collections::HashSet;

use coveydb_algorithms::{Algorithm, Method, Role, Scorer};
use coveydb_formats::{graph_options, label_options, node_options, write_options};
use coveydb_graph::{DataType, Error, OptionSpec, Result};
use coveydb_pipeline::spelled;

use super::catalog::step;
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::Name;

const WIDTH: usize = 80;
/// Every example starts with this, so that it runs in any database.
const EXAMPLE: &str =
    "Example:\n  GENERATE OR REPLACE GRAPH example USING sbm(nodes = 90, communities = 3);\n";

/// Each statement's keyword and page. A page's first line sums it up.
fn statements() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("help.txt").split("# ").filter_map(|page| page.split_once('\n'))
}

/// A page about something other than a statement or a method.
struct Topic {
    group: &'static str,
    names: Vec<&'static str>,
    page: &'static str,
}

fn topics() -> impl Iterator<Item = Topic> {
    include_str!("topics.txt").split("# ").filter_map(|text| {
        let (heading, page) = text.split_once('\n')?;
        let (group, names) = heading.split_once(": ")?;
        Some(Topic { group, names: names.split(' ').collect(), page })
    })
}

pub(super) fn help<'a>(session: &'a Session, topic: Option<&Name>) -> Result<Plan<'a>> {
    let text = topic.map_or_else(|| Ok(contents(session)), |topic| page(session, topic))?;
    let lines = text.trim_end().lines().map(|line| [line.into()]).collect();
    let steps = step("Help", topic.map_or("", |topic| topic));
    Ok(Plan::table([("help", DataType::Text)], steps, || Ok(lines)))
}

fn contents(session: &Session) -> String {
    let mut text = String::from("Statements:\n");
    for (keyword, page) in statements() {
        text += &format!("  {keyword:10}{}\n", page.lines().next().unwrap_or_default());
    }
    text += "\nMethods:\n";
    for role in [
        Role::Clusterer,
        Role::Sampler,
        Role::Inference,
        Role::Scorer,
        Role::Sketcher,
        Role::Generator,
    ] {
        let methods = session.registry.methods().filter(|method| method.role() == role);
        let names: Vec<_> = methods.map(|method| &*method.name).collect();
        text += &wrapped(&format!("  {:18}", role.noun()), &names.join(", "));
    }
    text += "\nOther topics:\n";
    for group in topics().collect::<Vec<_>>().chunk_by(|a, b| a.group == b.group) {
        let names: Vec<_> = group.iter().map(|topic| topic.names.join(", ")).collect();
        text += &wrapped(&format!("  {:18}", group[0].group), &names.join(", "));
    }
    text + "\nHELP CLUSTER, HELP sbp or HELP modularity tells more.\n\n"
        + EXAMPLE
        + "  CLUSTER example USING sbp SAMPLE md 0.3 INFER tci;\n  \
           SELECT * FROM clusters(example.cluster);"
}

fn page(session: &Session, topic: &Name) -> Result<String> {
    let is_topic = |name: &str| name.eq_ignore_ascii_case(topic);
    let statement = statements().filter(|(keyword, _)| is_topic(keyword));
    let methods = session.registry.methods().filter(|method| method.names().any(is_topic));
    let others =
        topics().filter(|other| is_topic(other.group) || other.names.iter().copied().any(is_topic));
    let pages: Vec<_> = statement
        .map(|(keyword, page)| statement_page(keyword, page))
        .chain(methods.map(|method| method_page(method)))
        .chain(others.map(|other| other.page.replace("Example:\n", EXAMPLE)))
        .collect();
    if pages.is_empty() {
        let methods = session.registry.methods().flat_map(|method| method.names());
        let keywords = statements().map(|(keyword, _)| keyword);
        let others: Vec<&str> = topics().flat_map(|other| other.names).collect();
        let error = Error::unknown("topic", topic, keywords.chain(methods).chain(others));
        let help = error.help().unwrap_or("HELP lists the topics").to_owned();
        return Err(error.with_help(help).at(&topic.span));
    }
    Ok(pages.join("\n"))
}

fn statement_page(keyword: &str, page: &str) -> String {
    let mut options = match keyword {
        "LOAD" => [graph_options(), node_options(), label_options()].concat(),
        "EXPORT" => write_options(),
        _ => return page.replace("Example:\n", EXAMPLE),
    };
    // The page itself names the formats, which differ among the forms of a statement.
    let mut seen = HashSet::from(["format".into()]);
    options.retain(|option| seen.insert(option.name.clone()));
    page.replace("Example:\n", &format!("{}\n{EXAMPLE}", listed(&options)))
}

fn listed(options: &[OptionSpec]) -> String {
    let entry = |option: &OptionSpec| {
        let summary = format!("{} It takes {}.", option.summary, option.kind);
        format!("  {option}\n{}", wrapped("      ", &summary))
    };
    format!("Options:\n{}", options.iter().map(entry).collect::<String>())
}

fn method_page(method: &Method) -> String {
    let names: Vec<_> = method.names().collect();
    let mut text = format!("{} ({})\n\n", names.join(" or "), method.role().noun());
    text += &wrapped("", &method.summary);
    if !method.citation.is_empty() {
        text += &wrapped("", &format!("After {}.", method.citation));
    }
    if !method.options.is_empty() {
        text += &format!("\n{}", listed(&method.options));
    }
    let name = spelled(&method.name);
    let statement = match method.role() {
        Role::Clusterer => format!("CLUSTER example USING {name}"),
        Role::Sampler => format!("CLUSTER example USING leiden SAMPLE {name} 50%"),
        Role::Inference => format!("CLUSTER example USING leiden SAMPLE md 50% INFER {name}"),
        Role::Scorer if matches!(method.algorithm, Algorithm::Scorer(Scorer::OfGraph(_))) => {
            format!("SCORE example USING {name}")
        }
        Role::Scorer => {
            format!("CLUSTER example USING leiden;\n  SCORE example.cluster USING {name}")
        }
        Role::Sketcher => format!("SKETCH example USING {name} INTO sketch"),
        Role::Generator => {
            return text
                + &format!("\nExample:\n  GENERATE OR REPLACE GRAPH example USING {name};\n");
        }
    };
    format!("{text}\n{EXAMPLE}  {statement};\n")
}

/// Lines that hold `text`, the first after `lead` and the others under it.
fn wrapped(lead: &str, text: &str) -> String {
    let mut lines = String::new();
    let mut line = lead.to_owned();
    for word in text.split_whitespace() {
        if line.len() + word.len() > WIDTH {
            lines += &format!("{}\n", line.trim_end());
            line = " ".repeat(lead.len());
        }
        line.extend([word, " "]);
    }
    lines + line.trim_end() + "\n"
}
