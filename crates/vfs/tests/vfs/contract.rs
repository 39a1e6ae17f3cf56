use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::Ordering;

use knotwork_vfs::{Fs, LockKind, OpenMode, sim::SimVfs};
use rand::{Rng, SeedableRng, rngs::SmallRng};

const CREATE: OpenMode = OpenMode::Create { like: None };

fn on_each_back_end(test: impl Fn(&Fs, &Path)) {
    for fs in [Fs::default(), Fs::memory(), Fs::new(SimVfs::new(1))] {
        let folder = tempfile::tempdir().unwrap();
        test(&fs, &folder.path().join("file"));
    }
}

#[test]
fn a_file_matches_a_vector() {
    on_each_back_end(|fs, path| {
        let (file, mut model) = (fs.open(path, CREATE).unwrap(), Vec::new());
        let mut rng = SmallRng::seed_from_u64(1);
        for _ in 0..500 {
            let (offset, len) = (rng.random_range(0..4000), rng.random_range(1..900));
            if rng.random_bool(0.2) {
                file.resize(offset as u64).unwrap();
                model.resize(offset, 0);
            } else {
                let data = vec![rng.random(); len];
                file.write_at(&data, offset as u64).unwrap();
                model.resize(model.len().max(offset + len), 0);
                model[offset..offset + len].copy_from_slice(&data);
            }
            let mut read = vec![0; 5000];
            let count = file.read_at(&mut read, 0).unwrap();
            assert_eq!(read[..count], model);
        }
    });
}

#[test]
fn a_file_outlives_its_name() {
    on_each_back_end(|fs, path| {
        assert!(fs.open_if_present(path, OpenMode::Write).unwrap().is_none());
        let file = fs.open(path, CREATE).unwrap();
        assert!(fs.still_names(&file).unwrap());
        fs.rename(path, &path.with_extension("moved")).unwrap();
        let _successor = fs.open(path, CREATE).unwrap();
        assert!(!fs.still_names(&file).unwrap());
        file.write_at(b"x", 0).unwrap();
        let moved = fs.open(&path.with_extension("moved"), OpenMode::Read).unwrap();
        assert_eq!(moved.size().unwrap(), 1);
        assert!(moved.write_at(b"y", 0).is_err());
    });
}

#[test]
fn locks_belong_to_their_owner_not_the_process() {
    on_each_back_end(|fs, path| {
        let file = fs.open(path, CREATE).unwrap();
        let (first, second) = (file.locks().unwrap(), file.locks().unwrap());
        for byte in [9, 1 << 60, 4, 5] {
            assert!(first.try_lock(byte, LockKind::Shared).unwrap());
        }
        drop(fs.open(path, OpenMode::Read).unwrap());
        assert_eq!(second.locked(5..1 << 61).unwrap(), [5, 9, 1 << 60]);
        assert_eq!(first.locked(0..100).unwrap(), []);
        assert!(second.try_lock(9, LockKind::Shared).unwrap());
        assert!(!second.try_lock(9, LockKind::Exclusive).unwrap());
        drop(first);
        assert!(second.try_lock(9, LockKind::Exclusive).unwrap());
    });
}

#[test]
fn locks_match_a_model_and_stop_no_read_or_write() {
    const BYTES: [u64; 6] = [0, 1, 2, 7, 1 << 61, (1 << 62) + 5];
    on_each_back_end(|fs, path| {
        let file = fs.open(path, CREATE).unwrap();
        let owners = [(); 3].map(|()| file.locks().unwrap());
        let (mut model, mut rng) = (BTreeMap::new(), SmallRng::seed_from_u64(1));
        for _ in 0..600 {
            let (owner, byte) = (rng.random_range(0..3), BYTES[rng.random_range(0..BYTES.len())]);
            let kind = if rng.random() { LockKind::Shared } else { LockKind::Exclusive };
            let others = model.iter().filter(|((_, holder), _)| *holder != owner);
            let others = Vec::from_iter(others.map(|(&(byte, _), &kind)| (byte, kind)));
            let mut locked = Vec::from_iter(others.iter().map(|lock| lock.0));
            locked.dedup();
            assert_eq!(owners[owner].locked(0..3 << 61).unwrap(), locked);
            if rng.random_bool(0.4) {
                owners[owner].unlock(byte).unwrap();
                model.remove(&(byte, owner));
                continue;
            }
            let is_free = !others.contains(&(byte, LockKind::Exclusive))
                && (kind == LockKind::Shared || !locked.contains(&byte));
            assert_eq!(owners[owner].try_lock(byte, kind).unwrap(), is_free);
            model.extend(is_free.then_some(((byte, owner), kind)));
            file.write_at(b"knotwork", 0).unwrap();
            assert_eq!(file.read_at(&mut [0; 8], 0).unwrap(), 8);
        }
    });
}

