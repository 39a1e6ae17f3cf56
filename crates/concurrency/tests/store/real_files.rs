//! What Windows refuses, and so must be shown on the system's own files.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use knotwork_concurrency::{Durability, Error, Options, ReadPath, TreeKind};

use crate::{assert_sound, entries, keys, put, small};

#[test]
fn a_path_may_be_long_and_need_not_be_ascii() {
    let root = tempfile::tempdir().unwrap();
    let folder =
        (0..8).fold(root.path().to_owned(), |path, _| path.join("größe 図 ".repeat(6) + "x"));
    std::fs::create_dir_all(&folder).unwrap();
    let [path, copy] = ["граф.knot", "копия.knot"].map(|name| folder.join(name));
    let store = small().open(&path).unwrap();
    put(&store, "a", b"");
    store.backup(&copy).unwrap();
    store.close().unwrap();
    small().compact(&path).unwrap();
    for path in [path, copy] {
        assert_eq!(keys(&small().open(path).unwrap()), ["a"]);
    }
    assert_eq!(folder.read_dir().unwrap().count(), 2);
}

#[test]
fn a_file_grows_and_rolls_back_under_a_readers_map() {
    for read_path in [ReadPath::Mapped, ReadPath::Cached] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("db");
        let writer = small().read_path(read_path).open(&path).unwrap();
        let reader = small().read_only(true).open(&path).unwrap();
        let mut held = Vec::new();
        for round in 1..20 {
            // It spills, so the file grows, and rolling back tries to cut it.
            let mut tx = writer.write().unwrap();
            tx.put_value(&vec![0; 400_000]).unwrap();
            drop((reader.read().unwrap(), tx));
            put(&writer, "a", &vec![round as u8; round * 20_000]);
            held.push(reader.read().unwrap());
        }
        assert_sound(&writer);
        writer.close().unwrap();
        for (tx, round) in held.iter().zip(1..) {
            assert!(entries(tx)[0].1 == vec![round as u8; round * 20_000]);
        }
    }
}

#[test]
fn closing_gives_back_the_room_that_was_left_for_growth() {
    for is_shared in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("db");
        let store = Options::new().shared(is_shared).open(&path).unwrap();
        put(&store, "a", b"");
        assert_eq!(keys(&store), ["a"]);
        store.close().unwrap();
        assert!(path.metadata().unwrap().len() <= 16 * 4096);
    }
}

#[test]
fn short_lived_writers_beside_an_idle_reader_do_not_grow_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("db"), Options::new().page_size(512));
    put(&options.open(&path).unwrap(), "large", &vec![1; 2 << 20]);
    let idle = options.clone().read_only(true).open(&path).unwrap();
    let before = path.metadata().unwrap().len();
    (0..40).for_each(|_| put(&options.open(&path).unwrap(), "a", b""));
    assert!(path.metadata().unwrap().len() < before + 100 * 512);
    assert_eq!(keys(&idle), ["a", "large"]);
}

#[test]
fn a_commit_is_read_after_closing_has_cut_off_its_free_tail() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let writer = small().open(&path).unwrap();
    // It keeps the lock file, and so what was last published there, and has no map.
    let _idle = small().read_only(true).read_path(ReadPath::Cached).open(&path).unwrap();
    put(&writer, "a", &[1; 50_000]);
    // Each checkpoint frees pages, so that the last commit lies at the front of the file.
    for _ in 0..3 {
        put(&writer, "a", b"");
        writer.checkpoint().unwrap();
    }
    writer.close().unwrap();
    assert!(path.metadata().unwrap().len() < 50_000);
    assert_eq!(keys(&small().read_only(true).open(&path).unwrap()), ["a"]);
}

#[test]
fn no_commit_is_lost_to_a_compaction_that_races_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("db"), small().lock_timeout(Duration::from_secs(60)));
    drop(options.open(&path).unwrap());
    let is_done = AtomicBool::new(false);
    let commits = std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let mut commits = 0_u32;
            while !is_done.load(SeqCst) {
                let store = options.open(&path).unwrap();
                let mut tx = store.write().unwrap();
                let tree = tx.open_tree("m", TreeKind::Map).unwrap();
                tx.put(tree, commits.to_string().as_bytes(), b"").unwrap();
                tx.commit_with(Durability::None).unwrap();
                store.close().unwrap();
                commits += 1;
                std::thread::sleep(Duration::from_millis(u64::from(commits % 8)));
            }
            commits
        });
        let pause_and_compact = |_| {
            std::thread::sleep(Duration::from_millis(3));
            options.compact(&path).map(drop)
        };
        let compacted: Result<(), Error> = (0..30).try_for_each(pause_and_compact);
        is_done.store(true, SeqCst);
        compacted.map(|()| writer.join().unwrap()).unwrap()
    });
    assert_eq!(keys(&options.open(&path).unwrap()).len(), commits as usize);
}

/// In the moment in which a compaction has closed the old file, all that it holds is the copy.
#[cfg(windows)]
#[test]
fn nobody_opens_a_database_whose_copy_is_about_to_replace_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    put(&small().open(&path).unwrap(), "a", b"");
    let copy = small().open(folder.path().join("db-knotwork-copy")).unwrap();
    assert!(matches!(small().open(&path), Err(Error::Locked { .. })));
    drop(copy);
    assert_eq!(keys(&small().open(&path).unwrap()), ["a"]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(windows)]
#[test]
fn no_database_is_created_beside_a_copy_that_may_be_all_there_is() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("db-knotwork-copy");
    put(&small().open(&copy).unwrap(), "a", b"");
    let refusal = small().open(folder.path().join("db")).unwrap_err().to_string();
    assert!(refusal.contains("db-knotwork-copy") && copy.exists(), "{refusal}");
}
