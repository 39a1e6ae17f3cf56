//! Counted copy-on-write B+ trees over the pager.
//!
//! A [`Tree`] is a small value: a pointer to its root, its height and its length. Reading takes the
//! [`Pages`](knotwork_pager::Pages) of a commit. Writing takes the
//! [`PageWriter`](knotwork_pager::PageWriter) and updates the value, so an old copy of it still
//! names the old tree.
//!
//! | Tree | Keys | Leaves |
//! |---|---|---|
//! | [`ByteTree`] | Byte strings, each with a value | Slotted, with the common prefix stored once. Consecutive 8-byte ids are not stored at all, and are found without a search. |
//! | [`TupleTree`] | A few integers, with no value | A small CSR: a directory of the first column, then each other column in as few bytes as the leaf needs. |
//!
//! Descent, split, merge and the cursor are written once for both.
//!
//! # Invariants
//!
//! 1. A branch has at least two children, a leaf at least one entry, and all leaves one depth.
//! 2. The keys under child `i` are at least separator `i - 1` and less than separator `i`.
//! 3. A branch knows how many entries lie under each child, so rank and select are O(log n).
//! 4. No page is newer than its parent. Whatever changes a key range rewrites a leaf that covers it.
//!
//! A write that fails with an I/O error or on damage may be half done. Roll the writer back.
//!
//! # Example
//!
//! ```
//! use knotwork_btree::{ByteTree, TupleTree};
//! use knotwork_btree::pager::vfs::{Fs, OpenMode};
//! use knotwork_btree::pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
//!
//! let fs = Fs::memory();
//! let file = fs.open("trees".as_ref(), OpenMode::Create { like: None })?;
//! let slots = Slots::format(&fs, &file, 4096, [0; ROOT_BYTES])?;
//! let pager = Pager::new(file, slots.header(), ReadPath::Mapped, 1 << 20);
//! let mut writer = PageWriter::open(&fs, &pager, slots, 1 << 20)?;
//!
//! let mut knots = ByteTree::new();
//! knots.put(&mut writer, b"bowline", b"loop")?;
//! let mut pairs = TupleTree::new(2)?;
//! for n in 0..1000 {
//!     pairs.insert(&mut writer, &[n % 10, n])?;
//! }
//!
//! let pages = writer.commit()?;
//! assert_eq!(knots.get(&pages, b"bowline")?.unwrap().bytes, b"loop");
//! assert_eq!(pairs.count_prefix(&pages, &[7])?, 100);
//! assert_eq!(*pairs.select(&pages, 101)?.next().unwrap()?, [1, 11]);
//! # Ok::<(), knotwork_btree::Error>(())
//! ```

#![forbid(unsafe_code)]

mod audit;
mod branch;
mod bytes;
mod changes;
mod children;
mod cursor;
mod key;
mod layout;
mod node;
mod packer;
mod rebalance;
mod relocate;
mod split;
mod tree;
mod tuples;

pub use audit::{Audit, TreeStats};
pub use bytes::{ByteEntry, ByteTree, Bytes, Finger, Value, max_entry_bytes};
pub use changes::KeySpan;
pub use cursor::Cursor;
pub use key::{Key, max_key_bytes};
pub use knotwork_pager as pager;
pub use knotwork_types::{Error, Result};
pub use layout::Layout;
pub use packer::{Leaves, Packer};
pub use tree::{Root, Tree};
pub use tuples::{Column, MAX_ARITY, Run, Runs, Tuple, TupleTree, Tuples};
