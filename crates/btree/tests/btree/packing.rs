use knotwork_btree::{ByteTree, TupleTree};
use knotwork_types::Error;

use crate::{assert_no_leak, audit, new_writer};

#[test]
fn ascending_ids_fill_their_leaves_and_are_not_stored() {
    let (_, mut writer) = new_writer(4096);
    let mut tree = ByteTree::new();
    for id in 1..=100_000u64 {
        tree.put(&mut writer, &id.to_be_bytes(), &[7; 10]).unwrap();
    }
    // Ten bytes of value and two of slot, behind a header of 24.
    let full_leaves = 100_000u64.div_ceil((4096 - 24) / 12);
    assert_eq!(audit(&tree, &writer).leaf_pages, full_leaves);

    for id in (1..=100_000u64).step_by(50) {
        tree.remove(&mut writer, &id.to_be_bytes()).unwrap();
    }
    assert!(audit(&tree, &writer).leaf_pages <= full_leaves, "a hole never splits a leaf");
    for id in (1..=100_000u64).filter(|id| id % 10 != 0) {
        tree.remove(&mut writer, &id.to_be_bytes()).unwrap();
    }
    assert!(audit(&tree, &writer).leaf_pages < full_leaves / 3, "deletes give pages back");
}

#[test]
fn interleaved_ascending_runs_fill_their_leaves() {
    let (_, mut writer) = new_writer(512);
    let mut tree = TupleTree::new(2).unwrap();
    for id in 0..100_000 {
        tree.insert(&mut writer, &[id % 4, id * 3]).unwrap();
    }
    assert!(audit(&tree, &writer).fill() > 0.93);
}

#[test]
fn descending_inserts_behind_a_full_leaf_do_not_get_a_leaf_each() {
    let (_, mut writer) = new_writer(512);
    let mut tree = TupleTree::new(2).unwrap();
    for value in (0..2000).chain((2000..9000).rev()) {
        tree.insert(&mut writer, &[1, value * 5]).unwrap();
    }
    assert!(audit(&tree, &writer).fill() > 0.45);
}

#[test]
fn packed_leaves_extend_a_tree_of_any_size() {
    for (present, added) in [(0, 0), (0, 1), (1, 1), (0, 90_000), (700, 40), (3000, 30_000)] {
        let (pager, mut writer) = new_writer(512);
        let tuple = |n: u64| [n / 9, n * n];
        let mut tree = TupleTree::new(2).unwrap();
        (0..present).for_each(|n| assert!(tree.insert(&mut writer, &tuple(n)).unwrap()));
        let mut packer = tree.packer(512);
        for n in present..present + added {
            if let Some(leaves) = packer.push(&tuple(n)).unwrap() {
                tree.append(&mut writer, leaves).unwrap();
            }
        }
        tree.append(&mut writer, packer.finish()).unwrap();
        let found = tree.select(&writer, 0).unwrap().map(|found| found.unwrap().to_vec());
        assert!(found.eq((0..present + added).map(|n| tuple(n).to_vec())));
        assert!(audit(&tree, &writer).fill() > 0.95 || added < 1000);
        assert_no_leak(&tree, &pager, &mut writer);
    }
}

#[test]
fn packed_byte_leaves_read_back_and_disorder_is_refused() {
    let (_, mut writer) = new_writer(512);
    let (mut tree, key) = (ByteTree::new(), |n: u32| format!("key {n:06}").into_bytes());
    let mut packer = tree.packer(512);
    for n in 0..20_000 {
        if let Some(leaves) = packer.push(&key(n), &n.to_le_bytes(), n % 2 == 0).unwrap() {
            tree.append(&mut writer, leaves).unwrap();
        }
    }
    assert!(matches!(packer.push(&key(19_999), b"", false), Err(Error::InvalidArgument { .. })));
    tree.append(&mut writer, packer.finish()).unwrap();
    assert!(audit(&tree, &writer).fill() > 0.95);
    for n in 0..20_000 {
        let value = tree.get(&writer, &key(n)).unwrap().unwrap();
        assert_eq!((&*value.bytes, value.marked), (&n.to_le_bytes()[..], n % 2 == 0));
    }

    let mut late = tree.packer(512);
    late.push(&key(19_999), b"", false).unwrap();
    assert!(matches!(tree.append(&mut writer, late.finish()), Err(Error::InvalidArgument { .. })));
    assert_eq!(audit(&tree, &writer).entries, 20_000);
}
