//! A disk that fails on demand, for testing what survives.
//!
//! Every file has a *cached* state, which reads see, and a *durable* one, which a sync brings up to
//! date. So has the directory. What is left after a crash comes from an [`Image`]:
//!
//! | Event | Effect |
//! |---|---|
//! | Kill | Locks end. The cache stays, and stays unsynced. |
//! | Power cut | Each unsynced sector is kept, dropped or filled with garbage, independently. Each unsynced length and directory entry is kept or dropped. |
//! | Failed sync | The unsynced sectors still read back, but no later sync writes them. |
//!
//! Everything random comes from a seed, so a failure repeats.
//!
//! ```
//! use knotwork_vfs::{Fs, OpenMode, sim::SimVfs};
//!
//! let disk = SimVfs::new(7);
//! let fs = Fs::new(disk.clone());
//! let file = fs.open("a".as_ref(), OpenMode::Create { like: None })?;
//! file.write_at(b"kept", 0)?;
//! file.sync()?;
//! fs.sync_directory(file.path())?;
//! assert_eq!(disk.image().after_power_cut(1).contents("a").unwrap(), b"kept");
//! # Ok::<(), knotwork_types::Error>(())
//! ```

mod disk;
mod fault;
mod image;
#[cfg(any(unix, windows))]
mod mirror;

pub use disk::SimVfs;
pub use fault::{Call, CallKind, Fault};
pub use image::Image;

/// The unit in which the simulated disk tears and loses writes.
pub const SECTOR_BYTES: usize = 512;
