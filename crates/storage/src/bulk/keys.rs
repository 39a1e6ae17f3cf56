//! New nodes' keys, where they come in ascending order, as those of most tables do.
//!
//! A key that is greater than all others cannot be taken, so it needs no search, and its entry goes at the
//! end of the index. Any other key goes the way that it would in a transaction.

use knotwork_concurrency::{Store, TreeId};
use knotwork_types::{NodeId, Result};

use super::append_buffer::AppendBuffer;
use crate::index::key;
use crate::{Value, WriteTx};

#[derive(Debug)]
pub(super) struct NewKeys {
    /// The index to which `buffer` and `greatest` belong.
    index: Option<TreeId>,
    buffer: AppendBuffer,
    /// The greatest entry that is held or in the index.
    greatest: Vec<u8>,
    entry: Vec<u8>,
}

impl NewKeys {
    pub(super) fn new(store: &Store) -> Self {
        Self {
            index: None,
            buffer: AppendBuffer::new(store),
            greatest: Vec::new(),
            entry: Vec::new(),
        }
    }

    /// Enters `node` in `index` if its key is the greatest there, and says whether it did. If not,
    /// the index has all earlier keys, and the caller may add this one.
    pub(super) fn try_append(
        &mut self,
        tx: &mut WriteTx,
        index: TreeId,
        key: &Value<'_>,
        node: NodeId,
    ) -> Result<bool> {
        if self.index != Some(index) {
            self.release(tx)?;
            let map = tx.store()?.map(index)?;
            let last = map.select(map.len())?.prev().transpose()?;
            self.greatest = last.map_or(Vec::new(), |entry| entry.key().to_vec());
            self.index = Some(index);
        }
        self.entry.clear();
        key::put(&mut self.entry, key);
        let view = tx.store()?;
        if self.entry.len() > key::stem_bytes(view) {
            // The entry of a long key is cut, and may yet become the greatest.
            return self.release(tx).map(|()| false);
        } else if self.entry <= self.greatest {
            // `self.entry` is only the key so far, and `greatest` is a key followed by an id. So a
            // duplicate of the greatest key comes here too.
            return self.store(tx).map(|()| false);
        }
        key::finish_entry(&mut self.entry, 0, view, node.0);
        self.buffer.push(&self.entry, &[]);
        std::mem::swap(&mut self.entry, &mut self.greatest);
        if self.buffer.is_full() {
            self.store(tx)?;
        }
        Ok(true)
    }

    /// Makes the keys findable.
    pub(super) fn store(&mut self, tx: &mut WriteTx) -> Result<()> {
        self.index.map_or(Ok(()), |index| self.buffer.store(tx, index))
    }

    /// Stores the buffered keys and forgets the greatest. Call it before anything else changes the
    /// index.
    pub(super) fn release(&mut self, tx: &mut WriteTx) -> Result<()> {
        self.index.take().map_or(Ok(()), |index| self.buffer.store(tx, index))
    }
}
