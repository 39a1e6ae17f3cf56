//! Opening the data file, and creating it so that no crash leaves half of one.

use std::io::ErrorKind;
use std::path::Path;

use knotwork_host::process_id;
use knotwork_pager::{ROOT_BYTES, Slots};
use knotwork_types::Result;
use knotwork_vfs::{File, Fs, LockKind, Locks, OpenMode};

use super::data_locks::{self, DataLocks};
use super::holder::Holder;
use super::replace;
use crate::Options;
use crate::wait::Wait;

/// The data file, the handle's shared locks on it, and for a writer the owner of the writer's lock.
pub(crate) type Opened = (File, DataLocks, Option<Locks>);

/// Treats a file that lost its name while it was being locked as a reason to look again.
fn unless_vanished<T>(outcome: Result<Option<T>>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.io_kind() == Some(ErrorKind::NotFound) => Ok(None),
        outcome => outcome,
    }
}

/// Opens and locks the data file at `path`, waiting for a writer or creating the file as asked.
pub(crate) fn open(options: &Options, path: &Path) -> Result<Opened> {
    let (mut wait, mut bookkeeping) = (Wait::up_to(options.lock_timeout), Wait::for_bookkeeping());
    let mode = if options.read_only { OpenMode::Read } else { OpenMode::Write };
    loop {
        let file = match options.fs.open(path, mode) {
            Err(e)
                if e.io_kind() == Some(ErrorKind::NotFound)
                    && options.create
                    && !options.read_only =>
            {
                let empty = |draft| {
                    Slots::format(&options.fs, &draft, options.page_size, [0; ROOT_BYTES]).map(drop)
                };
                if create(options, path, None, empty)? == Creation::Contended {
                    bookkeeping.pause(path, "another process is stuck creating it")?;
                }
                continue;
            }
            opened => opened?,
        };
        let locks = unless_vanished(DataLocks::try_open(&file))?;
        let is_being_replaced = locks.is_some() && replace::is_under_way(&options.fs, path)?;
        let Some(locks) = locks.filter(|_| !is_being_replaced) else {
            // On Windows, an open file would hold its replacement up.
            drop(file);
            wait.pause(path, "it is being compacted or replaced")?;
            continue;
        };
        let kind = if options.shared { LockKind::Shared } else { LockKind::Exclusive };
        let writer =
            if options.read_only { None } else { unless_vanished(try_lock_writer(&file, kind))? };
        if !options.fs.still_names(&file)? {
            bookkeeping.pause(path, "it keeps being replaced")?;
        } else if options.read_only || writer.is_some() {
            if let Some(writer) = &writer {
                data_locks::share(writer, data_locks::PROCESSES.start + u64::from(process_id()))?;
            }
            return Ok((file, locks, writer));
        } else {
            let process = if wait.is_over() { locks.writing_process()? } else { None };
            drop(locks);
            wait.pause(path, Holder::Handle.describe(process))?;
        }
    }
}

fn try_lock_writer(file: &File, kind: LockKind) -> Result<Option<Locks>> {
    let locks = file.locks()?;
    Ok(locks.try_lock(data_locks::WRITER, kind)?.then_some(locks))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Creation {
    Done,
    Exists,
    /// Another process is creating the same file.
    Contended,
}

/// Has `fill` write and sync a draft, and renames the draft to `path`, which must be absent. Only
/// the process that holds the draft's lock checks for that absence, so two cannot both create the
/// file. The caller syncs the directory.
pub(crate) fn create(
    options: &Options,
    path: &Path,
    like: Option<&Path>,
    fill: impl FnOnce(File) -> Result<()>,
) -> Result<Creation> {
    let (fs, draft_path) = (&options.fs, super::side_path(path, super::DRAFT));
    let Some((draft, _lock)) = claim_draft(fs, &draft_path, like)? else {
        return Ok(Creation::Contended);
    };
    let build = || {
        if fs.status(path)?.is_none() {
            super::log_file::check_absent(options, path)?;
            replace::check_no_orphan(fs, path)?;
            fill(draft)?;
            // Filling can take minutes, and other programs know nothing of the draft's lock.
            match fs.rename_new(&draft_path, path) {
                Err(error) if error.io_kind() == Some(ErrorKind::AlreadyExists) => {}
                renamed => return renamed.map(|()| Creation::Done),
            }
        }
        fs.remove(&draft_path).map(|()| Creation::Exists)
    };
    build().inspect_err(|_| drop(fs.remove(&draft_path)))
}

/// A new, locked file at `path`, unless another process is at work on one.
fn claim_draft(fs: &Fs, path: &Path, like: Option<&Path>) -> Result<Option<(File, Locks)>> {
    let lock = |like| {
        let draft = fs.open(path, OpenMode::Create { like })?;
        match unless_vanished(try_lock_writer(&draft, LockKind::Exclusive))? {
            Some(lock) if fs.still_names(&draft)? => Ok(Some((draft, lock))),
            _ => Ok(None),
        }
    };
    // An abandoned draft is not reused, since it has another database's permissions and others may
    // have it open. Passing the draft's own path as `like` lets its owner lock it even if it is
    // read-only.
    if fs.status(path)?.is_some() {
        let Some(_abandoned) = unless_vanished(lock(Some(path)))? else { return Ok(None) };
        fs.remove(path)?;
    }
    lock(like)
}
