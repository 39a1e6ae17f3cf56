//! Entries for the end of a map, held back until there are enough to fill whole leaves.

use knotwork_concurrency::{Store, TreeId};
use knotwork_types::Result;

use crate::WriteTx;

/// Fewer pages' worth of entries than this are stored one by one, which leaves no leaf half empty.
const LEAST_PACKED_PAGES: usize = 16;

#[derive(Debug)]
pub(super) struct AppendBuffer {
    /// The keys and values end to end, and where each ends.
    bytes: Vec<u8>,
    ends: Vec<[usize; 2]>,
    batch_bytes: usize,
}

impl AppendBuffer {
    pub(super) fn new(store: &Store) -> Self {
        let batch_bytes = (store.scratch_bytes() / 128).min(1 << 20);
        Self { bytes: Vec::new(), ends: Vec::new(), batch_bytes }
    }

    /// Takes an entry whose key is greater than all that are held or in the map.
    #[inline]
    pub(super) fn push(&mut self, key: &[u8], value: &[u8]) {
        let ends = [key, value].map(|part| {
            self.bytes.extend_from_slice(part);
            self.bytes.len()
        });
        self.ends.push(ends);
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes.len() >= self.batch_bytes
    }

    /// Moves the entries into the map `tree`.
    pub(super) fn store(&mut self, tx: &mut WriteTx, tree: TreeId) -> Result<()> {
        tx.writing(|tx| {
            let (store, mut start) = (tx.store_mut()?, 0);
            let is_large = self.bytes.len() >= LEAST_PACKED_PAGES * store.view()?.page_size();
            let mut appender = is_large.then(|| store.map_appender(tree)).transpose()?;
            for [middle, end] in self.ends.drain(..) {
                let (key, value) = (&self.bytes[start..middle], &self.bytes[middle..end]);
                match &mut appender {
                    Some(appender) => appender.push(store, key, value)?,
                    None => _ = store.put(tree, key, value)?,
                }
                start = end;
            }
            self.bytes.clear();
            appender.map_or(Ok(()), |appender| appender.finish(store))
        })
    }
}
