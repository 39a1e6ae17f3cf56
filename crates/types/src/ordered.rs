//! Encodings whose bytes sort as their values do.
//!
//! No encoding is a prefix of another of its kind, so values can be joined into a compound key
//! that sorts by the first, then the second, and so on.

/// The most bytes that [`encode_u64`] takes.
pub const MAX_U64_BYTES: usize = 9;

/// Encodes `value`; the result is the first `len` bytes of the array.
///
/// The count of leading one bits is the count of bytes that follow the first. The remaining bits
/// are the value, big-endian.
#[inline]
pub fn encode_u64(value: u64) -> ([u8; MAX_U64_BYTES], usize) {
    let mut bytes = [0xFF; MAX_U64_BYTES];
    let extra = (63 - (value | 1).leading_zeros()) / 7;
    if extra >= 8 {
        bytes[1..].copy_from_slice(&value.to_be_bytes());
        return (bytes, MAX_U64_BYTES);
    }
    let word = !(u64::MAX >> extra) | value << (56 - 8 * extra);
    bytes[..8].copy_from_slice(&word.to_be_bytes());
    (bytes, extra as usize + 1)
}

/// Appends `value` as [`encode_u64`] encodes it.
#[inline]
pub fn put_u64(out: &mut Vec<u8>, value: u64) {
    let (bytes, len) = encode_u64(value);
    out.extend_from_slice(&bytes[..len]);
}

/// Reads what [`put_u64`] wrote, and returns the bytes after it too.
pub fn take_u64(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (&first, rest) = bytes.split_first()?;
    let extra = first.leading_ones();
    let (tail, rest) = rest.split_at_checked(extra as usize)?;
    let high = u64::from(first) & (0x7F >> extra);
    Some((tail.iter().fold(high, |value, &byte| value << 8 | u64::from(byte)), rest))
}

/// Appends `value`: a byte for its sign and length, then its significant bytes, big-endian.
pub fn put_i64(out: &mut Vec<u8>, value: i64) {
    let magnitude = if value < 0 { !value } else { value };
    let len = 8 - magnitude.leading_zeros() as u8 / 8;
    out.push(if value < 0 { 0x7F - len } else { 0x80 + len });
    out.extend_from_slice(&value.to_be_bytes()[8 - usize::from(len)..]);
}

/// Appends `bytes` with each zero written as `00 FF`, and `00 00` to end them.
pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    for part in bytes.split_inclusive(|&byte| byte == 0) {
        out.extend_from_slice(part);
        out.extend(part.ends_with(&[0]).then_some(0xFF));
    }
    out.extend_from_slice(&[0, 0]);
}
