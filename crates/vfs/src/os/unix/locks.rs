//! Byte-range locks that belong to an open file description (`F_OFD_SETLK`).
//!
//! Classic POSIX locks belong to the process: two handles in one process would not exclude each
//! other, and closing any descriptor of the file would drop them all. Linux has these locks, and
//! so has macOS, with the same rules.

#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

use libc::{c_int, c_short};

use super::descriptor::Descriptor;
use crate::{LockKind, VfsLocks};

#[derive(Debug)]
pub(super) struct OsLocks(pub(super) Descriptor);

const READ: c_short = libc::F_RDLCK as c_short;
const WRITE: c_short = libc::F_WRLCK as c_short;
const UNLOCK: c_short = libc::F_UNLCK as c_short;

impl OsLocks {
    /// A `len` of zero reaches to the greatest offset.
    fn fcntl(
        &self,
        command: c_int,
        kind: c_short,
        start: u64,
        len: u64,
    ) -> io::Result<libc::flock> {
        let offset = |value: u64| libc::off_t::try_from(value).map_err(io::Error::other);
        // SAFETY: `flock` is all integers, so zeros are valid; `l_pid` must be zero for these calls.
        let mut lock: libc::flock = unsafe { std::mem::zeroed() };
        lock.l_type = kind;
        lock.l_whence = libc::SEEK_SET as c_short;
        lock.l_start = offset(start)?;
        lock.l_len = offset(len)?;
        let descriptor = self.0.raw()?;
        // SAFETY: the descriptor is open, and both commands take a pointer to one `flock`.
        while unsafe { libc::fcntl(descriptor, command, &raw mut lock) } == -1 {
            let error = io::Error::last_os_error();
            if error.kind() != io::ErrorKind::Interrupted {
                return Err(error);
            }
        }
        Ok(lock)
    }
}

impl VfsLocks for OsLocks {
    fn try_lock(&self, byte: u64, kind: LockKind) -> io::Result<bool> {
        let kind = if kind == LockKind::Shared { READ } else { WRITE };
        match self.fcntl(libc::F_OFD_SETLK, kind, byte, 1) {
            Ok(_) => Ok(true),
            Err(e) if matches!(e.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn unlock(&self, byte: u64) -> io::Result<()> {
        self.fcntl(libc::F_OFD_SETLK, UNLOCK, byte, 1).map(drop)
    }

    fn find_locked(&self, bytes: Range<u64>) -> io::Result<Option<u64>> {
        if bytes.is_empty() {
            return Ok(None);
        }
        let found = self.fcntl(libc::F_OFD_GETLK, WRITE, bytes.start, bytes.end - bytes.start)?;
        // The kernel joins an owner's adjacent locks, so the one found may start before the range.
        Ok((found.l_type != UNLOCK).then(|| bytes.start.max(found.l_start as u64)))
    }
}

impl Drop for OsLocks {
    fn drop(&mut self) {
        // Closing is not enough: a child between `posix_spawn` and `exec` shares the description.
        let _ = self.fcntl(libc::F_OFD_SETLK, UNLOCK, 0, 0);
    }
}
