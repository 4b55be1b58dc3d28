//! A file that takes its name only when it is complete, or one that is open already.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use coveydb_graph::{Error, IoContext, Result};
use tempfile::TempPath;

use crate::compression::{Codec, Encoder};

/// Linux follows no longer chain of symbolic links.
const MOST_LINKS: usize = 40;

pub(crate) struct Output {
    file: BufWriter<Encoder<File>>,
    /// The file's name until it is complete. One that was open already has none.
    staged: Option<TempPath>,
    /// Where the file is to appear, with symbolic links followed.
    path: PathBuf,
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` leads through a file descriptor, as `/dev/stdout` and `/dev/fd/3` do.
fn is_descriptor(path: &Path) -> bool {
    let follow = |link: &PathBuf| Some(directory_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow)
        .take(MOST_LINKS)
        .filter_map(|link| directory_of(&link).canonicalize().ok())
        .any(|directory| {
            directory == Path::new("/dev/fd")
                || directory.starts_with("/proc") && directory.ends_with("fd")
        })
}

/// Opens the file behind a descriptor, to add to it. A standard stream is shared and not opened
/// anew, or else what the process prints next could overwrite the addition.
fn open_to_add(path: &Path, target: &Metadata) -> io::Result<File> {
    for stream in [io::stdout().as_fd(), io::stderr().as_fd()] {
        let file = File::from(stream.try_clone_to_owned()?);
        let found = file.metadata()?;
        if found.dev() == target.dev() && found.ino() == target.ino() {
            return Ok(file);
        }
    }
    File::options().append(true).open(path)
}

impl Output {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        Self::with_codec(path, None)
    }

    /// A file that is compressed if its extension says so.
    pub(crate) fn text(path: &Path) -> Result<Self> {
        Self::with_codec(path, Codec::of(path))
    }

    fn with_codec(path: &Path, codec: Option<Codec>) -> Result<Self> {
        let encoded = |file| Encoder::new(codec, file).map(BufWriter::new).context("write", path);
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Err(Error::invalid(format!(
                "'{}' exists, and is not a regular file",
                path.display()
            )));
        }
        // Whoever opened it has chosen whether to keep its content.
        if let Some(target) = existing.as_ref().filter(|_| is_descriptor(path)) {
            let file = open_to_add(path, target).context("write", path)?;
            return Ok(Self { file: encoded(file)?, staged: None, path: path.into() });
        }
        let resolved = path.canonicalize().unwrap_or_else(|_| path.into());
        // The process's umask narrows this, as it does for any new file.
        let permissions = existing.map_or(Permissions::from_mode(0o666), |old| old.permissions());
        let mut builder = tempfile::Builder::new();
        // Its own error would name the temporary file.
        let file =
            builder.prefix(".covey-").permissions(permissions).tempfile_in(directory_of(&resolved));
        let file = file.map_err(|cause| io::Error::from(cause.kind())).context("write", path)?;
        let (file, staged) = file.into_parts();
        Ok(Self { file: encoded(file)?, staged: Some(staged), path: resolved })
    }

    pub(crate) fn publish(self) -> Result<()> {
        let publish = || {
            self.file.into_inner()?.finish()?.sync_all()?;
            let Some(staged) = self.staged else { return Ok(()) };
            staged.persist(&self.path)?;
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
