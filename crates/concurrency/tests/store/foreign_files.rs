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
        ("folder", None, "Is a directory"),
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
