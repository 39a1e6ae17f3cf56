//! Everything that Knotwork asks of a file system, behind one trait.
//!
//! | Back end | Use |
//! |---|---|
//! | [`OsVfs`] | Real files, with memory maps and byte-range locks, on Linux, macOS and Windows |
//! | [`MemoryVfs`] | Databases that live and die with the process |
//! | [`sim::SimVfs`] | A disk that fails, tears writes and loses power on demand |
//!
//! A back end implements [`Vfs`], [`VfsFile`] and [`VfsLocks`], which mirror the system calls. The
//! layers above use [`Fs`], [`File`] and [`Locks`], which finish short reads and writes and put the
//! file's name in every error.
//!
//! ```
//! use knotwork_vfs::{Fs, OpenMode};
//!
//! let fs = Fs::memory();
//! let file = fs.open("notes".as_ref(), OpenMode::Create { like: None })?;
//! file.write_at(b"knot", 4)?;
//! assert_eq!(file.size()?, 8);
//! # Ok::<(), knotwork_vfs::Error>(())
//! ```

mod backend;
mod file;
mod fs;
#[doc(hidden)]
pub mod futex;
mod lock_table;
mod mapping;
mod memory;
#[cfg(any(unix, windows))]
mod os;
pub mod sim;

pub use backend::{FileId, FileStatus, LockKind, OpenMode, Vfs, VfsFile, VfsLocks};
pub use file::{File, Locks};
pub use fs::Fs;
// Programs may still reach these by the paths that they were released under.
#[doc(hidden)]
pub use knotwork_host::{self as host, Process, sync};
pub use knotwork_types::{Error, Result};
pub use mapping::{Map, SharedWords};
pub use memory::MemoryVfs;
#[cfg(any(unix, windows))]
pub use os::OsVfs;
#[cfg(any(unix, windows))]
#[doc(hidden)]
pub use os::Output;
