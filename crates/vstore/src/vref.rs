//! The name of an overflow value.

use std::ops::Range;

use knotwork_types::{Decoder, varint};

/// Names one value in a [`VStore`](crate::VStore).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VRef {
    pub(crate) id: u64,
    pub(crate) len: u64,
}

impl VRef {
    /// The value's size in bytes.
    pub fn len(self) -> u64 {
        self.len
    }

    /// Whether the value has no bytes. Such a value takes no space and need not be freed.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Appends the stored form: two varints.
    pub fn write(self, out: &mut Vec<u8>) {
        varint::put(out, self.id);
        varint::put(out, self.len);
    }

    /// Reads the stored form.
    #[inline(always)]
    pub fn read(decoder: &mut Decoder<'_>) -> Option<Self> {
        let (id, len) = (decoder.varint()?, decoder.varint()?);
        ((id | len) >> 60 == 0).then_some(Self { id, len })
    }

    /// The ids of its chunks.
    pub(crate) fn ids(self, chunk_bytes: usize) -> Range<u64> {
        self.id..self.id + self.len.div_ceil(chunk_bytes as u64)
    }
}
