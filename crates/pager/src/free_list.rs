//! The checkpoint's record of unused pages: a chain of pages that list extents.
//!
//! ```text
//! 8      10        16          32
//! | kind | extents | next page | first u32, count u32 | ...
//! ```

use std::ops::Range;

use knotwork_types::fixed::{get_u16, get_u32, set_u16, set_u32};
use knotwork_types::{PageNo, Result};

use crate::{Header, PAGE_BODY, PageRef, PageSet, Pager};

const KIND: u8 = 1;
const COUNT: usize = 10;
const NEXT: usize = 16;
const EXTENTS: usize = 32;
const EXTENT_BYTES: usize = 8;

/// The pages under a checkpoint's page count that its root does not reach.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FreeList {
    /// The pages that it lists.
    pub free: PageSet,
    /// The pages that it is written on.
    pub storage: PageSet,
}

pub(crate) fn extents_per_page(page_size: usize) -> usize {
    (page_size - EXTENTS) / EXTENT_BYTES
}

/// Fills a zeroed `page`.
pub(crate) fn encode(page: &mut [u8], extents: &[Range<u32>], next: PageRef) {
    page[PAGE_BODY] = KIND;
    set_u16(page, COUNT, extents.len() as u16);
    next.write(&mut page[NEXT..]);
    for (extent, bytes) in extents.iter().zip(page[EXTENTS..].chunks_mut(EXTENT_BYTES)) {
        set_u32(bytes, 0, extent.start);
        set_u32(bytes, 4, extent.end - extent.start);
    }
}

fn check(page: &[u8]) -> Result<(), &'static str> {
    let fits = usize::from(get_u16(page, COUNT)) <= extents_per_page(page.len());
    (page[PAGE_BODY] == KIND && fits).then_some(()).ok_or("it is not a page of the free list")
}

impl FreeList {
    /// Reads the free list of the checkpoint that `header` describes.
    pub fn read(pager: &Pager, header: &Header) -> Result<Self> {
        let in_file = pager.first_page().0..header.page_count;
        let (mut list, mut next) = (Self::default(), header.free_list);
        while !next.is_null() {
            let nonsense =
                || pager.corrupt(next.no, "the free list names a page that cannot be free");
            if !in_file.contains(&next.no.0) || !list.storage.insert(next.no) {
                return Err(nonsense());
            }
            let page = pager.read_checked(next, check)?;
            for extent in page[EXTENTS..].chunks(EXTENT_BYTES).take(get_u16(&page, COUNT).into()) {
                let first = get_u32(extent, 0);
                for no in first..first.saturating_add(get_u32(extent, 4)) {
                    if !in_file.contains(&no) || !list.free.insert(PageNo(no)) {
                        return Err(nonsense());
                    }
                }
            }
            next = PageRef::read(&page[NEXT..]);
        }
        if let Some(no) = list.storage.iter().find(|&no| list.free.contains(no)) {
            return Err(pager.corrupt(no, "the free list names one of its own pages"));
        }
        Ok(list)
    }
}
