//! Copying a whole commit into a new, tightly packed file: backup and compaction.
//!
//! The source is only read. The copy is written under another name and synced before it is renamed,
//! so a crash or a full disk leaves the old state or the new one.

use std::path::Path;
use std::sync::Arc;

use knotwork_catalog::TreeId;
use knotwork_host::Process;
use knotwork_pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
use knotwork_types::{CommitId, Error, Result};
use knotwork_vfs::{File, Fs, OpenMode};

use crate::files::create::{self, Creation};
use crate::files::root::HeaderRoot;
use crate::files::{COPY, Files, LOCK, LOG, log_file, overwrite, replace, side_path};
use crate::read::detached;
use crate::wait::Wait;
use crate::{Options, Store, View};

/// A copy never goes back to a leaf, so it gains nothing by holding more pages than make a good write.
const DIRTY_BYTES: usize = 2 << 20;

/// The size of the data file before and after it was rewritten.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Compacted {
    /// In bytes.
    pub before_bytes: u64,
    /// In bytes.
    pub after_bytes: u64,
}

/// Makes all that `view` sees the one commit of `file`, which `slots` have just formatted.
fn write_copy(
    options: &Options,
    view: View<'_>,
    file: File,
    slots: Slots,
    epoch: u64,
    keep: impl Fn(TreeId) -> bool,
) -> Result<Pager> {
    let pager = Pager::new(file, slots.header(), ReadPath::Cached, 0);
    let mut pages =
        PageWriter::open(&options.fs, &pager, slots, DIRTY_BYTES.min(options.dirty_bytes()))?;
    let catalog = view.catalog.repacked(view.pages, &mut pages, keep)?.save(&mut pages)?;
    let root = HeaderRoot {
        catalog,
        log_required: false,
        commit_epoch: epoch,
        writer_epoch: epoch,
        salt: 0,
        moves: 0,
    };
    pages.commit_as_checkpoint(root.to_bytes()).map(|_| pager)
}

/// Removes what a compaction that did not finish left beside `database`.
pub(crate) fn remove_abandoned(fs: &Fs, database: &Path) -> Result<()> {
    let copy = side_path(database, COPY);
    if replace::has_copy(fs, database)? {
        // The copy goes last, since it is the sign that there may be others.
        [LOG, LOCK, ""].into_iter().try_for_each(|suffix| fs.remove(&side_path(&copy, suffix)))?;
    }
    Ok(())
}

impl Store {
    /// Writes the newest commit to a new file, durably, and returns which commit that was. It works
    /// while others write. The copy is compact, and a database of its own with a new id.
    ///
    /// It gets the owner and permissions of the database. It fails if `destination` exists.
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<CommitId> {
        let _span = tracing::info_span!("backup").entered();
        let (options, tx) = (&self.files().options, self.read()?);
        // A copy would lack the flags that tell of what this release cannot keep up to date.
        detached::read_slots(self.files().pager.file())?.header().check_writable(self.path())?;
        let (view, path) = (tx.view()?, options.fs.resolve(destination.as_ref())?);
        overwrite::check_name(&options.fs, &path)?;
        let fill = |draft: File| {
            let slots = Slots::format(&options.fs, &draft, view.page_size(), [0; ROOT_BYTES])?;
            write_copy(options, view, draft, slots, 0, |_| true)?.file().copy_access(self.path())
        };
        // `discard_log` was said of this database's log, and not of one beside the destination.
        match create::create(&options.clone().discard_log(false), &path, Some(self.path()), fill)? {
            Creation::Done => options.fs.sync_directory(&path).map(|()| tx.commit_id()),
            Creation::Exists => Err(Error::Io {
                action: "create",
                path,
                source: std::io::ErrorKind::AlreadyExists.into(),
            }),
            Creation::Contended => {
                Err(Error::Locked { path, reason: "another process is creating it" })
            }
        }
    }
}

impl Options {
    /// Repacks the store at `path` and gives its spare space back to the file system. No id changes.
    ///
    /// It needs the store to itself, and fails with [`Error::Locked`] if any handle or read
    /// transaction is still open after the [`lock_timeout`](Self::lock_timeout). While it runs, the
    /// disk must have room for the repacked file as well.
    pub fn compact(&self, path: impl AsRef<Path>) -> Result<Compacted> {
        self.rewrite(path, |_| true, |_| Ok(()))
    }

