//! A transactional key-value store in one file: one writer at a time, and snapshot readers in any process.
//!
//! ```
//! use knotwork_concurrency::{Options, TreeKind};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("knots.store");
//! let store = Options::new().open(&path)?;
//!
//! let mut tx = store.write()?;
//! let knots = tx.open_tree("knots", TreeKind::Map)?;
//! tx.put(knots, b"bowline", b"a fixed loop")?;
//! let before = store.read()?;
//! tx.commit()?;
//!
//! assert_eq!(store.read()?.map(knots)?.get(b"bowline")?.unwrap(), b"a fixed loop");
//! assert_eq!(before.tree("knots")?, None);
//! # Ok::<(), knotwork_concurrency::Error>(())
//! ```
//!
//! # How a commit is made
//!
//! 1. Its new pages are written to free places in the data file, unsynced. While no other handle
//!    reads the file, they may stay in memory instead.
//! 2. One record of its operations is appended to the log. The next transaction can now begin.
//! 3. The log is synced, for all the commits that are waiting.
//! 4. Its root is published in the lock file's shared memory, where readers find it.
//!
//! Now and then a commit is a *checkpoint* instead: the data file is synced, the header names the
//! new root, and the log starts afresh. Recovery takes the header's root and replays the log.
//!
//! # Invariants
//!
//! 1. The checkpoint's pages and the log's records together hold every commit. Nothing else in the
//!    data file is trusted after a crash.
//! 2. The header durably says that the log is required before the first record is written.
//! 3. A commit is published only once its record or checkpoint is written, so the next writer
//!    recovers at least what any reader has seen.
//! 4. A reader pins a commit before it reads a page, and the writer looks at the pins before it
//!    reuses one.
//! 5. A writer announces a commit before writing it. If it dies before publishing, readers go to the
//!    files, and so see what recovery will keep.
//! 6. Every commit from the published one to the newest counts as pinned.
//! 7. While a commit has pages in memory only, nothing is published to other handles.
//! 8. A shared handle builds on the journal only if the last turn ended, and no sync has failed since.
//!
//! | Module | Job |
//! |---|---|
//! | `files` | The three files: creating them, matching them, and the locks and shared memory on them |
//! | `read` | Snapshots, and the pins that keep them whole |
//! | `write` | Changes, commit, checkpoint, recovery and reclamation; who writes next |

#![forbid(unsafe_code)]

mod copy;
mod files;
mod inspect;
mod op;
mod options;
mod read;
mod replay;
mod store;
mod wait;
mod write;

pub use copy::Compacted;
#[doc(hidden)]
pub use files::overwrite::check_overwrite;
#[doc(hidden)]
pub use inspect::Inspection;
pub use knotwork_btree::{Column, Key, KeySpan, Run, Runs, TreeStats, Tuple};
pub use knotwork_catalog::{TreeId, TreeKind};
pub use knotwork_pager::{Buf, ReadPath};
pub use knotwork_types::{CommitId, CommitNo, DatabaseId, Error, Result};
pub use knotwork_vfs as vfs;
pub use knotwork_vstore::{Dictionary, VRef, ValueCursor, ValueReader};
pub use knotwork_wal::Durability;
pub use options::Options;
pub use read::{
    Map, MapCursor, MapEntry, MapFinger, MapRange, ReadTx, Set, SetCursor, SetRange, View,
};
pub use replay::Recovery;
pub use store::{Status, Store};
pub use wait::cancel_waits_when;
#[doc(hidden)]
pub use write::Submitted;
pub use write::{Committed, MapAppender, Savepoint, SortedTuples, WriteTx};
