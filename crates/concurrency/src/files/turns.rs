//! The queue in which shared handles wait for their turn to write.
//!
//! The turn itself is a lock on the data file, so it ends when its holder dies. The queue only says
//! who should try that lock next, as a ticket lock does: each waiter draws a number and sleeps until
//! it is served. A waiter that has died, been stopped or given up leaves its ticket unused. Those
//! behind it notice that the lock stays free, and go ahead.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use knotwork_types::{Error, Result};
use knotwork_vfs::{LockKind, Locks, futex};

use super::data_locks::TURN;
use super::holder::Holder;
use super::registry::{HOLDER, NEXT_TICKET, SERVING, Word};
use crate::wait::Wait;

/// How long a waiter sleeps before it looks whether the lock lies unused.
const NAP: Duration = Duration::from_millis(2);

/// A waiter goes ahead once it has found the lock unused after one nap more than there are tickets
/// before its own, so the first that is awake does. This bounds that number of naps.
const MOST_NAPS: u64 = 16;

/// The right to write, until it is passed to [`Queue::leave`].
#[must_use]
pub(crate) struct Turn {
    /// Absent if the turn was found free at the last moment, and taken out of order.
    ticket: Option<u64>,
}

pub(crate) struct Queue<'a> {
    pub(crate) words: &'a [AtomicU64],
    pub(crate) locks: &'a Locks,
    pub(crate) process: u32,
}

impl Queue<'_> {
    /// Waits for the turn.
    pub(crate) fn join(&self, wait: &mut Wait) -> Result<Turn> {
        let mut ticket = self.draw();
        let served = self.wait_with(&mut ticket, wait);
        if !matches!(served, Ok(true)) {
            self.give_up(ticket);
        }
        let ticket = served?.then_some(ticket);
        if ticket.is_none() && !self.locks.try_lock(TURN, LockKind::Exclusive)? {
            let holder = Some(self.words[HOLDER].get()).filter(|&process| process != 0);
            let reason = Holder::Transaction.describe(holder);
            return Err(Error::Locked { path: self.locks.path().to_owned(), reason });
        }
        self.words[HOLDER].set(self.process.into());
        Ok(Turn { ticket })
    }

    fn draw(&self) -> u64 {
        self.words[NEXT_TICKET].raise_to(self.words[SERVING].get());
        self.words[NEXT_TICKET].fetch_add(1, SeqCst)
    }

    /// Takes the lock in order, or returns false when the time is up.
    fn wait_with(&self, ticket: &mut u64, wait: &mut Wait) -> Result<bool> {
        let (mut last_serving, mut unused_naps) = (None, 0);
        loop {
            let serving = self.words[SERVING].get();
            let stands_still = last_serving.replace(serving) == Some(serving);
            let is_unused = stands_still && self.locks.locked(TURN..TURN + 1)?.is_empty();
            unused_naps = if is_unused { unused_naps + 1 } else { 0 };
            let ahead = ticket.saturating_sub(serving);
            let may_try = ahead == 0 || unused_naps > ahead.min(MOST_NAPS);
            if may_try && self.locks.try_lock(TURN, LockKind::Exclusive)? {
                self.words[SERVING].raise_to(*ticket);
                return Ok(true);
            } else if wait.is_over() {
                return Ok(false);
            } else if *ticket < serving {
                // The others went ahead while this one was stopped, and nobody would wake it.
                *ticket = self.draw();
            }
            wait.check_cancelled()?;
            wait.spend(NAP, |limit| futex::sleep(&self.words[SERVING], serving, *ticket, limit));
        }
    }

    /// Spares the others the wait for an unused ticket, if it is the last or the first.
    fn give_up(&self, ticket: u64) {
        let next = ticket.wrapping_add(1);
        if self.words[NEXT_TICKET].compare_exchange(next, ticket, SeqCst, SeqCst).is_err()
            && self.words[SERVING].compare_exchange(ticket, next, SeqCst, SeqCst).is_ok()
        {
            self.wake_next();
        }
    }

    /// Ends the turn.
    pub(crate) fn leave(&self, turn: Turn) {
        self.words[HOLDER].set(0);
        if let Err(error) = self.locks.unlock(TURN) {
            tracing::warn!(%error, "other handles cannot write until this one has, or has closed");
        }
        if let Some(ticket) = turn.ticket {
            self.words[SERVING].raise_to(ticket.wrapping_add(1));
        }
        self.wake_next();
    }

    fn wake_next(&self) {
        let serving = self.words[SERVING].get();
        if self.words[NEXT_TICKET].get() > serving {
            futex::wake(&self.words[SERVING], serving);
        }
    }
}
