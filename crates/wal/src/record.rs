//! The head of a record. The payload follows it directly.
//!
//! ```text
//! 0      4          8        12         16                 20        28
//! | tag  | checksum | length | previous | payload checksum | durable |
//! ```
//!
//! The head has a checksum of its own so that it can be trusted when its neighbours cannot.

use knotwork_types::fixed::{get_u32, get_u64, set_u32, set_u64};

use crate::Identity;

/// The longest payload.
pub const MAX_RECORD_BYTES: usize = 1 << 30;

pub(crate) const HEAD_BYTES: usize = 28;
const TAG: usize = 0;
const CHECKSUM: usize = 4;
const LENGTH: usize = 8;
const PREVIOUS: usize = 12;
const PAYLOAD_CHECKSUM: usize = 16;
const DURABLE: usize = 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    pub(crate) length: u32,
    /// The head checksum of the record before, or zero.
    pub(crate) previous: u32,
    pub(crate) payload_checksum: u32,
    /// Every record before this offset had been synced.
    pub(crate) durable: u64,
}

/// What lies where a head might.
pub(crate) enum Found {
    /// A valid head, with its checksum.
    Head(Head, u32),
    /// A head of this generation, torn or damaged.
    Broken,
    Nothing,
}

/// Makes and recognises the heads of one generation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signer {
    seed: u32,
    /// Never zero, so that unwritten space is not mistaken for a broken head.
    tag: u32,
}

impl Signer {
    pub(crate) fn new(identity: Identity) -> Self {
        Self { seed: crc32fast::hash(&identity.to_bytes()), tag: identity.salt as u32 | 1 }
    }

    fn checksum(self, head: &[u8; HEAD_BYTES], offset: u64) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.seed);
        hasher.update(&offset.to_le_bytes());
        hasher.update(&head[LENGTH..]);
        hasher.finalize()
    }

    /// The bytes of `head` for `offset`, and their checksum.
    pub(crate) fn encode(self, head: Head, offset: u64) -> ([u8; HEAD_BYTES], u32) {
        let mut bytes = [0; HEAD_BYTES];
        set_u32(&mut bytes, TAG, self.tag);
        set_u32(&mut bytes, LENGTH, head.length);
        set_u32(&mut bytes, PREVIOUS, head.previous);
        set_u32(&mut bytes, PAYLOAD_CHECKSUM, head.payload_checksum);
        set_u64(&mut bytes, DURABLE, head.durable);
        let checksum = self.checksum(&bytes, offset);
        set_u32(&mut bytes, CHECKSUM, checksum);
        (bytes, checksum)
    }

    /// `bytes` are what the file has at `offset`, and are short if it ends there.
    pub(crate) fn decode(self, bytes: &[u8], offset: u64) -> Found {
        let tagged = bytes.starts_with(&self.tag.to_le_bytes());
        let Some(bytes) = bytes.first_chunk() else {
            return if tagged { Found::Broken } else { Found::Nothing };
        };
        let checksum = self.checksum(bytes, offset);
        match (tagged, get_u32(bytes, CHECKSUM) == checksum) {
            (true, true) => {
                let head = Head {
                    length: get_u32(bytes, LENGTH),
                    previous: get_u32(bytes, PREVIOUS),
                    payload_checksum: get_u32(bytes, PAYLOAD_CHECKSUM),
                    durable: get_u64(bytes, DURABLE),
                };
                Found::Head(head, checksum)
            }
            (false, false) => Found::Nothing,
            _ => Found::Broken,
        }
    }
}
