//! The log as its writer holds it: the three durability levels, and the timer behind `Group`.
//!
//! Threads that wait for their records to be durable share syncs. One of them, the leader, syncs all
//! that has been written, while the others wait and yet others append.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use knotwork_host::sync::{Condvar, Mutex, MutexGuard};
use knotwork_types::{Error, Result};
use knotwork_vfs::File;

use crate::appender::{self, Appender};
use crate::syncer::Syncer;
use crate::{Bookmark, Durability, Identity, LogOptions, Peers, Position};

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
    sync_ended: Condvar,
}

#[derive(Debug)]
struct State {
    appender: Appender,
    /// How many `Group` records are unsynced, and when the oldest is due.
    owed: u32,
    due: Option<Instant>,
    timer: Option<JoinHandle<()>>,
    closing: bool,
    /// Whether a leader is syncing, and how many threads wait for it.
    is_syncing: bool,
    followers: usize,
}

impl Log {
    /// Replaces what `file` holds by an empty generation, durably. If the file is new, the caller
    /// syncs its directory.
    pub fn create(file: File, identity: Identity, options: LogOptions) -> Result<Self> {
        Self::format(&file, identity, options)?;
        Self::over(file, identity, options, None)
    }

    /// Starts a generation in a file that holds a log already; see [`restart`](Self::restart).
    /// Unlike [`create`](Self::create), it leaves a labelled file at every moment.
    #[doc(hidden)]
    pub fn take_over(file: File, identity: Identity, options: LogOptions) -> Result<Self> {
        let log = Self::over(file, identity, options, None)?;
        log.restart(identity).map(|()| log)
    }

    /// Does to the file what [`create`](Self::create) does.
    #[doc(hidden)]
    pub fn format(file: &File, identity: Identity, options: LogOptions) -> Result<()> {
        appender::format(file, identity, options)
    }

    /// Stands at the start of a generation, without touching the file. With `peers`, the caller
    /// makes sure that one handle at a time appends, and [resumes](Self::resume) before it does.
    #[doc(hidden)]
    pub fn over(
        file: File,
        identity: Identity,
        options: LogOptions,
        peers: Option<Box<dyn Peers>>,
    ) -> Result<Self> {
        let state = Mutex::new(State {
            appender: Appender::new(Syncer::new(file, peers), identity, options)?,
            owed: 0,
            due: None,
            timer: None,
            closing: false,
            is_syncing: false,
            followers: 0,
        });
        let shared =
            Shared { state, wake_timer: Condvar::default(), sync_ended: Condvar::default() };
        Ok(Self { shared: Arc::new(shared), options })
    }

    /// Adds a record of up to [`MAX_RECORD_BYTES`](crate::MAX_RECORD_BYTES). Threads that add
    /// [`Durability::Full`] records at the same time share syncs.
    ///
    /// After [`Error::CommitOutcomeUnknown`] a reader may or may not find the record, and the log
    /// is poisoned. After any other error no reader will.
    pub fn append(&self, payload: &[u8], durability: Durability) -> Result<()> {
        let Some(end) = self.write(payload, durability)? else { return Ok(()) };
        self.sync_to(end).map_err(|error| Error::CommitOutcomeUnknown { source: error.into() })
    }

    /// The first half of [`append`](Self::append). If `durability` calls for a sync now, it returns
    /// what to pass to [`sync_to`](Self::sync_to).
    #[doc(hidden)]
    pub fn write(&self, payload: &[u8], durability: Durability) -> Result<Option<Position>> {
        let mut state = self.shared.state.lock();
        state.appender.append(payload)?;
        let sync_now = match durability {
            Durability::Full => true,
            Durability::Group => !self.defer_sync(&mut state),
            Durability::None => false,
        };
        Ok(sync_now.then(|| state.appender.end()))
    }

    /// Returns once the records before `position` are durable, or a restart has abandoned them.
    #[doc(hidden)]
    pub fn sync_to(&self, position: Position) -> Result<()> {
        self.shared.sync_to(self.shared.state.lock(), position).1
    }

    /// Where the records end.
    #[doc(hidden)]
    pub fn end(&self) -> Position {
        self.shared.state.lock().appender.end()
    }

    /// What a peer needs in order to append next.
    #[doc(hidden)]
    pub fn bookmark(&self) -> Bookmark {
        self.shared.state.lock().appender.bookmark()
    }

    /// Goes on from a peer's bookmark.
    #[doc(hidden)]
    pub fn resume(&self, identity: Identity, bookmark: Bookmark) {
        self.shared.state.lock().appender.resume(identity, bookmark);
    }

    /// Notes that a peer has synced up to `position`, and says whether every record is now durable.
    #[doc(hidden)]
    pub fn note_durable(&self, position: Position) -> bool {
        let appender = &mut self.shared.state.lock().appender;
        appender.note_durable(position);
        appender.durable() == appender.end()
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
        self.shared.sync_all(self.shared.state.lock()).1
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

/// The lock, which was let go meanwhile, and the outcome.
type Synced<'a> = (MutexGuard<'a, State>, Result<()>);

impl Shared {
    fn sync_all<'a>(&'a self, mut state: MutexGuard<'a, State>) -> Synced<'a> {
        (state.owed, state.due) = (0, None);
        let (sound, end) = (state.appender.check_not_poisoned(), state.appender.end());
        if sound.is_ok() { self.sync_to(state, end) } else { (state, sound) }
    }

    fn sync_to<'a>(&'a self, mut state: MutexGuard<'a, State>, position: Position) -> Synced<'a> {
        while state.is_syncing && state.appender.durable() < position {
            state.followers += 1;
            state = self.sync_ended.wait(state);
            state.followers -= 1;
        }
        if state.appender.durable() >= position {
            return (state, Ok(()));
        } else if state.appender.poisoned {
            return (state, Err(Error::Poisoned));
        }

        (state.is_syncing, state.owed, state.due) = (true, 0, None);
        let (covered, syncer) = (state.appender.seal(), state.appender.syncer.clone());
        drop(state);
        let outcome = syncer.sync(covered);
        let mut state = self.state.lock();
        match outcome {
            Ok(()) => state.appender.note_durable(covered),
            Err(_) => state.appender.poisoned = true,
        }
        state.is_syncing = false;
        if state.followers > 0 {
            self.sync_ended.notify_all();
        }
        (state, outcome)
    }

    fn run_timer(&self) {
        let mut state = self.state.lock();
        while !state.closing {
            match state.due.map(|due| due.saturating_duration_since(Instant::now())) {
                None => state = self.wake_timer.wait(state),
                Some(left) if !left.is_zero() => state = self.wake_timer.wait_for(state, left),
                // A failure poisons the log, which is how the writer learns of it.
                Some(_) => state = self.sync_all(state).0,
            }
        }
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        if state.owed > 0 {
            state = self.shared.sync_all(state).0;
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
