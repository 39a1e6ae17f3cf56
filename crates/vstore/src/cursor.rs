//! Reading many values in about the order in which they were stored.

use knotwork_btree::Finger;
use knotwork_pager::{Buf, Pages};
use knotwork_types::Result;

use crate::store::checked_chunk;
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
    /// The whole value. One that fits in a chunk is not copied.
    #[inline(always)]
    pub fn get(&mut self, value: VRef) -> Result<Buf<'_>> {
        let chunk_bytes = VStore::chunk_bytes(self.pages.page_size()) as u64;
        if (1..=chunk_bytes).contains(&value.len) {
            chunk(&mut self.finger, self.pages, value, 0)
        } else {
            self.join(value, value.len.div_ceil(chunk_bytes))
        }
    }

    fn join(&mut self, value: VRef, chunks: u64) -> Result<Buf<'_>> {
        self.joined.clear();
        for index in 0..chunks {
            self.joined.extend_from_slice(&chunk(&mut self.finger, self.pages, value, index)?);
        }
        Ok(self.joined[..].into())
    }
}

#[inline(always)]
fn chunk<'f>(
    finger: &'f mut Finger<'_>,
    pages: &Pages,
    value: VRef,
    index: u64,
) -> Result<Buf<'f>> {
    checked_chunk(finger.get(&(value.id + index).to_be_bytes())?, pages, value, index)
}
