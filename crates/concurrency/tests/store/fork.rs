#![allow(unsafe_code, reason = "the standard library cannot fork")]

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use knotwork_concurrency::{Durability, Error, TreeKind};

use crate::{assert_sound, entries, keys, put, small};

/// Runs `work` in a child, which ends with status 0 unless that panics.
pub(crate) fn fork(work: impl FnOnce()) -> libc::pid_t {
    // SAFETY: the child uses only the allocator, which glibc makes safe after a fork, and objects that
    // no other thread of the test touches. It leaves by `_exit`.
    match unsafe { libc::fork() } {
        // SAFETY: `_exit` has no preconditions.
        0 => unsafe { libc::_exit(catch_unwind(AssertUnwindSafe(work)).is_err().into()) },
        child => child,
    }
}

pub(crate) fn wait_for(child: libc::pid_t) {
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
            theirs.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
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

#[test]
fn what_is_printed_to_closed_streams_does_not_land_in_the_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    wait_for(fork(|| {
        // SAFETY: the child has no other thread, and nothing in it uses the streams again.
        (0..3).for_each(|stream| _ = unsafe { libc::close(stream) });
        let store = small().open(&path).unwrap();
        put(&store, "a", b"");
        // SAFETY: the bytes are as many as is said.
        let written =
            [0, 1, 2].map(|stream| unsafe { libc::write(stream, b"!".as_ptr().cast(), 1) });
        assert_eq!(written, [-1; 3]);
    }));
    assert_eq!(keys(&small().open(&path).unwrap()), ["a"]);
}

/// The child's timer takes over the stack of its parent's, which was waiting at the fork.
#[test]
fn a_child_has_group_commits_of_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let grouped = |name: String| {
        let options = small().durability(Durability::Group).group_commit(Duration::ZERO, 1000);
        let store = options.open(folder.path().join(name)).unwrap();
        for key in ["a", "b", "c"] {
            put(&store, key, b"");
            std::thread::sleep(Duration::from_millis(1));
        }
        store
    };
    let _parent = grouped("parent".into());
    wait_for(fork(|| {
        let stores = Vec::from_iter((0..40).map(|number| grouped(number.to_string())));
        assert!(stores.iter().all(|store| keys(store).len() == 3));
    }));
}
