//! PackStream, the encoding of Bolt's values.
//!
//! A value starts with a *marker* byte. Small integers are their own marker, and a short string, list, map or
//! structure has its length in the marker's low four bits. Otherwise the marker says how many bytes the number
//! or the length takes. All numbers are big-endian. A *structure* is a tag and a few fields: messages, nodes,
//! times and points are structures.

mod decode;
mod encode;

pub(crate) use decode::decode_message;
pub(crate) use encode::Encoder;

/// A marker that ends in `_8` is followed by those for 16 and 32 bits, and for integers 64.
mod marker {
    pub(super) const TINY_STRING: u8 = 0x80;
    pub(super) const TINY_LIST: u8 = 0x90;
    pub(super) const TINY_MAP: u8 = 0xA0;
    pub(super) const STRUCTURE: u8 = 0xB0;
    pub(super) const NULL: u8 = 0xC0;
    pub(super) const FLOAT: u8 = 0xC1;
    pub(super) const FALSE: u8 = 0xC2;
    pub(super) const TRUE: u8 = 0xC3;
    pub(super) const INT_8: u8 = 0xC8;
    pub(super) const BYTES_8: u8 = 0xCC;
    pub(super) const STRING_8: u8 = 0xD0;
    pub(super) const LIST_8: u8 = 0xD4;
    pub(super) const MAP_8: u8 = 0xD8;
}

mod tag {
    pub(super) const NODE: u8 = b'N';
    pub(super) const EDGE: u8 = b'R';
    pub(super) const EDGE_WITHOUT_ENDS: u8 = b'r';
    pub(super) const PATH: u8 = b'P';
    pub(super) const DATE: u8 = b'D';
    pub(super) const TIME: u8 = b'T';
    pub(super) const LOCAL_TIME: u8 = b't';
    pub(super) const DATE_TIME: u8 = b'I';
    pub(super) const ZONED_DATE_TIME: u8 = b'i';
    pub(super) const LOCAL_DATE_TIME: u8 = b'd';
    pub(super) const DURATION: u8 = b'E';
    pub(super) const POINT_2D: u8 = b'X';
    pub(super) const POINT_3D: u8 = b'Y';
}

/// The least integer that is its own marker.
const LEAST_TINY_INT: i8 = -16;
const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;
const SECONDS_PER_DAY: i64 = 86_400;
