//! The one handle type for bytes read from the database.

use std::ops::{Deref, Range};

use bytes::Bytes;

/// A page or a part of one: borrowed from the map, or shared with the cache. Cloning copies no bytes.
#[derive(Clone)]
pub struct Buf<'a>(Inner<'a>);

#[derive(Clone)]
enum Inner<'a> {
    Borrowed(&'a [u8]),
    Shared(Bytes),
}

impl<'a> Buf<'a> {
    #[inline]
    pub(crate) fn shared(bytes: Bytes) -> Self {
        Self(Inner::Shared(bytes))
    }

    /// Starts loading up to the first `size` bytes into the processor's cache.
    #[inline(always)]
    #[doc(hidden)]
    pub fn prefetch(&self, size: usize) {
        knotwork_types::cpu::prefetch(&self[..size.min(self.len())]);
    }

    /// The bytes as a vector, which is a copy unless nothing else shares them.
    pub fn into_vec(self) -> Vec<u8> {
        match self.0 {
            Inner::Borrowed(bytes) => bytes.to_vec(),
            Inner::Shared(bytes) => bytes.into(),
        }
    }

    /// Narrows the handle to `range`.
    ///
    /// # Panics
    ///
    /// As slicing does, if the range is out of bounds.
    #[inline]
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> Buf<'a> {
        match &self.0 {
            Inner::Borrowed(bytes) => Self(Inner::Borrowed(&bytes[range])),
            Inner::Shared(bytes) => Self(Inner::Shared(bytes.slice(range))),
        }
    }
}

impl<'a> From<&'a [u8]> for Buf<'a> {
    #[inline]
    fn from(bytes: &'a [u8]) -> Self {
        Self(Inner::Borrowed(bytes))
    }
}

impl From<Vec<u8>> for Buf<'_> {
    fn from(bytes: Vec<u8>) -> Self {
        Self::shared(bytes.into())
    }
}

impl Default for Buf<'_> {
    #[inline]
    fn default() -> Self {
        Self(Inner::Borrowed(&[]))
    }
}

impl Deref for Buf<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Inner::Borrowed(bytes) => bytes,
            Inner::Shared(bytes) => bytes,
        }
    }
}

impl AsRef<[u8]> for Buf<'_> {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for Buf<'_> {
    fn eq(&self, other: &T) -> bool {
        **self == *other.as_ref()
    }
}

impl std::fmt::Debug for Buf<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "b\"{}\"", self.escape_ascii())
    }
}
