//! Work that is done beside the commits, on a thread that starts when it is first needed.
//!
//! - It has the disk start on the pages that durable commits have written, so that a checkpoint
//!   finds little left to wait for.
//! - It writes resident pages to the file once the writer is idle or another handle has opened, so
//!   that the other handle need not replay the log.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use knotwork_host::sync::{Condvar, Mutex};

use super::Seat;
use crate::files::Files;

/// How often the thread looks for other handles while pages are resident.
const TICK: Duration = Duration::from_millis(10);

/// The writer counts as idle after this many ticks in which no transaction began.
const IDLE_TICKS: u32 = 10;

/// Write-back is started for this much of the file at a time.
const PART_BYTES: u64 = 512 << 10;
/// After each part, the thread rests for this many times as long as the part took, so the rest
/// grows with the number of dirty pages. Longer rests would let one thread's commits dirty pages
/// faster than they are written.
const REST_FACTOR: u32 = 2;
/// Rests are divided by this when the next pass is due already.
const HURRY_FACTOR: u32 = 4;
/// Shorter rests are added up, and taken together once they come to this.
const LEAST_REST: Duration = Duration::from_millis(1);

pub(super) struct Upkeep {
    state: Mutex<State>,
    wake: Condvar,
    /// Whether another handle waits for the resident pages, so that no commit should add to them.
    pub(super) has_other_handles: AtomicBool,
    seat: Weak<Seat>,
    files: Arc<Files>,
}

#[derive(Default)]
struct State {
    thread: Option<JoinHandle<()>>,
    is_watching: bool,
    owes_sync: bool,
    is_closing: bool,
}

impl Upkeep {
    pub(super) fn new(seat: Weak<Seat>, files: Arc<Files>) -> Self {
        let (state, wake, has_other_handles) = Default::default();
        Self { state, wake, has_other_handles, seat, files }
    }

    /// Changes what the thread is to do, and says whether there is a thread to do it.
    fn ask(self: &Arc<Self>, change: impl FnOnce(&mut State)) -> bool {
        let mut state = self.state.lock();
        if !self.files.options.upkeep_thread {
            return true;
        } else if state.thread.is_none() && !state.is_closing {
            let (this, builder) = (self.clone(), std::thread::Builder::new());
            state.thread = builder.name("knotwork-upkeep".into()).spawn(move || this.run()).ok();
        }
        change(&mut state);
        self.wake.notify_one();
        state.thread.is_some()
    }

    pub(super) fn start_sync(self: &Arc<Self>) {
        self.ask(|state| state.owes_sync = true);
    }

    /// Begins to look after resident pages, and says whether that is possible.
    pub(super) fn watch(self: &Arc<Self>) -> bool {
        self.has_other_handles.store(false, Relaxed);
        self.ask(|state| state.is_watching = true)
    }

    pub(super) fn stop_watching(&self) {
        self.state.lock().is_watching = false;
        // Nobody would notice another handle now.
        self.has_other_handles.store(true, Relaxed);
    }

    pub(super) fn stop(&self) {
        let mut state = self.state.lock();
        state.is_closing = true;
        let thread = state.thread.take();
        drop(state);
        self.wake.notify_one();
        if let Some(thread) = thread {
            let _ = thread.join();
        }
    }

    /// Has the disk write the file's dirty pages a part at a time. A sync of the log would otherwise
    /// queue behind all of them.
    fn trickle(&self) {
        let (file, mut rest) = (self.files.pager.file(), Duration::ZERO);
        for offset in (0..file.size().unwrap_or(0)).step_by(PART_BYTES as usize) {
            let start = Instant::now();
            file.start_sync_of(offset..offset + PART_BYTES);
            rest += start.elapsed() * REST_FACTOR;
            if rest >= LEAST_REST {
                let state = self.state.lock();
                if state.is_closing || state.is_watching {
                    return;
                }
                // If the next pass is due already, the checkpoint is near and this one must hurry.
                let rest =
                    std::mem::take(&mut rest) / if state.owes_sync { HURRY_FACTOR } else { 1 };
                drop(self.wake.wait_for(state, rest.min(TICK)));
            }
        }
    }

    fn run(&self) {
        let (mut state, mut seen, mut idle_ticks) = (self.state.lock(), 0, 0);
        while !state.is_closing {
            if std::mem::take(&mut state.owes_sync) {
                drop(state);
                self.trickle();
            } else if state.is_watching {
                drop(self.wake.wait_for(state, TICK));
                let Some(seat) = self.seat.upgrade() else { return };
                let now = seat.transactions();
                idle_ticks =
                    if std::mem::replace(&mut seen, now) == now { idle_ticks + 1 } else { 0 };
                let has_other_handles = seat.publisher.has_other_handles().unwrap_or(true);
                self.has_other_handles.fetch_or(has_other_handles, Relaxed);
                if has_other_handles || idle_ticks >= IDLE_TICKS {
                    seat.write_back_if_free();
                }
            } else {
                drop(self.wake.wait(state));
            }
            state = self.state.lock();
        }
    }
}
