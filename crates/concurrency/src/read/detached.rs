//! Reading from the files alone, with no root from a writer.
//!
//! A reader does this when it may not write the lock file, or when the last writer crashed and no
//! new one has recovered. It pins the checkpoint by a lock on the data file and replays the log into its
//! own memory. The writer looks for such pins after each checkpoint. So a pin holds if the header is
//! the same after it was taken, and a replay is sound if the header is still the same after that.

use std::sync::Arc;

use knotwork_catalog::Catalog;
use knotwork_pager::{Header, PageWriter, Pager, Slots};
use knotwork_types::{CommitId, CommitNo, Error, Result};
use knotwork_vfs::OpenMode;
use knotwork_wal::{LogReader, Tail};

use super::snapshot::{Pin, PinPlace, Pinned};
use super::{ReadTx, Snapshot};
use crate::Recovery;
use crate::files::root::HeaderRoot;
use crate::files::{Files, log_file};
use crate::replay::Replay;
use crate::wait::Wait;

/// A read that overlaps a live writer's write can see half of it. Damage is still there next time.
const ATTEMPTS_BESIDE_A_WRITER: u32 = 3;

pub(crate) struct Detached {
    pub(crate) tx: ReadTx,
    pub(crate) slots: Slots,
    pub(crate) recovery: Option<Recovery>,
    tail: Option<Tail>,
}

/// The newest commit in the files, read through `pager`.
pub(crate) fn load(files: &Arc<Files>, pager: &Pager) -> Result<Detached> {
    let (mut wait, mut failures) = (Wait::for_bookkeeping(), 0);
    loop {
        match attempt(files, pager) {
            Ok(Some(detached)) => return Ok(detached),
            Ok(None) => {}
            Err(Error::Corrupt { .. })
                if failures < ATTEMPTS_BESIDE_A_WRITER && files.locks.has_writer()? =>
            {
                failures += 1;
            }
            Err(error) => return Err(error),
        }
        wait.pause(files.path(), "its writer checkpoints faster than the log can be replayed")?;
    }
}

/// The header as it is now, with its checkpoint pinned.
pub(crate) fn pin_checkpoint(files: &Arc<Files>) -> Result<(Slots, Pin)> {
    let mut wait = Wait::for_bookkeeping();
    loop {
        let slots = read_slots(files.pager.file())?;
        files.locks.pin(slots.header().commit)?;
        let pin = Pin { files: files.clone(), place: PinPlace::Checkpoint(slots.header().commit) };
        if is_unchanged(files, slots.header())? {
            return Ok((slots, pin));
        }
        wait.pause(files.path(), "its header keeps changing")?;
    }
}

/// Reads the header while a writer may be at work. That can tear the read of one slot, or cut the
/// file between the reads of header and size, so whatever looks wrong gets a second look.
pub(crate) fn read_slots(file: &knotwork_vfs::File) -> Result<Slots> {
    match Slots::read(file) {
        Ok(slots) if slots.damaged().is_some() => Slots::read(file),
        Err(Error::Corrupt { .. }) => Slots::read(file),
        slots => slots,
    }
}

/// `None` if a checkpoint came between.
fn attempt(files: &Arc<Files>, pager: &Pager) -> Result<Option<Detached>> {
    let (slots, pin) = pin_checkpoint(files)?;
    let header = *slots.header();
    let outcome = replay(files, pager, slots, pin);
    if is_unchanged(files, &header)? { outcome.map(Some) } else { Ok(None) }
}

fn is_unchanged(files: &Files, header: &Header) -> Result<bool> {
    Ok(read_slots(files.pager.file())?.header() == header)
}

fn replay(files: &Files, pager: &Pager, slots: Slots, pin: Pin) -> Result<Detached> {
    let header = slots.header();
    let root = HeaderRoot::of(header, files.path())?;
    let mut snapshot = Snapshot::load(pager, root.commit(header))?;
    let log = log_file::find(&files.options, files.path(), header, OpenMode::Read)?;
    let scan = |log| Replay::scan(log, root.log(header), header, &files.options);
    let replay = log.as_ref().map(scan).transpose()?;
    if let Some(replay) = replay.as_ref().filter(|replay| replay.tail.records > 0) {
        let _span = tracing::info_span!("recovery", commits = replay.tail.records).entered();
        let number = CommitNo(header.commit.0 + replay.tail.records);
        let (mut pages, mut catalog) =
            (PageWriter::private(pager, slots.clone())?, Catalog::clone(&snapshot.catalog));
        pages.resume_at(number);
        replay.apply(&mut pages, &mut catalog)?;
        let commit = CommitId { epoch: root.writer_epoch, number };
        snapshot = Snapshot { pages: pages.into_pages(), catalog, commit, moves: 0 };
    }
    let tx = ReadTx(Arc::new(Pinned { snapshot: Arc::new(snapshot), pin }));
    let (recovery, tail) = replay.map(|replay| (replay.recovery(), replay.tail)).unzip();
    Ok(Detached { tx, slots, recovery, tail })
}

impl Detached {
    /// Whether nothing has been committed since it was loaded.
    pub(crate) fn is_newest(&self, files: &Files) -> Result<bool> {
        let header = self.slots.header();
        if let Some(tail) = self.tail {
            let path = log_file::path_for(files.path());
            let Some(log) = files.options.fs.open_if_present(&path, OpenMode::Read)? else {
                return Ok(false);
            };
            let identity = HeaderRoot::of(header, files.path())?.log(header);
            let reader =
                LogReader::new(&log, identity, files.options.log_options(header.page_size))?;
            if !reader.ends_at(tail)? {
                return Ok(false);
            }
        }
        is_unchanged(files, header)
    }
}
