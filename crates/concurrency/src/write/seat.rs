//! Who has the writer: one transaction at a time among a handle's threads.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::ThreadId;
use std::time::Duration;

use knotwork_host::Instant;
use knotwork_host::sync::{Condvar, Mutex};
use knotwork_pager::Slots;
use knotwork_types::{Error, Result};
use knotwork_wal::Log;

use super::publish::Pending;
use super::sharing::Sharing;
use super::upkeep::Upkeep;
use super::{Publisher, Writer, recover};
use crate::wait::Wait;
use crate::{Recovery, Status};

/// A running thread may take the writer ahead of a sleeping waiter, which saves a wake-up for each
/// transaction. Once the first waiter has waited this long, newcomers must queue.
const BARGING_LIMIT: Duration = Duration::from_millis(1);

/// The writing side of a handle. It works as a mutex around the [`Writer`], with a queue and a
/// timeout: the *occupant*, a transaction or the upkeep thread, takes the writer out and gives it
/// back.
pub(crate) struct Seat {
    state: Mutex<State>,
    /// The commit that the open transaction builds on, if that commit was pending when the
    /// transaction began, and the thread that began the transaction.
    pending_base: Mutex<Option<(Pending, ThreadId)>>,
    has_pending_base: AtomicBool,
    pub(super) upkeep: Arc<Upkeep>,
    /// Absent in an exclusive handle.
    sharing: Option<Sharing>,
    pub(super) publisher: Arc<Publisher>,
}

#[derive(Default)]
struct State {
    occupant: Option<Occupant>,
    /// Absent while there is an occupant, and before a shared handle's first turn.
    writer: Option<Box<Writer>>,
    waiters: VecDeque<(Arc<Condvar>, Instant)>,
    /// These two are as of the end of the last transaction.
    status: Status,
    log: Option<Arc<Log>>,
    transactions: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Occupant {
    Caller,
    Upkeep,
}

impl State {
    fn wake_first(&self) {
        if let (None, Some((condvar, _))) = (self.occupant, self.waiters.front()) {
            condvar.notify_one();
        }
    }
}

impl Seat {
    /// Opens for writing, and says what recovery found, if there was one.
    pub(crate) fn open(
        publisher: Publisher,
        slots: Slots,
    ) -> Result<(Arc<Self>, Option<Recovery>)> {
        let publisher = Arc::new(publisher);
        let seat = Arc::new_cyclic(|seat| {
            let upkeep = Arc::new(Upkeep::new(seat.clone(), publisher.files.clone()));
            let sharing = publisher.files.options.shared.then(|| Sharing::new(&publisher, &upkeep));
            let (state, pending_base, has_pending_base) = Default::default();
            Self { state, pending_base, has_pending_base, upkeep, sharing, publisher }
        });
        let (writer, recovery) = match &seat.sharing {
            Some(sharing) => sharing.open()?,
            None => recover::open(&seat.publisher, &seat.upkeep, slots)
                .map(|(writer, recovery)| (Some(writer), recovery))?,
        };
        seat.vacate(writer);
        Ok((seat, recovery))
    }

    /// Waits for the writer, and in a shared handle for the turn.
    pub(crate) fn take(&self) -> Result<Box<Writer>> {
        let mut wait = Wait::up_to(self.publisher.files.options.lock_timeout);
        let mut writer = self.occupy(&mut wait)?;
        let begun = self.sharing.as_ref().map(|sharing| sharing.begin_turn(&mut writer, &mut wait));
        match (begun, writer) {
            (None | Some(Ok(_)), Some(writer)) => {
                if let Some(pending) = writer.unpublished() {
                    *self.pending_base.lock() = Some((pending, std::thread::current().id()));
                    self.has_pending_base.store(true, Relaxed);
                }
                Ok(writer)
            }
            (begun, writer) => {
                self.vacate(writer);
                Err(begun.and_then(Result::err).unwrap_or(Error::Poisoned))
            }
        }
    }

    /// Comes before each read. A thread that holds the write transaction counts on reading the commit
    /// that it builds on, so for that thread alone, a pending commit is finished first.
    #[inline]
    pub(crate) fn publish_base_for_writing_thread(&self) {
        #[cold]
        fn finish(seat: &Seat) {
            let own = seat
                .pending_base
                .lock()
                .take_if(|(_, thread)| *thread == std::thread::current().id());
            // After a failure, the transaction cannot commit.
            drop(own.map(|(pending, _)| pending.finish(&seat.publisher)));
        }
        if self.has_pending_base.load(Relaxed) && self.publisher.files.process.is_current() {
            finish(self);
        }
    }

