//! Failing each call of a workload in turn.

use std::io::ErrorKind;

use knotwork_storage::store::vfs::sim::Fault;
use knotwork_storage::{Durability, Error, props};

use super::run::Run;
use super::{PATH, Replay, on};
use crate::{Model, assert_sound};

/// How many things the workload does.
const STEPS: usize = 14;

/// Each fault, and whether it lasts until it has been reported.
const FAULTS: [(Fault, bool); 5] = [
    (Fault::Io, false),
    (Fault::Io, true),
    (Fault::Full, false),
    (Fault::Full, true),
    (Fault::Short, true),
];

/// Runs a workload once for each of its calls and each way for that to fail, taking
/// one call in `stride`. Returns how many runs that made.
pub fn faults(seed: u64, stride: usize) -> u64 {
    let (_replay, mut clean) = (Replay("faults", seed), Run::new(seed));
    let (sender, kinds) = std::sync::mpsc::channel();
    clean.disk.on_call(move |call, _| sender.send(call.kind).ok().and(None));
    (0..STEPS).for_each(|_| clean.step().unwrap());
    let mut runs = 0;
    for (call, kind) in (0..).zip(kinds.try_iter().collect::<Vec<_>>()).step_by(stride) {
        for (fault, lasting) in
            FAULTS.into_iter().filter(|(fault, _)| *fault == Fault::Io || kind.changes_disk())
        {
            let _context = Context(call, fault, lasting);
            run_with(seed, call, fault, lasting);
            runs += 1;
        }
    }
    runs
}

struct Context(u64, Fault, bool);

impl Drop for Context {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("call {} met {:?}, lasting: {}", self.0, self.1, self.2);
        }
    }
}

fn run_with(seed: u64, first: u64, fault: Fault, lasting: bool) {
    let mut run = Run::new(seed);
    run.disk.on_call(move |call, _| {
        (call.index == first || (lasting && call.index > first)).then_some(fault)
    });
    for _ in 0..STEPS {
        if let Err(error) = run.step() {
            recover_from(&mut run, error, fault);
        }
    }
    run.disk.heal();
    check_crash(&run, seed ^ first);

    // Whatever happened, writing goes on.
    if run.graph.is_none() {
        run.step().unwrap();
    }
    let graph = run.graph.clone().unwrap();
    let mut tx = graph.write().unwrap();
    assert!(
        Model::observe(&tx).unwrap() == run.history[run.acknowledged],
        "the live graph is wrong"
    );
    tx.create_node("After", props! {}).unwrap();
    run.history = vec![Model::observe(&tx).unwrap()];
    run.durable = 0;
    tx.commit_with(Durability::Full).unwrap();
    check_crash(&run, first);
    graph.checkpoint().unwrap();
    assert_sound(&graph);
}

fn check_crash(run: &Run, seed: u64) {
    let graph = on(&run.disk.image().after_power_cut(seed)).open(PATH).unwrap();
    let found = Model::observe(&graph.read().unwrap()).unwrap();
    assert!(
        run.history[run.durable..].contains(&found),
        "a commit is lost, or a failed one came back"
    );
    assert_sound(&graph);
}

fn recover_from(run: &mut Run, error: Error, fault: Fault) {
    let unknown = matches!(error, Error::CommitOutcomeUnknown { .. });
    match fault {
        Fault::Io => assert!(unknown || error.io_kind() == Some(ErrorKind::Other), "{error}"),
        Fault::Full => assert_eq!(error.io_kind(), Some(ErrorKind::StorageFull), "{error}"),
        _ => panic!("a short call is no failure: {error}"),
    }
    run.disk.heal();
    check_crash(run, run.disk.calls());
    let poisoned =
        run.graph.as_ref().is_some_and(|graph| matches!(graph.write(), Err(Error::Poisoned)));
    assert!(
        poisoned || !unknown || run.graph.is_none(),
        "a handle that does not know its state must stop writing"
    );
    assert!(!poisoned || fault == Fault::Io, "a full disk leaves the handle usable");
    if poisoned {
        run.graph = None;
    }
}
