//! Simulated processes, of which a seed decides who runs and who dies.
//!
//! Each is a thread with a view of the disk of its own. Only one runs at a time. Before each call to
//! the disk or to a lock, the scheduler may run another, or kill this one: its locks end, and its
//! thread stands still until the run is over, so none of its clean-up is done.

use std::io::{self, IoSlice};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Weak};

use knotwork_storage::store::vfs::sim::SimVfs;
use knotwork_storage::store::vfs::sync::{Condvar, Mutex, MutexGuard};
use knotwork_storage::store::vfs::{
    FileId, FileStatus, Fs, LockKind, Map, OpenMode, SharedWords, Vfs, VfsFile, VfsLocks,
};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// Sees each call before it is made: the byte if it takes a lock. By returning true, it has that
/// lock granted without being taken.
pub(super) type Meddler = Box<dyn FnMut(Option<u64>) -> bool + Send>;

const SYNC_SLOWNESS: u32 = 20;

type Program = Arc<dyn Fn(Fs, u64) + Send + Sync>;
type Owner = Mutex<Option<Box<dyn VfsLocks>>>;

pub(super) struct Scheduler {
    disk: SimVfs,
    state: Mutex<State>,
}

struct State {
    rng: SmallRng,
    processes: Vec<Slot>,
    running: Option<usize>,
    /// One call in this many is preceded by a switch, and one in this many by a kill.
    switch_odds: u32,
    kill_odds: u32,
    kills_left: u32,
    meddler: Meddler,
    is_over: bool,
    threads: Vec<std::thread::JoinHandle<()>>,
    finished: Arc<Condvar>,
}

struct Slot {
    program: Program,
    is_alive: bool,
    bell: Arc<Condvar>,
    locks: Vec<Weak<Owner>>,
}

impl State {
    fn run_another(&mut self) {
        let alive: Vec<_> =
            (0..self.processes.len()).filter(|&id| self.processes[id].is_alive).collect();
        self.running = (!alive.is_empty()).then(|| alive[self.rng.random_range(0..alive.len())]);
        match self.running {
            Some(id) => self.processes[id].bell.notify_one(),
            None => self.finished.notify_one(),
        }
    }
}

impl Scheduler {
    /// Runs each program in a process, and again from its start whenever it is killed. A program gets
    /// its view of the disk and a seed. Returns how many were killed; a panic of theirs goes on here.
    pub(super) fn run(disk: &SimVfs, seed: u64, programs: Vec<Program>, meddler: Meddler) -> u32 {
        const KILLS: u32 = 8;
        let (mut rng, finished) = (SmallRng::seed_from_u64(seed), Arc::new(Condvar::default()));
        let state = Mutex::new(State {
            switch_odds: [3, 10, 40][rng.random_range(0..3)],
            kill_odds: [1000, 2500, 8000][rng.random_range(0..3)],
            rng,
            processes: Vec::new(),
            running: None,
            kills_left: KILLS,
            meddler,
            is_over: false,
            threads: Vec::new(),
            finished: finished.clone(),
        });
        let scheduler = Arc::new(Self { disk: disk.clone(), state });
        let mut state = scheduler.state.lock();
        programs.into_iter().for_each(|program| scheduler.start(&mut state, program));
        state.run_another();
        while state.running.is_some() {
            state = finished.wait(state);
        }
        disk.abandon_maps().unwrap();
        state.is_over = true;
        state.processes.iter().for_each(|process| process.bell.notify_one());
        let (threads, kills) = (std::mem::take(&mut state.threads), KILLS - state.kills_left);
        drop(state);
        let outcomes: Vec<_> = threads.into_iter().map(|thread| thread.join()).collect();
        if let Some(panic) = outcomes.into_iter().find_map(|outcome| outcome.err()) {
            std::panic::resume_unwind(panic);
        }
        kills
    }

    fn start(self: &Arc<Self>, state: &mut State, program: Program) {
        let process = Process { scheduler: self.clone(), id: state.processes.len() };
        let slot =
            Slot { program: program.clone(), is_alive: true, bell: Arc::default(), locks: vec![] };
        state.processes.push(slot);
        let seed = state.rng.random();
        state.threads.push(std::thread::spawn(move || {
            drop(process.wait_to_run(process.scheduler.state.lock()));
            let work = std::panic::AssertUnwindSafe(|| program(Fs::new(process.clone()), seed));
            let outcome = std::panic::catch_unwind(work);
            let mut state = process.scheduler.state.lock();
            // What a killed process does once the run is over means nothing.
            if std::mem::take(&mut state.processes[process.id].is_alive) {
                state.run_another();
                drop(state);
                outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }));
    }
}

#[derive(Clone)]
struct Process {
    scheduler: Arc<Scheduler>,
    id: usize,
}

impl std::fmt::Debug for Process {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Process").field(&self.id).finish()
    }
}

