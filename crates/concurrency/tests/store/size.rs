//! The size of a closed file.

use knotwork_concurrency::{Options, TreeKind};

use crate::assert_sound;

#[test]
fn scattered_inserts_into_a_packed_file_leave_it_not_much_larger_than_packed() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("db"), Options::new().page_size(1024));
    let insert = |keys: &mut dyn Iterator<Item = u64>| {
        let store = options.open(&path).unwrap();
        let mut tx = store.write().unwrap();
        let tree = tx.open_tree("m", TreeKind::Map).unwrap();
        keys.for_each(|key| _ = tx.put(tree, format!("{key:09}").as_bytes(), &[7; 8]).unwrap());
        tx.commit().unwrap();
        let count = store.read().unwrap().map(tree).unwrap().len();
        let last = store.read().unwrap().commit_id();
        store.close().unwrap();
        for read_only in [true, false, true] {
            let store = options.clone().read_only(read_only).open(&path).unwrap();
            assert_eq!(store.read().unwrap().commit_id(), last, "moving pages is no change");
        }
        count
    };
    insert(&mut (0..100_000).map(|key| key * 2));
    options.compact(&path).unwrap();
    assert_eq!(insert(&mut (0..10_000).map(|key| key * 7919 % 100_000 * 2 + 1)), 110_000);

    assert_sound(&options.open(&path).unwrap());
    let sizes = options.compact(&path).unwrap();
    assert!(sizes.before_bytes * 10 < sizes.after_bytes * 16, "{sizes:?}");
}

#[test]
fn closing_spares_the_pages_of_a_read_that_outlives_it() {
    let folder = tempfile::tempdir().unwrap();
    let store = Options::new().open(folder.path().join("db")).unwrap();
    let values = [1, 2, 3].map(|fill| {
        let mut tx = store.write().unwrap();
        let value = tx.put_value(&vec![fill; 2 << 20]).unwrap();
        tx.commit().map(|_| value).unwrap()
    });
    let mut tx = store.write().unwrap();
    values[..2].iter().for_each(|&value| tx.free_value(value).unwrap());
    tx.commit().unwrap();
    let reader = store.read().unwrap();
    store.close().unwrap();
    assert!(*reader.view().unwrap().value(values[2]).unwrap() == vec![3; 2 << 20]);
}
