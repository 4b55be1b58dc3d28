//! The command line.

use std::path::PathBuf;

use clap::Parser;

use crate::print::Format;

/// Finds, keeps and re-queries the communities of graphs.
///
/// With neither -c nor -f, it reads statements from standard input, or starts an interactive shell
/// on a terminal. A script stops at its first error.
#[derive(Debug, Parser)]
#[command(
    name = "covey",
    version,
    after_help = "Exit status: 0, 1 for a failed statement, 2 for wrong usage, 130 for an interrupt."
)]
pub(crate) struct Arguments {
    /// The database's directory. Without one, a temporary database is used.
    pub(crate) database: Option<PathBuf>,

    /// Run these statements, and exit.
    #[arg(
        short,
        long,
        value_name = "STATEMENTS",
        conflicts_with = "file",
        allow_hyphen_values = true
    )]
    pub(crate) command: Vec<String>,

    /// Run the statements in this file, and exit.
    #[arg(short, long, value_name = "SCRIPT")]
    pub(crate) file: Option<PathBuf>,

    /// How to print rows.
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub(crate) format: Format,

    /// Only read, which is possible while another process writes.
    #[arg(long, requires = "database")]
    pub(crate) read_only: bool,

    /// Bound resident memory, such as 512MB [default: 80% of RAM].
    #[arg(long, value_name = "SIZE")]
    pub(crate) memory_limit: Option<String>,

    /// The threads for each statement [default: all cores].
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,

    /// Print the script that completes these flags in your shell, and exit.
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub(crate) completions: Option<clap_complete::Shell>,
}
