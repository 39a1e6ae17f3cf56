//! Committed pages that are in memory and not yet in the file.
//!
//! Recovery never reads a page that was written after the checkpoint. So while no other handle
//! reads the file, a commit need not write its pages, and most die before anyone has to.
//!
//! Readers find a resident page in a table, with no lock and no count. A buffer therefore lives for
//! as long as a page in the file would keep its contents: until no pin can see it. One that has been
//! written to the file leaves the table at once, and is *retired* until the pins of that time end.

#![allow(unsafe_code)]

use std::ptr::NonNull;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicUsize, fence};

use knotwork_host::sync::Mutex;
use knotwork_types::{CommitNo, PageNo};
use rustc_hash::FxHashMap;
use zerocopy::FromZeros;

use crate::PageRef;

/// A page's stamp and the address of its buffer, or zeros.
type Entry = [AtomicUsize; 2];

/// The table is in parts that double in size, so it grows without moving.
const FIRST_PART_BITS: u32 = 12;
const PARTS: usize = (u32::BITS - FIRST_PART_BITS + 1) as usize;

/// A page's bytes, owned but not unique, since readers borrow them through the table.
struct Buffer(NonNull<[u8]>);

// SAFETY: it owns plain bytes, which nobody changes.
unsafe impl Send for Buffer {}

impl Buffer {
    /// # Safety
    ///
    /// No reader may hold the bytes, or be able to find them.
    unsafe fn into_box(self) -> Box<[u8]> {
        // SAFETY: the pointer came from a box, and by the caller's promise is its only one.
        unsafe { Box::from_raw(self.0.as_ptr()) }
    }
}

#[derive(Default)]
struct Buffers {
    in_table: FxHashMap<PageNo, Buffer>,
    /// Each batch with the last commit whose readers may hold it.
    retired: Vec<(CommitNo, Vec<Buffer>)>,
}

pub(crate) struct ResidentPages {
    page_size: usize,
    parts: [OnceLock<Box<[Entry]>>; PARTS],
    buffers: Mutex<Buffers>,
}

/// The part of the table that has a page's entry, the size of that part, and the index in it.
#[inline]
fn place_of(no: PageNo) -> (usize, usize, usize) {
    let shifted = u64::from(no.0) + (1 << FIRST_PART_BITS);
    let size = 1 << shifted.ilog2();
    ((shifted.ilog2() - FIRST_PART_BITS) as usize, size as usize, (shifted - size) as usize)
}

impl ResidentPages {
    pub(crate) fn new(page_size: usize) -> Self {
        Self { page_size, parts: Default::default(), buffers: Mutex::default() }
    }

    #[inline]
    fn entry(&self, no: PageNo) -> Option<&Entry> {
        let (part, _, index) = place_of(no);
        self.parts[part].get()?.get(index)
    }

    /// The page, if it is resident. It must belong to a pinned commit, or to the writer's last.
    #[inline]
    pub(crate) fn get(&self, page: PageRef) -> Option<&[u8]> {
        let [stamp, address] = self.entry(page.no)?;
        if stamp.load(SeqCst) != page.stamp as usize {
            return None;
        }
        let start = NonNull::new(std::ptr::with_exposed_provenance_mut(address.load(SeqCst)))?;
        // SAFETY: the table holds only buffers of one page each. The stamp shows that this is the
        // version which the caller's commit has, and that is neither changed nor freed under a pin.
        Some(unsafe { std::slice::from_raw_parts(start.as_ptr(), self.page_size) })
    }

    /// Makes sure that pages under `end` can be inserted, and says whether there was memory for that.
    pub(crate) fn reserve(&self, end: u32) -> bool {
        (0..=place_of(PageNo(end)).0).all(|part| {
            self.parts[part].get().is_some() || {
                // Zeroed memory is handed out lazily, so only the entries in use take any.
                let size = 1 << (part as u32 + FIRST_PART_BITS);
                let entries = <[Entry]>::new_box_zeroed_with_elems(size);
                entries.is_ok_and(|entries| self.parts[part].set(entries).is_ok())
            }
        })
    }

    /// Adds pages, each with its stamp. They have been reserved, and none is resident already.
    pub(crate) fn insert(&self, pages: impl Iterator<Item = (PageNo, u32, Box<[u8]>)>) {
        let mut buffers = self.buffers.lock();
        for (no, new_stamp, bytes) in pages.filter(|page| page.2.len() == self.page_size) {
            let Some([stamp, address]) = self.entry(no) else { continue };
            let buffer = Buffer(NonNull::from(Box::leak(bytes)));
            address.store(buffer.0.as_ptr().expose_provenance(), Release);
            stamp.store(new_stamp as usize, Release);
            buffers.in_table.insert(no, buffer);
        }
    }

    fn clear_entry(&self, no: PageNo) {
        for word in self.entry(no).into_iter().flatten() {
            word.store(0, Release);
        }
    }

    /// Forgets the `freed` pages, which no pin can see, and the retired buffers that are older than
    /// `oldest_pin`. It adds all their buffers to `spare`.
    pub(crate) fn release(
        &self,
        freed: &[PageNo],
        oldest_pin: CommitNo,
        spare: &mut Vec<Box<[u8]>>,
    ) {
        let Buffers { in_table, retired } = &mut *self.buffers.lock();
        let unseen = freed.iter().filter_map(|&no| {
            let buffer = in_table.remove(&no)?;
            self.clear_entry(no);
            Some(buffer)
        });
        let unheld = retired.extract_if(.., |(last, _)| *last < oldest_pin);
        for buffer in unseen.chain(unheld.flat_map(|(_, batch)| batch)) {
            // SAFETY: it has left the table, and the reads that could have found it there have ended.
            spare.push(unsafe { buffer.into_box() });
        }
    }

    /// Every resident page's number and stamp, in order.
    pub(crate) fn list(&self) -> Vec<(PageNo, u32)> {
        let stamp_of = |no| self.entry(no).map_or(0, |[stamp, _]| stamp.load(Relaxed) as u32);
        let mut pages: Vec<_> =
            self.buffers.lock().in_table.keys().map(|&no| (no, stamp_of(no))).collect();
        pages.sort_unstable();
        pages
    }

    /// Empties the table, since its pages are in the file. `last` is the newest commit.
    pub(crate) fn retire(&self, last: CommitNo) {
        let Buffers { in_table, retired } = &mut *self.buffers.lock();
        let batch = std::mem::take(in_table).into_iter().map(|(no, buffer)| {
            self.clear_entry(no);
            buffer
        });
        retired.push((last, batch.collect()));
        // A reader pins and then looks in the table, so either it misses or its pin is seen.
        fence(SeqCst);
    }

    /// How many buffers are resident or retired.
    pub(crate) fn len(&self) -> usize {
        let buffers = self.buffers.lock();
        buffers.in_table.len() + buffers.retired.iter().map(|(_, batch)| batch.len()).sum::<usize>()
    }
}

impl Drop for ResidentPages {
    fn drop(&mut self) {
        let Buffers { in_table, retired } = std::mem::take(self.buffers.get_mut());
        for buffer in in_table.into_values().chain(retired.into_iter().flat_map(|batch| batch.1)) {
            // SAFETY: every reader borrows from `self`, so none is left.
            drop(unsafe { buffer.into_box() });
        }
    }
}
