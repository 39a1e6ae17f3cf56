use std::io::Read;

use knotwork_concurrency::{Dictionary, Error, Options, TreeKind};

use crate::{assert_sound, entries, keys, put, small};

#[test]
fn a_closed_store_is_one_file() {
    let folder = tempfile::tempdir().unwrap();
    let names = || {
        let entries = std::fs::read_dir(folder.path()).unwrap();
        entries.map(|entry| entry.unwrap().file_name()).collect::<std::collections::BTreeSet<_>>()
    };
    assert!(small().read_only(true).open(folder.path().join("db")).is_err());
    assert!(names().is_empty());

    let store = small().open(folder.path().join("db")).unwrap();
    put(&store, "a", b"1");
    assert!(names().iter().eq(["db", "db-lock", "db-wal"]));
    let survivor = store.read().unwrap();
    store.close().unwrap();
    assert_eq!(entries(&survivor).len(), 1);
    drop(survivor);
    assert!(names().iter().eq(["db"]));
}

#[test]
fn a_second_writer_is_refused_and_not_deadlocked() {
    let folder = tempfile::tempdir().unwrap();
    let store = small().open(folder.path().join("db")).unwrap();
    assert!(matches!(small().open(folder.path().join("db")), Err(Error::Locked { .. })));
    let first = store.write().unwrap();
    assert!(matches!(store.write(), Err(Error::Locked { .. })));
    std::thread::spawn(move || drop(first)).join().unwrap();
    put(&store, "a", b"");

    let reader = small().read_only(true).open(folder.path().join("db")).unwrap();
    assert!(matches!(reader.write(), Err(Error::ReadOnly)));
    put(&store, "b", b"");
    assert_eq!(keys(&reader), ["a", "b"]);
}

#[test]
fn writers_on_many_threads_take_turns() {
    let store = Options::new().lock_timeout(std::time::Duration::MAX).open_in_memory().unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for _ in 0..200 {
                    let mut tx = store.write().unwrap();
                    tx.set_counter("n", tx.view().unwrap().counter("n") + 1).unwrap();
                    tx.commit().unwrap();
                }
            });
        }
    });
    assert_eq!(store.read().unwrap().view().unwrap().counter("n"), 800);
}

#[test]
fn a_refused_call_changes_nothing_and_leaves_the_transaction_usable() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::ErrorKind::BrokenPipe.into())
        }
    }
    let store = small().open_in_memory().unwrap();
    let mut tx = store.write().unwrap();
    let tree = tx.open_tree("m", TreeKind::Map).unwrap();
    assert!(matches!(tx.put(tree, &[0; 105], &[0; 9000]), Err(Error::Limit { .. })));
    assert!(matches!(tx.insert(tree, &[1]), Err(Error::InvalidArgument { .. })));
    assert!(matches!(tx.open_tree("m", TreeKind::Set(1)), Err(Error::InvalidArgument { .. })));
    let half_a_stream = std::io::repeat(1).take(50_000).chain(Broken);
    assert!(matches!(tx.put_value_from(half_a_stream), Err(Error::Stream { .. })));
    tx.put(tree, b"a", b"").unwrap();
    tx.commit().unwrap();
    assert_eq!(keys(&store), ["a"]);
    assert_sound(&store);
}

#[test]
fn an_id_from_a_rolled_back_transaction_stays_unused_after_reopening() {
    let options = small().fs(knotwork_concurrency::vfs::Fs::memory());
    let store = options.open("db").unwrap();
    let stale = store.write().unwrap().intern(Dictionary::Labels, "Gone").unwrap();
    store.close().unwrap();
    let fresh =
        options.open("db").unwrap().write().unwrap().intern(Dictionary::Labels, "New").unwrap();
    assert_ne!(stale, fresh);
}
