//! A power cut at every call that changes the disk, and more of them during recovery.

use std::sync::mpsc::{self, Receiver};

use knotwork_storage::store::vfs::sim::{Image, SimVfs};
use knotwork_storage::{Durability, props};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::run::{BACKUP, Run};
use super::{PATH, Replay, Sabotage, on};
use crate::{Model, assert_sound};

/// How many things the workload does.
const STEPS: usize = 40;

/// How many crashes may follow one another.
const DEPTH: u32 = 3;

/// Runs a workload, crashing a copy of the disk at each call, and returns how many
/// crashes were survived. With a `sabotage`, some seed should fail.
pub fn crashes(seed: u64, sabotage: Option<Sabotage>) -> u64 {
    let (_replay, mut run) = (Replay("crashes", seed), Run::new(seed));
    let (images, mut crasher) =
        (watch(&run.disk, sabotage), Crasher { rng: SmallRng::seed_from_u64(seed), count: 0 });
    for _ in 0..STEPS {
        let (durable, acknowledged) = (run.durable, run.acknowledged);
        sabotage.inspect(|sabotage| sabotage.before_step(&run.disk));
        run.step().unwrap();
        let during = Allowed { cut: &run.history[durable..], kill: &run.history[acknowledged..] };
        images.try_iter().for_each(|image| crasher.crash(&image, during, DEPTH));
        let after =
            Allowed { cut: &run.history[run.durable..], kill: &run.history[run.acknowledged..] };
        crasher.crash(&run.disk.image(), after, DEPTH);
    }
    while !run.held.is_empty() {
        run.release_a_snapshot().unwrap();
    }
    crasher.count
}

/// The disk as it is before each call that changes it.
fn watch(disk: &SimVfs, sabotage: Option<Sabotage>) -> Receiver<Image> {
    let ((sender, images), mut interfere) = (mpsc::channel(), Sabotage::interference(sabotage));
    disk.on_call(move |call, image| {
        if call.kind.changes_disk() {
            let _ = sender.send(image.clone());
        }
        interfere(call)
    });
    images
}

/// The states that a power cut may leave, and those that the death of the process may.
#[derive(Clone, Copy)]
struct Allowed<'a> {
    cut: &'a [Model],
    kill: &'a [Model],
}

struct Crasher {
    rng: SmallRng,
    count: u64,
}

impl Crasher {
    /// Cuts the power, and now and then also tries a kill.
    fn crash(&mut self, image: &Image, allowed: Allowed<'_>, depth: u32) {
        let disk = image.after_power_cut(self.rng.random());
        self.survive(&disk, Allowed { kill: allowed.cut, ..allowed }, depth);
        if self.rng.random_ratio(1, 5) {
            let disk = image.after_kill(self.rng.random());
            self.survive(&disk, allowed, depth);
        }
    }

    /// Reopens `disk`, which must be in a state of `allowed.kill`.
    fn survive(&mut self, disk: &SimVfs, allowed: Allowed<'_>, depth: u32) {
        self.count += 1;
        if self.rng.random_ratio(1, 8) && disk.contents(PATH).is_some() {
            let disk = if self.rng.random() { disk.clone() } else { disk.write_protected() };
            let reader = on(&disk).read_only(true).open(PATH).unwrap();
            assert!(
                allowed.kill.contains(&Model::observe(&reader.read().unwrap()).unwrap()),
                "a reader finds a wrong state"
            );
        }
        if self.rng.random_ratio(1, 8) && disk.contents(BACKUP).is_some() {
            assert_sound(&on(disk).read_only(true).open(BACKUP).unwrap());
        }

        let goes_on = depth > 1 && self.rng.random_ratio(1, 80);
        let images = goes_on.then(|| watch(disk, None));
        let graph = on(disk).open(PATH).unwrap();
        let found = Model::observe(&graph.read().unwrap()).unwrap();
        assert!(
            allowed.kill.contains(&found),
            "a commit is lost, or the state was never committed"
        );
        assert_sound(&graph);
        let Some(images) = images else { return };
        images.try_iter().for_each(|image| self.crash(&image, allowed, depth - 1));

        let mut tx = graph.write().unwrap();
        tx.create_node("After", props! {}).unwrap();
        let states = [found, Model::observe(&tx).unwrap()];
        tx.commit_with(Durability::Full).unwrap();
        images.try_iter().for_each(|image| {
            self.crash(&image, Allowed { cut: &states, kill: &states }, depth - 1)
        });
        self.crash(&disk.image(), Allowed { cut: &states[1..], kill: &states[1..] }, depth - 1);
    }
}
