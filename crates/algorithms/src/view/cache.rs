//! The views that one open graph keeps between calls.
//!
//! A kept view is never stale: it is refreshed from the commit that it shows before it is handed out.
//! A view from a write transaction shows a commit and some changes, which may yet be rolled back. It is
//! kept with the ranges of ids that those changes touch, and its next refresh reads them again.

use std::sync::Arc;

use knotwork_host::sync::Mutex;
use knotwork_storage::{ChangedRanges, ReadTx, Result, Version};

use super::{Csr, CsrOptions};
use crate::Context;

/// However small they are, no more views than this are kept, so that finding one is quick.
const MAX_VIEWS: usize = 64;

/// The views of one open graph, by their options.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct ViewCache {
    /// The one that was used least recently comes first.
    entries: Mutex<Vec<Entry>>,
}

#[derive(Clone, Debug)]
struct Entry {
    view: Arc<Csr>,
    /// The commit that the view shows, but for the `uncommitted` ranges.
    base: Version,
    uncommitted: Option<Arc<ChangedRanges>>,
}

impl ViewCache {
    /// The view of what `tx` sees. Afterwards the kept views take no more than `budget_bytes`.
    pub fn view(
        &self,
        tx: &ReadTx,
        options: &CsrOptions,
        budget_bytes: usize,
        cx: &Context,
    ) -> Result<Arc<Csr>> {
        let base = Version { database: tx.database_id(), commit: tx.commit_id() };
        let view = match self.find(options) {
            Some(entry) if entry.view.is_current(tx) => return Ok(entry.view),
            Some(entry) => match tx.changes_since(entry.base)? {
                Some(mut changes) => {
                    if let Some(uncommitted) = &entry.uncommitted {
                        changes.nodes.extend_from_slice(&uncommitted.nodes);
                        changes.edges.extend_from_slice(&uncommitted.edges);
                        changes.sources.extend_from_slice(&uncommitted.sources);
                        changes.targets.extend_from_slice(&uncommitted.targets);
                    }
                    entry.view.refreshed_within(tx, &changes, cx)?
                }
                // An old snapshot must not push out the view of the newest.
                None if base.commit.number < entry.base.commit.number
                    && base.commit.epoch == entry.base.commit.epoch =>
                {
                    return options.build(tx, cx).map(Arc::new);
                }
                None => options.build(tx, cx)?,
            },
            None => options.build(tx, cx)?,
        };
        let view = Arc::new(view);
        let uncommitted = match tx.version() {
            Some(_) => None,
            None => tx.changes_since(base)?.map(Arc::new),
        };
        let mut entries = self.entries.lock();
        entries.retain(|entry| entry.view.options != *options);
        entries.push(Entry { view: view.clone(), base, uncommitted });
        drop(entries);
        self.trim(budget_bytes);
        Ok(view)
    }

    /// Drops the views that were used least recently until the rest fit. An algorithm can add to
    /// the size of its view, so call this after one has run.
    pub fn trim(&self, budget_bytes: usize) {
        let mut entries = self.entries.lock();
        entries.retain(|entry| entry.view.size_bytes() <= budget_bytes);
        let mut used: usize = entries.iter().map(|entry| entry.view.size_bytes()).sum();
        while used > budget_bytes || entries.len() > MAX_VIEWS {
            // A view may have grown since the sum was taken.
            used = used.saturating_sub(entries.remove(0).view.size_bytes());
        }
    }

    /// Marks it as the one that was used last.
    fn find(&self, options: &CsrOptions) -> Option<Entry> {
        let mut entries = self.entries.lock();
        let index = entries.iter().position(|entry| entry.view.options == *options)?;
        entries[index..].rotate_left(1);
        entries.last().cloned()
    }
}
