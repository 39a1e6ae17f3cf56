//! Reading many values in about the order in which they were stored.

use knotwork_btree::{Bytes, Cursor};
use knotwork_pager::{Buf, Pages};
use knotwork_types::Result;

use crate::store::dangling;
use crate::{VRef, VStore};

/// Reads one value after another. It keeps its place in the tree and loads the next page ahead, so
/// it is quicker than [`VStore::get`] for values that lie near one another.
#[derive(Debug)]
pub struct ValueCursor<'a> {
    pages: &'a Pages,
    cursor: Cursor<'a, Bytes>,
    chunk: Buf<'a>,
    joined: Vec<u8>,
}

impl VStore {
    /// A cursor for reading many values.
    pub fn cursor<'a>(&self, pages: &'a Pages) -> Result<ValueCursor<'a>> {
        Ok(ValueCursor {
            pages,
            cursor: self.tree.select(pages, 0)?,
            chunk: Buf::default(),
            joined: Vec::new(),
        })
    }
}

impl ValueCursor<'_> {
    /// The whole value. One that fits in a chunk is not copied.
    #[inline]
    pub fn get(&mut self, value: VRef) -> Result<&[u8]> {
        let chunk_bytes = VStore::chunk_bytes(self.pages.page_size());
        self.joined.clear();
        for id in value.ids(chunk_bytes) {
            let (key, size) =
                (id.to_be_bytes(), (value.len - self.joined.len() as u64).min(chunk_bytes as u64));
            self.cursor.seek_ahead(&key)?;
            let found = self.cursor.next().transpose()?.filter(|entry| *entry.key() == key);
            match found.map(|entry| entry.value()) {
                Some(chunk)
                    if chunk.marked == (id > value.id) && chunk.bytes.len() as u64 == size =>
                {
                    self.chunk = chunk.bytes
                }
                _ => return Err(dangling(self.pages, value)),
            }
            if size == value.len {
                return Ok(&self.chunk);
            }
            self.joined.extend_from_slice(&self.chunk);
        }
        Ok(&self.joined)
    }
}