/// The error that every call of a killed process gives once the run is over.
const KILLED: io::ErrorKind = io::ErrorKind::ConnectionAborted;

impl Process {
    fn wait_to_run<'a>(&self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let bell = state.processes[self.id].bell.clone();
        while state.running != Some(self.id) && !state.is_over {
            state = bell.wait(state);
        }
        state
    }

    /// Comes before each call, and returns the meddler's answer. A slow call is as many times more
    /// likely to be where a process is killed or another runs. None is killed in a call that takes no time.
    fn step(&self, lock: Option<u64>, slowness: u32) -> io::Result<bool> {
        let mut state = self.scheduler.state.lock();
        let State { rng, kill_odds, switch_odds, kills_left, is_over, .. } = &mut *state;
        if *is_over {
            return Err(KILLED.into());
        } else if *kills_left > 0
            && rng.random_ratio(slowness, *kill_odds)
            && !std::thread::panicking()
        {
            *kills_left -= 1;
            let slot = &mut state.processes[self.id];
            slot.is_alive = false;
            slot.locks.iter().filter_map(Weak::upgrade).for_each(|owner| *owner.lock() = None);
            let program = slot.program.clone();
            self.scheduler.start(&mut state, program);
            state.run_another();
        } else if rng.random_ratio(slowness.clamp(1, *switch_odds), *switch_odds) {
            state.run_another();
        }
        let mut state = self.wait_to_run(state);
        if state.is_over { Err(KILLED.into()) } else { Ok((state.meddler)(lock)) }
    }

    fn then<T>(&self, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.step(None, 1).and_then(|_| call())
    }

    fn wrap(&self, file: Box<dyn VfsFile>) -> Box<dyn VfsFile> {
        Box::new(Scheduled { process: self.clone(), inner: file })
    }
}

impl Vfs for Process {
    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>> {
        self.then(|| self.scheduler.disk.open(path, mode)).map(|file| self.wrap(file))
    }

    fn temporary(&self, beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        self.then(|| self.scheduler.disk.temporary(beside)).map(|file| self.wrap(file))
    }

    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        self.step(None, 0).and_then(|_| self.scheduler.disk.status(path))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.then(|| self.scheduler.disk.remove(path))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.then(|| self.scheduler.disk.rename(from, to))
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        self.then(|| self.scheduler.disk.sync_directory(path))
    }

    fn random(&self) -> io::Result<u64> {
        if self.scheduler.state.lock().is_over {
            Err(KILLED.into())
        } else {
            self.scheduler.disk.random()
        }
    }
}

/// A file, or an owner of locks, whose calls go through the scheduler.
#[derive(Debug)]
struct Scheduled<T> {
    process: Process,
    inner: T,
}

impl VfsFile for Scheduled<Box<dyn VfsFile>> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.process.then(|| self.inner.read_at(buffer, offset))
    }

    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize> {
        self.process.then(|| self.inner.write_at(parts, offset))
    }

    fn size(&self) -> io::Result<u64> {
        self.process.then(|| self.inner.size())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.process.then(|| self.inner.resize(size))
    }

    fn sync(&self) -> io::Result<()> {
        self.process.step(None, SYNC_SLOWNESS).and_then(|_| self.inner.sync())
    }

    fn id(&self) -> FileId {
        self.inner.id()
    }

    fn map(&self, size: usize) -> io::Result<Option<Map>> {
        self.process.then(|| self.inner.map(size))
    }

    fn share(&self, count: usize) -> io::Result<SharedWords> {
        self.process.then(|| self.inner.share(count))
    }

    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        let owner = Arc::new(Mutex::new(Some(self.process.then(|| self.inner.locks())?)));
        let Process { scheduler, id } = &self.process;
        scheduler.state.lock().processes[*id].locks.push(Arc::downgrade(&owner));
        Ok(Box::new(Scheduled { process: self.process.clone(), inner: owner }))
    }
}

impl Scheduled<Arc<Owner>> {
    fn with<T>(&self, call: impl FnOnce(&dyn VfsLocks) -> io::Result<T>) -> io::Result<T> {
        call(self.inner.lock().as_deref().ok_or(KILLED)?)
    }
}

impl VfsLocks for Scheduled<Arc<Owner>> {
    fn try_lock(&self, byte: u64, kind: LockKind) -> io::Result<bool> {
        Ok(self.process.step(Some(byte), 1)? || self.with(|locks| locks.try_lock(byte, kind))?)
    }

    fn unlock(&self, byte: u64) -> io::Result<()> {
        self.process.then(|| self.with(|locks| locks.unlock(byte)))
    }

    fn find_locked(&self, bytes: Range<u64>) -> io::Result<Option<u64>> {
        self.process.then(|| self.with(|locks| locks.find_locked(bytes)))
    }
}
