//! Readers in their thousands.

use knotwork_concurrency::vfs::Fs;
use knotwork_concurrency::{Options, TreeKind};

use crate::{entries, put};

/// The bytes that are allocated stand for the work, since a pass over the readers lists them all.
#[test]
fn a_commit_costs_the_same_however_many_readers_there_are() {
    let work_for = |commits: u32| {
        let store = Options::new().fs(Fs::memory()).page_size(512).open("db").unwrap();
        let mut readers = Vec::new();
        let counted = allocation_counter::measure(|| {
            for number in 0..commits {
                let mut tx = store.write().unwrap();
                let tree = tx.open_tree("m", TreeKind::Map).unwrap();
                tx.put(tree, b"key", &number.to_le_bytes()).unwrap();
                tx.commit().unwrap();
                readers.push(store.read().unwrap());
            }
        });
        for (reader, number) in readers.into_iter().zip(0_u32..) {
            assert_eq!(entries(&reader)[0].1, number.to_le_bytes());
        }
        (0..commits / 16).for_each(|_| put(&store, "key", b""));
        assert!(store.status().unwrap().pinned_pages < 20);
        counted.bytes_total
    };
    let (few, many) = (work_for(400), work_for(4000));
    assert!(many < 20 * few, "{few} and {many}");
}
