//! GEXF, GML, Pajek, SIF, N-Triples and NetworkX's edge list. The first byte picks one.
#![no_main]

use knotwork_exchange::Format::{Gexf, Gml, NTriples, NetworkX, Pajek, Sif};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let formats = [Gexf, Gml, Pajek, Sif, NTriples, NetworkX];
    if let [pick, file @ ..] = input {
        knotwork_fuzz::import(file, Some(formats[usize::from(*pick) % formats.len()]));
    }
});
