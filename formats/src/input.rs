//! The bytes of a file, a pipe or standard input, with progress, and with no wait that a cancel
//! cannot end.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::Path;

use coveydb_graph::Context;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

/// The path that stands for standard input.
const STANDARD_INPUT: &str = "-";
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

pub(crate) struct Input {
    file: File,
    ctx: Context,
    read: u64,
    /// 0 for a pipe.
    len: u64,
}

impl Input {
    pub(crate) fn open(path: &Path, ctx: &Context) -> io::Result<Self> {
        let file = File::from(if path == Path::new(STANDARD_INPUT) {
            io::stdin().as_fd().try_clone_to_owned()?
        } else {
            // Opening a named pipe would otherwise wait for its writer.
            rustix::fs::open(
                path,
                OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK,
                Mode::empty(),
            )?
        });
        Ok(Self { len: file.metadata()?.len(), file, ctx: ctx.clone(), read: 0 })
    }

    fn wait(&self) -> io::Result<()> {
        loop {
            self.ctx.check().map_err(io::Error::other)?;
            match poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&PATIENCE)) {
                Ok(0) | Err(Errno::INTR) => {}
                ready => return Ok(ready.map(drop)?),
            }
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait()?;
        let count = self.file.read(buffer)?;
        self.read += count as u64;
        self.ctx.progress((self.len > 0).then(|| self.read as f64 / self.len as f64));
        Ok(count)
    }
}
