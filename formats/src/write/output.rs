//! A file that takes its name only when it is complete.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use coveydb_graph::{Error, IoContext, Result};
use tempfile::NamedTempFile;

pub(crate) struct Output {
    file: BufWriter<NamedTempFile>,
    /// Where the file is to appear, with symbolic links followed.
    path: PathBuf,
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Output {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Err(Error::invalid(format!(
                "'{}' exists, and is not a regular file",
                path.display()
            )));
        }
        let resolved = path.canonicalize().unwrap_or_else(|_| path.into());
        // The process's umask narrows this, as it does for any new file.
        let permissions = existing.map_or(Permissions::from_mode(0o666), |old| old.permissions());
        let mut builder = tempfile::Builder::new();
        // Its own error would name the temporary file.
        let file =
            builder.prefix(".covey-").permissions(permissions).tempfile_in(directory_of(&resolved));
        let file = file.map_err(|cause| io::Error::from(cause.kind())).context("write", path)?;
        Ok(Self { file: BufWriter::new(file), path: resolved })
    }

    pub(crate) fn publish(self) -> Result<()> {
        let publish = || {
            let file = self.file.into_inner()?;
            file.as_file().sync_all()?;
            file.persist(&self.path)?;
            File::open(directory_of(&self.path))?.sync_all()
        };
        publish().context("write", &self.path)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
