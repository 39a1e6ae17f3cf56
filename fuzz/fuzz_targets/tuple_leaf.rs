//! Tuple leaves.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_testkit::fuzz::page(&[5], input));
