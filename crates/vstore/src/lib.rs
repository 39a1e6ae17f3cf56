//! Values too large for a leaf, and dictionaries of names.
//!
//! A [`VStore`] cuts each value into chunks of half a page and keeps them in one tree under
//! consecutive ids. Small values therefore share pages, any part of a large one is found in
//! O(log n), and the ids cost no space. A [`VRef`] is a first id and a length. It holds no page
//! number, so it stays true when a replay or a compaction moves the pages.
//!
//! [`Dictionaries`] give labels, types and property names small numbers, and give the names back.
//!
//! ```
//! use knotwork_vstore::pager::vfs::{Fs, OpenMode};
//! use knotwork_vstore::pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
//! use knotwork_vstore::{Dictionaries, Dictionary, VStore};
//!
//! let fs = Fs::memory();
//! let file = fs.open("values".as_ref(), OpenMode::Create { like: None })?;
//! let slots = Slots::format(&fs, &file, 4096, [0; ROOT_BYTES])?;
//! let pager = Pager::new(file, slots.header(), ReadPath::Mapped, 1 << 20);
//! let mut writer = PageWriter::open(&fs, &pager, slots, 1 << 20)?;
//!
//! let (mut values, mut names) = (VStore::default(), Dictionaries::default());
//! let photo = values.put(&mut writer, &[7; 100_000])?;
//! let person = names.intern(&mut writer, Dictionary::Labels, "Person")?;
//!
//! assert_eq!(values.get(&writer, photo)?.len(), 100_000);
//! assert_eq!(names.name(&writer, Dictionary::Labels, person)?.as_deref(), Some("Person"));
//! # Ok::<(), knotwork_vstore::Error>(())
//! ```

#![forbid(unsafe_code)]

mod audit;
mod cursor;
mod dictionary;
mod reader;
mod store;
mod vref;

pub use cursor::ValueCursor;
pub use dictionary::{Dictionaries, Dictionary};
pub use knotwork_pager as pager;
pub use knotwork_types::{Error, Result};
pub use reader::ValueReader;
pub use store::VStore;
pub use vref::VRef;
