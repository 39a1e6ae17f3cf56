#![allow(unsafe_code, reason = "the standard library cannot fork")]

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use knotwork_concurrency::{Error, TreeKind};

use crate::{assert_sound, entries, keys, put, small};

/// Runs `work` in a child, which ends with status 0 unless that panics.
fn fork(work: impl FnOnce()) -> libc::pid_t {
    // SAFETY: the child uses only the allocator, which glibc makes safe after a fork, and objects that
    // no other thread of the test touches. It leaves by `_exit`.
    match unsafe { libc::fork() } {
        // SAFETY: `_exit` has no preconditions.
        0 => unsafe { libc::_exit(catch_unwind(AssertUnwindSafe(work)).is_err().into()) },
        child => child,
    }
}

fn wait_for(child: libc::pid_t) {
    let mut status = -1;
    // SAFETY: `status` is a valid place for the result.
    assert_eq!((unsafe { libc::waitpid(child, &raw mut status, 0) }, status), (child, 0));
}

#[test]
fn a_child_can_neither_use_nor_disturb_its_parents_handles() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let store = small().open(&path).unwrap();
    put(&store, "a", b"");
    let (reader, mut writer) = (store.read().unwrap(), store.write().unwrap());
    let tree = writer.open_tree("m", TreeKind::Map).unwrap();
    writer.put(tree, b"spilled", &[7; 200_000]).unwrap();

    let mut handles = Some((store, reader, writer));
    wait_for(fork(|| {
        let (store, reader, writer) = handles.take().unwrap();
        let refusals =
            [store.read().err(), store.write().err(), reader.view().err(), writer.commit().err()];
        assert!(refusals.iter().all(|error| matches!(error, Some(Error::Forked))));
        drop((store, reader));
        assert!(matches!(small().open(&path), Err(Error::Locked { .. })));
        assert_eq!(keys(&small().read_only(true).open(&path).unwrap()), ["a"]);
    }));

    let (store, reader, writer) = handles.unwrap();
    writer.commit().unwrap();
    (0..20).for_each(|_| put(&store, "a", b"later"));
    assert_eq!(entries(&reader), [("a".to_owned(), vec![])]);
    assert_eq!(keys(&store), ["a", "spilled"]);
    assert_sound(&store);
}

#[test]
fn a_child_does_not_keep_its_dead_parents_locks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let (mut ours, mut theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    wait_for(fork(|| {
        let store = small().open(&path).unwrap();
        put(&store, "a", b"");
        fork(|| {
            theirs.write_all(b"!").unwrap();
            theirs.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
            theirs.read_exact(&mut [0]).unwrap();
        });
        // It dies without closing, and its child lives on.
        std::mem::forget(store);
    }));
    ours.read_exact(&mut [0]).unwrap();
    let reopened = small().open(&path);
    ours.write_all(b"!").unwrap();
    assert_eq!(keys(&reopened.unwrap()), ["a"]);
}
