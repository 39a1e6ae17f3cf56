//! Pages of the free list.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_testkit::fuzz::page(&[1], input));
