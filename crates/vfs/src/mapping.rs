//! Memory that mirrors a file.

#![allow(unsafe_code)]

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// A read-only map of a file. A back end that wraps another passes it on unread.
///
/// As with any mapped file, nothing but the engine may cut or overwrite the file while it is mapped.
#[derive(Debug)]
pub struct Map {
    #[cfg(any(unix, windows))]
    pub(crate) raw: memmap2::MmapRaw,
    #[cfg(not(any(unix, windows)))]
    raw: std::convert::Infallible,
}

impl Map {
    /// Tells the system whether to read more than the one page that is missing from its cache.
    #[doc(hidden)]
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn set_read_ahead(&self, is_wanted: bool) {
        #[cfg(unix)]
        {
            use memmap2::Advice::{Normal, Random};
            // It is only a hint.
            let _ = self.raw.advise(if is_wanted { Normal } else { Random });
        }
    }

    /// How many bytes it covers.
    #[cfg(any(unix, windows))]
    #[doc(hidden)]
    pub fn size(&self) -> usize {
        self.raw.len()
    }

    /// The `len` bytes at `offset`, or `None` if they reach past the map.
    ///
    /// # Safety
    ///
    /// The bytes must lie inside the file, and nobody may write to them while they are borrowed.
    #[cfg(any(unix, windows))]
    #[inline]
    #[doc(hidden)]
    pub unsafe fn slice(&self, offset: usize, len: usize) -> Option<&[u8]> {
        if offset.checked_add(len)? > self.raw.len() {
            return None;
        }
        // SAFETY: the range lies inside the mapping, which lives as long as `self`. The reference
        // covers this range alone, so writes to other parts of the file do not alias it, and the
        // contract above rules out writes to this part.
        Some(unsafe { std::slice::from_raw_parts(self.raw.as_ptr().add(offset), len) })
    }

    /// Whether the map holds `expected` at `offset`. Others may be writing there meanwhile.
    ///
    /// # Safety
    ///
    /// The bytes must lie inside the file.
    #[cfg(any(unix, windows))]
    #[doc(hidden)]
    pub unsafe fn shows(&self, offset: usize, expected: &[u8]) -> bool {
        offset.checked_add(expected.len()).is_some_and(|end| end <= self.raw.len())
            && (offset..).zip(expected).all(|(at, &byte)| {
                // SAFETY: the byte lies inside the mapping and the file. No reference to it is made,
                // and a volatile read assumes nothing of memory that changes outside the program.
                byte == unsafe { self.raw.as_ptr().add(at).read_volatile() }
            })
    }
}

/// No back end on this platform makes a map.
#[cfg(not(any(unix, windows)))]
#[allow(clippy::missing_safety_doc)]
impl Map {
    #[doc(hidden)]
    pub fn size(&self) -> usize {
        match self.raw {}
    }

    #[doc(hidden)]
    pub unsafe fn slice(&self, _offset: usize, _len: usize) -> Option<&[u8]> {
        match self.raw {}
    }

    #[doc(hidden)]
    pub unsafe fn shows(&self, _offset: usize, _expected: &[u8]) -> bool {
        match self.raw {}
    }
}

/// Atomic words that several handles, perhaps in several processes, see at once.
#[derive(Debug)]
pub struct SharedWords(Words);

#[derive(Debug)]
enum Words {
    Heap(Arc<[AtomicU64]>),
    #[cfg(any(unix, windows))]
    Mapped(memmap2::MmapRaw),
}

impl SharedWords {
    /// Words shared inside one process, for back ends with no real files.
    pub fn from_heap(words: Arc<[AtomicU64]>) -> Self {
        Self(Words::Heap(words))
    }

    #[cfg(any(unix, windows))]
    pub(crate) fn from_map(map: memmap2::MmapRaw) -> Self {
        Self(Words::Mapped(map))
    }
}

impl Deref for SharedWords {
    type Target = [AtomicU64];

    #[inline]
    fn deref(&self) -> &[AtomicU64] {
        match &self.0 {
            Words::Heap(words) => words,
            // SAFETY: the mapping is writable, starts on a page boundary and lives as long as
            // `self`. Any bits are a valid `AtomicU64`, and all who share the words use atomics.
            #[cfg(any(unix, windows))]
            Words::Mapped(map) => unsafe {
                std::slice::from_raw_parts(map.as_mut_ptr().cast(), map.len() / 8)
            },
        }
    }
}
