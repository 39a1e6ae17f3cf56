//! One test for each way of losing data that the commit protocol has a rule against.

use std::sync::mpsc;

use knotwork_concurrency::vfs::sim::{CallKind, Fault, Image, SimVfs};
use knotwork_concurrency::{Durability, Error, ReadPath, TreeKind};

use crate::{assert_sound, fill_of, keys, on, put, rewrite, small};

fn watch(disk: &SimVfs) -> mpsc::Receiver<Image> {
    let (sender, images) = mpsc::channel();
    disk.on_call(move |call, image| {
        call.kind.changes_disk().then(|| sender.send(image.clone())).and(None)
    });
    images
}

#[test]
fn a_killed_writers_unsynced_header_is_settled_before_it_is_built_on() {
    let disk = SimVfs::new(1);
    let store = on(&disk).open("db").unwrap();
    rewrite(&store, 1).and_then(|()| store.checkpoint()).and_then(|()| rewrite(&store, 2)).unwrap();
    let kills = watch(&disk);
    store.checkpoint().unwrap();
    for killed in kills.try_iter().map(|image| image.after_kill(2)) {
        let cuts = watch(&killed);
        rewrite(&on(&killed).open("db").unwrap(), 3).unwrap();
        for (image, seed) in
            cuts.try_iter().flat_map(|image| (0..12).map(move |seed| (image.clone(), seed)))
        {
            assert!(
                fill_of(&on(&image.after_power_cut(seed)).open("db").unwrap().read().unwrap()) >= 2
            );
        }
    }
}

#[test]
fn a_checkpoint_that_fails_after_its_pages_poisons_the_handle() {
    let (mut usable, mut unknown) = (0, 0);
    for failing in 0.. {
        let disk = SimVfs::new(failing);
        // With no room in the log, every commit is a checkpoint.
        let store = on(&disk).log_limit(0).open("db").unwrap();
        rewrite(&store, 1).unwrap();
        let (first, mut synced) = (disk.calls(), false);
        let (sender, stages) = mpsc::channel();
        disk.on_call(move |call, _| {
            synced |= call.kind == CallKind::Sync;
            (call.index == first + failing).then(|| sender.send(synced)).and(Some(Fault::Io))
        });
        let Err(error) = rewrite(&store, 2) else { break };
        if stages.recv().unwrap() {
            assert!(matches!(error, Error::CommitOutcomeUnknown { .. }), "{error}");
            assert!(matches!(
                (store.write(), store.sync()),
                (Err(Error::Poisoned), Err(Error::Poisoned))
            ));
            assert_eq!(fill_of(&store.read().unwrap()), 1);
            drop(store);
            assert_sound(&on(&disk).open("db").unwrap());
            unknown += 1;
        } else {
            assert_eq!(
                fill_of(&on(&disk.image().after_kill(1)).open("db").unwrap().read().unwrap()),
                1
            );
            rewrite(&store, 3).unwrap();
            usable += 1;
        }
    }
    // The data sync, two slots and the log's label, each of the last three with its sync.
    assert!(usable > 0 && unknown == 7, "{usable} {unknown}");
}

#[test]
fn the_next_writer_spares_the_pages_of_its_predecessors_readers() {
    for dies in [false, true] {
        let disk = SimVfs::new(1);
        let store = on(&disk).open("db").unwrap();
        rewrite(&store, 1).unwrap();
        let reader = on(&disk).read_only(true).open("db").unwrap().read().unwrap();
        rewrite(&store, 2).unwrap();
        // With every call failing, it can neither close nor tidy up.
        disk.on_call(move |_, _| dies.then_some(Fault::Io));
        drop(store);
        disk.heal();
        let store = on(&disk).open("db").unwrap();
        assert_eq!(store.recovery().is_some(), dies);
        (3..20).for_each(|fill| rewrite(&store, fill).unwrap());
        assert_eq!(fill_of(&reader), 1);
        drop(reader);
        rewrite(&store, 20)
            .and_then(|()| store.checkpoint())
            .and_then(|()| rewrite(&store, 21))
            .unwrap();
        assert!(store.status().unwrap().pinned_pages < 20, "they are reused once the reader ends");
    }
}

#[test]
fn a_reader_that_may_not_write_pins_its_checkpoint_and_follows_the_writer() {
    let disk = SimVfs::new(1);
    let store = on(&disk).open("db").unwrap();
    rewrite(&store, 1).and_then(|()| store.checkpoint()).unwrap();
    let [held, follower] =
        [(); 2].map(|()| on(&disk.write_protected()).read_only(true).open("db").unwrap());
    let held = held.read().unwrap();
    for fill in 2..30 {
        rewrite(&store, fill).unwrap();
        assert_eq!(fill_of(&follower.read().unwrap()), fill);
    }
    assert_eq!(fill_of(&held), 1);
}

