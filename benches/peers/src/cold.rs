//! Reading a file that is not in the operating system's cache.

use std::path::Path;
use std::time::Instant;

use rustix::fs::{Advice, fadvise};

use crate::engines::Engine;
use crate::measure::{Job, ages, one_hop, scan};
use crate::report::{Results, Work};
use crate::workload::Workload;

const NODES_READ: usize = 200;
const RUNS: usize = 3;

fn evict(path: &Path) {
    let file = std::fs::File::open(path).unwrap();
    // The system drops only pages that are on the disk already.
    file.sync_all().unwrap();
    fadvise(&file, 0, None, Advice::DontNeed).unwrap();
}

/// Each figure is the median time from opening the closed file at `path` to the last answer.
pub fn run<E: Engine>(path: &Path, workload: &Workload, results: &mut Results) {
    let nodes = &workload.random_nodes[..NODES_READ];
    let jobs: [(Work, Job); 3] =
        [(Work::ColdGets, ages), (Work::ColdHops, one_hop), (Work::ColdScan, scan)];
    for (work, job) in jobs {
        let expected = job(&mut &workload.csr, nodes);
        for setup in 0..E::READ_SETUPS {
            let mut times = [(); RUNS].map(|()| {
                evict(path);
                let start = Instant::now();
                let engine = E::open_to_read(path, setup);
                assert_eq!(engine.read(|reader| job(reader, nodes)), expected);
                start.elapsed()
            });
            times.sort();
            results.add(work, E::NAME, times[RUNS / 2].as_secs_f64() * 1e3);
        }
    }
}
