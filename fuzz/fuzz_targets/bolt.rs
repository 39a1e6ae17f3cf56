//! Any bytes as what a Bolt client sends.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    knotwork_bolt::decode_any(bytes);
});
