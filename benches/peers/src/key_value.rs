//! The engines as plain maps: a million random 24-byte keys with 150-byte values.

use std::collections::BTreeMap;
use std::time::Instant;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::engines::{Key, KeyValue, Value};
use crate::measure::{best_seconds, disk_bytes};
use crate::report::{Results, Work};

const ENTRIES: usize = 1_000_000;
const RANGES: usize = 50_000;
const RANGE_ENTRIES: usize = 100;

/// How many entries are added one to a commit, and how many in batches. As many again are removed.
const SINGLES: usize = 2_000;
const BATCHED: usize = 50_000;
const BATCH: usize = 1_000;

/// A key, and the byte that fills its value.
type Entry = (Key, u8);

fn whole(entries: &[Entry]) -> impl Iterator<Item = (Key, Value)> {
    entries.iter().map(|&(key, fill)| (key, [fill; 150]))
}

fn rate(count: usize, job: impl FnOnce()) -> f64 {
    let start = Instant::now();
    job();
    count as f64 / start.elapsed().as_secs_f64()
}

pub fn run<E: KeyValue>(results: &mut Results) {
    let mut rng = SmallRng::seed_from_u64(3);
    let all: Vec<Entry> = (0..ENTRIES + SINGLES + BATCHED).map(|_| rng.random()).collect();
    let (entries, (singles, batched)) = (&all[..ENTRIES], all[ENTRIES..].split_at(SINGLES));
    let probes: Vec<_> = (0..ENTRIES).map(|_| entries[rng.random_range(0..ENTRIES)]).collect();
    let mut sorted = entries.to_vec();
    sorted.sort_unstable();

    for setup in 0..E::SETUPS {
        let folder = tempfile::tempdir().unwrap();
        let [loaded, path] = ["loaded", "map"].map(|name| folder.path().join(name));
        let load = || E::open(&loaded, setup).load(whole(&sorted));
        results.add(Work::MapLoad, E::NAME, rate(ENTRIES, load));

        let mut map = E::open(&path, setup);
        results.add(Work::MapFill, E::NAME, rate(ENTRIES, || map.put(whole(entries))));
        reads(&map, entries, &probes, results);
        let put = || singles.chunks(1).for_each(|entry| map.put(whole(entry)));
        results.add(Work::MapSingles, E::NAME, rate(SINGLES, put));
        let put = || batched.chunks(BATCH).for_each(|batch| map.put(whole(batch)));
        results.add(Work::MapBatches, E::NAME, rate(BATCHED, put));
        let (removed, kept) = all.split_at(BATCHED);
        let remove = |batch: &[Entry]| map.remove(batch.iter().map(|entry| entry.0));
        let remove_all = || removed.chunks(BATCH).for_each(remove);
        results.add(Work::MapRemovals, E::NAME, rate(BATCHED, remove_all));
        // An engine may have put work off until now.
        results.add(Work::MapClose, E::NAME, 1e3 / rate(1, || drop(map)));
        results.add(Work::MapSize, E::NAME, disk_bytes(&path) / kept.len() as f64);

        for (path, entries) in [(loaded, entries), (path, kept)] {
            let sum = E::open(&path, setup).read(|reader| reader.range(&[0; 24], usize::MAX));
            assert_eq!(sum, entries.iter().map(|entry| u64::from(entry.1)).sum::<u64>());
        }
    }
}

fn reads<E: KeyValue>(map: &E, entries: &[Entry], probes: &[Entry], results: &mut Results) {
    let model: BTreeMap<_, _> = entries.iter().copied().collect();
    let range = |(key, _): &Entry| {
        model.range(*key..).take(RANGE_ENTRIES).map(|(_, &fill)| u64::from(fill)).sum::<u64>()
    };
    let (gets, ranges): (u64, u64) = (
        probes.iter().map(|(_, fill)| u64::from(*fill)).sum(),
        probes[..RANGES].iter().map(range).sum(),
    );
    map.read(|reader| {
        let seconds =
            best_seconds(gets, || probes.iter().map(|(key, _)| u64::from(reader.get(key))).sum());
        results.add(Work::MapGet, E::NAME, seconds * 1e9 / ENTRIES as f64);
        let seconds = best_seconds(ranges, || {
            probes[..RANGES].iter().map(|(key, _)| reader.range(key, RANGE_ENTRIES)).sum()
        });
        results.add(Work::MapRange, E::NAME, seconds * 1e9 / RANGES as f64);
    });
}
