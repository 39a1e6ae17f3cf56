//! Everything that one root leads to: named trees, counters, settings, the overflow values and the
//! dictionaries.
//!
//! A [`Catalog`] is kept in a tree of its own. What changes with nearly every write (roots and
//! counters) is held decoded in memory and written back once, by [`Catalog::save`]. Cloning it is
//! cheap, and a clone goes on naming the old state: that is how snapshots and savepoints work.
//!
//! | Key | Value |
//! |---|---|
//! | 0 | The last tree id; the VStore; the dictionaries |
//! | 1, tree id | Arity, or 0 for a map; root |
//! | 2, name | Counter |
//! | 3, name | Tree id |
//! | 4, name | Setting |
//!
//! ```
//! use knotwork_catalog::{Catalog, TreeKind};
//! use knotwork_catalog::pager::vfs::{Fs, OpenMode};
//! use knotwork_catalog::pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
//!
//! let fs = Fs::memory();
//! let file = fs.open("catalog".as_ref(), OpenMode::Create { like: None })?;
//! let slots = Slots::format(&fs, &file, 4096, [0; ROOT_BYTES])?;
//! let pager = Pager::new(file, slots.header(), ReadPath::Mapped, 1 << 20);
//! let mut writer = PageWriter::open(&fs, &pager, slots, 1 << 20)?;
//!
//! let mut catalog = Catalog::default();
//! let knots = catalog.create_tree(&mut writer, "knots", TreeKind::Map)?;
//! catalog.map_mut(knots)?.put(&mut writer, b"reef", b"binding")?;
//! let root = catalog.save(&mut writer)?;
//! let pages = writer.commit()?;
//!
//! let catalog = Catalog::load(&pages, root)?;
//! assert_eq!(catalog.tree_id(&pages, "knots")?, Some(knots));
//! assert_eq!(catalog.map(knots)?.len(), 1);
//! # Ok::<(), knotwork_catalog::Error>(())
//! ```

#![forbid(unsafe_code)]

mod catalog;
mod entry;
mod named;
mod trees;

pub use catalog::Catalog;
pub use knotwork_btree as btree;
pub use knotwork_pager as pager;
pub use knotwork_types::{Error, Result};
pub use knotwork_vstore as vstore;
pub use trees::{AnyTree, TreeId, TreeKind};