#[test]
fn nobody_sees_another_owner_listing_the_locks() {
    on_each_back_end(|fs, path| {
        let file = fs.open(path, CREATE).unwrap();
        std::thread::scope(|scope| {
            for own in [10, 20, 30] {
                let locks = file.locks().unwrap();
                assert!(locks.try_lock(5, LockKind::Shared).unwrap());
                scope.spawn(move || {
                    for _ in 0..200 {
                        assert!(locks.try_lock(own, LockKind::Exclusive).unwrap());
                        let found = locks.locked(0..100).unwrap();
                        assert!(found.iter().all(|byte| [5, 10, 20, 30].contains(byte)));
                        locks.unlock(own).unwrap();
                    }
                });
            }
        });
    });
}

#[test]
#[allow(unsafe_code)]
fn a_mapped_file_shows_writes_and_can_grow_and_lose_its_name() {
    let (folder, fs) = (tempfile::tempdir().unwrap(), Fs::default());
    let path = folder.path().join("file");
    let file = fs.open(&path, CREATE).unwrap();
    file.resize(100).unwrap();
    let map = file.map(100).unwrap().unwrap();
    file.resize(200_000).unwrap();
    fs.remove(&path).unwrap();
    assert_eq!(fs.open(&path, CREATE).unwrap().size().unwrap(), 0);
    file.write_at(b"late", 70).unwrap();
    // SAFETY: the range is inside the file, and nothing writes now.
    assert_eq!(unsafe { map.slice(70, 4) }, Some(&b"late"[..]));
    drop((map, file));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_new_name_replaces_nothing() {
    on_each_back_end(|fs, path| {
        let other = path.with_extension("other");
        let _files = [path, &other].map(|path| fs.open(path, CREATE).unwrap());
        let refusal = fs.rename_new(path, &other).unwrap_err();
        assert_eq!(refusal.io_kind(), Some(std::io::ErrorKind::AlreadyExists));
    });
}

#[test]
fn shared_words_are_seen_by_every_handle() {
    on_each_back_end(|fs, path| {
        let file = fs.open(path, CREATE).unwrap();
        file.resize(64).unwrap();
        let ours = file.share(8).unwrap();
        ours[7].store(42, Ordering::SeqCst);
        let theirs = fs.open(path, OpenMode::Write).unwrap().share(8).unwrap();
        assert_eq!(theirs[7].load(Ordering::SeqCst), 42);
    });
}

#[cfg(unix)]
#[test]
#[allow(unsafe_code)]
fn a_map_shows_later_growth() {
    let folder = tempfile::tempdir().unwrap();
    let file = Fs::default().open(&folder.path().join("file"), CREATE).unwrap();
    let map = file.map(1 << 20).unwrap().unwrap();
    file.write_at(b"late", 70_000).unwrap();
    // SAFETY: the first range is inside the file, the second is refused, and nothing writes now.
    let slices = unsafe { [map.slice(70_000, 4), map.slice(1 << 20, 1)] };
    assert_eq!(slices, [Some(&b"late"[..]), None]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_directory_that_cannot_be_synced_is_no_error() {
    let refusal = std::fs::File::open("/proc").unwrap().sync_all().unwrap_err();
    assert_eq!(refusal.kind(), std::io::ErrorKind::InvalidInput);
    Fs::default().sync_directory("/proc/version".as_ref()).unwrap();
    Fs::default().sync_directory("/proc/absent/file".as_ref()).unwrap_err();
}

#[cfg(unix)]
#[test]
fn a_side_file_is_as_private_as_its_model() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let (model, side) = (folder.path().join("model"), folder.path().join("side"));
    std::fs::write(&model, "").unwrap();
    std::fs::set_permissions(&model, PermissionsExt::from_mode(0o660)).unwrap();
    Fs::default().open(&side, OpenMode::Create { like: Some(&model) }).unwrap();
    assert_eq!(std::fs::metadata(&side).unwrap().permissions().mode() & 0o777, 0o660);
}
