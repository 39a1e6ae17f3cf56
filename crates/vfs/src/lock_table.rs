//! Locks and shared words for files that exist inside one process.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use knotwork_host::sync::Mutex;

use crate::{LockKind, SharedWords, VfsLocks};

/// What the handles on one file share besides its bytes.
#[derive(Debug, Default)]
pub(crate) struct LockTable {
    held: Mutex<Vec<Held>>,
    owners: AtomicU64,
    words: OnceLock<Arc<[AtomicU64]>>,
}

#[derive(Debug)]
struct Held {
    owner: u64,
    byte: u64,
    kind: LockKind,
}

#[derive(Debug)]
struct Owner {
    table: Arc<LockTable>,
    id: u64,
}

impl LockTable {
    pub(crate) fn new_owner(self: &Arc<Self>) -> Box<dyn VfsLocks> {
        Box::new(Owner { table: self.clone(), id: self.owners.fetch_add(1, Ordering::Relaxed) })
    }

    pub(crate) fn share(&self, count: usize) -> io::Result<SharedWords> {
        let words = self.words.get_or_init(|| (0..count).map(|_| AtomicU64::new(0)).collect());
        if words.len() < count {
            return Err(io::Error::other("the file is already shared at a smaller size"));
        }
        Ok(SharedWords::from_heap(words.clone()))
    }

    pub(crate) fn shared(&self) -> Option<SharedWords> {
        self.words.get().cloned().map(SharedWords::from_heap)
    }

    /// The table as it is once every owner has died: no locks, and the words as they were left.
    pub(crate) fn abandoned(&self) -> Self {
        let copy = |word: &AtomicU64| AtomicU64::new(word.load(Ordering::Relaxed));
        let words = self.words.get().map(|words| words.iter().map(copy).collect::<Arc<[_]>>());
        Self { words: words.map(OnceLock::from).unwrap_or_default(), ..Self::default() }
    }
}

impl VfsLocks for Owner {
    fn try_lock(&self, byte: u64, kind: LockKind) -> io::Result<bool> {
        let mut held = self.table.held.lock();
        let in_the_way = |other: &Held| {
            let both_shared = other.kind == LockKind::Shared && kind == LockKind::Shared;
            other.byte == byte && other.owner != self.id && !both_shared
        };
        if held.iter().any(in_the_way) {
            return Ok(false);
        }
        held.retain(|lock| (lock.owner, lock.byte) != (self.id, byte));
        held.push(Held { owner: self.id, byte, kind });
        Ok(true)
    }

    fn unlock(&self, byte: u64) -> io::Result<()> {
        self.table.held.lock().retain(|lock| (lock.owner, lock.byte) != (self.id, byte));
        Ok(())
    }

    fn find_locked(&self, bytes: Range<u64>) -> io::Result<Option<u64>> {
        let held = self.table.held.lock();
        let mut others = held.iter().filter(|lock| lock.owner != self.id).map(|lock| lock.byte);
        Ok(others.find(|byte| bytes.contains(byte)))
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.table.held.lock().retain(|lock| lock.owner != self.id);
    }
}
