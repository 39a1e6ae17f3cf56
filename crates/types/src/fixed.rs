//! Little-endian integers at known offsets.
//!
//! These panic when the offset is out of range, so they are for bytes whose layout has been
//! checked. Bytes that have not go through a [`Decoder`](crate::Decoder).

macro_rules! accessors {
    ($int:ty, $get:ident, $set:ident) => {
        #[doc = concat!("Reads the `", stringify!($int), "` at `offset`.")]
        #[inline(always)]
        pub fn $get(bytes: &[u8], offset: usize) -> $int {
            let mut raw = [0; size_of::<$int>()];
            raw.copy_from_slice(&bytes[offset..offset + size_of::<$int>()]);
            <$int>::from_le_bytes(raw)
        }

        #[doc = concat!("Writes a `", stringify!($int), "` at `offset`.")]
        #[inline(always)]
        pub fn $set(bytes: &mut [u8], offset: usize, value: $int) {
            bytes[offset..offset + size_of::<$int>()].copy_from_slice(&value.to_le_bytes());
        }
    };
}

accessors!(u16, get_u16, set_u16);
accessors!(u32, get_u32, set_u32);
accessors!(u64, get_u64, set_u64);
accessors!(u128, get_u128, set_u128);
