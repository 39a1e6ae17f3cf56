//! An append-only log of opaque records.
//!
//! # Terms
//!
//! A **generation** is the log between two restarts. Its records are bound to an [`Identity`]
//! (database, generation number, random salt) that the owner keeps elsewhere, so those left in the
//! file by earlier generations mean nothing, and restarting erases nothing.
//!
//! # The file
//!
//! ```text
//! | label | label | record record record  (gap) | record  (gap) | zeros or old records ...
//!   sector  sector  sectors, synced together      sector
//! ```
//!
//! # Invariants
//!
//! 1. A record is valid only at its own offset, under its own identity, after its own predecessor.
//! 2. Once a sync has begun, the next record starts in a fresh sector, so tearing it harms nothing
//!    durable. Records can therefore be added during a sync, and the next sync covers them together.
//! 3. Each record says how far the log was durable when it was written. A bad record that a later
//!    one calls durable is damage; any other is a torn tail.
//! 4. A failed sync poisons the log. It is never retried.
//!
//! # Example
//!
//! ```
//! use knotwork_wal::vfs::{Fs, OpenMode};
//! use knotwork_wal::{DatabaseId, Durability, Identity, Log, LogOptions, LogReader};
//!
//! let (fs, path) = (Fs::memory(), "events".as_ref());
//! let identity = Identity::new(DatabaseId(1), 0, fs.random()?);
//! let file = fs.open(path, OpenMode::Create { like: None })?;
//! let log = Log::create(file, identity, LogOptions::default())?;
//! fs.sync_directory(path)?;
//! log.append(b"first", Durability::Full)?;
//!
//! let file = fs.open(path, OpenMode::Read)?;
//! let mut reader = LogReader::new(&file, identity, LogOptions::default())?;
//! assert_eq!(reader.next_record()?, Some(&b"first"[..]));
//! assert_eq!(reader.next_record()?, None);
//! # Ok::<(), knotwork_wal::Error>(())
//! ```

#![forbid(unsafe_code)]

mod appender;
mod label;
mod log;
mod options;
mod reader;
mod record;
mod syncer;

#[doc(hidden)]
pub use appender::{Bookmark, Position};
pub use knotwork_types::{DatabaseId, Error, Result};
pub use knotwork_vfs as vfs;
pub use label::Identity;
pub use log::Log;
pub use options::{Durability, LogOptions};
pub use reader::{LogReader, Tail};
pub use record::MAX_RECORD_BYTES;
#[doc(hidden)]
pub use syncer::Peers;
