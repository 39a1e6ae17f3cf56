//! Flipped bits, and writes that are lost or land in the wrong place.

use knotwork_storage::store::vfs::sim::{CallKind, Fault, SimVfs};
use knotwork_storage::{Error, Graph, Result};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::run::Run;
use super::{PATH, Replay, on};
use crate::{Model, queries};

/// How many things the workload does.
const STEPS: usize = 30;

const LOG: &str = "db-wal";
const PAGE_BYTES: usize = 512;
const FIRST_PAGE: usize = 8192;

/// Flips a bit in every page and every sector of the log that a workload leaves, and then runs it
/// again losing and misplacing page writes, one in `stride`. Returns how many cases that made.
///
/// Each must give the right answers or an error that names the damage, and `verify` must find
/// whatever a reader can.
pub fn damage(seed: u64, stride: usize) -> u64 {
    let (_replay, mut run, mut rng) =
        (Replay("damage", seed), Run::new(seed), SmallRng::seed_from_u64(seed));
    let (sender, writes) = std::sync::mpsc::channel();
    run.disk.on_call(move |call, _| {
        let is_page = call.kind == CallKind::Write
            && call.path.as_os_str() == PATH
            && call.offset >= FIRST_PAGE as u64;
        is_page.then(|| sender.send(call.index)).and(None)
    });
    (0..STEPS).for_each(|_| run.step().unwrap());
    let (writes, mut cases): (Vec<_>, _) = (writes.try_iter().collect(), 0);

    for path in [PATH, LOG] {
        let bytes = run.disk.contents(path).unwrap_or_default();
        for start in (0..bytes.len()).step_by(PAGE_BYTES * stride) {
            // Heads are small and matter most.
            let within = [32, PAGE_BYTES][rng.random_range(0..2)];
            let offset = start + rng.random_range(0..within);
            let (disk, mut bytes) = (run.disk.image().after_kill(seed), bytes.clone());
            bytes[offset] ^= 1 << rng.random_range(0..8);
            disk.install(path, bytes);
            check(&run, &disk, (path == PATH).then_some(offset / PAGE_BYTES), &mut rng);
            cases += 1;
        }
    }

    for (index, write) in writes.into_iter().step_by(stride).enumerate() {
        let elsewhere = (FIRST_PAGE + PAGE_BYTES * rng.random_range(0..40)) as u64;
        let (mut run, fault) =
            (Run::new(seed), [Fault::Ignored, Fault::Misplaced(elsewhere)][index % 2]);
        run.disk.on_call(move |call, _| (call.index == write).then_some(fault));
        if let Some(error) = (0..STEPS).find_map(|_| run.step().err()) {
            assert!(matches!(error, Error::Corrupt { page: Some(_), .. }), "{error}");
        }
        check(&run, &run.disk.image().after_kill(seed), None, &mut rng);
        cases += 1;
    }
    cases
}

fn read_everything(run: &Run, graph: &Graph, rng: &mut SmallRng) -> Result<()> {
    let tx = graph.read()?;
    let found = Model::observe(&tx)?;
    // Damage to the log's last sync cannot be told from a torn tail, but must be reported as one.
    if graph.recovery().is_some_and(|recovery| recovery.cut_at.is_some()) {
        assert!(
            run.history[..=run.acknowledged].contains(&found),
            "a cut log gave a state that never was"
        );
    } else {
        assert!(found == run.history[run.acknowledged], "damage gave a wrong answer");
    }
    queries::compare(&tx, &found, 5, rng)
}

fn check(run: &Run, disk: &SimVfs, damaged_page: Option<usize>, rng: &mut SmallRng) {
    for read_only in [true, false] {
        let (before, opened) = (disk.contents(LOG), on(disk).read_only(read_only).open(PATH));
        let outcome = opened.and_then(|graph| {
            let (problems, read) = (graph.verify().unwrap(), read_everything(run, &graph, rng));
            assert!(read.is_ok() || !problems.is_empty(), "verify missed {read:?}");
            read
        });
        match outcome {
            Ok(()) => {}
            Err(Error::Corrupt { path, page: Some(page), .. }) if path.as_os_str() == PATH => {
                assert!(
                    damaged_page.is_none_or(|damaged| damaged == page.0 as usize),
                    "the wrong page is blamed"
                );
            }
            Err(Error::Corrupt { path, .. }) if path.as_os_str() == LOG => {
                assert!(disk.contents(LOG) == before)
            }
            Err(error) => panic!("damage gave {error}"),
        }
    }
}
