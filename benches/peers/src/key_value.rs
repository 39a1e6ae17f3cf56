//! The engines as plain maps: a million 24-byte keys with 150-byte values, put in random order.

use std::collections::BTreeMap;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::engines::{Engine, Key, KeyValue};
use crate::measure::best_seconds;
use crate::report::{Results, Work};
use crate::workload::Workload;

const ENTRIES: usize = 1_000_000;
const RANGES: usize = 50_000;
const RANGE_ENTRIES: usize = 100;

pub fn run<E: Engine + KeyValue>(_: &Workload, results: &mut Results) {
    let (mut rng, folder) = (SmallRng::seed_from_u64(3), tempfile::tempdir().unwrap());
    let entries: Vec<(Key, u8)> = (0..ENTRIES).map(|_| rng.random()).collect();
    let probes: Vec<_> = (0..ENTRIES).map(|_| entries[rng.random_range(0..ENTRIES)]).collect();
    let model: BTreeMap<_, _> = entries.iter().copied().collect();
    let range = |(key, _): &(Key, u8)| {
        model.range(*key..).take(RANGE_ENTRIES).map(|(_, &fill)| u64::from(fill)).sum::<u64>()
    };
    let (gets, ranges): (u64, u64) = (
        probes.iter().map(|(_, fill)| u64::from(*fill)).sum(),
        probes[..RANGES].iter().map(range).sum(),
    );

    E::with_entries(
        &folder.path().join("map"),
        entries.iter().map(|&(key, fill)| (key, [fill; 150])),
        |reader| {
            let seconds = best_seconds(gets, || {
                probes.iter().map(|(key, _)| u64::from(reader.get(key))).sum()
            });
            results.add(Work::MapGet, E::NAME, seconds * 1e9 / ENTRIES as f64);
            let seconds = best_seconds(ranges, || {
                probes[..RANGES].iter().map(|(key, _)| reader.range(key, RANGE_ENTRIES)).sum()
            });
            results.add(Work::MapRange, E::NAME, seconds * 1e9 / RANGES as f64);
        },
    );
}