#[test]
fn a_published_root_does_not_outlive_a_reboot() {
    let disk = SimVfs::new(1);
    let store = on(&disk).open("db").unwrap();
    put(&store, "durable", b"");
    let mut tx = store.write().unwrap();
    tx.put(tx.tree("m").unwrap().unwrap(), b"unsynced", b"").unwrap();
    tx.commit_with(Durability::None).unwrap();
    let found = |seed| {
        keys(&on(&disk.image().after_power_cut(seed)).read_only(true).open("db").unwrap()).len()
    };
    assert_eq!((0..50).map(found).collect::<std::collections::BTreeSet<_>>(), [1, 2].into());
}

#[test]
fn other_names_for_the_file_lead_to_the_same_writer_lock() {
    let folder = tempfile::tempdir().unwrap();
    let [path, soft, hard] = ["db", "soft", "hard"].map(|name| folder.path().join(name));
    let store = small().open(&path).unwrap();
    rewrite(&store, 1).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&path, &soft).unwrap();
    // A symbolic link takes a privilege there, but the name can be spelt in another case.
    #[cfg(windows)]
    let soft = soft.with_file_name("DB");
    std::fs::hard_link(&path, &hard).unwrap();
    assert_eq!(fill_of(&small().read_only(true).open(&soft).unwrap().read().unwrap()), 1);
    for name in [&path, &soft, &hard] {
        assert!(matches!(small().open(name), Err(Error::Locked { .. })));
    }
    assert!(matches!(small().read_only(true).open(&hard), Err(Error::LogMissing { .. })));

    // A writer could not see a reader that uses another lock file.
    store.close().unwrap();
    let _reader = small().read_only(true).open(&hard).unwrap();
    assert!(matches!(small().open(&path), Err(Error::Locked { .. })));
}

#[test]
fn a_copy_is_refused_beside_a_log_that_is_not_its_own() {
    let disk = SimVfs::new(1);
    let store = on(&disk).open("db").unwrap();
    rewrite(&store, 1).and_then(|()| store.backup("backup")).unwrap();
    let (old_data, old_log) = (disk.contents("db").unwrap(), disk.contents("db-wal").unwrap());
    (2..4).for_each(|fill| rewrite(&store, fill).and_then(|()| store.checkpoint()).unwrap());
    for (path, bytes) in
        [("db", disk.contents("backup").unwrap()), ("db", old_data), ("db-wal", old_log)]
    {
        let restored = disk.image().after_kill(1);
        restored.install(path, bytes);
        let before = ["db", "db-wal"].map(|path| restored.contents(path));
        assert!(matches!(on(&restored).open("db"), Err(Error::LogMismatch { .. })));
        assert!(["db", "db-wal"].map(|path| restored.contents(path)) == before);
    }
}

#[test]
fn compaction_needs_the_database_to_itself() {
    let disk = SimVfs::new(1);
    let store = on(&disk).open("db").unwrap();
    rewrite(&store, 1).unwrap();
    let own = store.read().unwrap();
    drop(store);
    let outsider = on(&disk.write_protected()).read_only(true).open("db").unwrap().read().unwrap();
    for reader in [own, outsider] {
        assert!(matches!(on(&disk).compact("db"), Err(Error::Locked { .. })));
        assert_eq!(fill_of(&reader), 1);
    }
    on(&disk).compact("db").unwrap();
    assert_eq!(disk.paths(), [std::path::Path::new("db")]);
}

#[test]
fn a_short_log_that_dirties_many_pages_brings_a_checkpoint() {
    let disk = SimVfs::new(1);
    let store = on(&disk).log_limit(u64::MAX).read_path(ReadPath::Cached).open("db").unwrap();
    let mut tx = store.write().unwrap();
    let tree = tx.open_tree("m", TreeKind::Map).unwrap();
    (0..4000u64).for_each(|key| _ = tx.put(tree, &key.to_be_bytes(), &[0; 100]).unwrap());
    tx.commit().unwrap();

    // Each touches another leaf, and the budget holds 192 pages of a replay.
    for key in (0..4000u64).step_by(8) {
        let mut tx = store.write().unwrap();
        tx.delete(tree, &key.to_be_bytes()).unwrap();
        tx.commit().unwrap();
        let reader = on(&disk.image().after_kill(1)).read_only(true).open("db").unwrap();
        assert!(reader.recovery().unwrap().commits < 192);
    }
}
