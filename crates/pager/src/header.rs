//! What a header slot holds.

use std::ops::RangeInclusive;
use std::path::Path;

use knotwork_types::fixed::{get_u32, get_u64, get_u128, set_u32, set_u64, set_u128};
use knotwork_types::{CommitNo, DatabaseId, Error};

use crate::PageRef;

/// The version of the file format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

/// A page's size is a power of two in this range.
pub const PAGE_SIZES: RangeInclusive<usize> = 512..=32768;

/// How many bytes of the header belong to the layer above.
pub const ROOT_BYTES: usize = 64;

/// The slots lie this far apart, so that no sector holds both.
pub(crate) const SLOT_SPACING: u64 = 4096;
pub(crate) const SLOT_BYTES: usize = 512;

/// The high bit and the line ending give away a transfer that treated the file as text.
pub(crate) const MAGIC: &[u8; 8] = b"\x89KNOT\r\n\x1a";
const VERSION: usize = 8;
const CHECKSUM: usize = 12;
const PAGE_SIZE: usize = 16;
/// The flags at 20 may be ignored. Writing clears them, which tells a later release that what they
/// stand for has not been kept up.
const WRITE_FLAGS: usize = 24;
const READ_FLAGS: usize = 28;
const ID: usize = 32;
const SERIAL: usize = 48;
const GENERATION: usize = 56;
const COMMIT: usize = 64;
const PAGE_COUNT: usize = 72;
const FREE_LIST: usize = 80;
const ROOT: usize = 96;

/// The state of the file at a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The database that this is.
    pub id: DatabaseId,
    /// The size of every page, in bytes.
    pub page_size: usize,
    /// How many checkpoints there have been.
    pub generation: u64,
    /// The commit that the checkpoint holds.
    pub commit: CommitNo,
    /// The checkpoint uses no page at or past this number.
    pub page_count: u32,
    /// Where the layer above keeps its way into the pages.
    pub root: [u8; ROOT_BYTES],
    pub(crate) free_list: PageRef,
    /// The later releases' features that a writer must know. This release knows none.
    pub(crate) write_flags: u32,
}

/// Why a slot cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unusable {
    NoMagic,
    Damaged { version: u32 },
    NewerVersion(u32),
    UnknownFlags(u32),
}

/// The first page that lies past the slots.
pub(crate) fn first_page(page_size: usize) -> u32 {
    (2 * SLOT_SPACING).div_ceil(page_size as u64) as u32
}

pub(crate) fn is_page_size(size: usize) -> bool {
    size.is_power_of_two() && PAGE_SIZES.contains(&size)
}

fn checksum(slot: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&slot[..CHECKSUM]);
    hasher.update(&slot[PAGE_SIZE..SLOT_BYTES]);
    hasher.finalize()
}

impl Header {
    /// Fails if the file at `path` has features that writing to it, or copying its trees, would lose.
    #[doc(hidden)]
    pub fn check_writable(&self, path: &Path) -> Result<(), Error> {
        if self.write_flags == 0 {
            return Ok(());
        }
        let reason = "it uses features that this release can read but not write".to_owned();
        Err(Error::NewerFormat { path: path.to_owned(), reason })
    }

    pub(crate) fn encode(&self, serial: u64) -> [u8; SLOT_BYTES] {
        let mut slot = [0; SLOT_BYTES];
        slot[..MAGIC.len()].copy_from_slice(MAGIC);
        set_u32(&mut slot, VERSION, FORMAT_VERSION);
        set_u32(&mut slot, PAGE_SIZE, self.page_size as u32);
        set_u32(&mut slot, WRITE_FLAGS, self.write_flags);
        set_u128(&mut slot, ID, self.id.0);
        set_u64(&mut slot, SERIAL, serial);
        set_u64(&mut slot, GENERATION, self.generation);
        set_u64(&mut slot, COMMIT, self.commit.0);
        set_u32(&mut slot, PAGE_COUNT, self.page_count);
        self.free_list.write(&mut slot[FREE_LIST..]);
        slot[ROOT..][..ROOT_BYTES].copy_from_slice(&self.root);
        let checksum = checksum(&slot);
        set_u32(&mut slot, CHECKSUM, checksum);
        slot
    }

    /// The header in `slot`, and the serial number of the write that put it there.
    pub(crate) fn decode(slot: &[u8; SLOT_BYTES]) -> Result<(Self, u64), Unusable> {
        let version = get_u32(slot, VERSION);
        if !slot.starts_with(MAGIC) {
            return Err(Unusable::NoMagic);
        }
        if get_u32(slot, CHECKSUM) != checksum(slot) {
            return Err(Unusable::Damaged { version });
        }
        if version > FORMAT_VERSION {
            return Err(Unusable::NewerVersion(version));
        }
        let header = Self {
            id: DatabaseId(get_u128(slot, ID)),
            page_size: get_u32(slot, PAGE_SIZE) as usize,
            generation: get_u64(slot, GENERATION),
            commit: CommitNo(get_u64(slot, COMMIT)),
            page_count: get_u32(slot, PAGE_COUNT),
            root: std::array::from_fn(|index| slot[ROOT + index]),
            free_list: PageRef::read(&slot[FREE_LIST..]),
            write_flags: get_u32(slot, WRITE_FLAGS),
        };
        if let flags @ 1.. = get_u32(slot, READ_FLAGS) {
            return Err(Unusable::UnknownFlags(flags));
        }
        // No counter gets this far by counting, so adding to one never overflows.
        let serial = get_u64(slot, SERIAL);
        let counters_fit = (serial | header.generation | header.commit.0) >> 60 == 0;
        let sized =
            is_page_size(header.page_size) && header.page_count >= first_page(header.page_size);
        if version == 0 || !counters_fit || !sized {
            return Err(Unusable::Damaged { version });
        }
        Ok((header, serial))
    }
}
