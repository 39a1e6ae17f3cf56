//! Extending the data file, and what is different where maps are *rigid*, as on Windows.
//!
//! A rigid map ends where the file ended when the map was made, so each growth needs a new one. The
//! file is then extended ahead of its pages, which makes that rare. A rigid map also keeps the file
//! from shrinking, so a writer lets go of its own before it gives the spare room back.

use knotwork_types::Result;

use crate::{PageWriter, Pager, Pages};

/// The room ahead is as much as this handle has grown the file, so that short-lived writers beside a
/// long reader waste little. Past this many pages, it is at most this share of the file.
const SMALL_ROOM_PAGES: u32 = 64;
const MOST_ROOM_SHARE: u32 = 8;

impl Pager {
    /// Makes the file at least `pages` long. It may be longer already, where a cut was refused.
    pub(crate) fn extend_to(&self, pages: u32) -> Result<()> {
        let size = self.offset_of(pages);
        if self.file().size()? < size { self.file().resize(size) } else { Ok(()) }
    }

    /// Extends a file that ends at page `end`, if the next map would otherwise end there too.
    pub(crate) fn leave_room_to_map(&self, end: u32) -> Result<()> {
        if self.file().has_rigid_maps() && self.file().size()? <= self.offset_of(end) {
            let grown = end.saturating_sub(self.first_end(end));
            let room = grown.min(SMALL_ROOM_PAGES.max(end / MOST_ROOM_SHARE));
            // A nearly full disk may have no such room, which only costs more maps.
            let _ = self.extend_to(end.saturating_add(room));
        }
        Ok(())
    }
}

impl PageWriter {
    /// Has this writer and later reads go through the cache, and returns the last commit's pages as
    /// seen that way. The map goes once all earlier [`Pages`] have.
    #[doc(hidden)]
    pub fn unmap(&mut self) -> Pages {
        self.pager.stop_mapping();
        self.pages.mapping = None;
        self.view()
    }
}
