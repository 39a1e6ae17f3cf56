//! Sequences of operations against the model.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_testkit::fuzz::operations(input));
