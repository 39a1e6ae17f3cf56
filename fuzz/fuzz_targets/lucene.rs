//! Any text as a query in Lucene's syntax.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| knotwork_testkit::fuzz::lucene(text));
