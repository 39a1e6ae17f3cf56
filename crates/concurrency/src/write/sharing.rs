//! Shared handles: beginning a turn where the last writer stopped, and ending it for the next.
//!
//! | At the start of a turn | What is done |
//! |---|---|
//! | The journal ends where this handle left it | Nothing |
//! | It has grown | The new entries are repeated |
//! | It has begun anew, or this is the handle's first turn | The whole state is loaded from it |
//! | There is none, it is damaged, or a sync has failed | The database is opened again, as after a crash |

use std::sync::Arc;
use std::time::Duration;

use knotwork_host::process_id;
use knotwork_pager::{PageWriter, Slots};
use knotwork_types::{Error, Result};
use knotwork_vfs::OpenMode;
use knotwork_wal::{Identity, Log, Peers};

use super::peers::{self, LogPeers};
use super::upkeep::Upkeep;
use super::{Publisher, Writer, recover};
use crate::Recovery;
use crate::files::data_locks::{self, SHARERS};
use crate::files::journal::{Entry, Mark};
use crate::files::log_file;
use crate::files::registry::{FAILURES, IDS, JOURNAL, RECOVERED_FAILURES, Word};
use crate::files::root::HeaderRoot;
use crate::files::turns::{Queue, Turn};
use crate::read::Snapshot;
use crate::wait::{BOOKKEEPING, Wait};

/// The journal begins anew once it is this long, and twice as long as the whole state.
const JOURNAL_BYTES: u32 = 256 << 10;

/// How long a handle that has just opened the log waits for the syncs that others have under way.
const SYNCS_UNDER_WAY: Duration = Duration::from_millis(50);

/// A shared word that counts ids has the count in this many low bits, and a hash of the count above
/// them. Without that check, a damaged count would be stored in the database for good.
const ID_BITS: u32 = 40;

fn with_check(count: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    count.wrapping_mul(GOLDEN_RATIO) >> ID_BITS << ID_BITS | count
}

pub(super) struct Sharing {
    publisher: Arc<Publisher>,
    upkeep: Arc<Upkeep>,
    process: u32,
}

/// The part of a [`Writer`] that only a shared handle uses.
#[derive(Default)]
pub(super) struct SharedHandleState {
    turn: Option<Turn>,
    /// Where in the journal the writer's state is, if anywhere.
    mark: Option<Mark>,
    /// The size of the journal's first entry.
    state_bytes: u32,
    /// Whether records that were written before this writer opened the log may be unsynced.
    is_new_to_log: bool,
}

impl Sharing {
    pub(super) fn new(publisher: &Arc<Publisher>, upkeep: &Arc<Upkeep>) -> Self {
        Self { publisher: publisher.clone(), upkeep: upkeep.clone(), process: process_id() }
    }

