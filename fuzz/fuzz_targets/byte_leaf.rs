//! Sorted, dense and sparse leaves, with the catalog, names and values in them.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_testkit::fuzz::page(&[3, 4, 6], input));
