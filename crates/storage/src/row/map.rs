//! Property maps, which run to the end of their row.
//!
//! Entries ascend by id. Each is `16 * (id less the one before) + tag` and the value's payload, so
//! a small integer property takes two bytes. A map that was moved leaves one entry in its place.

use knotwork_concurrency::VRef;
use knotwork_types::{Decoder, PropId, varint};

use super::stored::{MOVED_MAP, Stored};

/// The bytes are not what a writer leaves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Malformed;

/// Where the map is, if `bytes` only say that it was moved.
#[inline]
pub(crate) fn moved(bytes: &[u8]) -> Result<Option<VRef>, Malformed> {
    match bytes.split_first() {
        Some((&MOVED_MAP, rest)) => VRef::read(&mut Decoder::new(rest)).map(Some).ok_or(Malformed),
        _ => Ok(None),
    }
}

pub(crate) fn write_moved(out: &mut Vec<u8>, map: VRef) {
    out.push(MOVED_MAP);
    map.write(out);
}

#[inline(always)]
pub(crate) fn write_entry(out: &mut Vec<u8>, previous: PropId, id: PropId, value: &Stored<'_>) {
    varint::put(out, u64::from(id.0 - previous.0) << 4 | u64::from(value.tag()));
    value.write_payload(out);
}

/// The entries of a map that is not moved. It ends after an error.
#[derive(Clone, Debug)]
pub(crate) struct Entries<'a> {
    pub(crate) from: Decoder<'a>,
    id: u32,
}

impl<'a> Entries<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { from: Decoder::new(bytes), id: 0 }
    }

    #[inline(always)]
    fn read(&mut self) -> Option<(PropId, Stored<'a>)> {
        let head = self.from.varint()?;
        self.id = self.id.checked_add(u32::try_from(head >> 4).ok().filter(|&step| step > 0)?)?;
        Some((PropId(self.id), Stored::read_payload(head as u8 & 15, &mut self.from)?))
    }

    /// The value of `wanted`. It stops at the first greater id.
    #[inline]
    pub(crate) fn find(mut self, wanted: PropId) -> Result<Option<Stored<'a>>, Malformed> {
        while !self.from.is_empty() {
            let (id, value) = self.read().ok_or(Malformed)?;
            if id >= wanted {
                return Ok((id == wanted).then_some(value));
            }
        }
        Ok(None)
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = Result<(PropId, Stored<'a>), Malformed>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.from.is_empty() {
            return None;
        }
        Some(self.read().ok_or(Malformed).inspect_err(|_| self.from = Decoder::new(&[])))
    }
}
