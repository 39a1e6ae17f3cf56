//! A write transaction's life: it takes the writer from the handle, and gives it back.

use knotwork_types::{CommitId, Error, Result};
use knotwork_wal::Durability;

use super::commit::unknown_outcome;
use super::publish::Pending;
use super::{Committed, Writer};
use crate::{Store, View};

/// The one write transaction. It sees its own changes. Dropping it rolls it back.
///
/// A call that fails with [`Error::InvalidArgument`], [`Error::Limit`] or [`Error::Stream`] has
/// changed nothing. Any other failure of a change rolls the transaction back, and every later call
/// gives [`Error::TransactionAborted`].
pub struct WriteTx {
    writer: Option<Box<Writer>>,
    base: CommitId,
    store: Store,
}

impl std::fmt::Debug for WriteTx {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("WriteTx").field("base", &self.base).finish_non_exhaustive()
    }
}

impl WriteTx {
    pub(crate) fn begin(store: Store, writer: Box<Writer>) -> Result<Self> {
        let mut tx = Self { base: writer.base.public_id(), writer: Some(writer), store };
        tx.change(|writer| {
            if writer.log.is_poisoned() {
                return Err(Error::Poisoned);
            }
            writer.record.begin(writer.pages.commit_no());
            writer.reclaim_if_due()
        })?;
        Ok(tx)
    }

    /// The commit that the transaction started from.
    pub fn base_id(&self) -> CommitId {
        self.base
    }

    /// The store that it belongs to.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Everything that can be read.
    #[inline]
    pub fn view(&self) -> Result<View<'_>> {
        let writer = self.writer()?;
        Ok(View { pages: &writer.pages, catalog: &writer.catalog })
    }

    crate::read::view_shortcuts!();

    /// Commits with the store's durability.
    pub fn commit(self) -> Result<Committed> {
        let durability = self.store.files().options.durability;
        self.commit_with(durability)
    }

    /// Commits with a durability of its own. [`Durability::Full`] covers all earlier commits too.
    /// The next transaction can begin while this one waits for the disk.
    ///
    /// After [`Error::CommitOutcomeUnknown`] the commit may be there when the store is next opened.
    /// After any other error it is not.
    pub fn commit_with(self, durability: Durability) -> Result<Committed> {
        self.submit(durability)?.finish()
    }

    /// The first half of [`commit_with`](Self::commit_with), which lets the next transaction begin.
    #[doc(hidden)]
    pub fn submit(mut self, durability: Durability) -> Result<Submitted> {
        let (committed, pending) = self.change(|writer| writer.commit(durability))?;
        if let Some(writer) = self.writer.take() {
            self.store.seat()?.give_back(writer);
        }
        let pending = pending.map(|pending| (pending, self.store.clone()));
        Ok(Submitted { committed, has_changes: committed.id != self.base, pending })
    }

    /// Undoes everything, as dropping the transaction does.
    pub fn rollback(self) {}

    /// Undoes everything and makes every later call fail. A layer above does this when a change of
    /// several steps has failed half-way.
    #[doc(hidden)]
    pub fn abort(&mut self) {
        let Some(mut writer) = self.writer.take() else { return };
        let (true, Ok(seat)) = (writer.files.process.is_current(), self.store.seat()) else {
            return std::mem::forget(writer);
        };
        writer.rollback();
        let pending = writer.unpublished();
        seat.give_back(writer);
        // The transaction has shown the caller the pending commit that it built on, so the caller's
        // next read must see that commit too. If finishing fails, the thread that made the commit
        // reports it.
        drop(pending.map(|pending| pending.finish(&seat.publisher)));
    }

    #[inline]
    pub(super) fn writer(&self) -> Result<&Writer> {
        let Some(writer) = self.writer.as_deref() else { return Err(Error::TransactionAborted) };
        writer.files.check_process()?;
        Ok(writer)
    }

    /// Runs a change that checks its arguments before it touches anything.
    #[inline]
    pub(super) fn change<T>(&mut self, change: impl FnOnce(&mut Writer) -> Result<T>) -> Result<T> {
        let Some(writer) = self.writer.as_deref_mut() else {
            return Err(Error::TransactionAborted);
        };
        writer.files.check_process()?;
        change(writer).map_err(|error| self.failed(error))
    }

    #[cold]
    fn failed(&mut self, error: Error) -> Error {
        if !matches!(
            error,
            Error::InvalidArgument { .. } | Error::Limit { .. } | Error::Stream { .. }
        ) {
            self.abort();
        }
        error
    }
}

/// A commit that may still have to be synced and published.
#[doc(hidden)]
#[must_use = "the commit may not be durable or visible"]
pub struct Submitted {
    committed: Committed,
    has_changes: bool,
    pending: Option<(Pending, Store)>,
}

impl std::fmt::Debug for Submitted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Submitted").field(&self.committed.id).finish()
    }
}

impl Submitted {
    /// The second half of [`WriteTx::commit_with`].
    pub fn finish(self) -> Result<Committed> {
        let Some((pending, store)) = self.pending else { return Ok(self.committed) };
        match pending.finish(&store.seat()?.publisher) {
            Ok(()) => Ok(self.committed),
            Err(error) if self.has_changes => Err(unknown_outcome(error)),
            Err(error) => Err(error),
        }
    }
}

impl Drop for WriteTx {
    fn drop(&mut self) {
        self.abort();
    }
}
