//! The files that a path stands for: itself, the parts in a folder, or the matches of a glob.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use coveydb_graph::{Error, ErrorKind, IoContext, Result};

/// The most levels of folders such as `year=2025`. A link may lead in a circle.
const DEEPEST_PARTITIONS: usize = 16;
/// In these tables a log says which files count, and the others are old versions of the rows.
const TABLE_LOGS: [&str; 2] = ["_delta_log", ".hoodie"];

/// The files that a name stands for, in order: itself, the data files in it if it is a folder, or
/// if there is no such file, those that match it as a glob.
pub fn expand(pattern: &str) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    if Path::new(pattern).exists() || !pattern.contains(['*', '?', '[']) {
        add(pattern.into(), 0, &mut files)?;
    } else {
        if let Some(folder) = pattern.strip_suffix("/*") {
            refuse_logged_table(Path::new(folder))?;
        }
        let matches = matches(pattern)?;
        let folders: HashSet<&Path> = matches.iter().filter_map(|path| path.parent()).collect();
        // `**/*` matches a folder and also its files.
        for path in matches.iter().filter(|path| !folders.contains(path.as_path())) {
            add(path.clone(), 0, &mut files)?;
        }
    }
    if files.is_empty() {
        return Err(cannot_open(pattern, "the folder has no data files"));
    }
    Ok(files)
}

fn cannot_open(pattern: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot open '{pattern}': {cause}"))
}

/// Whether it is what a program leaves beside the data: a hidden file, a checksum, Excel's lock, or
/// a mark such as `_SUCCESS`.
pub(crate) fn is_auxiliary(name: &str) -> bool {
    name.starts_with('.')
        || name.starts_with("~$")
        || name.ends_with(".crc")
        || name.starts_with('_') && !name.contains(['.', '='])
}

/// The matches of a glob, less what is auxiliary and that only a wildcard asked for.
fn matches(pattern: &str) -> Result<Vec<PathBuf>> {
    let spelled_out: Vec<glob::Pattern> = pattern
        .split('/')
        .filter(|part| is_auxiliary(part))
        .filter_map(|part| glob::Pattern::new(part).ok())
        .collect();
    let is_wanted =
        |name: &str| !is_auxiliary(name) || spelled_out.iter().any(|pattern| pattern.matches(name));
    let mut paths = Vec::new();
    for path in glob::glob(pattern).map_err(|cause| cannot_open(pattern, cause))? {
        let path = path.map_err(|cause| cannot_open(pattern, cause))?;
        if path.iter().all(|name| is_wanted(&name.to_string_lossy())) {
            paths.push(path);
        }
    }
    if paths.is_empty() { Err(cannot_open(pattern, "no file matches")) } else { Ok(paths) }
}

fn refuse_logged_table(folder: &Path) -> Result<()> {
    if !TABLE_LOGS.iter().any(|log| folder.join(log).is_dir()) {
        return Ok(());
    }
    let folder = folder.display();
    let message = format!("'{folder}' is a Delta or Hudi table, whose files include old rows");
    Err(Error::bad_input(message).with_help("write its rows out as plain Parquet"))
}

/// Adds a file, or the data files of a folder and of its partitions.
fn add(path: PathBuf, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() || path == Path::new("-") {
        files.push(path);
        return Ok(());
    }
    refuse_logged_table(&path)?;
    let entries = path.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.context("open", &path)?;
    entries.sort_by_cached_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let name = entry.file_name().to_string_lossy().into_owned();
        if is_auxiliary(&name) || name == "lost+found" {
            continue;
        }
        if entry.path().is_dir() && (!name.contains('=') || depth == DEEPEST_PARTITIONS) {
            let message =
                format!("'{}' holds the folder '{name}', which is no partition", path.display());
            let help = format!("name the files with a glob: '{}'", path.join("**/*").display());
            return Err(Error::bad_input(message).with_help(help));
        }
        add(entry.path(), depth + 1, files)?;
    }
    Ok(())
}
