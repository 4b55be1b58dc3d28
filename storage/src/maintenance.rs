//! Checking a whole database, and copying it.

use std::path::Path;

use coveydb_graph::{Array, Context, Error, ErrorKind, Result};

use crate::catalog::{Catalog, GraphEntry, deserialize_set};
use crate::records::FileRecord;
use crate::staging::Staging;
use crate::stored::Opener;
use crate::{PageCache, Store};

/// Hands `visit` a file's verified bytes, in order. They are copied out by system calls, so that an
/// unreadable block is an error on any system.
fn read_all(
    ctx: &Context,
    file: &Array<u8>,
    mut visit: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let step = ctx.io_bytes();
    let mut buffer = ctx.filled(step.min(file.len()), 0)?;
    for start in (0..file.len()).step_by(step) {
        ctx.check()?;
        ctx.progress(Some(start as f64 / file.len() as f64));
        let piece = &mut buffer[..step.min(file.len() - start)];
        file.read(start, piece)?;
        visit(piece)?;
    }
    Ok(())
}

/// A graph's catalog entry, with all its files mapped, so that no later commit can take them away.
struct Held {
    entry: GraphEntry,
    files: Vec<(FileRecord, Array<u8>)>,
}

impl Held {
    /// Counts it among the graphs, files and bytes.
    fn add_to(&self, [graphs, files, bytes]: &mut [u64; 3]) {
        *graphs += 1;
        *files += self.files.len() as u64;
        *bytes += self.entry.record.stored_bytes();
    }

    fn verify(&self, ctx: &Context) -> Result<()> {
        for (_, file) in &self.files {
            read_all(ctx, file, |_| Ok(()))?;
        }
        self.entry.sets.values().try_for_each(|bytes| deserialize_set(bytes).map(drop))
    }
}

impl Store {
    /// All graphs of one committed state. A graph whose files cannot be opened is an error.
    fn hold_all(&self) -> Result<Vec<Result<Held>>> {
        let open = Opener::new(self.directory(), PageCache::Keep);
        loop {
            let entries = self.read(Catalog::entries)?;
            let records: Vec<_> = entries.iter().map(|entry| entry.record.clone()).collect();
            let hold = |entry: GraphEntry| {
                let files =
                    entry.record.files().into_iter().map(|file| Ok((file, open.array(file)?)));
                let files = files
                    .collect::<Result<_>>()
                    .map_err(|error| error.within(format_args!("graph `{}`", entry.record.name)))?;
                Ok(Held { entry, files })
            };
            let held: Vec<_> = entries.into_iter().map(hold).collect();
            if held.iter().all(Result::is_ok) || self.graphs()? == records {
                return Ok(held);
            }
        }
    }

    /// Verifies the catalog, and every block of every file. Returns the numbers of graphs, files
    /// and bytes, or an error that names the first fault of each damaged graph.
    pub fn check(&self, ctx: &Context) -> Result<[u64; 3]> {
        let mut totals = [0; 3];
        let mut faults = Vec::new();
        for held in self.hold_all()? {
            let checked = held.and_then(|held| {
                held.add_to(&mut totals);
                let name = &held.entry.record.name;
                held.verify(ctx).map_err(|error| error.within(format_args!("graph `{name}`")))
            });
            match checked {
                Err(error) if error.kind() == ErrorKind::Corrupt => faults.push(error.to_string()),
                other => other?,
            }
        }
        match faults.is_empty() {
            true => Ok(totals),
            false => Err(Error::new(ErrorKind::Corrupt, faults.join("; "))
                .with_help("restore a backup, or DROP each damaged graph and load it again")),
        }
    }

    /// Copies one committed state to a new or empty directory, where it appears whole or not at
    /// all. What is copied is verified, and has the lowest format that holds it.
    ///
    /// Returns the numbers of graphs, files and bytes.
    pub fn back_up(&self, ctx: &Context, destination: &Path) -> Result<[u64; 3]> {
        let staging = Staging::new(destination)?;
        let copy = Self::open(&staging.path())?;
        let held = self.hold_all()?.into_iter().collect::<Result<Vec<_>>>()?;
        // Read after the records, so that they cover every number in those.
        copy.writer()?.continue_from(self.read(Catalog::counters)?);
        let mut totals = [0; 3];
        for graph in held {
            graph.add_to(&mut totals);
            let Held { entry, files } = graph;
            let mut transaction = copy.begin(ctx, &entry.record.name)?;
            transaction.sets = entry.sets;
            for (record, file) in &files {
                let mut new = transaction.create_numbered(record.number)?;
                read_all(ctx, file, |bytes| new.writer.extend(bytes))?;
                new.finish()?;
            }
            transaction.commit(&entry.record)?;
        }
        drop(copy);
        staging.publish().map(|()| totals)
    }
}
