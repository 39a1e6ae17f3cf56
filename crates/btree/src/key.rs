//! Byte keys: their limit, and the steps of a search that branches and leaves share.

use std::cmp::Ordering;

use smallvec::SmallVec;

/// An owned key. Short ones need no allocation.
pub type Key = SmallVec<[u8; 32]>;

/// The longest key, 1,000 bytes in pages of 4 KiB. It leaves every branch room for four children.
pub const fn max_key_bytes(page_size: usize) -> usize {
    page_size / 4 - 24
}

#[inline]
pub(crate) fn common_prefix_len(a: &[u8], b: &[u8]) -> usize {
    let mut common = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
            0 => common += 8,
            differing => return common + differing.trailing_zeros() as usize / 8,
        }
    }
    common + a[common..].iter().zip(&b[common..]).take_while(|(a, b)| a == b).count()
}

/// Keys mostly differ within a few bytes, where this is quicker than a call to `memcmp`.
#[inline(always)]
pub(crate) fn compare(a: &[u8], b: &[u8]) -> Ordering {
    let common = common_prefix_len(a, b);
    a.get(common).cmp(&b.get(common))
}

/// The shortest key that is greater than `left` and no greater than `right`.
pub(crate) fn separator(left: &[u8], right: &[u8]) -> Key {
    Key::from_slice(&right[..right.len().min(common_prefix_len(left, right) + 1)])
}

/// The rest of `key` after `prefix`, or how `key` compares with all keys that have the prefix.
#[inline]
pub(crate) fn strip_prefix<'a>(key: &'a [u8], prefix: &[u8]) -> Result<&'a [u8], Ordering> {
    let common = common_prefix_len(key, prefix);
    match prefix.get(common) {
        None => Ok(&key[common..]),
        expected => Err(key.get(common).cmp(&expected)),
    }
}

/// The first `N` bytes, padded with zeros. Where two heads differ, their keys differ the same way.
#[inline]
pub(crate) fn head<const N: usize>(key: &[u8]) -> [u8; N] {
    match key.first_chunk() {
        Some(head) => *head,
        None => std::array::from_fn(|index| key.get(index).copied().unwrap_or(0)),
    }
}

/// The first index in `range` at which `is_before` turns false. The loop has no branch to mispredict.
#[inline(always)]
pub(crate) fn partition(range: std::ops::Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut base, mut size) = (range.start, range.len());
    if size == 0 {
        return base;
    }
    while size > 1 {
        let half = size / 2;
        base = std::hint::select_unpredictable(is_before(base + half), base + half, base);
        size -= half;
    }
    base + usize::from(is_before(base))
}
