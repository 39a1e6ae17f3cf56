//! Advisory locks that can be converted and listed, made from `LockFileEx`, whose locks are neither.
//!
//! | `LockFileEx` | What is done |
//! |---|---|
//! | Stops others from reading or writing the bytes | Every lock is moved [`SHIFT`] bytes up, past all data |
//! | Cannot say what is locked | A *probe* locks a range and unlocks it; halving the range finds the byte |
//! | Refuses an exclusive lock over the owner's own | The owner lets go, tries, and takes its lock back |
//!
//! Nobody must see a probe, or a lock that has been let go for a moment. So an owner does all of this
//! inside the *gate*, an exclusive lock on one more byte, and each call is atomic as on Unix. The price
//! is that a process which is suspended inside a call holds the others up, until [`GATE_TIMEOUT`].

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::windows::io::AsRawHandle;
use std::time::{Duration, Instant};

use knotwork_host::sync::Mutex;
use windows_sys::Win32::Foundation::ERROR_LOCK_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::{
    LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFile,
};
use windows_sys::Win32::System::IO::{OVERLAPPED, OVERLAPPED_0, OVERLAPPED_0_0};

use super::{check, is_one_of};
use crate::{LockKind, VfsLocks};

/// Larger than any file.
const SHIFT: u64 = 1 << 60;
const GATE: Range<u64> = SHIFT - 1..SHIFT;

const GATE_TIMEOUT: Duration = Duration::from_secs(10);
/// The gate is held for a few system calls, so a waiter yields for this long before it begins to sleep.
const YIELDING: Duration = Duration::from_micros(500);
const PAUSE: Duration = Duration::from_micros(200);

#[derive(Debug)]
pub(super) struct OsLocks {
    handle: Handle,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    /// By their places in the file, which are shifted.
    held: BTreeMap<u64, LockKind>,
    /// Whether a call failed half-way, so that the system's locks may not be those in `held`.
    is_broken: bool,
}

/// The system's own calls.
#[derive(Debug)]
struct Handle(File);

fn halves(number: u64) -> (u32, u32) {
    (number as u32, (number >> 32) as u32)
}

fn shifted(byte: u64) -> io::Result<u64> {
    let place = byte.checked_add(SHIFT).filter(|&place| place < i64::MAX as u64);
    place.ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "the offset is too great to lock"))
}

