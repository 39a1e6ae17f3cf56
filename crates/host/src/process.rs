//! Telling a forked child from the process that opened a handle.

use std::sync::atomic::{AtomicU64, Ordering};

/// How many forks lie between the first process and this one.
static FORKS: AtomicU64 = AtomicU64::new(0);

/// Marks this process as a new child. The fork handler of the OS's file system calls it.
pub fn count_fork() {
    FORKS.fetch_add(1, Ordering::Relaxed);
}

/// The process in which a handle was opened.
///
/// A child made by `fork` inherits the handle's memory but not its locks, so it must not use it.
/// The check is one load, cheap enough for every transaction.
#[derive(Clone, Copy, Debug)]
pub struct Process(u64);

impl Process {
    /// The running process.
    pub fn current() -> Self {
        Self(FORKS.load(Ordering::Relaxed))
    }

    /// False in a child forked since [`current`](Self::current) was called.
    #[inline]
    pub fn is_current(self) -> bool {
        self.0 == FORKS.load(Ordering::Relaxed)
    }
}

/// The system's number for the running process. Unlike [`Process`] it costs a system call, and tells
/// of a fork even in a process that has locked no file.
pub fn process_id() -> u32 {
    if cfg!(target_family = "wasm") { 0 } else { std::process::id() }
}
