//! One memory map of the data file, and the only place where its bytes are borrowed.

#![allow(unsafe_code)]

use std::sync::atomic::AtomicU32;

use knotwork_types::Result;
use knotwork_vfs::{File, Map};

use crate::header::{SLOT_BYTES, SLOT_SPACING};
use crate::read_ahead::ReadAhead;

/// How often a header that keeps changing is compared with the map before the map is given up.
const COMPARISONS: usize = 8;

/// Snapshots keep theirs alive after the file has outgrown it.
pub(crate) struct Mapping {
    pub(crate) map: Map,
    /// For each page in the map, the stamp of the version last found sound, or zero.
    pub(crate) checked: Box<[AtomicU32]>,
    pub(crate) read_ahead: ReadAhead,
}

impl Mapping {
    /// The page at `index`, which must belong to a pinned commit.
    #[inline(always)]
    pub(crate) fn page(&self, index: usize, page_size: usize) -> Option<&[u8]> {
        // SAFETY: a commit's pages are in the file before anyone learns of the commit, and by the
        // crate's first invariant none is overwritten or cut off while the commit is pinned. As with
        // any map, the program must keep other writers of the file to the same rule.
        unsafe { self.map.slice(index * page_size, page_size) }
    }

    /// Whether the map has stopped showing what is written to `file`.
    ///
    /// On overlayfs, a file that was opened read-only in a lower layer stays mapped there after a
    /// writer has copied it up, while read calls follow the copy. Every writer changes a header slot
    /// before its first commit, so comparing the slots finds this before a stale page is touched.
    pub(crate) fn is_stale(&self, file: &File) -> Result<bool> {
        const HEADER_BYTES: usize = SLOT_SPACING as usize + SLOT_BYTES;
        let mut earlier = None;
        for _ in 0..COMPARISONS {
            let mut header = [0; HEADER_BYTES];
            if file.read_at(&mut header, 0)? < HEADER_BYTES {
                return Ok(true);
            }
            let shows_slot = |start: usize| {
                // SAFETY: the slots were just read from the file, and no writer cuts them off.
                unsafe { self.map.shows(start, &header[start..][..SLOT_BYTES]) }
            };
            if shows_slot(0) && shows_slot(SLOT_SPACING as usize) {
                return Ok(false);
            }
            // A difference means nothing if a writer changed the header between the two looks.
            if earlier.replace(header) == Some(header) {
                return Ok(true);
            }
        }
        Ok(true)
    }
}
