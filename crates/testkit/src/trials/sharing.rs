//! Real processes that take turns at writing.

use std::time::Duration;

use knotwork_storage::store::vfs::{Fs, OpenMode};
use knotwork_storage::{Durability, Error, Graph};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::Trial;
use crate::actor::{Actor, options};
use crate::bank::{self, Counts, TELLERS};
use crate::{assert_sound, ledger};

/// Kills and stops tellers and auditors at any moment: opening, waiting, committing, recovering and closing.
pub(super) fn money_moves_under_kills_and_stops(trial: &Trial) -> String {
    drop(options().open(trial.path()).unwrap());
    let start = |place: usize| match place {
        ..TELLERS => trial.start("transfer", Some(place as u64)),
        _ => trial.start("audit", None),
    };
    let audit = || bank::audit(&Graph::open_read_only(trial.path()).unwrap().read().unwrap());
    let mut actors: Vec<_> = (0..TELLERS + 1).map(start).collect();
    let (mut rng, mut acknowledged) = (SmallRng::seed_from_u64(1), Counts::default());
    let (rounds, mut kills) = (trial.size(80, 5000), 0);
    for round in 0..rounds {
        let place = rng.random_range(0..actors.len());
        std::thread::sleep(Duration::from_micros(rng.random_range(0..15_000)));
        if rng.random_ratio(1, 3) {
            actors[place].set_stopped(true);
            std::thread::sleep(Duration::from_micros(rng.random_range(0..15_000)));
            actors[place].set_stopped(false);
            continue;
        }
        let last = std::mem::replace(&mut actors[place], start(place)).kill();
        if let (Some(count), Some(last)) = (acknowledged.0.get_mut(place), last) {
            *count = last;
        }
        kills += 1;
        assert!(audit().unwrap().includes(acknowledged), "a commit was lost");
        if round % 64 == 0 {
            assert_sound(&options().shared(true).open(trial.path()).unwrap());
        }
    }
    for (count, mut teller) in acknowledged.0.iter_mut().zip(actors.drain(..)) {
        // Each can still write.
        let first = teller.next();
        *count = teller.kill().unwrap_or(first);
    }
    let graph = options().shared(true).open(trial.path()).unwrap();
    let counts = bank::audit(&graph.read().unwrap()).unwrap();
    assert!(counts.includes(acknowledged), "recovery lost a commit");
    assert_sound(&graph);
    graph.close().unwrap();
    assert_eq!(trial.files(), ["db"]);
    let (stops, commits) = (rounds - kills, counts.0.iter().sum::<u64>());
    format!("{kills} kills and {stops} stops over {commits} commits")
}

/// How many tickets have been drawn and not yet served, the holder's included.
fn queue_length(trial: &Trial) -> u64 {
    const NEXT_TICKET: usize = 22;
    let bytes = std::fs::read(trial.path().with_file_name("db-lock")).unwrap();
    let word = |index: usize| u64::from_ne_bytes(bytes.as_chunks().0[index]);
    word(NEXT_TICKET) - word(NEXT_TICKET + 1)
}

/// On Windows, a process that is stopped inside a call about locks holds the others' calls up.
fn stop_between_lock_calls(trial: &Trial, actor: &Actor) {
    loop {
        actor.set_stopped(true);
        let locks = Fs::default().open(&trial.path(), OpenMode::Read).unwrap().locks().unwrap();
        let (done, is_done) = std::sync::mpsc::channel();
        let call = std::thread::spawn(move || done.send(locks.locked(0..1).unwrap()));
        if is_done.recv_timeout(Duration::from_millis(200)).is_ok() {
            return;
        }
        actor.set_stopped(false);
        call.join().unwrap().unwrap();
    }
}

pub(super) fn waiters_are_served_in_turn_and_the_absent_are_skipped(trial: &Trial) -> String {
    let graph = options().shared(true).open(trial.path()).unwrap();
    let mut actors: Vec<_> = (0..5).map(|_| trial.start("queue", None)).collect();
    let processes: Vec<_> = actors.iter_mut().map(Actor::next).collect();
    let line_up = |actors: &mut [Actor]| {
        let tx = graph.write().unwrap();
        for (ahead, actor) in (1..).zip(actors) {
            actor.ask();
            while queue_length(trial) <= ahead {
                std::thread::yield_now();
            }
        }
        tx
    };

    // A waiter that the system does not run in time is skipped, so a busy machine can upset an order.
    let is_in_order = |_| {
        drop(line_up(&mut actors));
        actors.iter_mut().map(Actor::next).collect::<Vec<_>>().is_sorted()
    };
    assert!(
        (0..20).map(is_in_order).filter(|&in_order| in_order).count() >= 5,
        "waiters are not served in turn"
    );

    let tx = line_up(&mut actors);
    stop_between_lock_calls(trial, &actors[0]);
    actors.remove(1).kill();
    drop(tx);
    let last = actors[1..].iter_mut().map(Actor::next).max();
    assert_eq!(last.map(|last| last + 1), ledger::append(&graph, Durability::Full).ok());
    actors[0].set_stopped(false);
    assert_eq!(last.map(|last| last + 2), Some(actors[0].next()));

    drop(graph);
    let refusal = options().lock_timeout(Duration::ZERO).open(trial.path()).unwrap_err();
    let names = |process: &u64| refusal.to_string().contains(&format!("process {process} "));
    assert!(matches!(refusal, Error::Locked { .. }) && processes.iter().any(names), "{refusal}");
    "five in order, and three past one that was stopped and one that was killed".into()
}
