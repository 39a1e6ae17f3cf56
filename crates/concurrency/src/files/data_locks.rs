//! Locks on the data file itself, which hold under whatever name it was opened.
//!
//! | Byte | Kind | Held by |
//! |---|---|---|
//! | `WRITER` | Either | Exclusively by the one handle that is open for writing, or by all shared handles together |
//! | `PUBLISHER` | Shared | An exclusive handle, once it has recovered. A shared one, from announcing a commit to publishing it |
//! | `SHARERS` | Shared | Every shared handle, until it begins to close |
//! | `TURN` | Exclusive | The shared handle that has a write transaction |
//! | `PUBLISHING` | Exclusive | A shared handle, while it stores a root in the lock file |
//! | `PROCESSES + id` | Shared | Every handle that is open for writing, so that an error can name its process |
//! | `OPEN` | Shared | Every handle; exclusive while one needs the database to itself |
//! | `USERS + token` | Shared | Every handle attached to the lock file that has this token |
//! | `PINS + commit` | Shared | A reader of this checkpoint that has no slot in the lock file |

use std::collections::BTreeMap;
use std::ops::Range;

use knotwork_host::sync::Mutex;
use knotwork_types::{CommitNo, Error, Result};
use knotwork_vfs::{File, LockKind, Locks};

const PINS: Range<u64> = 1 << 61..1 << 62;
pub(crate) const WRITER: u64 = (1 << 62) + 1;
const OPEN: u64 = (1 << 62) + 3;
pub(crate) const PUBLISHER: u64 = (1 << 62) + 5;
pub(crate) const SHARERS: u64 = (1 << 62) + 7;
pub(crate) const TURN: u64 = (1 << 62) + 9;
pub(crate) const PUBLISHING: u64 = (1 << 62) + 11;
pub(crate) const PROCESSES: Range<u64> = (1 << 62) + (1 << 40)..(1 << 62) + (1 << 40) + (1 << 32);
const USERS: Range<u64> = (1 << 62) + (1 << 48)..(1 << 62) + (2 << 48);

/// One handle's shared locks.
pub(crate) struct DataLocks {
    locks: Locks,
    pin_counts: Mutex<BTreeMap<CommitNo, usize>>,
}

fn user_byte(token: u64) -> u64 {
    USERS.start + token % (USERS.end - USERS.start)
}

impl DataLocks {
    /// Announces a handle, unless another needs the database to itself.
    pub(crate) fn try_open(file: &File) -> Result<Option<Self>> {
        let locks = file.locks()?;
        Ok(locks
            .try_lock(OPEN, LockKind::Shared)?
            .then(|| Self { locks, pin_counts: Mutex::default() }))
    }

    /// Keeps every other handle out from now on, unless one is in already.
    pub(crate) fn try_exclude(&self) -> Result<bool> {
        self.locks.try_lock(OPEN, LockKind::Exclusive)
    }

    fn share(&self, byte: u64) -> Result<()> {
        share(&self.locks, byte)
    }

    /// A process that has the file open for writing, if one has said which it is.
    pub(crate) fn writing_process(&self) -> Result<Option<u64>> {
        Ok(self.locks.locked(PROCESSES)?.first().map(|byte| byte - PROCESSES.start))
    }

    pub(crate) fn has_writer(&self) -> Result<bool> {
        Ok(!self.locks.locked(WRITER..WRITER + 1)?.is_empty())
    }

    /// Whether a live writer answers for what is published.
    pub(crate) fn has_publisher(&self) -> Result<bool> {
        Ok(!self.locks.locked(PUBLISHER..PUBLISHER + 1)?.is_empty())
    }

    /// Whether another handle on this data file uses the lock file that has `token`.
    pub(crate) fn has_other_user_of(&self, token: u64) -> Result<bool> {
        Ok(!self.locks.locked(user_byte(token)..user_byte(token) + 1)?.is_empty())
    }

    /// Declares the use of the lock file that has `token`, unless others use a different one. They
    /// do if they opened the file under another name, or if someone deleted theirs.
    pub(crate) fn try_use(&self, token: u64) -> Result<bool> {
        self.share(user_byte(token))?;
        let alike = self.locks.locked(USERS)?.iter().all(|&byte| byte == user_byte(token));
        if !alike {
            self.stop_using(token)?;
        }
        Ok(alike)
    }

    pub(crate) fn stop_using(&self, token: u64) -> Result<()> {
        self.locks.unlock(user_byte(token))
    }

    pub(crate) fn pin(&self, checkpoint: CommitNo) -> Result<()> {
        let mut counts = self.pin_counts.lock();
        self.share(PINS.start + checkpoint.0)?;
        *counts.entry(checkpoint).or_default() += 1;
        Ok(())
    }

    pub(crate) fn unpin(&self, checkpoint: CommitNo) {
        let mut counts = self.pin_counts.lock();
        let count = counts.entry(checkpoint).or_insert(1);
        *count -= 1;
        if *count == 0 {
            counts.remove(&checkpoint);
            // If this fails the pin lasts until the handle closes, which only costs space.
            let _ = self.locks.unlock(PINS.start + checkpoint.0);
        }
    }
}

/// Takes a shared lock on a byte that only a foreign program would lock exclusively.
pub(crate) fn share(locks: &Locks, byte: u64) -> Result<()> {
    if locks.try_lock(byte, LockKind::Shared)? {
        return Ok(());
    }
    Err(Error::Locked { path: locks.path().to_owned(), reason: "another program has locked it" })
}

/// The checkpoints that owners other than `locks` have pinned.
pub(crate) fn pinned_checkpoints(locks: &Locks) -> Result<Vec<CommitNo>> {
    Ok(locks.locked(PINS)?.into_iter().map(|byte| CommitNo(byte - PINS.start)).collect())
}
