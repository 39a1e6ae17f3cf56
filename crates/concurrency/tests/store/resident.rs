//! Commits whose pages stay in memory.

use std::path::Path;

use knotwork_concurrency::vfs::sim::{CallKind, Fault, SimVfs};
use knotwork_concurrency::{Durability, Options};

use crate::group_commit::submit;
use crate::{assert_sound, fill_of, on, rewrite, small};

fn unsynced(options: Options) -> Options {
    options.durability(Durability::None).log_limit(1 << 20)
}

fn is_in_file(disk: &SimVfs, fill: u8) -> bool {
    disk.contents("db").unwrap().windows(60).any(|bytes| bytes == [fill; 60])
}

#[test]
fn every_kind_of_reader_sees_them_and_they_reach_the_file_for_company() {
    let disk = SimVfs::new(1);
    disk.allow_maps();
    let store = unsynced(on(&disk)).upkeep_thread(false).open("db").unwrap();
    rewrite(&store, 101).unwrap();
    let held = store.read().unwrap();
    (102..140).for_each(|fill| rewrite(&store, fill).unwrap());
    assert!(!is_in_file(&disk, 101) && !is_in_file(&disk, 139));
    assert_sound(&store);

    let other = on(&disk).read_only(true).upkeep_thread(false).open("db").unwrap();
    assert_eq!((fill_of(&held), fill_of(&other.read().unwrap())), (101, 139));
    let killed = on(&disk.image().after_kill(1)).open("db").unwrap();
    assert_eq!(fill_of(&killed.read().unwrap()), 139);

    store.run_upkeep().unwrap();
    for fill in 140..150 {
        assert!(is_in_file(&disk, fill - 1));
        rewrite(&store, fill).unwrap();
        assert_eq!((fill_of(&held), fill_of(&other.read().unwrap())), (101, fill));
    }
}

#[test]
fn they_stay_readable_when_they_cannot_be_written() {
    let disk = SimVfs::new(1);
    disk.allow_maps();
    let store = unsynced(on(&disk)).upkeep_thread(false).open("db").unwrap();
    rewrite(&store, 101).unwrap();
    disk.on_call(|call, _| {
        (call.kind == CallKind::Write && call.path == Path::new("db")).then_some(Fault::Io)
    });
    store.run_upkeep().unwrap();
    assert!(store.checkpoint().is_err());
    assert_eq!(fill_of(&store.read().unwrap()), 101);
    disk.heal();
    store.close().unwrap();
    assert_eq!(fill_of(&on(&disk).open("db").unwrap().read().unwrap()), 101);
}

#[test]
fn threads_read_whole_commits_while_pages_move_to_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, budget) = (folder.path().join("db"), 128 << 10);
    let store = unsynced(small()).log_limit(100 << 10).open(&path).unwrap();
    rewrite(&store, 0).unwrap();
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for round in 0..3000 {
                rewrite(&store, round as u8).unwrap();
                assert!(store.status().unwrap().heap_bytes <= budget);
            }
        });
        for round in (0..).take_while(|_| !writer.is_finished()) {
            let reader = if round % 64 == 63 {
                small().read_only(true).open(&path).unwrap()
            } else {
                store.clone()
            };
            let tx = reader.read().unwrap();
            let value = tx.map(tx.tree("m").unwrap().unwrap()).unwrap().get(b"7").unwrap().unwrap();
            (0..5).for_each(|_| assert_eq!([fill_of(&tx); 60], *value));
        }
    });
    assert_sound(&store);
}

#[test]
fn durable_commits_leave_them_once_many_have_overlapped_in_a_lone_handle() {
    for has_company in [false, true] {
        let disk = SimVfs::new(1);
        disk.allow_maps();
        let options = || on(&disk).log_limit(1 << 20).upkeep_thread(false);
        let store = options().open("db").unwrap();
        let _other = has_company.then(|| options().read_only(true).open("db").unwrap());
        let pending =
            Vec::from_iter((101..=112).map(|fill| submit(&store, fill, Durability::Full)));
        assert!(is_in_file(&disk, 102));
        assert_eq!(is_in_file(&disk, 112), has_company);
        for (commit, fill) in pending.into_iter().zip(101..) {
            commit.finish().unwrap();
            assert!(fill_of(&store.read().unwrap()) >= fill);
            let cut = on(&disk.image().after_power_cut(fill.into())).open("db").unwrap();
            assert!(fill_of(&cut.read().unwrap()) >= fill);
        }
        assert_sound(&store);
    }
}
