//! Several processes on one database, with kills, failed calls and power cuts.
//!
//! A seed chooses whether the writers are shared or exclusive, and whether pages are mapped. Tellers
//! leave several commits pending at once, as the threads of one handle do, and do the work of the
//! upkeep thread and the group timer at moments of their own choosing.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use knotwork_storage::store::vfs::Fs;
use knotwork_storage::store::vfs::sim::{CallKind, Fault, SimVfs};
use knotwork_storage::store::vfs::sync::Mutex;
use knotwork_storage::store::{self, Submitted};
use knotwork_storage::{Durability, Error, Graph, Options, ReadTx, Result};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::sabotage::CompanySabotage;
use super::scheduler::Scheduler;
use super::{PATH, Replay, on};
use crate::assert_sound;
use crate::bank::{self, Counts};

/// How many things each process does.
const STEPS: usize = 40;
const IDLE_CALLS: u32 = 150;
const WRITERS: usize = 3;

/// What the processes have been promised.
#[derive(Clone, Copy, Default)]
struct Promises {
    acknowledged: Counts,
    durable: Counts,
}

#[derive(Clone)]
struct World {
    promises: Arc<Mutex<Promises>>,
    is_shared: bool,
    has_faults: bool,
}

/// Runs the processes, crashing a copy of the disk at each call that changes it, and returns how many
/// crashes were survived. With a `sabotage`, some seed should fail.
pub fn company(seed: u64, sabotage: Option<CompanySabotage>) -> u64 {
    let (_replay, disk) = (Replay("company", seed), SimVfs::new(seed));
    let mut rng = SmallRng::seed_from_u64(!seed);
    let (is_shared, has_faults) = (rng.random_ratio(2, 3), rng.random_ratio(1, 3));
    let world = World { promises: Arc::default(), is_shared, has_faults };
    if !is_shared || rng.random() {
        disk.allow_maps();
    }
    on(&disk).open(PATH).unwrap().close().unwrap();

    let crashed = Arc::new(Mutex::new(Vec::new()));
    let (copies, promises) = (crashed.clone(), world.promises.clone());
    disk.on_call(move |call, image| {
        if call.kind.changes_disk() {
            let Promises { acknowledged, durable } = *promises.lock();
            copies.lock().push(match rng.random_ratio(1, 6) {
                true => (image.after_kill(rng.random()), acknowledged),
                false => (image.after_power_cut(rng.random()), durable),
            });
        }
        let is_log_sync = call.kind == CallKind::Sync && call.path.as_os_str() != PATH;
        let odds = if is_log_sync { 25 } else { 1000 };
        (has_faults && rng.random_ratio(1, odds)).then_some(Fault::Io)
    });

    let program = |teller: Option<usize>| {
        let world = world.clone();
        Arc::new(move |fs, seed| Person::new(&world, teller, fs, seed).live()) as Arc<_>
    };
    let programs = (0..WRITERS).map(Some).chain([None]).map(program).collect();
    let kills = Scheduler::run(&disk, seed, programs, CompanySabotage::meddler(sabotage, &disk));
    disk.heal();

    let Promises { acknowledged, durable } = *world.promises.lock();
    let mut crashed = std::mem::take(&mut *crashed.lock());
    crashed.push((disk.image().after_power_cut(seed), durable));
    crashed.push((disk.image().after_kill(seed), acknowledged));
    for (number, (disk, promised)) in crashed.iter().enumerate() {
        let graph = on(disk).shared(number % 2 == 0).open(PATH).unwrap();
        let found = bank::audit(&graph.read().unwrap()).unwrap();
        assert!(found.includes(*promised), "a commit is lost: {found:?} for {promised:?}");
        assert_sound(&graph);
    }
    crashed.len() as u64 + u64::from(kills)
}

/// One process: a teller, or an auditor who only reads.
struct Person {
    world: World,
    teller: Option<usize>,
    fs: Fs,
    rng: SmallRng,
    graph: Option<Graph>,
    /// Each with what it will have committed, and whether durably.
    pending: Vec<(Submitted, Counts, bool)>,
    /// The last of this handle's commits that returned, and the last commit that it has seen.
    committed: Counts,
    seen: Counts,
    held: Option<(ReadTx, Counts)>,
}

impl Person {
    fn new(world: &World, teller: Option<usize>, fs: Fs, seed: u64) -> Self {
        let (world, rng) = (world.clone(), SmallRng::seed_from_u64(seed));
        let (graph, pending, committed, seen, held) = Default::default();
        Self { world, teller, fs, rng, graph, pending, committed, seen, held }
    }

