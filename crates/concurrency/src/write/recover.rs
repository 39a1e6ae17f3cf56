//! Opening for writing.
//!
//! | The last writer | The header says | What is done |
//! |---|---|---|
//! | Closed | No log is required | A new log is made |
//! | Died while opening or closing | No log is required, but there is one, or the slots differ | The slots are settled; a new log is made |
//! | Died at any other time | The log is required | The slots are settled; the log is replayed as one new commit |
//!
//! Each case ends with a checkpoint that starts a new epoch and a freshly salted generation of the
//! log. So nothing that the last writer left in the OS's cache alone is ever built upon.

use std::sync::Arc;

use knotwork_pager::{PageWriter, Slots};
use knotwork_types::{CommitNo, Result};
use knotwork_vfs::{File, FileId, OpenMode};
use knotwork_wal::{Identity, Log, Peers};

use super::peers::LogPeers;
use super::upkeep::Upkeep;
use super::{Publisher, Writer};
use crate::Recovery;
use crate::files::registry::{DURABLE, FAILURES, JOURNAL, RECOVERED_FAILURES, Word};
use crate::files::root::HeaderRoot;
use crate::files::{LOG, log_file, overwrite};
use crate::read::Snapshot;
use crate::replay::Replay;

pub(super) struct OpenLog {
    pub(super) log: Log,
    pub(super) id: FileId,
    pub(super) failures: u64,
}

/// A log in `file`, which is not touched. Its syncs fail once any handle's have failed more than
/// `failures` times.
pub(super) fn log_over(
    publisher: &Publisher,
    file: File,
    identity: Identity,
    failures: u64,
) -> Result<OpenLog> {
    let (files, id) = (&publisher.files, file.id());
    let peers = || Box::new(LogPeers { files: files.clone(), failures }) as Box<dyn Peers>;
    let options = files.options.log_options(files.pager.page_size());
    let log = Log::over(file, identity, options, files.options.shared.then(peers))?;
    Ok(OpenLog { log, id, failures })
}

/// Brings the files to where they can take commits, and publishes the newest. The caller holds the
/// writer's lock, or the turn.
pub(super) fn open(
    publisher: &Arc<Publisher>,
    upkeep: &Arc<Upkeep>,
    slots: Slots,
) -> Result<(Box<Writer>, Option<Recovery>)> {
    let (files, words) = (&publisher.files, publisher.registry()?.0);
    let (options, fs, header) = (&files.options, &files.options.fs, *slots.header());
    let failures = words[FAILURES].get();
    [JOURNAL, DURABLE].into_iter().for_each(|word| words[word].set(0));
    let root = HeaderRoot::of(&header, files.path())?;
    let epoch = root.next_epoch(fs)?;
    let (identity, log_path) = (root.log(&header), log_file::path_for(files.path()));

    // Whatever makes the files unfit is found before any of them is changed.
    if !root.log_required || options.discard_log {
        overwrite::check_side_file(fs, files.path(), LOG)?;
    }
    let old_log = log_file::find(options, files.path(), &header, OpenMode::Read)?;
    let replay =
        old_log.as_ref().map(|log| Replay::scan(log, identity, &header, options)).transpose()?;
    let base = Snapshot::load(&files.pager, root.commit(&header))?;
    let unsettled = root.log_required || !slots.agree() || fs.status(&log_path)?.is_some();
    let mut pages = PageWriter::open(fs, &files.pager, slots, options.dirty_bytes())?;

    if unsettled {
        pages.settle_header()?;
    }
    if replay.is_none() {
        // The data file may be new. Its name must be durable before a log can be found without it.
        fs.sync_directory(files.path())?;
    }
    let file = fs.open(&log_path, OpenMode::Create { like: Some(files.path()) })?;
    if replay.is_none() {
        Log::format(&file, identity, options.log_options(header.page_size))?;
    }
    let log = log_over(publisher, file, identity, failures)?;
    if replay.is_some() {
        log.log.restart(identity)?;
    }
    crate::copy::remove_abandoned(fs, files.path())?;
    fs.sync_directory(&log_path)?;

    let mut writer = Writer::new(publisher, upkeep, pages, base, epoch, log);
    if root.log_required {
        writer.recover(replay.as_ref())?;
    } else {
        writer.checkpoint_last_commit(true)?;
    }
    words[RECOVERED_FAILURES].set(failures);
    publisher.publish_first(&writer.base)?;
    Ok((writer, replay.map(|replay| replay.recovery())))
}

impl Writer {
    /// The replay picks other pages than the last writer did, while that writer's readers may live
    /// on. So it is a commit of its own, numbered after any that they can hold.
    fn recover(&mut self, replay: Option<&Replay<'_>>) -> Result<()> {
        let recovery = replay.map(Replay::recovery);
        let commits = recovery.map_or(0, |recovery| recovery.commits);
        let _span = tracing::info_span!("recovery", commits).entered();
        if let Some(offset) = recovery.and_then(|recovery| recovery.cut_at) {
            tracing::warn!(offset, "the log ends in a torn commit, which is left out");
        }

        let published = self.publisher.published();
        let logged = CommitNo(self.base.commit.number.0 + commits);
        self.pages.resume_at(published.map_or(logged, |published| published.max(logged)).next());
        self.reclaim_sparing(published)?;

        if let Some(replay) = replay {
            replay.apply(&mut self.pages, &mut self.catalog)?;
        }
        self.catalog.save(&mut self.pages)?;
        self.commit_as_checkpoint().map_err(|error| match error {
            // No commit of the user's is at stake.
            knotwork_types::Error::CommitOutcomeUnknown { source } => *source,
            other => other,
        })
    }
}