    fn occupy(&self, wait: &mut Wait) -> Result<Option<Box<Writer>>> {
        let mut state = self.state.lock();
        let must_queue =
            state.waiters.front().is_some_and(|(_, since)| since.elapsed() >= BARGING_LIMIT);
        if state.occupant.is_some() || must_queue {
            let condvar = Arc::new(Condvar::default());
            state.waiters.push_back((condvar.clone(), Instant::now()));
            let mut outcome = Ok(());
            while outcome.is_ok() {
                let is_first =
                    state.waiters.front().is_some_and(|first| Arc::ptr_eq(&first.0, &condvar));
                state = match state.occupant {
                    None if is_first || wait.is_over() => break,
                    Some(Occupant::Caller) if wait.is_over() => {
                        let path = self.publisher.files.path().to_owned();
                        let reason = "another write transaction is open";
                        outcome = Err(Error::Locked { path, reason });
                        break;
                    }
                    // The timeout is for other transactions, and upkeep soon ends.
                    Some(Occupant::Upkeep) => condvar.wait_for(state, BARGING_LIMIT),
                    _ => wait.spend(Duration::MAX, |limit| condvar.wait_for(state, limit)),
                };
                if state.occupant.is_some() {
                    drop(state);
                    outcome = wait.check_cancelled();
                    state = self.state.lock();
                }
            }
            state.waiters.retain(|(other, _)| !Arc::ptr_eq(other, &condvar));
            outcome.inspect_err(|_| state.wake_first())?;
        }
        state.occupant = Some(Occupant::Caller);
        state.transactions += 1;
        Ok(state.writer.take())
    }

    /// Ends what [`take`](Self::take) began. No transaction is open in `writer`.
    pub(crate) fn give_back(&self, mut writer: Box<Writer>) {
        if self.has_pending_base.load(Relaxed) {
            self.has_pending_base.store(false, Relaxed);
            *self.pending_base.lock() = None;
        }
        match &self.sharing {
            Some(sharing) => sharing.end_turn(&mut writer),
            None => writer.reveal_if_written(),
        }
        self.vacate(Some(writer));
    }

    fn vacate(&self, writer: Option<Box<Writer>>) {
        let mut state = self.state.lock();
        if let Some(writer) = &writer {
            writer.describe(&mut state.status);
            if !state.log.as_ref().is_some_and(|log| Arc::ptr_eq(log, &writer.log)) {
                state.log = Some(writer.log.clone());
            }
        }
        (state.occupant, state.writer) = (None, writer);
        state.wake_first();
    }

    /// How many times the writer has been taken.
    pub(super) fn transactions(&self) -> u64 {
        self.state.lock().transactions
    }

    /// Writes the resident pages to the file, unless a transaction is open.
    pub(crate) fn write_back_if_free(&self) {
        let mut state = self.state.lock();
        let Some(mut writer) = state.writer.take_if(|writer| writer.is_hidden) else { return };
        state.occupant = Some(Occupant::Upkeep);
        drop(state);
        if let Err(error) = writer.pages.write_back() {
            tracing::warn!(%error, "committed pages stay in memory; the log has their changes");
            self.upkeep.stop_watching();
        }
        self.give_back(writer);
    }

    pub(crate) fn sync(&self) -> Result<()> {
        let log = self.state.lock().log.clone();
        log.map_or(Ok(()), |log| log.sync())?;
        let Some(sharing) = &self.sharing else { return Ok(()) };
        sharing.sync_for_others()?;
        if sharing.needs_recovery()? {
            self.give_back(self.take()?);
        }
        Ok(())
    }

    /// What only the writer knows of the status.
    pub(crate) fn status(&self) -> Status {
        let state = self.state.lock();
        Status { log_bytes: state.log.as_ref().map_or(0, |log| log.used_bytes()), ..state.status }
    }

    /// No transaction is open, and none will begin.
    pub(crate) fn close(&self) -> Result<()> {
        self.upkeep.stop();
        let writer = std::mem::take(&mut *self.state.lock()).writer;
        match &self.sharing {
            Some(sharing) => sharing.close(writer),
            None => writer.map_or(Ok(()), |mut writer| writer.close()),
        }
    }
}
