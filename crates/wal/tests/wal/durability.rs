use std::sync::mpsc;
use std::time::Duration;

use knotwork_types::Error;
use knotwork_vfs::sim::{CallKind, Fault, SimVfs};
use knotwork_wal::Durability;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{create, identity, options, read};

#[test]
fn a_power_cut_at_any_call_leaves_a_prefix_with_every_synced_record() {
    for seed in 0..20 {
        let (disk, mut rng) = (SimVfs::new(seed), SmallRng::seed_from_u64(seed));
        let log = create(&disk, options());
        let (sender, images) = mpsc::channel();
        disk.on_call(move |_, image| sender.send(image.clone()).ok().and(None));
        let (mut model, mut synced, mut generation) = (Vec::new(), 0, 1);
        for _ in 0..60 {
            if rng.random_ratio(1, 20) {
                generation += 1;
                log.restart(identity(generation)).unwrap();
                (model, synced) = (Vec::new(), 0);
            }
            let durability = [Durability::Full, Durability::None][rng.random_range(0..2)];
            model.push(vec![rng.random(); rng.random_range(0..1200)]);
            log.append(model.last().unwrap(), durability).unwrap();
            for image in images.try_iter() {
                let (records, _) = read(&image.after_power_cut(rng.random()), generation).unwrap();
                assert!(records.len() >= synced && model.starts_with(&records), "seed {seed}");
            }
            if durability == Durability::Full {
                synced = model.len();
            }
            assert_eq!(read(&disk.image().after_kill(0), generation).unwrap().0, model);
        }
    }
}

#[test]
fn a_record_whose_write_failed_never_comes_back() {
    for seed in 0..30 {
        let disk = SimVfs::new(seed);
        let log = create(&disk, options());
        log.append(b"before", Durability::None).unwrap();
        let failing = disk.calls();
        disk.on_call(move |call, _| (call.index == failing).then_some(Fault::Io));
        assert!(matches!(log.append(b"failed", Durability::Full), Err(Error::Io { .. })));
        assert_eq!(read(&disk.image().after_power_cut(seed), 1).unwrap().0, [b"before"]);
        log.append(b"after!", Durability::Full).unwrap();
        assert_eq!(read(&disk.image().after_power_cut(seed), 1).unwrap().0, [b"before", b"after!"]);
    }
}

#[test]
fn a_failed_sync_poisons_the_log() {
    let disk = SimVfs::new(1);
    let log = create(&disk, options());
    disk.on_call(|call, _| (call.kind == CallKind::Sync).then_some(Fault::Io));
    assert!(matches!(log.append(b"a", Durability::Full), Err(Error::CommitOutcomeUnknown { .. })));
    disk.heal();
    assert!(matches!(log.sync(), Err(Error::Poisoned)));
    assert!(matches!(log.append(b"b", Durability::None), Err(Error::Poisoned)));
}

fn watch_syncs(disk: &SimVfs) -> mpsc::Receiver<()> {
    let (sender, syncs) = mpsc::channel();
    disk.on_call(move |call, _| (call.kind == CallKind::Sync).then(|| sender.send(())).and(None));
    syncs
}

#[test]
fn a_group_is_synced_when_full_and_when_the_log_closes() {
    let disk = SimVfs::new(1);
    let log = create(&disk, options().group(Duration::MAX, 3));
    let syncs = watch_syncs(&disk);
    let counts = [(); 7].map(|()| {
        log.append(b"x", Durability::Group).unwrap();
        syncs.try_iter().count()
    });
    assert_eq!(counts, [0, 0, 1, 0, 0, 1, 0]);
    drop(log);
    assert_eq!(syncs.try_iter().count(), 1);
}

#[test]
fn a_group_is_synced_after_its_delay_with_no_further_call() {
    let disk = SimVfs::new(1);
    let log = create(&disk, options().group(Duration::from_millis(1), 1000));
    let syncs = watch_syncs(&disk);
    for count in 1..4 {
        log.append(b"x", Durability::Group).unwrap();
        syncs.recv_timeout(Duration::from_secs(60)).unwrap();
        assert_eq!(read(&disk.image().after_power_cut(0), 1).unwrap().0.len(), count);
    }
}

#[test]
fn an_unsynced_record_that_happens_to_start_a_sector_is_no_sign_of_damage() {
    let disk = SimVfs::new(1);
    let log = create(&disk, options());
    log.append(b"synced", Durability::Full).unwrap();
    // With its head, each is exactly one sector.
    (0..3).for_each(|_| log.append(&[7; 512 - 28], Durability::None).unwrap());
    for seed in 0..200 {
        assert_eq!(read(&disk.image().after_power_cut(seed), 1).unwrap().0[0], b"synced");
    }
}

#[test]
fn a_reader_that_a_writer_overtakes_finds_no_damage() {
    let disk = SimVfs::new(1);
    let log = crate::create(&disk, crate::options());
    log.append(b"first", Durability::Full).unwrap();
    log.append(&[0; 200_000], Durability::Full).unwrap();
    log.restart(crate::identity(2)).unwrap();
    log.append(b"first", Durability::Full).unwrap();

    let file =
        knotwork_vfs::Fs::new(disk).open("log".as_ref(), knotwork_vfs::OpenMode::Read).unwrap();
    let mut reader =
        knotwork_wal::LogReader::new(&file, crate::identity(2), crate::options()).unwrap();
    assert_eq!(reader.next_record().unwrap(), Some(&b"first"[..]));
    (0..200).for_each(|_| log.append(b"later", Durability::Full).unwrap());
    assert_eq!(std::iter::from_fn(|| reader.next_record().unwrap().map(drop)).count(), 200);
}
