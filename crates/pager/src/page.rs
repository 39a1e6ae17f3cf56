//! What every page starts with, and the pointer that names one version of a page.

use knotwork_types::fixed::{get_u32, get_u64, set_u32, set_u64};
use knotwork_types::{CommitNo, PageNo};

const CHECKSUM: usize = 0;
const STAMP: usize = 4;

/// Where the owner's bytes start. By convention the first says what kind of page it is.
pub const PAGE_BODY: usize = 8;

/// The owner's test of a page's layout, run along with the checksum when a page comes off the disk.
/// Code that reads a page which has passed may rely on whatever the test established.
pub type Check = fn(&[u8]) -> Result<(), &'static str>;

/// Points at one version of one page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PageRef {
    /// Where the page is. Zero, which is no page's number, means that nothing is pointed at.
    pub no: PageNo,
    /// Which version of it is meant.
    pub stamp: u32,
    /// The commit that wrote it. As parents are copied along with their children, nothing under
    /// the page is newer.
    pub birth: CommitNo,
}

impl PageRef {
    /// The stored size.
    pub const BYTES: usize = 16;

    /// Whether it points at nothing.
    #[inline]
    pub fn is_null(self) -> bool {
        self.no.0 == 0
    }

    /// Reads a pointer from the first [`BYTES`](Self::BYTES) of `bytes`.
    #[inline]
    pub fn read(bytes: &[u8]) -> Self {
        let bytes = &bytes[..Self::BYTES];
        let (no, birth) = (PageNo(get_u32(bytes, 0)), CommitNo(get_u64(bytes, 8)));
        Self { no, stamp: get_u32(bytes, 4), birth }
    }

    /// Writes the pointer to the first [`BYTES`](Self::BYTES) of `bytes`.
    #[inline]
    pub fn write(self, bytes: &mut [u8]) {
        let bytes = &mut bytes[..Self::BYTES];
        set_u32(bytes, 0, self.no.0);
        set_u32(bytes, 4, self.stamp);
        set_u64(bytes, 8, self.birth.0);
    }
}

/// Starting from the page's number makes a page that is in the wrong place fail.
fn checksum(no: PageNo, page: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(no.0);
    hasher.update(&page[STAMP..]);
    hasher.finalize()
}

/// Makes `page` ready to be written.
pub(crate) fn seal(page: &mut [u8], no: PageNo, stamp: u32) {
    set_stamp(page, stamp);
    set_u32(page, CHECKSUM, checksum(no, page));
}

pub(crate) fn set_stamp(page: &mut [u8], stamp: u32) {
    set_u32(page, STAMP, stamp);
}

/// What to write for a page that has its stamp, and that others may be reading: the checksum, and
/// the bytes that follow it.
pub(crate) fn sealed_parts(page: &[u8], no: PageNo) -> ([u8; STAMP], &[u8]) {
    (checksum(no, page).to_le_bytes(), &page[STAMP..])
}

/// Tests that `page` is whole and is the version that `expected` names.
pub(crate) fn verify(page: &[u8], expected: PageRef) -> Result<(), &'static str> {
    if get_u32(page, CHECKSUM) != checksum(expected.no, page) {
        return Err("its checksum does not match");
    }
    if get_u32(page, STAMP) != expected.stamp {
        return Err("it is not the version that its parent points at, so a write was lost");
    }
    Ok(())
}
