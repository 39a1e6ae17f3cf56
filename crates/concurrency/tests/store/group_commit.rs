//! Commits that wait for the disk while the next transaction runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use knotwork_concurrency::vfs::sim::{CallKind, Fault, SimVfs};
use knotwork_concurrency::{Durability, Error, Store, Submitted, TreeKind};

use crate::{assert_sound, fill_of, on, rewrite};

pub(crate) fn submit(store: &Store, fill: u8, durability: Durability) -> Submitted {
    let mut tx = store.write().unwrap();
    let tree = tx.open_tree("m", TreeKind::Map).unwrap();
    for key in 0..40 {
        tx.put(tree, key.to_string().as_bytes(), &[fill; 60]).unwrap();
    }
    tx.submit(durability).unwrap()
}

fn open(disk: &SimVfs, shared: bool) -> Store {
    on(disk).log_limit(1 << 20).shared(shared).open("db").unwrap()
}

#[test]
fn pending_commits_share_a_sync_and_are_seen_only_after_it() {
    for shared in [false, true] {
        let disk = SimVfs::new(1);
        let (store, syncs) = (open(&disk, shared), Arc::new(AtomicU64::new(0)));
        rewrite(&store, 1).unwrap();
        let counted = syncs.clone();
        disk.on_call(move |call, _| {
            counted.fetch_add((call.kind == CallKind::Sync).into(), SeqCst);
            None
        });
        let [second, third, fourth] = [2, 3, 4].map(|fill| submit(&store, fill, Durability::Full));
        // A new handle reads the file, and so shows whether the pages of a commit were spared.
        let seen = || fill_of(&on(&disk).read_only(true).open("db").unwrap().read().unwrap());
        assert_eq!((seen(), fill_of(&store.read().unwrap())), (1, 1));
        second.finish().unwrap();
        assert_eq!(seen(), 2);
        fourth.finish().and_then(|_| third.finish()).unwrap();
        assert_eq!((seen(), syncs.load(SeqCst)), (4, 1));
    }
}

#[test]
fn a_transaction_that_saw_a_pending_commit_ends_only_when_that_is_durable() {
    for commits in [false, true] {
        let disk = SimVfs::new(1);
        let store = open(&disk, false);
        let pending = submit(&store, 1, Durability::Full);
        if commits {
            submit(&store, 2, Durability::None).finish().unwrap();
        } else {
            store.write().unwrap().rollback();
        }
        assert_eq!(fill_of(&store.read().unwrap()), 1 + u8::from(commits));
        for seed in 0..20 {
            assert!(
                fill_of(&open(&disk.image().after_power_cut(seed), false).read().unwrap()) >= 1
            );
        }
        pending.finish().unwrap();
    }
}

#[test]
fn a_failed_sync_fails_every_commit_that_built_on_it_in_any_handle() {
    let disk = SimVfs::new(1);
    let [first, second, third] = [(); 3].map(|()| open(&disk, true));
    [&first, &second, &third].into_iter().for_each(|store| rewrite(store, 1).unwrap());
    let pending = [(&first, 2), (&first, 3), (&second, 4)]
        .map(|(store, fill)| submit(store, fill, Durability::Full));
    let failing = disk.calls();
    disk.on_call(move |call, _| (call.index == failing).then_some(Fault::Io));
    for commit in pending {
        assert!(matches!(commit.finish(), Err(Error::CommitOutcomeUnknown { .. })));
    }
    assert!(matches!(
        (first.write(), second.write()),
        (Err(Error::Poisoned), Err(Error::Poisoned))
    ));

    rewrite(&third, 5).unwrap();
    let after = open(&disk.image().after_power_cut(1), false);
    assert_eq!(fill_of(&after.read().unwrap()), 5);
    assert_sound(&after);
}

#[test]
fn what_threads_were_told_is_durable_survives_a_power_cut_at_any_moment() {
    for shared in [false, true] {
        let (disk, durable) = (SimVfs::new(1), Arc::new(AtomicU64::new(0)));
        let store = on(&disk).shared(shared).lock_timeout(Duration::MAX).open("db").unwrap();
        let ((sender, cuts), promised) = (std::sync::mpsc::channel(), durable.clone());
        disk.on_call(move |call, image| {
            if call.kind.changes_disk() {
                sender.send((image.after_power_cut(call.index), promised.load(SeqCst))).unwrap();
            }
            None
        });
        let count = || {
            for round in 0..50 {
                let mut tx = store.write().unwrap();
                let count = tx.view().unwrap().counter("n") + 1;
                tx.set_counter("n", count).unwrap();
                let is_full = round % 5 != 0;
                tx.commit_with(if is_full { Durability::Full } else { Durability::None }).unwrap();
                durable.fetch_max(count * u64::from(is_full), SeqCst);
                assert!(store.read().unwrap().view().unwrap().counter("n") >= count);
            }
        };
        std::thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(count))));
        disk.heal();
        assert_eq!(store.read().unwrap().view().unwrap().counter("n"), 400);
        for (disk, promised) in cuts {
            assert!(open(&disk, false).read().unwrap().view().unwrap().counter("n") >= promised);
        }
    }
}

#[test]
fn a_read_under_the_write_transaction_sees_what_that_builds_on() {
    for shared in [false, true] {
        let store = open(&SimVfs::new(1), shared);
        rewrite(&store, 1).unwrap();
        let (pending, _tx) = (submit(&store, 2, Durability::Full), store.write().unwrap());
        let seen = || fill_of(&store.read().unwrap());
        assert_eq!(std::thread::scope(|scope| scope.spawn(seen).join().unwrap()), 1);
        assert_eq!(seen(), 2);
        pending.finish().unwrap();
    }
}

#[test]
fn a_commit_whose_sync_of_earlier_ones_fails_says_that_the_handle_is_poisoned() {
    for (durability, earlier) in [(Durability::None, 1), (Durability::Full, 8)] {
        let disk = SimVfs::new(1);
        disk.allow_maps();
        let store = open(&disk, false);
        let pending =
            Vec::from_iter((0..earlier).map(|fill| submit(&store, fill, Durability::Full)));
        disk.on_call(|call, _| (call.kind == CallKind::Sync).then_some(Fault::Io));
        let mut tx = store.write().unwrap();
        tx.open_tree("other", TreeKind::Map).unwrap();
        assert!(matches!(tx.submit(durability), Err(Error::Poisoned)));
        for commit in pending {
            assert!(matches!(commit.finish(), Err(Error::CommitOutcomeUnknown { .. })));
        }
    }
}
