//! Checksummed copy-on-write pages in one file.
//!
//! # Terms
//!
//! - A **commit** is a set of pages. It never changes: editing a page makes a copy elsewhere.
//! - A page's **birth** is the first commit that has it, and its **death** the first that does not.
//! - A **stamp** is new each time a page is made dirty. A [`PageRef`] carries number, stamp and
//!   birth, so a page that is not the version its parent wrote is noticed.
//! - A **checkpoint** is the commit that the file's two header slots name. Other commits are in the
//!   file but unsynced; making them durable is the job of a log above this layer.
//! - A **pin** is a commit that someone may still read.
//! - A **resident** page belongs to a commit, but is in this handle's memory and not yet in the file.
//!
//! # The file
//!
//! ```text
//! 0        4096     8192
//! | slot 0 | slot 1 | page | page | ...        page = | CRC-32 | stamp | kind | the owner's bytes |
//! ```
//!
//! # Invariants
//!
//! 1. A page is overwritten only if no pin, and not the checkpoint, lies in `birth..death`.
//! 2. A slot is written only when all that it names is durable.
//! 3. At most one slot is not durable, and it is the one written last.
//! 4. Each page under the header's page count is reachable from the root, or holds the free list,
//!    or is in the free list.
//!
//! # Example
//!
//! ```
//! use knotwork_pager::{PAGE_BODY, PageRef, PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
//! use knotwork_pager::vfs::{Fs, OpenMode};
//!
//! let fs = Fs::memory();
//! let file = fs.open("pages".as_ref(), OpenMode::Create { like: None })?;
//! let slots = Slots::format(&fs, &file, 4096, [0; ROOT_BYTES])?;
//! let pager = Pager::new(file, slots.header(), ReadPath::Mapped, 1 << 20);
//! let mut writer = PageWriter::open(&fs, &pager, slots, 1 << 20)?;
//!
//! let (page, bytes) = writer.allocate()?;
//! bytes[PAGE_BODY..][..4].copy_from_slice(b"knot");
//! let mut root = [0; ROOT_BYTES];
//! page.write(&mut root);
//! writer.commit_as_checkpoint(root)?;
//!
//! let header = *Slots::read(pager.file())?.header();
//! let pages = pager.pages(header.page_count)?;
//! let bytes = pages.get(PageRef::read(&header.root), |_| Ok(()))?;
//! assert_eq!(&bytes[PAGE_BODY..][..4], b"knot");
//! # Ok::<(), knotwork_pager::Error>(())
//! ```

mod buf;
mod cache;
mod checkpoint;
mod flush;
mod free_list;
mod growth;
mod handover;
mod header;
mod mapping;
mod page;
mod page_set;
mod pager;
mod pages;
mod read_ahead;
mod resident;
mod savepoint;
mod slots;
mod space;
mod writer;

pub use buf::Buf;
pub use free_list::FreeList;
pub use header::{FORMAT_VERSION, Header, PAGE_SIZES, ROOT_BYTES};
pub use knotwork_types::{CommitNo, Error, Result};
pub use knotwork_vfs as vfs;
pub use page::{Check, PAGE_BODY, PageRef};
pub use page_set::PageSet;
pub use pager::{Pager, ReadPath};
pub use pages::{Pages, Upcoming};
pub use savepoint::Savepoint;
pub use slots::Slots;
pub use writer::{PageWriter, Usage};
