//! Whose log this is.
//!
//! The first two sectors each hold a label; a generation writes the one of its own parity, so a
//! torn write leaves the other. Records are read without the labels. They are there to tell a user
//! that a log and a data file do not belong together.

use knotwork_types::fixed::{get_u32, get_u64, get_u128, set_u32, set_u64, set_u128};
use knotwork_types::{DatabaseId, Error, Result};
use knotwork_vfs::File;

const MAGIC: &[u8; 8] = b"\x89KLOG\r\n\x1a";
const LOG_VERSION: u32 = 1;
const VERSION: usize = 8;
const IDENTITY: usize = 12;
const IDENTITY_BYTES: usize = 32;
const CHECKSUM: usize = IDENTITY + IDENTITY_BYTES;
const LABEL_BYTES: usize = CHECKSUM + 4;

/// Names one generation of one database's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// The database that the log belongs to.
    pub database: DatabaseId,
    /// Grows with each restart.
    pub generation: u64,
    /// Random, because a crash or a restored copy can repeat a generation's number.
    pub salt: u64,
}

impl Identity {
    /// See the fields.
    pub fn new(database: DatabaseId, generation: u64, salt: u64) -> Self {
        Self { database, generation, salt }
    }

    /// The newest identity that the log in `file` is labelled with, if any.
    pub fn of_log(file: &File) -> Result<Option<Self>> {
        let mut newest: Option<Self> = None;
        // The second label lies at the sector size, which the caller need not know.
        for offset in std::iter::once(0).chain((9..=16).map(|shift| 1 << shift)) {
            let mut label = [0; LABEL_BYTES];
            if file.read_at(&mut label, offset)? < LABEL_BYTES {
                break;
            }
            let checksum = crc32fast::hash(&label[..CHECKSUM]);
            if !label.starts_with(MAGIC) || get_u32(&label, CHECKSUM) != checksum {
                continue;
            }
            if get_u32(&label, VERSION) != LOG_VERSION {
                let reason = format!("it has log version {}", get_u32(&label, VERSION));
                return Err(Error::NewerFormat { path: file.path().to_owned(), reason });
            }
            let found = Self {
                database: DatabaseId(get_u128(&label, IDENTITY)),
                generation: get_u64(&label, IDENTITY + 16),
                salt: get_u64(&label, IDENTITY + 24),
            };
            newest = newest.filter(|first| first.generation >= found.generation).or(Some(found));
            if offset > 0 {
                break;
            }
        }
        Ok(newest)
    }

    pub(crate) fn to_bytes(self) -> [u8; IDENTITY_BYTES] {
        let mut bytes = [0; IDENTITY_BYTES];
        set_u128(&mut bytes, 0, self.database.0);
        set_u64(&mut bytes, 16, self.generation);
        set_u64(&mut bytes, 24, self.salt);
        bytes
    }

    pub(crate) fn label(self) -> [u8; LABEL_BYTES] {
        let mut label = [0; LABEL_BYTES];
        label[..VERSION].copy_from_slice(MAGIC);
        set_u32(&mut label, VERSION, LOG_VERSION);
        label[IDENTITY..CHECKSUM].copy_from_slice(&self.to_bytes());
        let checksum = crc32fast::hash(&label[..CHECKSUM]);
        set_u32(&mut label, CHECKSUM, checksum);
        label
    }
}
