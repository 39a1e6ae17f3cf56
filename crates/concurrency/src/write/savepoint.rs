//! Undoing part of a transaction.

use std::sync::atomic::{AtomicU64, Ordering};

use knotwork_catalog::Catalog;
use knotwork_types::{Error, Result};

use super::WriteTx;

/// A state of a write transaction that it can return to.
///
/// Savepoints nest. Ending one ends those taken after it, and the end of the transaction ends all.
#[derive(Debug)]
#[must_use = "a savepoint holds pages until it is released"]
pub struct Savepoint(u64);

struct Saved {
    id: u64,
    pages: knotwork_pager::Savepoint,
    catalog: Catalog,
    record_size: usize,
}

#[derive(Default)]
pub(super) struct Stack(Vec<Saved>);

impl Stack {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    fn unwind_to(&mut self, savepoint: &Savepoint) -> Result<Saved> {
        let index = self.0.iter().rposition(|saved| saved.id == savepoint.0);
        let saved = index.and_then(|index| self.0.drain(index..).next());
        saved.ok_or_else(|| Error::invalid("the savepoint has ended, or is another transaction's"))
    }
}

impl WriteTx {
    /// Marks the present state.
    pub fn savepoint(&mut self) -> Result<Savepoint> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        self.change(|writer| {
            let (id, record_size) = (NEXT_ID.fetch_add(1, Ordering::Relaxed), writer.record.size());
            let (pages, catalog) = (writer.pages.savepoint(), writer.catalog.clone());
            writer.savepoints.0.push(Saved { id, pages, catalog, record_size });
            Ok(Savepoint(id))
        })
    }

    /// Undoes what was done since `savepoint`.
    pub fn rollback_to(&mut self, savepoint: Savepoint) -> Result<()> {
        self.change(|writer| {
            let saved = writer.savepoints.unwind_to(&savepoint)?;
            writer.pages.rollback_to(saved.pages);
            writer.catalog.revert_to(&saved.catalog);
            writer.record.truncate(saved.record_size);
            Ok(())
        })
    }

    /// Keeps what was done since `savepoint`.
    pub fn release(&mut self, savepoint: Savepoint) -> Result<()> {
        self.change(|writer| {
            let saved = writer.savepoints.unwind_to(&savepoint)?;
            writer.pages.release(saved.pages);
            Ok(())
        })
    }
}
