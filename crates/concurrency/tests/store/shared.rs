//! Handles that take turns at writing.

use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use knotwork_concurrency::vfs::sim::{CallKind, Fault, SimVfs};
use knotwork_concurrency::vfs::{Fs, OpenMode};
use knotwork_concurrency::{Dictionary, Durability, Error, Store, cancel_waits_when};

use crate::{assert_sound, fill_of, keys, on, put, rewrite, small};

fn open(disk: &SimVfs) -> Store {
    on(disk).shared(true).open("db").unwrap()
}

#[test]
fn each_builds_on_the_others_and_the_last_to_close_leaves_one_file() {
    let disk = SimVfs::new(1);
    let stores = [(); 3].map(|()| open(&disk));
    rewrite(&stores[0], 0).unwrap();
    let held = stores[1].read().unwrap();
    for fill in 1..=255 {
        // The third falls behind by several checkpoints.
        rewrite(&stores[if fill % 50 == 0 { 2 } else { usize::from(fill % 2) }], fill).unwrap();
        assert!(stores.iter().all(|store| fill_of(&store.read().unwrap()) == fill));
    }
    assert_eq!(fill_of(&held), 0);
    assert_eq!(
        stores[2].read().unwrap().commit_id().epoch,
        held.commit_id().epoch,
        "none recovered"
    );
    assert!(disk.contents("db").unwrap().len() < 64 << 10, "a long read holds only its own pages");
    assert_sound(&stores[0]);
    drop((held, stores));
    assert_eq!(disk.paths(), [Path::new("db")]);
}

#[test]
fn opening_and_closing_wait_for_no_transaction() {
    let disk = SimVfs::new(1);
    let first = open(&disk);
    put(&first, "a", b"");
    let _tx = first.write().unwrap();
    let second = open(&disk);
    assert_eq!(keys(&second), ["a"]);
    let refusal = second.write().unwrap_err().to_string();
    assert!(refusal.contains(&format!("process {} has a write", std::process::id())), "{refusal}");
    second.close().unwrap();
}

#[test]
fn exclusive_and_shared_handles_refuse_each_other_and_say_why() {
    for shared in [false, true] {
        let disk = SimVfs::new(1);
        let _first = on(&disk).shared(shared).open("db").unwrap();
        let refusal = on(&disk).shared(!shared).open("db").unwrap_err();
        let (text, process) = (refusal.to_string(), format!("process {} ", std::process::id()));
        assert!(matches!(refusal, Error::Locked { .. }));
        assert!(text.contains(&process) && text.contains("`shared`"), "{text}");
        assert!(matches!(on(&disk).shared(true).compact("db"), Err(Error::Locked { .. })));
    }
}

#[test]
fn a_wait_can_be_cancelled_and_leaves_the_queue_usable() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("db"), small().lock_timeout(Duration::MAX));
    let [first, second] = [(); 2].map(|()| options.clone().shared(true).open(&path).unwrap());
    let tx = first.write().unwrap();
    assert!(matches!(cancel_waits_when(|| true, || second.write()), Err(Error::Cancelled)));
    assert!(matches!(cancel_waits_when(|| true, || options.open(&path)), Err(Error::Cancelled)));
    drop(tx);
    put(&second, "a", b"");
    assert_eq!(keys(&first), ["a"]);
}

#[test]
fn an_id_that_one_handle_rolled_back_never_names_anything_else() {
    let disk = SimVfs::new(1);
    let [first, second] = [(); 2].map(|()| open(&disk));
    let intern =
        |store: &Store, name| store.write().unwrap().intern(Dictionary::Labels, name).unwrap();
    assert!(intern(&first, "Kept in a plan") < intern(&second, "Other"));
}

#[test]
fn a_spoilt_journal_is_replaced_by_a_recovery() {
    const JOURNAL_START: u64 = 64 << 10;
    let disk = SimVfs::new(1);
    let [first, second] = [(); 2].map(|()| open(&disk));
    let file = Fs::new(disk.clone()).open("db-lock".as_ref(), OpenMode::Write).unwrap();
    for fill in 1..40 {
        rewrite(&first, fill).unwrap();
        let length = (file.size().unwrap() - JOURNAL_START) as usize;
        file.write_at(&vec![fill.wrapping_mul(37); length], JOURNAL_START).unwrap();
        rewrite(&second, fill + 100).unwrap();
        assert_eq!(fill_of(&first.read().unwrap()), fill + 100);
    }
    assert_sound(&first);
}

