//! The log as its writer holds it: the three durability levels, and the timer behind `Group`.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use knotwork_types::{Error, Result};
use knotwork_vfs::File;
use knotwork_vfs::sync::{Condvar, Mutex};

use crate::appender::Appender;
use crate::{Durability, Identity, LogOptions};

/// A log open for appending. Dropping it syncs the records that [`Durability::Group`] still owes.
#[derive(Debug)]
pub struct Log {
    shared: Arc<Shared>,
    options: LogOptions,
}

#[derive(Debug)]
struct Shared {
    state: Mutex<State>,
    wake_timer: Condvar,
}

#[derive(Debug)]
struct State {
    appender: Appender,
    /// How many `Group` records are unsynced, and when the oldest is due.
    owed: u32,
    due: Option<Instant>,
    timer: Option<JoinHandle<()>>,
    closing: bool,
}

impl State {
    fn sync(&mut self) -> Result<()> {
        (self.owed, self.due) = (0, None);
        self.appender.sync()
    }
}

impl Log {
    /// Replaces what `file` holds by an empty generation, durably. If the file is new, the caller
    /// syncs its directory.
    pub fn create(file: File, identity: Identity, options: LogOptions) -> Result<Self> {
        Ok(Self::new(Appender::create(file, identity, options)?, options))
    }

    /// Starts a generation in a file that holds a log already; see [`restart`](Self::restart).
    /// Unlike [`create`](Self::create), it leaves a labelled file at every moment.
    #[doc(hidden)]
    pub fn take_over(file: File, identity: Identity, options: LogOptions) -> Result<Self> {
        let mut appender = Appender::over(file, identity, options.sector_bytes, options.start()?);
        appender.restart(identity)?;
        Ok(Self::new(appender, options))
    }

    fn new(appender: Appender, options: LogOptions) -> Self {
        let state = State { appender, owed: 0, due: None, timer: None, closing: false };
        let shared = Shared { state: Mutex::new(state), wake_timer: Condvar::default() };
        Self { shared: Arc::new(shared), options }
    }

    /// Adds a record of up to [`MAX_RECORD_BYTES`](crate::MAX_RECORD_BYTES).
    ///
    /// After [`Error::CommitOutcomeUnknown`] a reader may or may not find the record, and the log
    /// is poisoned. After any other error no reader will.
    pub fn append(&self, payload: &[u8], durability: Durability) -> Result<()> {
        let mut state = self.shared.state.lock();
        state.appender.append(payload)?;
        let sync_now = match durability {
            Durability::Full => true,
            Durability::Group => !self.defer_sync(&mut state),
            Durability::None => false,
        };
        if sync_now {
            state.sync().map_err(|error| Error::CommitOutcomeUnknown { source: error.into() })?;
        }
        Ok(())
    }

    /// Leaves the sync to the timer, unless the group is full or there can be no timer.
    fn defer_sync(&self, state: &mut State) -> bool {
        state.owed += 1;
        if state.owed >= self.options.group_records {
            return false;
        }
        if state.timer.is_none() {
            let (shared, builder) = (self.shared.clone(), std::thread::Builder::new());
            let spawned = builder.name("knotwork-log".into()).spawn(move || shared.run_timer());
            let Ok(timer) = spawned else { return false };
            state.timer = Some(timer);
        }
        if state.due.is_none() {
            state.due = Instant::now().checked_add(self.options.group_delay);
            self.shared.wake_timer.notify_one();
        }
        true
    }

    /// Makes every record so far durable.
    pub fn sync(&self) -> Result<()> {
        self.shared.state.lock().sync()
    }

    /// Abandons the records and starts the generation `identity`, whose number is one more than
    /// the last. The caller has made the records' effects durable in some other way.
    pub fn restart(&self, identity: Identity) -> Result<()> {
        let mut state = self.shared.state.lock();
        (state.owed, state.due) = (0, None);
        state.appender.restart(identity)
    }

    /// How many bytes of the file this generation has used, gaps included.
    pub fn used_bytes(&self) -> u64 {
        self.shared.state.lock().appender.len()
    }

    /// Whether a failure has made the log refuse all further writing.
    pub fn is_poisoned(&self) -> bool {
        self.shared.state.lock().appender.poisoned
    }

    /// Refuses all further writing, because the owner no longer knows which generation counts.
    #[doc(hidden)]
    pub fn poison(&self) {
        self.shared.state.lock().appender.poisoned = true;
    }
}

impl Shared {
    fn run_timer(&self) {
        let mut state = self.state.lock();
        while !state.closing {
            match state.due.map(|due| due.saturating_duration_since(Instant::now())) {
                None => state = self.wake_timer.wait(state),
                Some(left) if !left.is_zero() => state = self.wake_timer.wait_for(state, left),
                // A failure poisons the log, which is how the writer learns of it.
                Some(_) => drop(state.sync()),
            }
        }
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        if state.owed > 0 {
            let _ = state.sync();
        }
        state.closing = true;
        let timer = state.timer.take();
        drop(state);
        self.shared.wake_timer.notify_one();
        if let Some(timer) = timer {
            let _ = timer.join();
        }
    }
}