    fn live(mut self) {
        let mut steps_left = STEPS;
        while steps_left > 0 {
            let outcome = self.step();
            if self.fs.random().is_err() {
                // It was killed, and the run is over.
                return;
            }
            let is_refused = matches!(outcome, Err(Error::Locked { .. }));
            steps_left -= usize::from(!is_refused);
            if is_refused || self.graph.is_none() && self.teller.is_none() {
                self.idle();
            }
            let Err(error) = outcome else { continue };
            let cause = match &error {
                Error::CommitOutcomeUnknown { source } => source,
                other => other,
            };
            match cause {
                _ if is_refused => {}
                _ if self.world.has_faults && cause.io_kind() == Some(ErrorKind::Other) => {
                    if self.rng.random() {
                        self.forget_handle();
                    }
                }
                Error::Poisoned if self.world.has_faults => self.forget_handle(),
                _ => panic!("{error}"),
            }
        }
    }

    /// Lets the others run for a while.
    fn idle(&mut self) {
        for _ in 0..self.rng.random_range(1..IDLE_CALLS) {
            drop(self.fs.status(PATH.as_ref()));
        }
    }

    fn forget_handle(&mut self) {
        (self.pending, self.graph, self.committed, self.seen) = Default::default();
    }

    fn open(&self) -> Result<Graph> {
        let store = store::Options::new()
            .fs(self.fs.clone())
            .shared(self.world.is_shared)
            .read_only(self.teller.is_none())
            .memory_budget(128 << 10)
            .log_limit(24 << 10)
            .lock_timeout(Duration::ZERO)
            .group_commit(Duration::MAX, 3)
            .upkeep_thread(false);
        Options::new().open_store(store.open(PATH)?)
    }

    fn step(&mut self) -> Result<()> {
        let Some(graph) = self.graph.clone() else {
            return self.open().map(|graph| self.graph = Some(graph));
        };
        match (self.rng.random_range(0..40), self.teller) {
            (0 | 1, _) | (2..12, None) => {
                while !self.pending.is_empty() {
                    self.finish_a_commit()?;
                }
                let committed = self.committed;
                self.forget_handle();
                self.held.take_if(|_| self.rng.random());
                graph.close().map(|()| self.promise(committed, true))
            }
            (2, _) => graph.checkpoint().map(|()| self.promise(self.committed, true)),
            (3 | 4, _) => graph.sync().map(|()| self.promise(self.committed, true)),
            (5 | 6, _) => graph.store().run_upkeep(),
            (7..12, _) | (_, None) => self.read(&graph),
            (12..20, _) if !self.pending.is_empty() => self.finish_a_commit(),
            (_, Some(teller)) => self.transfer(&graph, teller),
        }
    }

    fn promise(&self, counts: Counts, is_durable: bool) {
        let mut promises = self.world.promises.lock();
        promises.acknowledged.raise_to(counts);
        if is_durable {
            promises.durable.raise_to(counts);
        }
    }

    fn read(&mut self, graph: &Graph) -> Result<()> {
        if let Some((tx, counts)) = self.held.take() {
            assert_eq!(bank::audit(&tx)?, counts, "a held snapshot changed");
        }
        let acknowledged = self.world.promises.lock().acknowledged;
        let tx = graph.read()?;
        let counts = bank::audit(&tx)?;
        assert!(counts.includes(acknowledged), "a read misses an acknowledged commit");
        // A reader of the log may see a commit whose write then fails.
        assert!(self.world.has_faults || counts.includes(self.seen), "a read went back in time");
        (self.seen, self.held) = (counts, Some((tx, counts)));
        Ok(())
    }

    fn transfer(&mut self, graph: &Graph, teller: usize) -> Result<()> {
        let acknowledged = self.world.promises.lock().acknowledged;
        let mut tx = graph.write()?;
        let counts = bank::transfer(&mut tx, teller, &mut self.rng)?;
        assert!(counts.includes(acknowledged), "a transaction misses an acknowledged commit");
        if self.rng.random_ratio(1, 25) {
            // More than the budget, so the transaction spills.
            let value = tx.store_mut()?.put_value(&[7; 60_000])?;
            tx.store_mut()?.free_value(value)?;
        }
        let durability = match self.rng.random_range(0..10) {
            0 => return Ok(()),
            1..6 => Durability::Full,
            6 => Durability::Group,
            _ => Durability::None,
        };
        let submitted = tx.into_store()?.submit(durability)?;
        self.pending.push((submitted, counts, durability == Durability::Full));
        if self.pending.len() > 3 || self.rng.random() { self.finish_a_commit() } else { Ok(()) }
    }

    fn finish_a_commit(&mut self) -> Result<()> {
        let index = self.rng.random_range(0..self.pending.len());
        let (submitted, counts, is_durable) = self.pending.swap_remove(index);
        submitted.finish()?;
        self.committed.raise_to(counts);
        self.promise(counts, is_durable);
        Ok(())
    }
}
