//! Branch pages.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_testkit::fuzz::page(&[2], input));
