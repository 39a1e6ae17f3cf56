//! Reading many values in about the order in which they were stored.

use knotwork_btree::Finger;
use knotwork_pager::Pages;
use knotwork_types::Result;

use crate::store::dangling;
use crate::{VRef, VStore};

/// Reads one value after another. It is quicker than [`VStore::get`] for values that lie near one
/// another.
#[derive(Debug)]
pub struct ValueCursor<'a> {
    pages: &'a Pages,
    finger: Finger<'a>,
    joined: Vec<u8>,
}

impl VStore {
    /// A cursor for reading many values.
    pub fn cursor<'a>(&self, pages: &'a Pages) -> ValueCursor<'a> {
        ValueCursor { pages, finger: self.tree.finger(pages), joined: Vec::new() }
    }
}

impl ValueCursor<'_> {
    /// What `look` makes of the whole value. One that fits in a chunk is not copied.
    #[inline(always)]
    pub fn with<T>(&mut self, value: VRef, look: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let chunk_bytes = VStore::chunk_bytes(self.pages.page_size()) as u64;
        self.joined.clear();
        let mut id = value.id;
        while let left @ 1.. = value.len - self.joined.len() as u64 {
            let chunk = match self.finger.get(&id.to_be_bytes())? {
                Some(chunk)
                    if chunk.marked == (id > value.id)
                        && chunk.bytes.len() as u64 == left.min(chunk_bytes) =>
                {
                    chunk.bytes
                }
                _ => return Err(dangling(self.pages, value)),
            };
            if value.len <= chunk_bytes {
                return Ok(look(&chunk));
            }
            self.joined.extend_from_slice(&chunk);
            id += 1;
        }
        Ok(look(&self.joined))
    }
}
