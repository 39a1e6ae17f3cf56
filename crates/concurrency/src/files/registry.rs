//! The shared memory through which the writer publishes commits and readers pin them.
//!
//! | Word | Holds |
//! |---|---|
//! | 0 to 3 | Layout version, token, and the data file's id; see `lock_file` |
//! | 4 | Sequence: counts the publications. Zero sends readers to the files |
//! | 5 | How many slots have ever been used |
//! | 6 | The number of the commit being written, or of the last |
//! | 7 | The mark of the `journal` |
//! | 8 to 13, 16 to 21 | The root of the last even and the last odd publication |
//! | 14 | How many syncs of the log had failed before the last recovery |
//! | 22 to 24 | The next ticket, the ticket being served, and the holder's process; see `turns` |
//! | 25, 26 | How many syncs of the log have failed, and how far it is durable |
//! | 27 to 31 | How far the ids of values, names and trees have been handed out |
//! | 32 on | Slots: a pinned commit's number plus one, or zero |
//!
//! Nobody waits. The writer fills the root that is not current and then counts up, so dying half-way
//! harms nothing. A reader stores its pin and then looks at the sequence again; the writer counts up
//! and later looks at the pins. All accesses are sequentially consistent, so at least one of the two
//! sees the other: either the pin is honoured, or the reader tries again.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use knotwork_btree::Root;
use knotwork_types::fixed::{get_u32, get_u64, set_u32, set_u64};
use knotwork_types::{CommitId, CommitNo};

use super::root::CommitRoot;

pub(crate) const WORDS: usize = 8192;
const SEQUENCE: usize = 4;
const SLOTS_USED: usize = 5;
const ANNOUNCED: usize = 6;
pub(crate) const JOURNAL: usize = 7;
const ROOTS: usize = 8;
pub(crate) const RECOVERED_FAILURES: usize = 14;
const ROOT_WORDS: usize = 6;
const ROOT_STRIDE: usize = 8;
pub(crate) const NEXT_TICKET: usize = 22;
pub(crate) const SERVING: usize = 23;
pub(crate) const HOLDER: usize = 24;
pub(crate) const FAILURES: usize = 25;
pub(crate) const DURABLE: usize = 26;
pub(crate) const IDS: usize = 27;
const SLOTS: usize = 32;

/// How many different commits all the readers of a database together can hold at once.
pub(crate) const SLOT_COUNT: usize = WORDS - SLOTS;

/// A shared word. The model checker puts its own atomics here.
pub(crate) trait Word {
    fn get(&self) -> u64;
    fn set(&self, value: u64);
    fn raise_to(&self, value: u64);
}

impl Word for AtomicU64 {
    #[inline]
    fn get(&self) -> u64 {
        self.load(SeqCst)
    }

    #[inline]
    fn set(&self, value: u64) {
        self.store(value, SeqCst);
    }

    fn raise_to(&self, value: u64) {
        self.fetch_max(value, SeqCst);
    }
}

pub(crate) struct Registry<'a, W = AtomicU64>(pub(crate) &'a [W]);

/// A root as it lies in shared memory, which any process that may write the lock file can spoil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Published {
    pub(crate) sequence: u64,
    bytes: [u8; ROOT_WORDS * 8],
}

const MOVES: usize = Root::BYTES;
const PAGE_COUNT: usize = 28;
const EPOCH: usize = 32;
const NUMBER: usize = 40;

impl Published {
    #[inline]
    pub(crate) fn id(&self) -> CommitId {
        CommitId {
            epoch: get_u64(&self.bytes, EPOCH),
            number: CommitNo(get_u64(&self.bytes, NUMBER)),
        }
    }

    pub(crate) fn root(&self) -> Option<CommitRoot> {
        let (catalog, page_count) =
            (Root::from_bytes(&self.bytes)?, get_u32(&self.bytes, PAGE_COUNT));
        Some(CommitRoot { id: self.id(), catalog, page_count, moves: self.bytes[MOVES] })
    }
}

