//! The settings of an open database. They last until it is closed.

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use coveydb_graph::{Error, MB, MemoryPool, Result, Scratch, Value, format_bytes, parse_bytes};
use coveydb_ingest::{PageCache, TempFiles};

use crate::output::count;

const MOST_THREADS: usize = 1024;

/// What `SET` changes and `SHOW SETTINGS` lists.
#[derive(Debug, Clone)]
pub struct Settings {
    pub(crate) memory_limit: u64,
    pub(crate) threads: usize,
    pub(crate) temp_directory: PathBuf,
    pub(crate) page_cache: PageCache,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get);
        let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
        Self {
            memory_limit: default_memory_limit(read, threads),
            threads,
            // Stands for the database's own directory.
            temp_directory: PathBuf::new(),
            page_cache: PageCache::Keep,
        }
    }
}

impl Settings {
    /// Changes one setting.
    pub fn set(&mut self, name: &str, value: &Value) -> Result<()> {
        let must_be =
            |what: &str| Error::invalid(format!("{} must be {what}", name.to_lowercase()));
        match (name.to_lowercase().as_str(), value) {
            ("memory_limit", _) => {
                let bytes = if let Value::Text(text) = value { parse_bytes(text) } else { None };
                let bytes = bytes.filter(|&bytes| bytes >= MB);
                self.memory_limit = bytes
                    .ok_or_else(|| must_be("a size of at least 1MB, such as '512MB' or '2GB'"))?;
            }
            ("threads", &Value::Integer(threads))
                if (1..=MOST_THREADS as i64).contains(&threads) =>
            {
                self.threads = threads as usize;
            }
            ("threads", _) => {
                return Err(must_be(&format!("a whole number from 1 to {MOST_THREADS}")));
            }
            ("temp_directory", Value::Text(path))
                if path.is_empty() || Path::new(path).is_dir() =>
            {
                self.temp_directory = std::path::absolute(path).unwrap_or_default();
            }
            ("temp_directory", _) => {
                return Err(must_be("an existing directory, or '' for the default"));
            }
            ("page_cache", Value::Text(word)) if word.eq_ignore_ascii_case("keep") => {
                self.page_cache = PageCache::Keep;
            }
            ("page_cache", Value::Text(word)) if word.eq_ignore_ascii_case("evict") => {
                self.page_cache = PageCache::Evict;
            }
            ("page_cache", _) => return Err(must_be("'keep' or 'evict'")),
            _ => return Err(Error::unknown("setting", name, self.list().map(|setting| setting.0))),
        }
        Ok(())
    }

    /// Spills to `directory`, or else to the system's, unless the user has chosen a place.
    pub(crate) fn default_temp_directory(&mut self, directory: Option<&Path>) {
        if self.temp_directory.as_os_str().is_empty() {
            self.temp_directory = directory.map_or_else(std::env::temp_dir, Path::to_owned);
        }
    }

    pub(crate) fn scratch(&self) -> Arc<dyn Scratch> {
        Arc::new(TempFiles { directory: self.temp_directory.clone(), cache: self.page_cache })
    }

    pub(crate) fn list(&self) -> [(&'static str, Value); 4] {
        [
            ("memory_limit", format_bytes(self.memory_limit).into()),
            ("threads", count(self.threads)),
            ("temp_directory", self.temp_directory.display().to_string().into()),
            (
                "page_cache",
                if self.page_cache == PageCache::Evict { "evict" } else { "keep" }.into(),
            ),
        ]
    }
}

/// A database's settings, with the pool that enforces its memory limit.
pub(crate) struct SharedSettings {
    current: Mutex<Settings>,
    memory: Arc<MemoryPool>,
}

impl SharedSettings {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { memory: MemoryPool::new(settings.memory_limit), current: Mutex::new(settings) }
    }

    fn lock(&self) -> MutexGuard<'_, Settings> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn current(&self) -> Settings {
        self.lock().clone()
    }

    pub(crate) fn memory(&self) -> &Arc<MemoryPool> {
        &self.memory
    }

    /// Changes one setting for the statements that begin later.
    pub(crate) fn set(&self, name: &str, value: &Value) -> Result<()> {
        let mut settings = self.lock();
        settings.set(name, value)?;
        self.memory.set_limit(settings.memory_limit);
        Ok(())
    }
}

