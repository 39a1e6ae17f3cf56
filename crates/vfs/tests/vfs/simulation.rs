use std::collections::BTreeSet;
use std::io::ErrorKind;

use knotwork_vfs::sim::{CallKind, Fault, SECTOR_BYTES, SimVfs};
use knotwork_vfs::{File, Fs, OpenMode};

/// A disk with one durable file of two sectors of ones.
fn disk_with_file() -> (SimVfs, File) {
    let disk = SimVfs::new(1);
    disk.install("a", vec![1; 2 * SECTOR_BYTES]);
    let file = Fs::new(disk.clone()).open("a".as_ref(), OpenMode::Write).unwrap();
    (disk, file)
}

#[test]
fn unsynced_sectors_meet_every_fate_independently() {
    let (disk, file) = disk_with_file();
    file.write_at(&[2; 2 * SECTOR_BYTES], 0).unwrap();
    let fate = |sector: &[u8]| [1, 2].into_iter().find(|&fill| sector.iter().all(|&b| b == fill));
    let outcomes: BTreeSet<Vec<_>> = (0..500)
        .map(|seed| disk.image().after_power_cut(seed).contents("a").unwrap())
        .map(|bytes| bytes.chunks(SECTOR_BYTES).map(fate).collect())
        .collect();
    assert_eq!(outcomes.len(), 9);
}

#[test]
fn unsynced_names_and_lengths_may_be_lost() {
    let disk = SimVfs::new(1);
    let fs = Fs::new(disk.clone());
    let file = fs.open("a".as_ref(), OpenMode::Create { like: None }).unwrap();
    file.write_at(b"abc", 0).unwrap();
    let sizes = || -> BTreeSet<_> {
        let size = |seed| disk.image().after_power_cut(seed).contents("a").map(|b| b.len());
        (0..100).map(size).collect()
    };
    assert_eq!(sizes(), [None, Some(0), Some(3)].into());
    file.sync().unwrap();
    assert_eq!(sizes(), [None, Some(3)].into());
    fs.sync_directory(file.path()).unwrap();
    assert_eq!(sizes(), [Some(3)].into());
}

#[test]
fn a_kill_keeps_the_cache_but_does_not_sync_it() {
    let (disk, file) = disk_with_file();
    file.write_at(&[2], 0).unwrap();
    let killed = disk.image().after_kill(1);
    assert_eq!(killed.contents("a").unwrap()[0], 2);
    assert!(
        (0..50).any(|seed| killed.image().after_power_cut(seed).contents("a").unwrap()[0] == 1)
    );
}

#[test]
fn a_failed_sync_loses_data_that_still_reads_back() {
    let (disk, file) = disk_with_file();
    file.write_at(&[2], 0).unwrap();
    disk.on_call(|call, _| (call.kind == CallKind::Sync).then_some(Fault::Io));
    assert!(file.sync().is_err());
    disk.heal();
    file.sync().unwrap();
    assert_eq!(disk.contents("a").unwrap()[0], 2);
    assert!((0..50).all(|seed| disk.image().after_power_cut(seed).contents("a").unwrap()[0] == 1));
}

#[test]
fn short_calls_are_finished_and_a_full_disk_refuses_growth() {
    let (disk, file) = disk_with_file();
    disk.on_call(|_, _| Some(Fault::Short));
    file.write_at(&[3; 100], 0).unwrap();
    let mut read = [0; 100];
    assert_eq!((file.read_at(&mut read, 0).unwrap(), read), (100, [3; 100]));

    disk.on_call(|_, _| Some(Fault::Full));
    file.write_at(&[4; 100], 0).unwrap();
    let error = file.write_at(&[4; 100], 1000).unwrap_err();
    assert_eq!(error.io_kind(), Some(ErrorKind::StorageFull));
}
