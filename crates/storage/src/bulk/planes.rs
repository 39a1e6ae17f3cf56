//! The form of 128-bit keys in a scratch file, which leaves out the bytes that they all share.
//!
//! A block has a *plane* for each byte that varies: that byte of every key, in order. Ids are far
//! smaller than their fields, so this about halves what a load writes and reads again.

use zerocopy::IntoBytes;

const KEY_BYTES: usize = size_of::<u128>();

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Planes {
    /// Any one of the keys.
    sample: u128,
    /// The bits in which some key differs from it.
    varying: u128,
}

impl Planes {
    /// The fewest planes that can hold `keys`, or any part of them.
    pub(super) fn of(keys: &[u128]) -> Self {
        let sample = keys.first().copied().unwrap_or(0);
        // With no plane at all, blocks would have no size.
        Self { sample, varying: keys.iter().fold(1, |bits, key| bits | (key ^ sample)) }
    }

    /// Where the varying bytes lie in a key's memory.
    fn places(self) -> impl Iterator<Item = usize> {
        (0..KEY_BYTES).filter(move |&place| self.varying.as_bytes()[place] != 0)
    }

    pub(super) fn bytes_per_key(self) -> usize {
        self.places().count()
    }

    /// Adds the block of `keys` to `out`.
    pub(super) fn pack(self, keys: &[u128], out: &mut Vec<u8>) {
        for place in self.places() {
            out.extend(keys.iter().map(|key| key.as_bytes()[place % KEY_BYTES]));
        }
    }

    /// The `count` keys of `block`.
    pub(super) fn unpack(self, block: &[u8], count: usize) -> Vec<u128> {
        let mut keys = vec![self.sample; count];
        for (place, plane) in self.places().zip(block.chunks(count)) {
            for (key, &byte) in keys.iter_mut().zip(plane) {
                key.as_mut_bytes()[place % KEY_BYTES] = byte;
            }
        }
        keys
    }
}

#[cfg(test)]
mod tests {
    use super::Planes;

    #[test]
    fn keys_come_back_from_their_varying_bytes() {
        for (mask, width) in [(0, 1), (0xFF_FFFF << 88 | 3 << 72 | 0xFFFF, 6), (u128::MAX, 16)] {
            let scramble = |n: u128| n.wrapping_mul(0x9E37_79B9_7F4A_7C15_F39C_C060_5CED_C835);
            let keys = Vec::from_iter((0..100).map(|n| scramble(n) & mask | scramble(7) & !mask));
            let (planes, mut block) = (Planes::of(&keys), Vec::new());
            planes.pack(&keys[40..], &mut block);
            assert_eq!(block.len(), 60 * width);
            assert_eq!(planes.unpack(&block, 60), keys[40..]);
        }
    }
}
