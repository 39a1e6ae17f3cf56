//! Taking a safeguard away from the engine, to show that the simulation notices.
//!
//! It is done from beneath, so the engine needs no switch that turns its safety off.

use std::sync::atomic::Ordering;

use knotwork_storage::store::vfs::sim::{Call, CallKind, Fault, SimVfs};
use knotwork_storage::store::vfs::{Fs, OpenMode};

use super::PATH;
use super::scheduler::Meddler;

/// A safeguard to remove.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// The sync after a log record does nothing.
    LogSync,
    /// The sync between a checkpoint's pages and its header does nothing.
    DataSync,
    /// Syncing the directory does nothing.
    DirectorySync,
    /// The writer sees no reader's slot, as if it did not look before reusing pages.
    ReaderCheck,
}

impl Sabotage {
    /// All four.
    pub const ALL: [Self; 4] =
        [Self::LogSync, Self::DataSync, Self::DirectorySync, Self::ReaderCheck];

    pub(super) fn interference(
        sabotage: Option<Self>,
    ) -> impl FnMut(&Call<'_>) -> Option<Fault> + Send {
        let (mut last_write, log) = (0, format!("{PATH}-wal"));
        move |call| {
            let on = |path: &str| call.kind == CallKind::Sync && call.path.as_os_str() == path;
            if call.kind == CallKind::Write {
                last_write = call.offset;
            }
            // Labels lie in the log's first two sectors, and slots in the data file's first 8 KiB.
            let skipped = match sabotage? {
                Self::LogSync => on(&log) && last_write >= 1024,
                Self::DataSync => on(PATH) && last_write >= 8192,
                Self::DirectorySync => call.kind == CallKind::SyncDirectory,
                Self::ReaderCheck => false,
            };
            skipped.then_some(Fault::Ignored)
        }
    }

    pub(super) fn before_step(self, disk: &SimVfs) {
        const FIRST_SLOT: usize = 32;
        let lock_file =
            Fs::new(disk.clone()).open(format!("{PATH}-lock").as_ref(), OpenMode::Write);
        if let (Self::ReaderCheck, Ok(file)) = (self, lock_file) {
            file.share(8192).unwrap()[FIRST_SLOT..]
                .iter()
                .for_each(|slot| slot.store(0, Ordering::SeqCst));
        }
    }
}

/// A safeguard to remove from processes that work side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompanySabotage {
    /// The turn's lock is granted to all who ask.
    Turn,
    /// The journal's mark stays during a turn, so the next writer trusts it after a death.
    JournalMark,
    /// A failed sync is not made known to the other handles.
    FailureCount,
    /// A writer whose pages stay in memory leaves its last publication standing.
    Withdrawal,
    /// The lock file says that more of the log is durable than is.
    DurableWord,
}

impl CompanySabotage {
    /// All five.
    pub const ALL: [Self; 5] =
        [Self::Turn, Self::JournalMark, Self::FailureCount, Self::Withdrawal, Self::DurableWord];

    pub(super) fn meddler(sabotage: Option<Self>, disk: &SimVfs) -> Meddler {
        // The lock and the words, as `knotwork-concurrency` numbers them.
        const TURN: u64 = (1 << 62) + 9;
        const SEQUENCE: usize = 4;
        const JOURNAL: usize = 7;
        const FAILURES: usize = 25;
        const DURABLE: usize = 26;
        const LOG_SECTOR_BYTES: u64 = 512;

        let (disk, lock_file) = (disk.clone(), format!("{PATH}-lock"));
        let mut last = (0, 0);
        Box::new(move |lock| {
            let Some((sabotage, words)) = sabotage.zip(disk.shared_words(&lock_file)) else {
                return false;
            };
            let get = |word: usize| words[word].load(Ordering::SeqCst);
            let set = |word: usize, value| words[word].store(value, Ordering::SeqCst);
            // The token tells one lock file from the next.
            let token = get(1);
            let mut keep_nonzero = |word| match get(word) {
                0 if last.0 == token => set(word, last.1),
                value => last = (token, value),
            };
            match sabotage {
                Self::Turn => return lock == Some(TURN),
                Self::JournalMark => keep_nonzero(JOURNAL),
                Self::Withdrawal => keep_nonzero(SEQUENCE),
                Self::FailureCount => set(FAILURES, 0),
                Self::DurableWord if lock == Some(TURN) && get(DURABLE) != 0 => {
                    set(DURABLE, get(DURABLE) + LOG_SECTOR_BYTES);
                }
                Self::DurableWord => {}
            }
            false
        })
    }
}
