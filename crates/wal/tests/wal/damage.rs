use knotwork_types::Error;
use knotwork_vfs::{Fs, OpenMode, sim::SimVfs};
use knotwork_wal::{Durability, Identity};

use crate::{create, identity, options, read};

/// Three records of 128 bytes, each synced, at 1024, 1536 and 2048.
fn three_records() -> Vec<u8> {
    let disk = SimVfs::new(1);
    let log = create(&disk, options());
    (1..=3).for_each(|fill| log.append(&[fill; 100], Durability::Full).unwrap());
    disk.contents("log").unwrap()
}

fn disk_with(bytes: Vec<u8>) -> SimVfs {
    let disk = SimVfs::new(1);
    disk.install("log", bytes);
    disk
}

#[test]
fn a_flip_is_damage_before_the_last_sync_and_a_reported_tear_within_it() {
    for offset in [1024, 1536, 2048].into_iter().flat_map(|start| start..start + 128) {
        let mut bytes = three_records();
        bytes[offset] ^= 1;
        match read(&disk_with(bytes), 1) {
            Ok((records, tail)) => assert!(offset >= 2048 && records.len() == 2 && tail.torn),
            Err(error) => assert!(offset < 2048 && matches!(error, Error::Corrupt { .. })),
        }
    }
}

#[test]
fn a_lost_or_moved_record_is_damage() {
    let mut lost = three_records();
    lost[1536..2048].fill(0);
    assert!(matches!(read(&disk_with(lost), 1), Err(Error::Corrupt { .. })));
    let mut moved = three_records();
    moved.copy_within(1024..1536, 1536);
    assert!(matches!(read(&disk_with(moved), 1), Err(Error::Corrupt { .. })));
}

#[test]
fn a_log_cut_at_any_byte_gives_the_records_before_the_cut() {
    let whole = three_records();
    for length in 0..=whole.len() {
        let (records, _) = read(&disk_with(whole[..length].to_vec()), 1).unwrap();
        assert_eq!(records.len(), [1152, 1664, 2176].iter().filter(|&&end| end <= length).count());
    }
}

#[test]
fn another_generation_reads_as_empty_and_the_label_says_which_it_is() {
    let disk = disk_with(three_records());
    let (records, tail) = read(&disk, 2).unwrap();
    assert!(records.is_empty() && !tail.torn);
    let file = Fs::new(disk).open("log".as_ref(), OpenMode::Read).unwrap();
    assert_eq!(Identity::of_log(&file).unwrap(), Some(identity(1)));
}
