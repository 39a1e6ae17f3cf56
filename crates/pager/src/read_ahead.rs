//! Whether the system should read ahead when a mapped page is not in its cache.
//!
//! Reading ahead makes a scan many times faster, and a few scattered lookups many times slower. So a
//! new map begins without it, and gets it for good once a scan begins or many pages have been wanted.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use knotwork_types::PageNo;

/// How many scattered pages are read singly. A page that closely follows the last counts for more.
const SINGLE_READS: u32 = 1024;
const FOLLOWING_PAGE: u32 = 32;
const NEAR_PAGES: u32 = 4;

#[derive(Default)]
pub(crate) struct ReadAhead {
    count: AtomicU32,
    last_page: AtomicU32,
}

impl ReadAhead {
    fn is_on(&self) -> bool {
        self.count.load(Relaxed) >= SINGLE_READS
    }

    /// Notes the first use of a page, and says whether reading ahead should now begin.
    pub(crate) fn begins_at(&self, page: PageNo) -> bool {
        if self.is_on() {
            return false;
        }
        let follows = page.0.wrapping_sub(self.last_page.swap(page.0, Relaxed)) <= NEAR_PAGES;
        self.count.fetch_add(if follows { FOLLOWING_PAGE } else { 1 }, Relaxed);
        self.is_on()
    }
}
