//! Who may use the files that the store makes.
#![cfg(target_os = "linux")]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};

use rustix::fs::{Gid, Uid, XattrFlags, getxattr, setxattr};

use crate::{keys, put, small};

const NOBODY: u32 = 65534;
const ACCESS_LIST: &str = "system.posix_acl_access";

fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

fn chmod(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

/// Runs `work` in a new folder, as a user to whom permissions apply. On Linux each thread has ids of
/// its own. Before that, `prepare` runs as whoever runs the test.
fn unprivileged(prepare: impl FnOnce(&Path), work: impl FnOnce(&Path) + Send) {
    let folder = tempfile::tempdir().unwrap();
    if is_root() {
        chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
    }
    prepare(folder.path());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            if is_root() {
                rustix::thread::set_thread_groups(&[]).unwrap();
                rustix::thread::set_thread_gid(Gid::from_raw(NOBODY)).unwrap();
                rustix::thread::set_thread_uid(Uid::from_raw(NOBODY)).unwrap();
            }
            work(folder.path());
        });
    });
}

fn database(folder: &Path, mode: u32) -> PathBuf {
    let path = folder.join("db");
    put(&small().open(&path).unwrap(), "a", b"");
    chmod(&path, mode);
    path
}

/// What `chmod 600; setfacl -m u:nobody:rw` stores.
fn list_with_nobody() -> Vec<u8> {
    let entries = [(1_u16, 6_u16, !0), (2, 6, NOBODY), (4, 0, !0), (0x10, 6, !0), (0x20, 0, !0)];
    let entry = |(tag, bits, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &bits.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    [2, 0, 0, 0].into_iter().chain(entries.into_iter().flat_map(entry)).collect()
}

fn access(path: &Path) -> (u32, u32, u32, Option<Vec<u8>>) {
    let (found, mut list) = (path.metadata().unwrap(), [0; 256]);
    let list = getxattr(path, ACCESS_LIST, &mut list).ok().map(|len| list[..len].to_vec());
    (found.uid(), found.gid(), found.mode() & 0o777, list)
}

/// The log, the lock file, a backup and the compacted file all have the access of `path`.
fn assert_access_is_kept(path: &Path) {
    let (expected, store) = (access(path), small().open(path).unwrap());
    store.backup(path.with_file_name("copy")).unwrap();
    for name in ["db-wal", "db-lock", "copy"] {
        assert_eq!(access(&path.with_file_name(name)), expected, "{name}");
    }
    drop(store);
    small().compact(path).unwrap();
    assert_eq!(access(path), expected);
}

#[test]
fn an_owner_and_an_access_control_list_pass_to_every_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = database(folder.path(), 0o600);
    if is_root() {
        chown(&path, Some(1234), Some(5678)).unwrap();
    }
    match setxattr(&path, ACCESS_LIST, &list_with_nobody(), XattrFlags::empty()) {
        Err(rustix::io::Errno::NOTSUP) => eprintln!("this file system has no access control lists"),
        set => set.unwrap(),
    }
    assert_access_is_kept(&path);
}

#[test]
fn neither_a_folders_default_list_nor_an_old_file_widens_access() {
    let folder = tempfile::tempdir().unwrap();
    let path = database(folder.path(), 0o640);
    for name in ["db-wal", "db-lock", "copy-knotwork-draft"] {
        fs::write(folder.path().join(name), "").unwrap();
        chmod(&folder.path().join(name), 0o666);
    }
    let default = "system.posix_acl_default";
    let _ = setxattr(folder.path(), default, &list_with_nobody(), XattrFlags::empty());
    assert_access_is_kept(&path);
}

#[test]
fn the_bits_of_a_group_that_cannot_be_kept_go_to_no_other() {
    if !is_root() {
        return eprintln!("only root can give a file a group that its owner is not in");
    }
    let prepare = |folder: &Path| chown(database(folder, 0o664), Some(NOBODY), Some(5678)).unwrap();
    unprivileged(prepare, |folder| {
        let store = small().open(folder.join("db")).unwrap();
        assert_eq!(access(&folder.join("db-wal")), (NOBODY, NOBODY, 0o644, None));
        drop(store);
        small().compact(folder.join("db")).unwrap();
        assert_eq!(access(&folder.join("db")), (NOBODY, NOBODY, 0o644, None));
    });
}

#[test]
fn a_read_only_database_is_backed_up_past_a_read_only_draft() {
    unprivileged(
        |_| {},
        |folder| {
            let store = small().read_only(true).open(database(folder, 0o444)).unwrap();
            fs::write(folder.join("second-knotwork-draft"), "").unwrap();
            chmod(&folder.join("second-knotwork-draft"), 0o444);
            for copy in ["first", "second"].map(|name| folder.join(name)) {
                store.backup(&copy).unwrap();
                assert_eq!(access(&copy).2, 0o444);
                assert_eq!(keys(&small().read_only(true).open(copy).unwrap()), ["a"]);
            }
            assert_eq!(folder.read_dir().unwrap().count(), 3);
        },
    );
}

#[test]
fn a_folder_that_cannot_be_read_holds_a_database() {
    unprivileged(
        |_| {},
        |folder| {
            chmod(folder, 0o333);
            let path = database(folder, 0o600);
            small().compact(&path).unwrap();
            small().open(&path).unwrap().backup(folder.join("copy")).unwrap();
            assert_eq!(keys(&small().open(folder.join("copy")).unwrap()), ["a"]);
            chmod(folder, 0o700);
        },
    );
}
