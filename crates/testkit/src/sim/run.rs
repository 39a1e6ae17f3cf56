//! A workload, and the record of which states a crash may leave.

use knotwork_storage::store::vfs::{Fs, sim::SimVfs};
use knotwork_storage::{CommitId, Durability, Error, Graph, ReadTx, Result};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::{PATH, on};
use crate::{Model, workload};

pub(super) const BACKUP: &str = "backup";

pub(super) struct Run {
    pub(super) disk: SimVfs,
    pub(super) graph: Option<Graph>,
    rng: SmallRng,
    /// Every state that has been committed, and perhaps one whose commit had an unknown outcome.
    pub(super) history: Vec<Model>,
    /// The index of the last state whose commit returned, and of the last one promised durable.
    pub(super) acknowledged: usize,
    pub(super) durable: usize,
    /// The states that `Durability::Group` committed.
    grouped: Vec<usize>,
    pub(super) held: Vec<(ReadTx, usize)>,
}

impl Run {
    pub(super) fn new(seed: u64) -> Self {
        let (disk, rng, history) =
            (SimVfs::new(seed), SmallRng::seed_from_u64(!seed), vec![Model::default()]);
        Self {
            disk,
            graph: None,
            rng,
            history,
            acknowledged: 0,
            durable: 0,
            grouped: Vec::new(),
            held: Vec::new(),
        }
    }

    /// Does one thing that a user might. The first is to create the database.
    pub(super) fn step(&mut self) -> Result<()> {
        let Some(graph) = self.graph.clone() else { return self.open() };
        match self.rng.random_range(0..40) {
            0 | 1 => graph.checkpoint().map(|()| self.all_durable()),
            2 => graph.sync().map(|()| self.all_durable()),
            3 | 4 => {
                self.graph = None;
                graph.close().map(|()| self.all_durable())
            }
            5 => {
                (self.graph, self.held) = (None, Vec::new());
                graph.close()?;
                on(&self.disk).compact(PATH).map(|_| self.all_durable())
            }
            6 => self.back_up(&graph),
            7..11 => self.hold_a_snapshot(&graph),
            11..13 => self.load(&graph),
            _ => self.transact(&graph),
        }
    }

    fn open(&mut self) -> Result<()> {
        let graph = on(&self.disk).open(PATH)?;
        let found = Model::observe(&graph.read()?)?;
        // After a failed sync, what was not yet durable may be gone even with no power cut.
        let index = self.history[self.durable..].iter().rposition(|state| *state == found);
        self.acknowledged =
            self.durable + index.expect("reopening gives a state that was committed");
        self.history.truncate(self.acknowledged + 1);
        self.graph = Some(graph);
        self.all_durable();
        Ok(())
    }

    fn all_durable(&mut self) {
        self.durable = self.acknowledged;
        self.grouped.clear();
    }

    fn back_up(&mut self, graph: &Graph) -> Result<()> {
        Fs::new(self.disk.clone()).remove(BACKUP.as_ref())?;
        graph.backup(BACKUP)?;
        let copy = on(&self.disk.image().after_power_cut(self.rng.random()))
            .read_only(true)
            .open(BACKUP)
            .unwrap();
        assert!(
            Model::observe(&copy.read().unwrap()).unwrap() == self.history[self.acknowledged],
            "a backup differs"
        );
        Ok(())
    }

    fn hold_a_snapshot(&mut self, graph: &Graph) -> Result<()> {
        // A handle of its own has its own cache, so it reads the file when it is finally looked at.
        let tx = match self.rng.random_range(0..3) {
            0 => graph.read()?,
            1 => on(&self.disk).read_only(true).open(PATH)?.read()?,
            _ => on(&self.disk.write_protected()).read_only(true).open(PATH)?.read()?,
        };
        self.held.push((tx, self.acknowledged));
        if self.held.len() > 2 { self.release_a_snapshot() } else { Ok(()) }
    }

    pub(super) fn release_a_snapshot(&mut self) -> Result<()> {
        let (tx, index) = self.held.swap_remove(self.rng.random_range(0..self.held.len()));
        assert!(Model::observe(&tx)? == self.history[index], "a held snapshot changed");
        Ok(())
    }

    fn load(&mut self, graph: &Graph) -> Result<()> {
        let (mut loader, mut draft) = (graph.bulk_load()?, self.history[self.acknowledged].clone());
        workload::load(&mut loader, &mut draft, self.rng.random_range(0..25), &mut self.rng)?;
        self.commit(draft, || loader.commit()).map(|_| self.all_durable())
    }

    fn transact(&mut self, graph: &Graph) -> Result<()> {
        let (mut tx, mut draft) = (graph.write()?, self.history[self.acknowledged].clone());
        for _ in 0..[1, 1, 3, 3, 8, 30][self.rng.random_range(0..6)] {
            workload::change(&mut tx, &mut draft, &mut self.rng)?;
        }
        if self.rng.random_ratio(1, 12) {
            // More than the budget, so the transaction spills, and yet the graph stays small.
            let value = tx.store_mut()?.put_value(&[7; 30_000])?;
            tx.store_mut()?.free_value(value)?;
        }
        if self.rng.random_ratio(1, 8) {
            return Ok(());
        }
        let (base, durability) = (
            tx.commit_id(),
            [Durability::Full, Durability::Group, Durability::None][self.rng.random_range(0..3)],
        );
        let changed = self.commit(draft, || tx.commit_with(durability))? != base;
        match durability {
            Durability::Full => self.all_durable(),
            Durability::Group if changed => {
                // The group is three commits, so no more than two are ever owed.
                self.grouped.push(self.acknowledged);
                self.durable =
                    self.grouped.iter().rev().nth(2).map_or(self.durable, |&index| index);
            }
            _ => {}
        }
        Ok(())
    }

    fn commit(
        &mut self,
        draft: Model,
        commit: impl FnOnce() -> Result<CommitId>,
    ) -> Result<CommitId> {
        self.history.push(draft);
        let outcome = commit();
        match &outcome {
            Ok(_) => self.acknowledged = self.history.len() - 1,
            Err(Error::CommitOutcomeUnknown { .. }) => {}
            Err(_) => drop(self.history.pop()),
        }
        outcome
    }
}
