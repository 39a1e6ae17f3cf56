//! Descriptors that a forked child does not keep.
//!
//! A child shares its parent's open file descriptions, and with them their locks. Were the parent
//! to die, the child would keep a dead writer's lock alive. `O_CLOEXEC` covers a child that calls
//! `exec`; the handlers here cover one that does not.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use knotwork_host::{Process, count_fork};

/// Owns every open [`Descriptor`]. It is held across `fork`, so the child's copy is exact.
static OPEN: Mutex<Vec<OwnedFd>> = Mutex::new(Vec::new());

thread_local! {
    static HELD_FOR_FORK: RefCell<Option<MutexGuard<'static, Vec<OwnedFd>>>> =
        const { RefCell::new(None) };
}

fn open_descriptors() -> MutexGuard<'static, Vec<OwnedFd>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

extern "C" fn before_fork() {
    let _ = HELD_FOR_FORK.try_with(|held| held.replace(Some(open_descriptors())));
}

extern "C" fn after_fork_in_parent() {
    let _ = HELD_FOR_FORK.try_with(RefCell::take);
}

extern "C" fn after_fork_in_child() {
    count_fork();
    if let Ok(Some(mut open)) = HELD_FOR_FORK.try_with(RefCell::take) {
        // This calls `close` and frees no memory, as a child of a threaded process must.
        open.clear();
    }
}

fn install_handlers() -> io::Result<()> {
    static OUTCOME: OnceLock<libc::c_int> = OnceLock::new();
    // SAFETY: the handlers are functions that live for the whole program and never unwind.
    let outcome = *OUTCOME.get_or_init(|| unsafe {
        libc::pthread_atfork(
            Some(before_fork),
            Some(after_fork_in_parent),
            Some(after_fork_in_child),
        )
    });
    if outcome == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(outcome)) }
}

/// A descriptor that is closed in the child of a `fork`.
#[derive(Debug)]
pub(super) struct Descriptor {
    raw: RawFd,
    opened_in: Process,
}

impl Descriptor {
    pub(super) fn open(open: impl FnOnce() -> io::Result<OwnedFd>) -> io::Result<Self> {
        install_handlers()?;
        let mut all = open_descriptors();
        let owned = open()?;
        let raw = owned.as_raw_fd();
        all.push(owned);
        Ok(Self { raw, opened_in: Process::current() })
    }

    /// The number, which stays open as long as `self` lives. In a child it may name anything.
    pub(super) fn raw(&self) -> io::Result<RawFd> {
        if !self.opened_in.is_current() {
            return Err(io::Error::other("the lock belongs to the parent process"));
        }
        Ok(self.raw)
    }
}

impl Drop for Descriptor {
    fn drop(&mut self) {
        if self.opened_in.is_current() {
            open_descriptors().retain(|owned| owned.as_raw_fd() != self.raw);
        }
    }
}
