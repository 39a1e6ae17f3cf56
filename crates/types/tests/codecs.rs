//! The codecs read back what they wrote, and the ordered ones sort as their values do.

use knotwork_types::{Decoder, ordered, varint};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn encoded<T>(put: fn(&mut Vec<u8>, T), value: T) -> Vec<u8> {
    let mut out = Vec::new();
    put(&mut out, value);
    out
}

fn any_width() -> impl Strategy<Value = u64> {
    (any::<u64>(), 0..64u32).prop_map(|(value, shift)| value >> shift)
}

fn any_signed_width() -> impl Strategy<Value = i64> {
    (any::<i64>(), 0..64u32).prop_map(|(value, shift)| value >> shift)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn varints_round_trip(unsigned in any_width(), signed in any_signed_width()) {
        let mut bytes = encoded(varint::put, unsigned);
        prop_assert_eq!(Decoder::new(&bytes[..bytes.len() - 1]).varint(), None);
        varint::put_signed(&mut bytes, signed);
        let mut decoder = Decoder::new(&bytes);
        prop_assert_eq!((decoder.varint(), decoder.signed()), (Some(unsigned), Some(signed)));
        prop_assert!(decoder.is_empty());
    }

    #[test]
    fn unsigned_keys_keep_order(a in any_width(), b in any_width()) {
        let (left, right) = (encoded(ordered::put_u64, a), encoded(ordered::put_u64, b));
        prop_assert_eq!(left.cmp(&right), a.cmp(&b));
        prop_assert_eq!(ordered::take_u64(&left), Some((a, &[][..])));
    }

    #[test]
    fn signed_keys_keep_order(a in any_signed_width(), b in any_signed_width()) {
        prop_assert_eq!(encoded(ordered::put_i64, a).cmp(&encoded(ordered::put_i64, b)), a.cmp(&b));
    }

    #[test]
    fn byte_keys_keep_order_and_are_never_prefixes(
        a in prop::collection::vec(prop::sample::select(vec![0, 1, 255]), 0..4),
        b in prop::collection::vec(prop::sample::select(vec![0, 1, 255]), 0..4),
    ) {
        let (left, right) = (encoded(ordered::put_bytes, &a), encoded(ordered::put_bytes, &b));
        prop_assert_eq!(left.cmp(&right), a.cmp(&b));
        prop_assert_eq!(right.starts_with(&left), a == b);
    }
}

#[test]
fn a_varint_past_64_bits_is_refused() {
    let mut bytes = encoded(varint::put, u64::MAX);
    assert_eq!(Decoder::new(&bytes).varint(), Some(u64::MAX));
    bytes[9] = 2;
    assert_eq!(Decoder::new(&bytes).varint(), None);
}
