//! Edge lists and tables, with everything left to detection.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_fuzz::import(input, None));
