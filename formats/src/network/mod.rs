//! Readers of the formats that were made for graphs. Each returns the direction that its file
//! declares.

pub(crate) mod adjacency;
pub(crate) mod dot;
pub(crate) mod gml;
pub(crate) mod konect;
pub(crate) mod matrix_market;
pub(crate) mod metis;
pub(crate) mod node_link;
pub(crate) mod pajek;
pub(crate) mod xml;

use coveydb_graph::{Error, Result};

pub(crate) const DEEPEST_NESTING: usize = 100;
const MOST_ATTRIBUTES: usize = 10_000;

fn count(word: Option<&str>, what: &str) -> Result<u64> {
    let expected = || {
        Error::bad_input(format!(
            "expected {what}, found '{}'",
            word.unwrap_or_default().chars().take(40).collect::<String>()
        ))
    };
    word.and_then(|word| word.parse().ok()).ok_or_else(expected)
}

/// A node's number from 1 to `nodes`, as its id.
fn numbered(word: Option<&str>, nodes: u64) -> Result<String> {
    match count(word, "a node's number")? {
        number if (1..=nodes).contains(&number) => Ok(number.to_string()),
        number => Err(Error::bad_input(format!(
            "there is no node {number} among the {nodes} that the header declares"
        ))),
    }
}

/// Refuses a file that is cut short, or runs on.
fn check_count(found: u64, declared: u64, what: &str) -> Result<()> {
    if found == declared {
        Ok(())
    } else {
        Err(Error::bad_input(format!(
            "the header declares {declared} {what}, and there are {found}"
        )))
    }
}