    fn queue(&self) -> Result<Queue<'_>> {
        let (words, locks) = (self.publisher.registry()?.0, &self.publisher.locks);
        Ok(Queue { words, locks, process: self.process })
    }

    /// The first shared handle opens as an exclusive one does. A later one waits for no transaction:
    /// it gets its writer in its first turn.
    pub(super) fn open(&self) -> Result<(Option<Box<Writer>>, Option<Recovery>)> {
        data_locks::share(&self.publisher.locks, SHARERS)?;
        let (mut writer, mut recovery) = (None, None);
        // With no other shared handle open, the turn can be held only by a handle that is closing,
        // so the wait is at least that for bookkeeping.
        let wait = Wait::up_to(self.publisher.files.options.lock_timeout.max(BOOKKEEPING));
        if let Some(turn) = self.turn_if_alone(wait)? {
            // Whoever wrote the journal has died, and an exclusive handle may have come since.
            self.publisher.registry()?.0[JOURNAL].set(0);
            recovery = self.use_turn(&mut writer, turn)?;
            writer.iter_mut().for_each(|writer| self.end_turn(writer));
        }
        Ok((writer, recovery))
    }

    /// The turn, unless another shared handle is open or opens meanwhile.
    fn turn_if_alone(&self, mut wait: Wait) -> Result<Option<Turn>> {
        let is_alone = || Ok(self.publisher.locks.locked(SHARERS..SHARERS + 1)?.is_empty());
        let queue = self.queue()?;
        while is_alone()? {
            match queue.join(&mut Wait::up_to(Duration::ZERO)) {
                Err(Error::Locked { path, reason }) => wait.pause(&path, reason)?,
                joined => {
                    let (turn, still_alone): (_, Result<bool>) = (joined?, is_alone());
                    if let Ok(true) = still_alone {
                        return Ok(Some(turn));
                    }
                    queue.leave(turn);
                    still_alone?;
                }
            }
        }
        Ok(None)
    }

    /// Waits for the turn. On success, `writer` is at the newest commit, and holds the turn.
    pub(super) fn begin_turn(
        &self,
        writer: &mut Option<Box<Writer>>,
        wait: &mut Wait,
    ) -> Result<Option<Recovery>> {
        if writer.as_ref().is_some_and(|writer| writer.log.is_poisoned()) {
            return Err(Error::Poisoned);
        }
        self.use_turn(writer, self.queue()?.join(wait)?)
    }

    /// Does the rest of [`begin_turn`](Self::begin_turn). A failure ends the turn.
    fn use_turn(&self, place: &mut Option<Box<Writer>>, turn: Turn) -> Result<Option<Recovery>> {
        let queue = self.queue()?;
        let current = self.catch_up(place).and_then(|is_current| {
            queue.words[JOURNAL].set(0);
            if is_current {
                return Ok(None);
            }
            *place = None;
            let slots = Slots::read(self.publisher.files.pager.file())?;
            let (writer, recovery) = recover::open(&self.publisher, &self.upkeep, slots)?;
            *place = Some(writer);
            Ok(recovery)
        });
        let (Ok(recovery), Some(writer)) = (&current, place) else {
            queue.leave(turn);
            return current;
        };
        writer.shared.turn = Some(turn);
        self.share_ids(writer);
        self.settle_log(writer).map(|()| *recovery).inspect_err(|_| self.end_turn(writer))
    }

    /// Brings the writer to the end of the journal, and says whether that was possible.
    fn catch_up(&self, place: &mut Option<Box<Writer>>) -> Result<bool> {
        let words = self.publisher.registry()?.0;
        let Some(mark) = Mark::from_word(words[JOURNAL].get()) else { return Ok(false) };
        let failures = words[FAILURES].get();
        let own = place.as_mut().and_then(|writer| writer.shared.mark.take());
        let from = own.filter(|own| own.id == mark.id).map_or(0, |own| own.length);
        let file = self.publisher.lock_file()?.file();
        let Some(entries) = Entry::read_all(file, from, mark)? else { return Ok(false) };
        let changes = match &entries[..] {
            [state, changes @ ..] if from == 0 => match self.load_state(place, state)? {
                true => changes,
                false => return Ok(false),
            },
            changes => changes,
        };
        let Some(writer) = place.as_mut().filter(|writer| writer.failures == failures) else {
            return Ok(false);
        };
        for entry in changes {
            if !writer.pages.follow(&entry.pages)? {
                return Ok(false);
            }
        }
        if let Some(Entry { root, bookmark, .. }) = entries.last() {
            if root.id.number.next() != writer.pages.commit_no() {
                return Ok(false);
            }
            writer.log.resume(self.identity(&writer.pages)?, *bookmark);
            let base = Snapshot::with_pages(writer.pages.committed_pages()?, *root)?;
            writer.catalog.clone_from(&base.catalog);
            writer.base = Arc::new(base);
        }
        writer.shared.mark = Some(mark);
        Ok(true)
    }

    fn identity(&self, pages: &PageWriter) -> Result<Identity> {
        let header = pages.slots().header();
        Ok(HeaderRoot::of(header, self.publisher.files.path())?.log(header))
    }

    /// Gives the writer the whole state in `entry`. In a new epoch, that takes a new writer.
    fn load_state(&self, place: &mut Option<Box<Writer>>, entry: &Entry) -> Result<bool> {
        let files = &self.publisher.files;
        let (options, slots) = (&files.options, Slots::read(files.pager.file())?);
        let header = *slots.header();
        if header.generation != entry.generation || !slots.agree() {
            return Ok(false);
        }
        let limit = options.dirty_bytes();
        let pages = PageWriter::from_state(&options.fs, &files.pager, slots, limit, &entry.pages)?;
        let Some(pages) = pages else { return Ok(false) };
        let writer = match place {
            Some(writer) if writer.epoch == entry.writer_epoch => {
                writer.pages = pages;
                writer.reclaimer.checkpoint_changed();
                writer
            }
            _ => {
                let Some(file) = log_file::find(options, files.path(), &header, OpenMode::Write)?
                else {
                    return Ok(false);
                };
                let (publisher, failures) = (&self.publisher, entry.failures);
                let log = recover::log_over(publisher, file, self.identity(&pages)?, failures)?;
                // Its commit may be long gone. The caller goes on to the newest.
                let base = Snapshot::empty(&files.pager)?;
                let epoch = entry.writer_epoch;
                let writer =
                    place.insert(Writer::new(publisher, &self.upkeep, pages, base, epoch, log));
                writer.shared.is_new_to_log = true;
                writer
            }
        };
        writer.shared.state_bytes = entry.pages.len() as u32;
        Ok(true)
    }

    /// Deals with records that other handles have left unfinished.
    fn settle_log(&self, writer: &mut Writer) -> Result<()> {
        let (files, words) = (&self.publisher.files, self.publisher.registry()?.0);
        let (log, generation) = (writer.log.clone(), writer.pages.slots().header().generation);
        let is_durable = || log.note_durable(peers::durable_position(words, generation));
        if !is_durable() && writer.shared.is_new_to_log {
            // Writing the records of other handles may have failed, in a sync whose handle has not
            // yet reported it. The OS does not report that error to a descriptor that was opened
            // later, so a sync by this writer would prove nothing.
            let mut wait = Wait::up_to(SYNCS_UNDER_WAY);
            while files.options.upkeep_thread && !wait.is_over() && files.locks.has_publisher()? {
                wait.spend(Duration::from_micros(200), std::thread::sleep);
            }
            if !is_durable() {
                writer.checkpoint()?;
                self.publisher.publish(&writer.base)?;
            }
        }
        writer.shared.is_new_to_log = false;
        // Readers have been finding a dead handle's commit in the log, and must go on seeing it.
        match writer.unpublished() {
            Some(pending) if !files.locks.has_publisher()? => pending.finish(&self.publisher),
            _ => Ok(()),
        }
    }

    /// Ids that any handle has rolled back stay taken, since that handle may still hold them.
    fn share_ids(&self, writer: &mut Writer) {
        if let Ok(registry) = self.publisher.registry() {
            writer.catalog.share_ids(|kind, own| {
                let word = &registry.0[IDS + kind];
                let shared = word.get() % (1 << ID_BITS);
                let count = if with_check(shared) == word.get() { own.max(shared) } else { own };
                word.set(with_check(count.min((1 << ID_BITS) - 1)));
                count
            });
        }
    }

    /// Leaves the writer's state for the next, if it can be trusted, and lets that one in.
    pub(super) fn end_turn(&self, writer: &mut Writer) {
        let (Ok(queue), Some(turn)) = (self.queue(), writer.shared.turn.take()) else { return };
        self.share_ids(writer);
        if !writer.log.is_poisoned() {
            // A failure clears the writer's mark, so the second attempt writes the whole state from
            // the journal's start. That may fit on a full disk, since it overwrites what is there.
            match self.write_journal(writer).or_else(|_| self.write_journal(writer)) {
                Ok(mark) => queue.words[JOURNAL].set(mark.to_word()),
                Err(error) => tracing::warn!(%error, "the next writer will have to replay the log"),
            }
        }
        queue.leave(turn);
    }

    fn write_journal(&self, writer: &mut Writer) -> Result<Mark> {
        let SharedHandleState { mark, state_bytes, .. } = &mut writer.shared;
        let limit = JOURNAL_BYTES.max(state_bytes.saturating_mul(2));
        let (at, pages) = match (mark.take(), writer.pages.take_changes()) {
            (Some(old), Some(changes)) if changes.is_empty() => {
                return Ok(*mark.insert(old));
            }
            (Some(old), Some(changes)) if old.length < limit => (old, changes),
            _ => {
                let mut state = Vec::new();
                writer.pages.describe_state(&mut state);
                *state_bytes = state.len() as u32;
                (Mark { id: writer.files.options.fs.random()? as u32, length: 0 }, state)
            }
        };
        let entry = Entry {
            writer_epoch: writer.epoch,
            failures: writer.failures,
            generation: writer.pages.slots().header().generation,
            root: writer.base.root(),
            bookmark: writer.log.bookmark(),
            pages,
        };
        Ok(*mark.insert(entry.write(self.publisher.lock_file()?.file(), at)?))
    }

    /// Syncs the records that other handles have written since this one's last turn.
    pub(super) fn sync_for_others(&self) -> Result<()> {
        let files = &self.publisher.files;
        let path = log_file::path_for(files.path());
        let Some(log) = files.options.fs.open_if_present(&path, OpenMode::Write)? else {
            return Ok(());
        };
        log.sync().inspect_err(|_| LogPeers { files: files.clone(), failures: 0 }.report_failure())
    }

    /// Whether a sync has failed in any handle, so that only a recovery can make the log's commits safe.
    pub(super) fn needs_recovery(&self) -> Result<bool> {
        let words = self.publisher.registry()?.0;
        Ok(words[FAILURES].get() != words[RECOVERED_FAILURES].get())
    }

    /// Makes this handle's commits durable. The last handle also leaves the database as one file.
    pub(super) fn close(&self, mut writer: Option<Box<Writer>>) -> Result<()> {
        writer.as_ref().map_or(Ok(()), |writer| Log::sync(&writer.log))?;
        // Letting go first means that of two that close together, at least one finds itself alone.
        self.publisher.locks.unlock(SHARERS)?;
        let turn = match self.turn_if_alone(Wait::for_bookkeeping()) {
            Ok(Some(turn)) => turn,
            // Another handle is open, or is closing and has the turn.
            Ok(None) | Err(Error::Locked { .. }) => return Ok(()),
            Err(error) => return Err(error),
        };
        self.use_turn(&mut writer, turn)?;
        let Some(mut writer) = writer else { return Ok(()) };
        let closed = writer.close();
        if let Some(turn) = writer.shared.turn.take() {
            self.queue()?.leave(turn);
        }
        closed
    }
}
