//! Node rows, edge rows and property maps.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_testkit::fuzz::rows(input));