#[test]
fn a_commit_stands_although_the_journal_cannot_be_written() {
    let disk = SimVfs::new(1);
    let [first, second] = [(); 2].map(|()| open(&disk));
    disk.on_call(|call, _| {
        (call.kind == CallKind::Write && call.path == Path::new("db-lock")).then_some(Fault::Io)
    });
    put(&first, "a", b"");
    put(&second, "b", b"");
    assert_eq!(keys(&first), ["a", "b"]);
}

#[test]
fn a_sync_covers_the_commits_of_other_handles() {
    let disk = SimVfs::new(1);
    let lazy = on(&disk).shared(true).durability(Durability::None).open("db").unwrap();
    put(&lazy, "a", b"");
    let other = open(&disk);
    other.sync().unwrap();
    (0..20).for_each(|seed| assert_eq!(keys(&open(&disk.image().after_power_cut(seed))), ["a"]));
}

#[test]
fn discarding_the_log_applies_to_opening_and_not_to_later_recoveries() {
    let disk = SimVfs::new(1);
    let store = on(&disk).shared(true).discard_log(true).open("db").unwrap();
    // With no journal, each turn begins with a recovery.
    disk.on_call(|call, _| {
        (call.kind == CallKind::Write && call.path == Path::new("db-lock")).then_some(Fault::Io)
    });
    ["a", "b", "c"].into_iter().for_each(|key| put(&store, key, b""));
    assert_eq!(keys(&store), ["a", "b", "c"]);
}

#[test]
fn no_flipped_bit_in_the_shared_words_harms_the_database() {
    for (word, bit) in
        [7, 14].into_iter().chain(22..32).flat_map(|word| [0, 31, 39, 63].map(|bit| (word, bit)))
    {
        let disk = SimVfs::new(1);
        let [first, second] = [(); 2].map(|()| open(&disk));
        put(&first, "a", &[1; 2000]);
        disk.shared_words("db-lock").unwrap()[word].fetch_xor(1 << bit, SeqCst);
        put(&second, "b", &[2; 2000]);
        let label = second.write().unwrap().intern(Dictionary::Labels, "First").unwrap();
        drop((first, second));
        let store = open(&disk);
        assert_eq!((keys(&store), label), (vec!["a".into(), "b".into()], 1), "{word} {bit}");
        assert_sound(&store);
    }
}

#[test]
fn a_sync_after_another_handles_has_failed_still_makes_every_commit_safe() {
    let disk = SimVfs::new(1);
    let lazy = on(&disk).shared(true).durability(Durability::None).open("db").unwrap();
    put(&lazy, "a", b"");
    disk.on_call(|call, _| (call.kind == CallKind::Sync).then_some(Fault::Io));
    assert!(lazy.sync().is_err());
    disk.heal();
    let other = open(&disk);
    other.sync().unwrap();
    assert_eq!(keys(&open(&disk.image().after_power_cut(1))), ["a"]);
}

#[test]
fn a_read_does_not_go_back_from_a_commit_whose_maker_has_gone() {
    let disk = SimVfs::new(1);
    let [first, second] = [(); 2].map(|()| open(&disk));
    [&first, &second].into_iter().for_each(|store| rewrite(store, 1).unwrap());
    let reader = on(&disk).read_only(true).open("db").unwrap();
    let _older = reader.read().unwrap();
    let mut tx = first.write().unwrap();
    tx.set_counter("n", 1).unwrap();
    let (abandoned, mut tx) = (tx.submit(Durability::Full).unwrap(), second.write().unwrap());
    drop(abandoned);
    let count = || reader.read().unwrap().view().unwrap().counter("n");
    assert_eq!(count(), 1);
    tx.set_counter("n", 2).unwrap();
    let _pending = tx.submit(Durability::Full).unwrap();
    assert!(count() >= 1);
}
