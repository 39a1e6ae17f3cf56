use knotwork_concurrency::vfs::sim::SimVfs;
use knotwork_concurrency::{Error, Options};

use crate::{assert_sound, entries, keys, on, put};

/// A disk on which a writer made three commits and was killed.
fn killed() -> SimVfs {
    let disk = SimVfs::new(1);
    let store = on(&disk).open("db").unwrap();
    ["a", "b", "c"].into_iter().for_each(|key| put(&store, key, b"value"));
    disk.image().after_kill(2)
}

#[test]
fn values_of_a_kilobyte_to_a_megabyte_survive_a_kill_before_any_checkpoint() {
    let disk = SimVfs::new(1);
    let options =
        |disk: &SimVfs| Options::new().fs(knotwork_concurrency::vfs::Fs::new(disk.clone()));
    let store = options(&disk).open("db").unwrap();
    let value = |shift: u8| (0..1usize << shift).map(|index| (index % 251) as u8 ^ shift).collect();
    let expected: Vec<(String, Vec<u8>)> =
        (10..=20).map(|shift| (shift.to_string(), value(shift))).collect();
    expected.iter().for_each(|(key, value)| put(&store, key, value));

    for read_only in [true, false] {
        let reopened =
            options(&disk.image().after_kill(2)).read_only(read_only).open("db").unwrap();
        assert_eq!(reopened.recovery().unwrap().commits, 11);
        assert!(entries(&reopened.read().unwrap()) == expected);
        assert_sound(&reopened);
    }
}

#[test]
fn a_log_cut_at_any_byte_opens_at_a_commit_boundary() {
    let disk = killed();
    let (log, mut counts) = (disk.contents("db-wal").unwrap(), Vec::new());
    for length in 0..=log.len() {
        let copy = disk.image().after_kill(3);
        copy.install("db-wal", log[..length].to_vec());
        let store = on(&copy).open("db").unwrap();
        let (found, is_reported) = (keys(&store), store.recovery().unwrap().cut_at.is_some());
        assert!(is_reported || length >= 1024, "a log of {length} bytes passed for a whole one");
        assert_eq!(found, ["a", "b", "c"][..found.len()]);
        counts.push(found.len());
    }
    counts.dedup();
    assert_eq!(counts, [0, 1, 2, 3]);
}

#[test]
fn a_missing_log_is_an_error_that_can_be_overridden() {
    let (from, disk) = (killed(), SimVfs::new(1));
    disk.install("db", from.contents("db").unwrap());
    for read_only in [true, false] {
        assert!(matches!(on(&disk).read_only(read_only).open("db"), Err(Error::LogMissing { .. })));
        assert_eq!((disk.paths().len(), disk.contents("db")), (1, from.contents("db")));
    }
    let store = on(&disk).discard_log(true).open("db").unwrap();
    put(&store, "d", b"");
    assert_eq!(keys(&store), ["d"]);
    assert_sound(&store);
}

/// `disk` with one bit of its log flipped inside the record of commit `index`.
fn with_flipped_record(disk: &SimVfs, index: usize) -> SimVfs {
    let (copy, mut log) = (disk.image().after_kill(3), disk.contents("db-wal").unwrap());
    log[1024 + 512 * index + 30] ^= 1;
    copy.install("db-wal", log);
    copy
}

#[test]
fn a_torn_tail_is_reported_and_the_next_recovery_loses_nothing() {
    let disk = with_flipped_record(&killed(), 2);
    let store = on(&disk).open("db").unwrap();
    assert!(store.recovery().unwrap().cut_at.is_some());
    put(&store, "d", b"");
    let again = disk.image().after_kill(4);
    for read_only in [true, false] {
        let store = on(&again).read_only(read_only).open("db").unwrap();
        assert_eq!(
            (keys(&store), store.recovery().unwrap().cut_at),
            (["a", "b", "d"].map(String::from).into(), None)
        );
    }
}

#[test]
fn damage_in_the_middle_of_the_log_is_reported_and_nothing_is_discarded() {
    let disk = with_flipped_record(&killed(), 1);
    let before = ["db", "db-wal"].map(|path| disk.contents(path));
    for read_only in [true, false] {
        let error = on(&disk).read_only(read_only).open("db").unwrap_err();
        assert!(
            matches!(&error, Error::Corrupt { path, .. } if path.as_os_str() == "db-wal"),
            "{error}"
        );
    }
    assert!(["db", "db-wal"].map(|path| disk.contents(path)) == before);
}
