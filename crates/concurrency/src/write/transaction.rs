//! A write transaction's life: it takes the writer from the handle, and gives it back.

use knotwork_types::{CommitId, Error, Result};
use knotwork_wal::Durability;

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
        let mut tx = Self { base: writer.base.commit, writer: Some(writer), store };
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
    ///
    /// After [`Error::CommitOutcomeUnknown`] the commit may be there when the store is next opened.
    /// After any other error it is not.
    pub fn commit_with(mut self, durability: Durability) -> Result<Committed> {
        let committed = self.change(|writer| writer.commit(durability))?;
        if let Some(writer) = self.writer.take() {
            self.store.publish(writer.base());
            self.store.return_writer(writer);
        }
        Ok(committed)
    }

    /// Undoes everything, as dropping the transaction does.
    pub fn rollback(self) {}

    /// Undoes everything and makes every later call fail. A layer above does this when a change of
    /// several steps has failed half-way.
    #[doc(hidden)]
    pub fn abort(&mut self) {
        let Some(mut writer) = self.writer.take() else { return };
        if writer.files.process.is_current() {
            writer.rollback();
            self.store.return_writer(writer);
        } else {
            std::mem::forget(writer);
        }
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

impl Drop for WriteTx {
    fn drop(&mut self) {
        self.abort();
    }
}
