//! DIMACS.
#![no_main]

use knotwork_exchange::Format;

libfuzzer_sys::fuzz_target!(|input: &[u8]| knotwork_fuzz::import(input, Some(Format::Dimacs)));
