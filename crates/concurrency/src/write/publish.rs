//! Showing commits to readers.
//!
//! A commit is *pending* from the moment its record is written until it is published. Its transaction
//! has given the writer back by then, so several commits can be pending and share a sync. Whichever
//! finishes first may be published first: it includes those before it, and they are then skipped.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use knotwork_host::sync::Mutex;
use knotwork_types::{CommitNo, Error, Result};
use knotwork_vfs::{LockKind, Locks};
use knotwork_wal::{Log, Position};

use crate::files::Files;
use crate::files::data_locks::{self, PUBLISHER, PUBLISHING};
use crate::files::lock_file::LockFile;
use crate::files::registry::Registry;
use crate::files::root::CommitRoot;
use crate::read::{Current, Snapshot};
use crate::wait::Wait;

/// What a writing handle's threads share, whether or not they have the writer.
pub(crate) struct Publisher {
    /// The owner of the writer's locks on the data file.
    pub(super) locks: Locks,
    /// Held while publishing.
    shown: Mutex<Shown>,
    /// In an exclusive handle, the number of the commit that its reads see, plus one.
    own: AtomicU64,
    /// In a shared handle, how many of its commits are announced and not finished.
    announced: Mutex<usize>,
    pub(super) current: Arc<Current>,
    pub(super) files: Arc<Files>,
}

#[derive(Default)]
struct Shown {
    root: Option<CommitRoot>,
    /// Earlier commits are not shown to other handles, since their pages may not be in the file.
    public_from: CommitNo,
    /// The sequence of the last publication that was withdrawn.
    withdrawn: u64,
}

impl Publisher {
    pub(crate) fn new(files: Arc<Files>, current: Arc<Current>, locks: Locks) -> Self {
        let (shown, own, announced) = Default::default();
        Self { locks, shown, own, announced, current, files }
    }

    pub(super) fn lock_file(&self) -> Result<&LockFile> {
        self.files.lock_file.as_ref().ok_or(Error::ReadOnly)
    }

    pub(super) fn registry(&self) -> Result<Registry<'_>> {
        self.lock_file().map(LockFile::registry)
    }

    /// The commit that a read would see now. None that begins later sees an earlier one.
    #[inline]
    pub(super) fn published(&self) -> Option<CommitNo> {
        match self.own.load(SeqCst).checked_sub(1) {
            Some(own) => Some(CommitNo(own)),
            None => self.files.lock_file.as_ref()?.registry().published(),
        }
    }

    /// Tells readers that `commit` is about to be written. For as long as the returned
    /// [`Announcement`] is kept, they can tell that a live writer will publish the commit.
    pub(super) fn announce(self: &Arc<Self>, commit: CommitNo) -> Result<Announcement> {
        let mut announcement = Announcement(None);
        if self.files.options.shared {
            let mut count = self.announced.lock();
            if *count == 0 {
                data_locks::share(&self.locks, PUBLISHER)?;
            }
            *count += 1;
            announcement.0 = Some(self.clone());
        }
        self.registry()?.announce(commit);
        Ok(announcement)
    }

    /// Gives `snapshot` to new reads, unless they already get it or a later commit.
    pub(super) fn publish(&self, snapshot: &Arc<Snapshot>) -> Result<()> {
        self.publish_if(snapshot, || self.published() < Some(snapshot.commit.number))
    }

    /// The same for the commit that opening has found, whatever an earlier writer left.
    pub(super) fn publish_first(&self, snapshot: &Arc<Snapshot>) -> Result<()> {
        self.publish_if(snapshot, || true)?;
        self.registry()?.announce(snapshot.commit.number);
        if self.files.options.shared { Ok(()) } else { data_locks::share(&self.locks, PUBLISHER) }
    }

    fn publish_if(&self, snapshot: &Arc<Snapshot>, is_new: impl Fn() -> bool) -> Result<()> {
        let (mut shown, root, registry) = (self.shown.lock(), snapshot.root(), self.registry()?);
        if !self.files.options.shared {
            if is_new() {
                if root.id.number >= shown.public_from {
                    registry.publish_after(shown.withdrawn, root);
                }
                shown.root = Some(root);
                self.current.set_own(snapshot.clone());
                self.own.store(root.id.number.0 + 1, SeqCst);
            }
            return Ok(());
        }
        let mut wait = Wait::for_bookkeeping();
        while is_new() {
            if self.locks.try_lock(PUBLISHING, LockKind::Exclusive)? {
                if is_new() {
                    registry.publish(root);
                }
                self.locks.unlock(PUBLISHING)?;
                self.current.remember(snapshot.clone());
                break;
            }
            wait.pause(self.files.path(), "another process is stopped in the middle of a commit")?;
        }
        Ok(())
    }

    /// Whether another handle uses the lock file, and so may read what is published.
    pub(super) fn has_other_handles(&self) -> Result<bool> {
        self.files.locks.has_other_user_of(self.lock_file()?.token())
    }

    /// Hides if no other handle is open, and says whether it did. A handle that opens later finds
    /// nothing published, and replays the log. No commit may be pending.
    pub(super) fn try_hide(&self) -> Result<bool> {
        let (mut shown, registry) = (self.shown.lock(), self.registry()?);
        let Some(root) = shown.root else { return Ok(false) };
        if self.has_other_handles()? {
            return Ok(false);
        }
        shown.withdrawn = registry.withdraw(root);
        // A handle that came just now may have seen the publication.
        let is_alone = self.has_other_handles().is_ok_and(|found| !found);
        if is_alone {
            shown.public_from = CommitNo(u64::MAX);
        } else {
            registry.publish_after(shown.withdrawn, root);
        }
        Ok(is_alone)
    }

    /// Shows commits to other handles again, from `newest` on. All its pages are in the file.
    pub(super) fn reveal(&self, newest: CommitNo) {
        let mut shown = self.shown.lock();
        shown.public_from = newest;
        if let (Some(root), Ok(registry)) = (shown.root, self.registry())
            && root.id.number >= newest
        {
            registry.publish_after(shown.withdrawn, root);
        }
    }
}

/// Keeps a shared handle's `PUBLISHER` lock. An exclusive handle holds that for life.
pub(super) struct Announcement(Option<Arc<Publisher>>);

impl Drop for Announcement {
    fn drop(&mut self) {
        let Some(publisher) = &self.0 else { return };
        let mut count = publisher.announced.lock();
        *count -= 1;
        if *count == 0 {
            // If this fails, readers may miss another's unacknowledged commit until the next one.
            let _ = publisher.locks.unlock(PUBLISHER);
        }
    }
}

/// What is left to do for a commit once the writer has been given back.
pub(super) struct Pending {
    pub(super) log: Arc<Log>,
    pub(super) end: Position,
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) announcement: Option<Announcement>,
}

impl Pending {
    pub(super) fn finish(self, publisher: &Publisher) -> Result<()> {
        self.log.sync_to(self.end)?;
        publisher.publish(&self.snapshot).map(|()| drop(self.announcement))
    }
}