impl Handle {
    fn try_lock(&self, bytes: Range<u64>, kind: LockKind) -> io::Result<bool> {
        let flags = match kind {
            LockKind::Shared => LOCKFILE_FAIL_IMMEDIATELY,
            LockKind::Exclusive => LOCKFILE_FAIL_IMMEDIATELY | LOCKFILE_EXCLUSIVE_LOCK,
        };
        let (start, (low, high)) = (halves(bytes.start), halves(bytes.end - bytes.start));
        let offset = OVERLAPPED_0_0 { Offset: start.0, OffsetHigh: start.1 };
        let mut place =
            OVERLAPPED { Anonymous: OVERLAPPED_0 { Anonymous: offset }, ..Default::default() };
        // SAFETY: the handle is open and synchronous, so the call is done with `place` when it returns.
        let locked =
            unsafe { LockFileEx(self.0.as_raw_handle(), flags, 0, low, high, &raw mut place) };
        match check(locked) {
            Ok(()) => Ok(true),
            Err(error) if is_one_of(&error, &[ERROR_LOCK_VIOLATION]) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// `bytes` must be exactly what was locked.
    fn unlock(&self, bytes: Range<u64>) -> io::Result<()> {
        let (start, length) = (halves(bytes.start), halves(bytes.end - bytes.start));
        // SAFETY: the handle is open, and no memory is passed.
        check(unsafe { UnlockFile(self.0.as_raw_handle(), start.0, start.1, length.0, length.1) })
    }

    fn enter_gate(&self) -> io::Result<()> {
        let start = Instant::now();
        while !self.try_lock(GATE, LockKind::Exclusive)? {
            match start.elapsed() {
                waited if waited < YIELDING => std::thread::yield_now(),
                waited if waited < GATE_TIMEOUT => std::thread::sleep(PAUSE),
                _ => {
                    let reason = "another program has locked it, or is suspended while locking it";
                    return Err(io::Error::new(ErrorKind::TimedOut, reason));
                }
            }
        }
        Ok(())
    }

    /// Whether any of `bytes` is locked. This handle must hold none of them.
    fn probe(&self, bytes: Range<u64>) -> io::Result<bool> {
        if bytes.is_empty() {
            return Ok(false);
        }
        let is_free = self.try_lock(bytes.clone(), LockKind::Exclusive)?;
        if is_free {
            self.unlock(bytes)?;
        }
        Ok(!is_free)
    }

    /// One of `bytes` that is locked. This handle must hold none of them.
    fn search(&self, bytes: Range<u64>) -> io::Result<Option<u64>> {
        // Locks are given up outside the gate, so the one that is being closed in on can vanish.
        while self.probe(bytes.clone())? {
            let mut rest = bytes.clone();
            while rest.end - rest.start > 1 {
                let middle = rest.start.midpoint(rest.end);
                let is_in_front = self.probe(rest.start..middle)?;
                rest = if is_in_front { rest.start..middle } else { middle..rest.end };
            }
            if rest == bytes || self.probe(rest.clone())? {
                return Ok(Some(rest.start));
            }
        }
        Ok(None)
    }

    /// Takes back a lock that was let go inside the gate, where nobody else can have taken it.
    fn restore(&self, place: u64, kind: LockKind) -> io::Result<()> {
        match self.try_lock(place..place + 1, kind)? {
            true => Ok(()),
            false => Err(io::Error::other("another program has taken the lock")),
        }
    }
}

impl OsLocks {
    pub(super) fn new(file: File) -> Self {
        Self { handle: Handle(file), state: Mutex::default() }
    }

    fn inside_gate<T>(
        &self,
        work: impl FnOnce(&mut BTreeMap<u64, LockKind>) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut state = self.state.lock();
        if state.is_broken {
            return Err(io::Error::other("an earlier failure has left its locks unknown"));
        }
        self.handle.enter_gate()?;
        let outcome = work(&mut state.held);
        let outcome = self.handle.unlock(GATE).and(outcome);
        state.is_broken = outcome.is_err();
        outcome
    }
}

impl VfsLocks for OsLocks {
    fn try_lock(&self, byte: u64, kind: LockKind) -> io::Result<bool> {
        let place = shifted(byte)?;
        self.inside_gate(|held| {
            let old = held.get(&place).copied();
            if old == Some(kind) {
                return Ok(true);
            } else if old.is_some() {
                self.handle.unlock(place..place + 1)?;
            }
            let is_taken = self.handle.try_lock(place..place + 1, kind)?;
            if is_taken {
                held.insert(place, kind);
            } else if let Some(old) = old {
                self.handle.restore(place, old)?;
            }
            Ok(is_taken)
        })
    }

    fn unlock(&self, byte: u64) -> io::Result<()> {
        let place = shifted(byte)?;
        let mut state = self.state.lock();
        if state.held.contains_key(&place) {
            self.handle.unlock(place..place + 1)?;
            state.held.remove(&place);
        }
        Ok(())
    }

    fn find_locked(&self, bytes: Range<u64>) -> io::Result<Option<u64>> {
        let (mut start, end) = (shifted(bytes.start)?, shifted(bytes.end.max(bytes.start))?);
        let found = self.inside_gate(|held| {
            for (&own, &kind) in held.range(start..end) {
                if let Some(found) = self.handle.search(start..own)? {
                    return Ok(Some(found));
                }
                if kind == LockKind::Shared {
                    self.handle.unlock(own..own + 1)?;
                    let has_company = self.handle.probe(own..own + 1);
                    self.handle.restore(own, kind)?;
                    if has_company? {
                        return Ok(Some(own));
                    }
                }
                start = own + 1;
            }
            self.handle.search(start..end)
        })?;
        Ok(found.map(|place| place - SHIFT))
    }
}

impl Drop for OsLocks {
    fn drop(&mut self) {
        // The system may take its time over the locks of a handle that is merely closed.
        for &place in self.state.get_mut().held.keys() {
            let _ = self.handle.unlock(place..place + 1);
        }
    }
}
