//! `NAME-lock`: attaching to it, owning its slots, and removing it.
//!
//! Every attached handle holds a shared lock on byte 0. Whoever can lock that byte exclusively is
//! alone: when opening it discards the contents, which may date from before a reboot, and when
//! closing it removes the file. A slot belongs to the holder of the lock on byte `1 + slot`, so the
//! slots of a dead process are free at once.

use std::path::Path;

use knotwork_host::sync::Mutex;
use knotwork_types::{Error, Result};
use knotwork_vfs::{File, Fs, LockKind, Locks, OpenMode, SharedWords};

use super::data_locks::DataLocks;
use super::registry::{self, Registry, Word};
use super::root::CommitRoot;
use crate::wait::Wait;

const ATTACHED: u64 = 0;
/// Held while removing a lock file that serves another data file, so that only one does.
const EVICTING: u64 = 2 + registry::SLOT_COUNT as u64;

const VERSION: usize = 0;
const TOKEN: usize = 1;
const DATA_FILE: usize = 2;
const LAYOUT_1: u64 = u64::from_le_bytes(*b"KLOCK\0\0\x01");

pub(crate) struct LockFile {
    words: SharedWords,
    claim: Claim,
    slots: Mutex<OwnSlots>,
}

/// A lock on byte 0. Dropping the last one removes the file.
struct Claim {
    fs: Fs,
    file: File,
    locks: Locks,
}

#[derive(Default)]
struct OwnSlots {
    idle: Vec<usize>,
    /// Whether this handle has the lock on each slot. It keeps those it gets until it closes.
    owned: Vec<bool>,
    /// Where the search for a free slot goes on, so that claiming many takes linear time.
    next: usize,
}

enum Attempt {
    Attached(Box<LockFile>),
    /// Other handles use another lock file for the same data file.
    OtherLockFile,
    Again,
}

fn data_file_words(data: &File) -> [u64; 2] {
    [data.id().0 as u64, (data.id().0 >> 64) as u64]
}

/// Whether `file` starts as a lock file of any layout does.
pub(super) fn is_lock_file(file: &File) -> Result<bool> {
    let mut word = [0; 8];
    file.read_at(&mut word, 0)?;
    Ok(u64::from_ne_bytes(word).to_le_bytes().starts_with(b"KLOCK\0"))
}

impl LockFile {
    /// Attaches to the lock file of `data`, or returns `None` if that is in use under another name.
    ///
    /// The first to attach publishes what `first_root` gives. No writer is at work while it runs.
    pub(crate) fn attach(
        fs: &Fs,
        data: &File,
        locks: &DataLocks,
        first_root: impl Fn() -> Result<Option<CommitRoot>>,
    ) -> Result<Option<Self>> {
        let (path, mut wait) =
            (super::side_path(data.path(), super::LOCK), Wait::for_bookkeeping());
        super::overwrite::check_side_file(fs, data.path(), super::LOCK)?;
        loop {
            let file = fs.open(&path, OpenMode::Create { like: Some(data.path()) })?;
            let attempt = match file.locks() {
                Ok(own) => Self::attempt(
                    Claim { fs: fs.clone(), file, locks: own },
                    data,
                    locks,
                    &first_root,
                )?,
                Err(error) if error.io_kind() == Some(std::io::ErrorKind::NotFound) => {
                    Attempt::Again
                }
                Err(error) => return Err(error),
            };
            match attempt {
                Attempt::Attached(lock_file) => return Ok(Some(*lock_file)),
                Attempt::OtherLockFile => return Ok(None),
                Attempt::Again => {
                    wait.pause(&path, "another process is stuck opening or closing it")?
                }
            }
        }
    }

    fn attempt(
        claim: Claim,
        data: &File,
        locks: &DataLocks,
        first_root: &dyn Fn() -> Result<Option<CommitRoot>>,
    ) -> Result<Attempt> {
        let first = claim.locks.try_lock(ATTACHED, LockKind::Exclusive)?;
        let held = first || claim.locks.try_lock(ATTACHED, LockKind::Shared)?;
        // The last handle to close may have removed the file since it was opened.
        if !held || !claim.fs.still_names(&claim.file)? {
            return Ok(Attempt::Again);
        }
        let words = if first { Some(claim.initialise(data)?) } else { claim.join(data, locks)? };
        let Some(words) = words else { return Ok(Attempt::Again) };
        if !locks.try_use(words[TOKEN].get())? {
            return Ok(Attempt::OtherLockFile);
        }
        if first {
            first_root()?.into_iter().for_each(|root| Registry(&words).publish(root));
            claim.locks.try_lock(ATTACHED, LockKind::Shared)?;
        }
        Ok(Attempt::Attached(Box::new(Self { words, claim, slots: Mutex::default() })))
    }

