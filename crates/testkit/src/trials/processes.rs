//! Several processes on one database.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use knotwork_storage::{Durability, Error, Graph};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::Trial;
use crate::actor::{Actor, options};
use crate::{assert_sound, ledger, process};

fn newest(trial: &Trial) -> u64 {
    ledger::check(&Graph::open_read_only(trial.path()).unwrap().read().unwrap())
}

fn assert_closes_to_one_sound_file(trial: &Trial) {
    assert_sound(&options().open(trial.path()).unwrap());
    assert_eq!(trial.files(), ["db"]);
}

/// Kills writers and readers at any moment, opening and recovery included. For half the time other
/// processes stay attached throughout, and for the other half the writer dies alone.
pub(super) fn random_kills_lose_nothing(trial: &Trial) -> String {
    let (mut rng, mut acknowledged) =
        (SmallRng::seed_from_u64(1), trial.start("write", Some(1)).finish());
    let (rounds, mut kills) = (trial.size(24, 1000), 0);
    for in_company in (0..rounds / 4).map(|group| group % 2 == 0) {
        let mut holder = in_company.then(|| trial.start("hold", None));
        let held = holder.as_mut().map(Actor::next);
        for _ in 0..4 {
            let (mut writer, reader) =
                (trial.start("write", None), in_company.then(|| trial.start("read", None)));
            if rng.random_ratio(2, 3) {
                acknowledged = writer.next();
            }
            std::thread::sleep(Duration::from_micros(rng.random_range(0..20_000)));
            acknowledged = writer.kill().unwrap_or(acknowledged);
            kills += 1 + u64::from(in_company);
            let seen = reader.and_then(Actor::kill).unwrap_or(0);
            assert!(newest(trial) >= acknowledged.max(seen), "a commit was lost");
            assert_eq!(holder.as_mut().map(Actor::ask), held);
        }
        let graph = options().open(trial.path()).unwrap();
        assert!(ledger::check(&graph.read().unwrap()) >= acknowledged, "recovery lost a commit");
        assert_sound(&graph);
    }
    assert_closes_to_one_sound_file(trial);
    format!("{kills} kills, {rounds} of them of writers, over {acknowledged} commits")
}

pub(super) fn a_held_read_is_stable_while_new_reads_are_current(trial: &Trial) -> String {
    let mut writer = trial.start("write", None);
    writer.next();
    let (mut holder, fresh) =
        (trial.start("hold", None), Graph::open_read_only(trial.path()).unwrap());
    let (held, start, mut reads) = (holder.next(), Instant::now(), 0);
    while reads < 300 || start.elapsed().as_secs() < trial.size(0, 60) {
        let acknowledged = writer.next();
        assert!(ledger::check(&fresh.read().unwrap()) >= acknowledged);
        assert_eq!(holder.ask(), held);
        reads += 1;
    }
    assert!(trial.disk_bytes() < 4 << 20, "a long reader pins only what it can see");
    format!(
        "{reads} new reads beside one held for {} s; {} bytes on disk",
        start.elapsed().as_secs(),
        trial.disk_bytes()
    )
}

pub(super) fn killed_readers_free_their_pages(trial: &Trial) -> String {
    let (graph, readers) = (options().open(trial.path()).unwrap(), trial.size(30, 500));
    // Several at once, so that each has a slot which its successor does not simply take over.
    for _ in 0..readers / 10 {
        let hold = |_| {
            let last = (0..40).map(|_| ledger::append(&graph, Durability::None).unwrap()).max();
            let mut reader = trial.start("hold", None);
            assert_eq!(Some(reader.next()), last);
            reader
        };
        (0..10).map(hold).collect::<Vec<_>>().into_iter().for_each(|reader| _ = reader.kill());
    }
    (0..100).for_each(|_| _ = ledger::append(&graph, Durability::None).unwrap());
    let status = graph.store().status().unwrap();
    assert!(status.oldest_reader_age.is_none() && status.pinned_pages < 100, "{status:?}");
    assert!(status.file_bytes < 6 << 20, "{status:?}");
    format!("{readers} readers killed; {} pages pinned afterwards", status.pinned_pages)
}

