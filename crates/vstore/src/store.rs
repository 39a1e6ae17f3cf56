//! Storing, fetching and freeing overflow values.
//!
//! Every chunk but a value's first is marked, so the tree alone shows where each value starts.

use knotwork_btree::{ByteTree, Root, Value, max_entry_bytes};
use knotwork_pager::{Buf, PageWriter, Pages};
use knotwork_types::{Decoder, Error, Result, varint};

use crate::{VRef, ValueReader};

/// A set of values of any size. Like a tree, it is a small value that names its pages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VStore {
    pub(crate) tree: ByteTree,
    next_id: u64,
}

impl VStore {
    /// The size of every chunk but a value's last.
    pub const fn chunk_bytes(page_size: usize) -> usize {
        max_entry_bytes(page_size) - size_of::<u64>()
    }

    /// The tree of chunks, for measuring and auditing.
    #[doc(hidden)]
    pub fn tree(&self) -> &ByteTree {
        &self.tree
    }

    /// Stores a value.
    pub fn put(&mut self, writer: &mut PageWriter, bytes: &[u8]) -> Result<VRef> {
        self.extend(writer, self.start(), bytes)
    }

    /// An empty value to [`extend`](Self::extend), for one that arrives in parts.
    pub fn start(&self) -> VRef {
        VRef { id: self.next_id, len: 0 }
    }

    /// Adds `bytes` to `value` and returns its new name. No value may have been stored since, and
    /// its size so far must be a multiple of [`chunk_bytes`](Self::chunk_bytes).
    pub fn extend(&mut self, writer: &mut PageWriter, value: VRef, bytes: &[u8]) -> Result<VRef> {
        let chunk_bytes = Self::chunk_bytes(writer.page_size());
        let next_id = value.ids(chunk_bytes).end;
        let is_newest = next_id == self.next_id || (value.is_empty() && next_id > self.next_id);
        if !is_newest || !value.len.is_multiple_of(chunk_bytes as u64) {
            return Err(Error::invalid("only the newest value can be extended, by whole chunks"));
        }
        for (id, chunk) in (next_id..).zip(bytes.chunks(chunk_bytes)) {
            self.tree.put_marked(writer, &id.to_be_bytes(), chunk, id != value.id, |_| {})?;
            self.next_id = id + 1;
        }
        Ok(VRef { id: value.id, len: value.len + bytes.len() as u64 })
    }

    /// The whole value. One that fits in a chunk is not copied.
    pub fn get<'a>(&self, pages: &'a Pages, value: VRef) -> Result<Buf<'a>> {
        let chunk_bytes = Self::chunk_bytes(pages.page_size());
        match value.ids(chunk_bytes).count() {
            0 => Ok(Buf::default()),
            1 => self.chunk(pages, value, 0),
            count => {
                // A false length fails here, before it can ask for memory.
                self.chunk(pages, value, count as u64 - 1)?;
                let mut bytes = Vec::new();
                let size = usize::try_from(value.len).unwrap_or(usize::MAX);
                bytes.try_reserve_exact(size).map_err(|_| Error::Io {
                    action: "find memory for a value in",
                    path: pages.path().to_owned(),
                    source: std::io::ErrorKind::OutOfMemory.into(),
                })?;
                for index in 0..count as u64 {
                    bytes.extend_from_slice(&self.chunk(pages, value, index)?);
                }
                Ok(bytes.into())
            }
        }
    }

    /// The value as a stream.
    pub fn reader<'a>(&self, pages: &'a Pages, value: VRef) -> ValueReader<'a> {
        ValueReader::stored(*self, pages, value)
    }

    /// Chunk `index` of `value`, once it is known to be just that.
    pub(crate) fn chunk<'a>(&self, pages: &'a Pages, value: VRef, index: u64) -> Result<Buf<'a>> {
        checked_chunk(self.tree.get(pages, &(value.id + index).to_be_bytes())?, pages, value, index)
    }

    /// Frees a value. Its name is never given to another.
    pub fn free(&mut self, writer: &mut PageWriter, value: VRef) -> Result<()> {
        for id in value.ids(Self::chunk_bytes(writer.page_size())) {
            self.chunk(writer, value, id - value.id)?;
            self.tree.remove(writer, &id.to_be_bytes())?;
        }
        Ok(())
    }

    /// Keeps the names that `abandoned`, a later state that was rolled back, gave out from being
    /// given out again.
    #[doc(hidden)]
    pub fn skip_ids_of(&mut self, abandoned: &Self) {
        self.next_id = self.next_id.max(abandoned.next_id);
    }

    /// The least id that has not been given out.
    #[doc(hidden)]
    pub fn next_id_mut(&mut self) -> &mut u64 {
        &mut self.next_id
    }

    /// The tree of chunks, for moving its pages.
    #[doc(hidden)]
    pub fn tree_mut(&mut self) -> &mut ByteTree {
        &mut self.tree
    }

    /// The same values under the same ids, copied through `writer` into full pages.
    pub fn repacked(&self, pages: &Pages, writer: &mut PageWriter) -> Result<Self> {
        Ok(Self { tree: self.tree.repacked(pages, writer)?, ..*self })
    }

    /// Appends the stored form: the tree's root and the next id.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.tree.root().to_bytes());
        varint::put(out, self.next_id);
    }

    /// Reads the stored form.
    pub fn read(decoder: &mut Decoder<'_>) -> Option<Self> {
        let tree =
            ByteTree::new().with_root(Root::from_bytes(&decoder.array::<{ Root::BYTES }>()?)?);
        Some(Self { tree, next_id: decoder.varint().filter(|id| id >> 60 == 0)? })
    }
}

/// The bytes of `found`, if it can be chunk `index` of `value`.
#[inline(always)]
pub(crate) fn checked_chunk<'a>(
    found: Option<Value<'a>>,
    pages: &Pages,
    value: VRef,
    index: u64,
) -> Result<Buf<'a>> {
    let chunk_bytes = VStore::chunk_bytes(pages.page_size()) as u64;
    let size = chunk_bytes.min(value.len - index * chunk_bytes);
    match found {
        Some(chunk) if chunk.marked == (index > 0) && chunk.bytes.len() as u64 == size => {
            Ok(chunk.bytes)
        }
        _ => Err(dangling(pages, value)),
    }
}

#[cold]
pub(crate) fn dangling(pages: &Pages, value: VRef) -> Error {
    let reason = format!("the overflow value {} of {} bytes is not stored", value.id, value.len);
    Error::corrupt(pages.path(), None, reason)
}
