//! What `EXPLAIN LOAD` shows of the input: the guesses, and the first edges, nodes or labels.

use std::path::Path;

use coveydb_formats::{GraphSink, History};
use coveydb_graph::{EdgeBatch, Error, ErrorKind, Result};

use super::intake::read_each;
use super::remedy;
use crate::select::FileFilter;
use crate::session::Session;
use crate::syntax::ast::Files;

/// Enough to see that the right columns are read.
const SHOWN: usize = 5;
/// A longer value is cut, so that the table stays readable.
const LONGEST_VALUE: usize = 60;

/// The operator and the detail of a row.
pub(crate) type PreviewRow = (&'static str, String);

/// A sink that keeps the start of the input, and then stops the reader.
pub(super) struct Preview {
    pub(super) history: History,
    /// Whether the input is a table of nodes. A graph's nodes may come long before its edges.
    is_of_nodes: bool,
    rows: Vec<PreviewRow>,
    columns: Vec<String>,
    /// The first nodes that have attributes, with those.
    attributes: Vec<(String, Vec<String>)>,
}

fn cut(value: impl ToString) -> String {
    let text = value.to_string();
    match text.char_indices().nth(LONGEST_VALUE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

impl Preview {
    pub(super) fn of_edges(history: History) -> Self {
        Self {
            history,
            is_of_nodes: false,
            rows: Vec::new(),
            columns: Vec::new(),
            attributes: Vec::new(),
        }
    }

    pub(super) fn of_nodes(history: History) -> Self {
        Self { is_of_nodes: true, ..Self::of_edges(history) }
    }

    /// The rows for what `read` takes from the first files. A refusal becomes a notice.
    pub(super) fn rows(
        mut self,
        session: &Session,
        files: &Files,
        read: impl Fn(&Path, &mut Self) -> Result<()>,
    ) -> Result<Vec<PreviewRow>> {
        let ctx = &session.ctx;
        FileFilter::install(session, files, &mut self.history)?;
        let outcome = read_each(files, |path| {
            let is_stream = path == Path::new("-") || path.exists() && !path.is_file();
            if is_stream {
                ctx.notice(format!(
                    "did not look into '{}', which can be read once",
                    path.display()
                ));
                return Ok(());
            }
            read(path, &mut self)
        });
        ctx.check()?;
        if let Some(error) = outcome.err().filter(|_| self.rows.len() < SHOWN) {
            let error = remedy::offer(error, &self.history.remedy, &session.text, files);
            let help = error.help().map(|help| format!("; {help}")).unwrap_or_default();
            ctx.notice(format!("this would be refused: {}{help}", error.message()));
        }
        let guesses = self.history.guesses.into_iter().map(|guess| ("Guess", guess));
        Ok(guesses.chain(self.rows).collect())
    }

    /// The history, and a sink for labels.
    pub(super) fn for_labels(&mut self) -> (&mut History, impl FnMut(&str, &str) -> Result<()>) {
        let rows = &mut self.rows;
        let sink =
            |id: &str, label: &str| show(rows, "Label", format!("'{}': {}", cut(id), cut(label)));
        (&mut self.history, sink)
    }
}

/// Adds a row, and fails once there are enough.
fn show(rows: &mut Vec<PreviewRow>, operator: &'static str, detail: String) -> Result<()> {
    rows.push((operator, detail));
    if rows.len() < SHOWN { Ok(()) } else { Err(Error::new(ErrorKind::Cancelled, "seen enough")) }
}

impl GraphSink for Preview {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        for edge in 0..batch.edge_count() {
            let [source, target] = [0, 1].map(|end| cut(batch.ends.get(2 * edge + end)));
            let weight = batch.weights.get(edge).map(|weight| format!(", weight {weight}"));
            let detail = format!("'{source}' to '{target}'{}", weight.unwrap_or_default());
            show(&mut self.rows, "Edge", detail)?;
        }
        for id in batch.nodes.iter().filter(|_| self.is_of_nodes).map(|id| id.to_string()) {
            let detail = match self.attributes.iter().find(|(own, _)| *own == id) {
                Some((_, attributes)) => format!("'{}': {}", cut(&id), attributes.join(", ")),
                None => format!("'{}'", cut(&id)),
            };
            show(&mut self.rows, "Node", detail)?;
        }
        Ok(())
    }

    fn column(&mut self, name: &str) -> Result<u32> {
        let known = self.columns.iter().position(|known| known == name);
        self.columns.extend(known.is_none().then(|| name.into()));
        Ok(known.unwrap_or(self.columns.len() - 1) as u32)
    }

    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        let attribute = format!("{} = {}", self.columns[column as usize], cut(value));
        let has_room = self.attributes.len() < SHOWN;
        match self.attributes.last_mut().filter(|(own, _)| own == id) {
            Some((_, attributes)) if attributes.len() < self.columns.len() => {
                attributes.push(attribute);
            }
            None if has_room => self.attributes.push((id.into(), vec![attribute])),
            _ => {}
        }
        Ok(())
    }

    fn history(&mut self) -> Option<&mut History> {
        Some(&mut self.history)
    }
}
