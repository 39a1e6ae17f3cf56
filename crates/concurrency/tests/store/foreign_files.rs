use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::{put, small};

fn contents(folder: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .map(|path| (path.clone(), std::fs::read(path).ok()))
        .collect()
}

#[test]
fn a_file_that_cannot_be_opened_gets_a_reason_and_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    put(&small().open(path("sound")).unwrap(), "a", &[7; 5000]);
    let (sound, other) =
        (std::fs::read(path("sound")).unwrap(), small().open(path("other")).unwrap());
    let other_log = std::fs::read(path("other-wal")).unwrap();
    drop(other);
    let mut newer = sound.clone();
    (newer[8], newer[4096 + 8]) = (2, 2);
    let jpeg = [&b"\xFF\xD8\xFF\xE0\0\x10JFIF\0"[..], &[0x55; 20_000]].concat();
    std::fs::create_dir(path("folder")).unwrap();
    std::fs::write(path("stranger-wal"), &other_log).unwrap();

    for (name, bytes, cause) in [
        ("truncated", Some(&sound[..sound.len() - 700]), "truncated"),
        ("stub", Some(&sound[..100]), "truncated"),
        ("empty", Some(&[]), "is empty"),
        ("photo.jpg", Some(&jpeg), "not a Knotwork database"),
        ("folder", None, "s a directory"),
        ("newer", Some(&newer), "format version 2"),
        ("stranger", Some(&sound), "another database"),
    ] {
        bytes.inspect(|bytes| std::fs::write(path(name), bytes).unwrap());
        let before = contents(folder.path());
        let errors = [
            small().open(path(name)).err(),
            small().read_only(true).open(path(name)).err(),
            small().compact(path(name)).err(),
        ];
        for message in errors.map(|error| error.unwrap().to_string()) {
            assert!(message.contains(cause) && message.contains(name), "{message}");
        }
        assert!(contents(folder.path()) == before, "{name}");
    }

    std::fs::write(path("moved-wal"), &other_log).unwrap();
    assert!(
        small()
            .open(path("moved"))
            .unwrap_err()
            .to_string()
            .contains("data file that is not there")
    );
    assert!(!path("moved").exists());
}

#[test]
fn a_later_releases_flags_are_cleared_by_a_writer_or_stop_it() {
    let folder = tempfile::tempdir().unwrap();
    let flagged = |offset: usize| {
        let path = folder.path().join(offset.to_string());
        put(&small().open(&path).unwrap(), "a", b"");
        let mut bytes = std::fs::read(&path).unwrap();
        for slot in bytes[..8192].chunks_mut(4096) {
            slot[offset] = 1;
            let checksum = crc32fast::hash(&[&slot[..12], &slot[16..512]].concat());
            slot[12..16].copy_from_slice(&checksum.to_le_bytes());
        }
        std::fs::write(&path, bytes).map(|()| path).unwrap()
    };
    let ignorable = flagged(20);
    let _writer = small().open(&ignorable).unwrap();
    assert_eq!([20, 4096 + 20].map(|at| std::fs::read(&ignorable).unwrap()[at]), [0, 0]);

    let reader = small().read_only(true).open(flagged(24)).unwrap();
    let refusal = reader.backup(folder.path().join("copy")).unwrap_err();
    assert!(matches!(refusal, knotwork_concurrency::Error::NewerFormat { .. }));
}

#[cfg(unix)]
#[test]
fn a_link_in_the_place_of_a_side_file_is_not_followed() {
    for side in ["db-lock", "db-wal", "db-knotwork-draft"] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        std::fs::write(path("notes"), "mine").unwrap();
        std::os::unix::fs::symlink("notes", path(side)).unwrap();
        assert!(small().open(path("db")).unwrap_err().to_string().contains(side));
        drop(small().read_only(true).open(path("db")));
        assert_eq!(std::fs::read(path("notes")).unwrap(), b"mine", "{side}");
    }
}

#[test]
fn a_database_with_the_name_of_a_side_file_is_left_alone() {
    for side in ["db-lock", "db-wal"] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        put(&small().open(path("db")).unwrap(), "a", b"");
        std::fs::copy(path("db"), path(side)).unwrap();
        let before = contents(folder.path());
        for refusal in [small().open(path("db")).err(), small().compact(path("db")).err()] {
            assert!(refusal.unwrap().to_string().contains(side));
        }
        assert_eq!(crate::keys(&small().read_only(true).open(path("db")).unwrap()), ["a"]);
        assert!(contents(folder.path()) == before, "{side}");
    }
}

#[test]
fn a_hard_link_in_the_place_of_a_side_file_is_left_alone() {
    for side in ["db-lock", "db-wal"] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        put(&small().open(path("db")).unwrap(), "a", b"");
        std::fs::write(path("notes"), "mine").unwrap();
        std::fs::hard_link(path("notes"), path(side)).unwrap();
        assert!(small().open(path("db")).unwrap_err().to_string().contains(side));
        small().read_only(true).open(path("db")).unwrap();
        assert_eq!(std::fs::read(path("notes")).unwrap(), b"mine", "{side}");
    }
}

#[test]
fn compaction_does_not_overwrite_a_file_that_has_replaced_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for name in ["db", "restored"] {
        put(&small().open(path(name)).unwrap(), name, b"");
    }
    let replace = |_: &_| {
        std::fs::rename(path("db"), path("old")).unwrap();
        std::fs::rename(path("restored"), path("db")).unwrap();
        Ok(())
    };
    assert!(small().rewrite(path("db"), |_| true, replace).is_err());
    assert_eq!(crate::keys(&small().open(path("db")).unwrap()), ["restored"]);
}