impl<W: Word> Registry<'_, W> {
    /// Zero until something is published.
    #[inline]
    pub(crate) fn sequence(&self) -> u64 {
        self.0[SEQUENCE].get()
    }

    #[inline]
    fn root_words(&self, sequence: u64) -> &[W] {
        &self.0[ROOTS + sequence as usize % 2 * ROOT_STRIDE..][..ROOT_WORDS]
    }

    /// Says that the files may hold commits up to `commit`.
    pub(crate) fn announce(&self, commit: CommitNo) {
        self.0[ANNOUNCED].set(commit.0);
    }

    /// Whether a later commit has been announced than that of publication `sequence`.
    #[inline]
    pub(crate) fn is_announced_after(&self, sequence: u64) -> bool {
        self.0[ANNOUNCED].get() > self.root_words(sequence)[NUMBER / 8].get()
    }

    /// The number of the published commit, if there is one.
    pub(crate) fn published(&self) -> Option<CommitNo> {
        loop {
            let sequence = self.sequence();
            let number = CommitNo(self.root_words(sequence)[NUMBER / 8].get());
            if self.sequence() == sequence {
                return (sequence != 0).then_some(number);
            }
        }
    }

    /// Takes back the publication of `root`, so that new reads go to the files. Returns the last
    /// sequence, for [`publish_after`](Self::publish_after). No sequence may be used twice, since a
    /// reader that sees a sequence again assumes that the commit is the same.
    pub(crate) fn withdraw(&self, root: CommitRoot) -> u64 {
        // A reader that is about to pin then finds the same root under either parity.
        self.publish(root);
        let sequence = self.sequence();
        self.0[SEQUENCE].set(0);
        sequence
    }

    /// Makes `root` the one that new readers get. There is one publisher at a time.
    pub(crate) fn publish(&self, root: CommitRoot) {
        self.publish_after(0, root);
    }

    /// The same, under a later sequence than one that was `withdrawn`.
    pub(crate) fn publish_after(&self, withdrawn: u64, root: CommitRoot) {
        let mut bytes = [0; ROOT_WORDS * 8];
        bytes[..Root::BYTES].copy_from_slice(&root.catalog.to_bytes());
        bytes[MOVES] = root.moves;
        set_u32(&mut bytes, PAGE_COUNT, root.page_count);
        set_u64(&mut bytes, EPOCH, root.id.epoch);
        set_u64(&mut bytes, NUMBER, root.id.number.0);
        let sequence = self.sequence().max(withdrawn).wrapping_add(1);
        for (word, bytes) in self.root_words(sequence).iter().zip(bytes.as_chunks().0) {
            word.set(u64::from_le_bytes(*bytes));
        }
        self.0[SEQUENCE].set(sequence);
    }

    /// The current root. Unless the caller is the publisher, it may be torn or out of date.
    #[inline]
    pub(crate) fn peek(&self) -> Published {
        let mut published = Published { sequence: self.sequence(), bytes: [0; ROOT_WORDS * 8] };
        for (word, bytes) in
            self.root_words(published.sequence).iter().zip(published.bytes.as_chunks_mut().0)
        {
            *bytes = word.get().to_le_bytes();
        }
        published
    }

    /// Makes `slot` one that the writer looks at.
    pub(crate) fn enrol(&self, slot: usize) {
        self.0[SLOTS_USED].raise_to(slot as u64 + 1);
    }

    /// Pins the current commit in `slot`, which the caller owns and has enrolled.
    #[inline]
    pub(crate) fn pin(&self, slot: usize) -> Published {
        loop {
            let published = self.peek();
            self.pin_commit(slot, published.id().number);
            if self.sequence() == published.sequence {
                return published;
            }
        }
    }

    /// Pins `commit`, which the caller knows that the writer spares until this returns.
    #[inline]
    pub(crate) fn pin_commit(&self, slot: usize, commit: CommitNo) {
        self.0[SLOTS + slot].set(commit.0.wrapping_add(1));
    }

    #[inline]
    pub(crate) fn unpin(&self, slot: usize) {
        self.0[SLOTS + slot].set(0);
    }

    /// Each slot that pins a commit. A reader that is about to try again may show a stale one.
    pub(crate) fn pins(&self) -> impl Iterator<Item = (usize, CommitNo)> {
        let used = usize::try_from(self.0[SLOTS_USED].get()).unwrap_or(usize::MAX);
        let slots = self.0[SLOTS..].iter().take(used).enumerate();
        slots.filter_map(|(slot, word)| Some((slot, CommitNo(word.get().checked_sub(1)?))))
    }
}