    pub(crate) fn token(&self) -> u64 {
        self.words[TOKEN].get()
    }

    pub(crate) fn path(&self) -> &Path {
        self.claim.file.path()
    }

    pub(crate) fn file(&self) -> &File {
        &self.claim.file
    }

    #[inline]
    pub(crate) fn registry(&self) -> Registry<'_> {
        Registry(&self.words)
    }

    /// A slot for this handle alone, until [`release_slot`](Self::release_slot).
    #[inline]
    pub(crate) fn take_slot(&self) -> Result<usize> {
        let mut slots = self.slots.lock();
        match slots.idle.pop() {
            Some(slot) => Ok(slot),
            None => self.claim_slot(&mut slots),
        }
    }

    fn claim_slot(&self, OwnSlots { owned, next, .. }: &mut OwnSlots) -> Result<usize> {
        for slot in (*next..registry::SLOT_COUNT).chain(0..*next) {
            owned.resize(owned.len().max(slot + 1), false);
            if !owned[slot] && self.claim.locks.try_lock(1 + slot as u64, LockKind::Exclusive)? {
                (owned[slot], *next) = (true, slot + 1);
                self.registry().enrol(slot);
                return Ok(slot);
            }
        }
        let limit = registry::SLOT_COUNT as u64;
        Err(Error::Limit { what: "the number of commits held by readers", size: limit + 1, limit })
    }

    #[inline]
    pub(crate) fn release_slot(&self, slot: usize) {
        self.registry().unpin(slot);
        self.slots.lock().idle.push(slot);
    }

    /// Clears the pins of readers that have died.
    pub(crate) fn sweep(&self) -> Result<()> {
        let slots = self.slots.lock();
        for (slot, _) in
            self.registry().pins().filter(|(slot, _)| slots.owned.get(*slot) != Some(&true))
        {
            if self.claim.locks.try_lock(1 + slot as u64, LockKind::Exclusive)? {
                self.registry().unpin(slot);
                self.claim.locks.unlock(1 + slot as u64)?;
            }
        }
        Ok(())
    }
}

impl Claim {
    fn initialise(&self, data: &File) -> Result<SharedWords> {
        // Real zeros, since storing through a map into a hole is a signal when the disk is full.
        self.file.write_at(&vec![0; registry::WORDS * 8], 0)?;
        let words = self.file.share(registry::WORDS)?;
        words.iter().filter(|word| word.get() != 0).for_each(|word| word.set(0));
        words[TOKEN].set(self.fs.random()?);
        words[DATA_FILE..].iter().zip(data_file_words(data)).for_each(|(word, id)| word.set(id));
        words[VERSION].set(LAYOUT_1);
        Ok(words)
    }

    /// The words, if a live handle on the same data file vouches for them.
    fn join(&self, data: &File, locks: &DataLocks) -> Result<Option<SharedWords>> {
        if self.file.size()? < (registry::WORDS * 8) as u64 {
            return Ok(None);
        }
        let words = self.file.share(registry::WORDS)?;
        match words[VERSION].get() {
            LAYOUT_1 => {}
            0 => return Ok(None),
            _ => {
                let reason = "a release with another lock file layout has the database open";
                return Err(Error::Locked { path: data.path().to_owned(), reason });
            }
        }
        // This comes before the ids are compared, since overlayfs may change a file's id when it
        // copies the file up for its first writer.
        if locks.has_other_user_of(words[TOKEN].get())? {
            return Ok(Some(words));
        }
        if [words[DATA_FILE].get(), words[DATA_FILE + 1].get()] != data_file_words(data) {
            // The lock file serves an earlier data file that had this name. It is unlinked, and the
            // handles that have it open go on using it.
            if !self.fs.still_names(data)? {
                let reason = "the file was replaced while it was being opened";
                return Err(Error::Locked { path: data.path().to_owned(), reason });
            }
            if self.locks.try_lock(EVICTING, LockKind::Exclusive)?
                && self.fs.still_names(&self.file)?
            {
                self.fs.remove(self.file.path())?;
            }
        }
        Ok(None)
    }

    fn remove_if_last(&self) -> Result<()> {
        // Letting go first means that of two that close together, at least one finds itself alone.
        self.locks.unlock(ATTACHED)?;
        if self.locks.try_lock(ATTACHED, LockKind::Exclusive)? && self.fs.still_names(&self.file)? {
            self.fs.remove(self.file.path())?;
        }
        Ok(())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // A lock file that is left behind means nothing.
        let _ = self.remove_if_last();
    }
}