    /// Like [`compact`](Self::compact), but the trees whose names `keep` refuses come out empty,
    /// however damaged they were. `refill` can then write to the new store, before it replaces the
    /// old. It must keep no handle on it.
    #[doc(hidden)]
    pub fn rewrite(
        &self,
        path: impl AsRef<Path>,
        keep: impl Fn(&str) -> bool,
        refill: impl FnOnce(&Store) -> Result<()>,
    ) -> Result<Compacted> {
        let _span = tracing::info_span!("compaction").entered();
        if self.read_only {
            return Err(Error::ReadOnly);
        }
        let (options, fs, path) =
            (self.clone().create(false).shared(false), &self.fs, self.fs.resolve(path.as_ref())?);
        let (files, writer_lock) = open_alone(&options, &path)?;
        for suffix in [LOG, LOCK] {
            overwrite::check_side_file(fs, &path, suffix)?;
        }
        let (before_bytes, copy_path) = (files.pager.file().size()?, side_path(&path, COPY));
        let prepare = || {
            remove_abandoned(fs, &path)?;
            copy_alone(&files, &copy_path, keep)?;
            let copy = options.clone().discard_log(false).open(&copy_path)?;
            refill(&copy)?;
            copy.close()?;

            // Nobody may open the new file until the old one's log is gone.
            let (copy, lock) = open_alone(&options, &copy_path)?;
            copy.pager.file().copy_access(&path)?;
            let after_bytes = copy.pager.file().size()?;
            if !fs.still_names(files.pager.file())? {
                let reason = "it was replaced while it was being compacted";
                return Err(Error::Locked { path: path.clone(), reason });
            }
            fs.remove(&side_path(&path, LOCK))?;
            Ok((after_bytes, (copy, lock)))
        };
        let clear_away = |_: &Error| drop(remove_abandoned(fs, &path));
        let (after_bytes, _new) = prepare().inspect_err(clear_away)?;
        let mut old = Some((files, writer_lock));
        replace::with_copy(fs, &path, &mut old).inspect_err(clear_away)?;
        fs.sync_directory(&path)?;
        fs.remove(&log_file::path_for(&path))?;
        Ok(Compacted { before_bytes, after_bytes })
    }
}

/// Opens the data file and keeps every other handle out, without writing anything.
fn open_alone(options: &Options, path: &Path) -> Result<(Arc<Files>, Option<knotwork_vfs::Locks>)> {
    let ((file, locks, writer_lock), mut wait) =
        (create::open(options, path)?, Wait::up_to(options.lock_timeout));
    while !locks.try_exclude()? {
        wait.pause(path, "it is open elsewhere, and this needs it alone")?;
    }
    let header = *Slots::read(&file)?.header();
    let pager = Pager::new(file, &header, ReadPath::Cached, options.cache_bytes());
    let (options, process) = (options.clone(), Process::current());
    Ok((
        Arc::new(Files { options, id: header.id, pager, lock_file: None, locks, process }),
        writer_lock,
    ))
}

/// The copy keeps the database's id and has a later generation, so should a crash leave the old log
/// beside it, that is recognised as spent.
fn copy_alone(files: &Arc<Files>, copy_path: &Path, keep: impl Fn(&str) -> bool) -> Result<()> {
    let source = detached::load(files, &files.pager)?;
    let (view, header) = (source.tx.view()?, source.slots.header());
    let dropped: Vec<_> =
        view.trees()?.into_iter().filter(|(name, _)| !keep(name)).map(|(_, id)| id).collect();
    let epoch = HeaderRoot::of(header, files.path())?.next_epoch(&files.options.fs)?;
    let file = files.options.fs.open(copy_path, OpenMode::Create { like: Some(files.path()) })?;
    let slots =
        Slots::format_successor(&file, header, source.tx.commit_id().number, [0; ROOT_BYTES])?;
    write_copy(&files.options, view, file, slots, epoch, |tree| !dropped.contains(&tree)).map(drop)
}