pub(super) fn a_second_writer_waits_or_is_refused(trial: &Trial) -> String {
    let mut first = trial.start("write", None);
    first.next();
    assert!(matches!(
        options().lock_timeout(Duration::from_millis(20)).open(trial.path()),
        Err(Error::Locked { .. })
    ));
    assert!(matches!(
        options().lock_timeout(Duration::ZERO).compact(trial.path()),
        Err(Error::Locked { .. })
    ));
    let second = trial.start("write", Some(1));
    let last = (0..50).map(|_| first.next()).last().max(first.kill());
    assert!(Some(second.finish()) > last);
    "refused, then admitted once the first was killed".into()
}

pub(super) fn opening_races_with_the_last_close(trial: &Trial) -> String {
    // The writers also race to create it.
    let (rounds, mut writers) = (trial.size(40, 1500), Vec::new());
    writers.extend([(); 2].map(|()| trial.start("reopen to write", Some(rounds))));
    writers[0].next();
    let readers = [(); 2].map(|()| trial.start("reopen to read", Some(rounds * 4)));
    writers.into_iter().chain(readers).for_each(|actor| _ = actor.finish());
    assert_eq!(trial.files(), ["db"]);
    assert_eq!(newest(trial), 2 * rounds);
    assert_closes_to_one_sound_file(trial);
    format!("{} opens by four processes", 10 * rounds)
}

pub(super) fn a_backup_under_writes_is_one_commit(trial: &Trial) -> String {
    let mut writer = trial.start("write", None);
    writer.next();
    let (graph, backups) = (Graph::open_read_only(trial.path()).unwrap(), trial.size(10, 300));
    for backup in 0..backups {
        let (acknowledged, path) = (writer.next(), trial.path().with_extension(backup.to_string()));
        graph.backup(&path).unwrap();
        let copy = Graph::open_read_only(&path).unwrap();
        assert!(
            ledger::check(&copy.read().unwrap()) >= acknowledged
                && copy.store().id() != graph.store().id()
        );
        assert_sound(&copy);
        assert_sound(&graph);
        assert!(graph.backup(&path).is_err(), "a backup never overwrites");
    }
    format!("{backups} backups")
}

#[cfg(target_os = "linux")]
pub(super) fn a_small_graph_fits_in_a_gigabyte_of_address_space(trial: &Trial) -> String {
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -v 1000000 && exec \"$@\"", "sh"]).arg(&trial.actor);
    assert_eq!(Actor::start(limited, "write", &trial.path(), Some(200)).finish(), newest(trial));
    "200 commits under ulimit -v 1000000".into()
}

/// A command for an actor that permissions bind. Root may write anywhere, so its actor gives that up,
/// and runs from `folder`, where it can be reached.
#[cfg(unix)]
fn without_privilege(trial: &Trial, folder: &Path) -> Command {
    use std::os::unix::process::CommandExt;
    const NOBODY: u32 = 65534;
    if !rustix::process::geteuid().is_root() {
        return process::command(&trial.actor);
    }
    // Were this process to write the copy, a child forked meanwhile would keep it from being run.
    let copy = folder.join("actor");
    assert!(Command::new("cp").arg(&trial.actor).arg(&copy).status().unwrap().success());
    set_mode(folder, 0o755);
    let mut command = process::command(copy);
    command.uid(NOBODY).gid(NOBODY);
    command
}

#[cfg(windows)]
fn without_privilege(trial: &Trial, _: &Path) -> Command {
    process::command(&trial.actor)
}

#[cfg(unix)]
fn set_mode(path: &Path, mode: u32) {
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode)).unwrap();
}

/// Windows has only a mark for a file that is read-only.
#[cfg(windows)]
fn set_mode(path: &Path, mode: u32) {
    if path.is_file() {
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        std::fs::set_permissions(path, permissions).unwrap();
    }
}

pub(super) fn a_lone_data_file_opens_where_nothing_can_be_written(trial: &Trial) -> String {
    let last = trial.start("write", Some(50)).finish();
    let programs = tempfile::tempdir().unwrap();
    let reader = without_privilege(trial, programs.path());
    set_mode(&trial.path(), 0o444);
    set_mode(trial.folder.path(), 0o555);
    let mut reader = Actor::start(reader, "hold", &trial.path(), None);
    assert_eq!((reader.next(), trial.files()), (last, vec!["db".to_owned()]));

    // It has no slot in the lock file, and yet a writer spares its pages.
    set_mode(&trial.path(), 0o644);
    set_mode(trial.folder.path(), 0o755);
    trial.start("write", Some(300)).finish();
    assert_eq!(reader.ask(), last);
    "opened, and stable under 300 later commits".into()
}