/// A share of the memory that the process may use. `read` gives a system file's text, or none.
fn default_memory_limit(read: impl Fn(&Path) -> String, threads: usize) -> u64 {
    /// For systems without `/proc`.
    const ASSUMED: u64 = 4096 * MB;
    let info = read(Path::new("/proc/meminfo"));
    let installed = info.lines().find_map(|line| parse_bytes(line.strip_prefix("MemTotal:")?));
    let resident = installed.unwrap_or(ASSUMED).min(group_limit(&read).unwrap_or(u64::MAX));
    // Only half, since this limit also counts what is never touched, such as most of each stack.
    let allocated = soft_limit(&read, "Max data size").map_or(u64::MAX, |limit| limit / 2);
    let addressable = share_of_address_space(&read, threads).unwrap_or(u64::MAX);
    ((resident / 5 * 4).min(allocated).min(addressable) / MB).max(1) * MB
}

/// The memory to use under `ulimit -v`, which also counts addresses that hold none.
fn share_of_address_space(read: impl Fn(&Path) -> String, threads: usize) -> Option<u64> {
    /// What glibc sets aside for each thread that allocates, for as long as there is room.
    const ARENA: u64 = 64 * MB;
    /// RocksDB's, those that write behind, and the host's.
    const OTHER_THREADS: u64 = 6;
    let limit = soft_limit(&read, "Max address space")?;
    let status = read(Path::new("/proc/self/status"));
    let taken = status.lines().find_map(|line| parse_bytes(line.strip_prefix("VmSize:")?));
    let room = limit.saturating_sub(taken.unwrap_or(0));
    let beside_arenas = room.saturating_sub(ARENA * (threads as u64 + OTHER_THREADS));
    // A third each for the heap, its vectors' unused capacity, and mapped files. Where the arenas
    // take all, a small heap still fits inside them.
    Some((beside_arenas / 3).max((room / 16).min(ARENA / 2)))
}

/// The lowest limit of this process's control groups and their ancestors.
fn group_limit(read: impl Fn(&Path) -> String) -> Option<u64> {
    let mut limits = Vec::new();
    for line in read(Path::new("/proc/self/cgroup")).lines() {
        // Version 2 lists one group after `0::`, and version 1 one for each controller.
        let (group, files) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            // Above `memory.high`, a process is slowed to a crawl.
            [_, "", group] => {
                (format!("/sys/fs/cgroup{group}"), &["memory.max", "memory.high"][..])
            }
            [_, "memory", group] => {
                (format!("/sys/fs/cgroup/memory{group}"), &["memory.limit_in_bytes"][..])
            }
            _ => continue,
        };
        for group in Path::new(&group).ancestors() {
            let limit = |file| read(&group.join(file)).trim().parse::<u64>().ok();
            limits.extend(files.iter().filter_map(limit));
        }
    }
    limits.into_iter().min()
}

/// What `ulimit` has set for the resource of this name.
fn soft_limit(read: impl Fn(&Path) -> String, resource: &str) -> Option<u64> {
    let limits = read(Path::new("/proc/self/limits"));
    let soft_and_hard = limits.lines().find_map(|line| line.strip_prefix(resource))?;
    soft_and_hard.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_limit_heeds_the_lowest_limit_of_any_enclosing_group() {
        for (parent_high, own_max, megabytes) in [
            ("max\n", "max\n", 8000),
            ("1048576000\n", "max\n", 800),
            ("1048576000\n", "524288000\n", 400),
        ] {
            let read = |path: &Path| {
                String::from(match path.to_str().unwrap() {
                    "/proc/meminfo" => "MemTotal:       10240000 kB\n",
                    "/proc/self/cgroup" => "0::/jobs/one\n",
                    "/sys/fs/cgroup/jobs/memory.high" => parent_high,
                    "/sys/fs/cgroup/jobs/one/memory.max" => own_max,
                    _ => "",
                })
            };
            assert_eq!(default_memory_limit(read, 2), megabytes * MB);
        }
    }
}
