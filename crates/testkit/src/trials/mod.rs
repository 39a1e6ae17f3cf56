//! Ways in which embedded engines have failed their users, as checks of real files and processes.
//!
//! Each runs small in `cargo test` and at full size in `cargo xtask stress`. It panics if its
//! promise is broken, and otherwise says what it measured.

mod growth;
mod processes;
mod sharing;
mod size;

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::actor::Actor;

/// What a trial runs with.
#[derive(Debug)]
pub struct Trial {
    folder: TempDir,
    actor: PathBuf,
    full: bool,
}

macro_rules! trials {
    ($($(#[$only:meta])? $module:ident::$name:ident),+ $(,)?) => {
        /// Every trial, by name.
        pub const ALL: &[(&str, fn(&Trial) -> String)] = &[$($(#[$only])? (stringify!($name), $module::$name)),+];

        /// Makes a small test of each trial, given the path of the actor program.
        #[macro_export]
        macro_rules! trial_tests {
            ($actor:expr) => {$(
                $(#[$only])?
                #[test]
                fn $name() {
                    $crate::trials::Trial::run(stringify!($name), $actor.as_ref(), false);
                }
            )+};
        }
    };
}

trials! {
    processes::random_kills_lose_nothing,
    processes::a_held_read_is_stable_while_new_reads_are_current,
    processes::killed_readers_free_their_pages,
    processes::a_second_writer_waits_or_is_refused,
    processes::opening_races_with_the_last_close,
    processes::a_backup_under_writes_is_one_commit,
    #[cfg(target_os = "linux")]
    processes::a_small_graph_fits_in_a_gigabyte_of_address_space,
    processes::a_lone_data_file_opens_where_nothing_can_be_written,
    sharing::money_moves_under_kills_and_stops,
    sharing::waiters_are_served_in_turn_and_the_absent_are_skipped,
    growth::overlapping_readers_let_the_files_level_off,
    growth::updates_and_checkpoints_level_off,
    growth::compaction_nears_a_fresh_load,
    growth::equal_batches_cost_no_more_than_log_n,
    growth::churn_keeps_every_invariant,
    size::reopening_reads_no_more_of_a_large_file,
    size::the_heap_stays_within_its_budget,
    size::a_hub_is_cheap_to_probe_and_is_deleted_all_or_nothing,
    size::a_huge_value_streams_in_and_out,
}

impl Trial {
    /// Runs the trial called `name` in a new temporary folder. `actor` is the `knotwork-actor` program.
    pub fn run(name: &str, actor: &Path, full: bool) -> String {
        let (_, trial) =
            ALL.iter().find(|(known, _)| *known == name).expect("a trial has that name");
        trial(&Self { folder: tempfile::tempdir().unwrap(), actor: actor.to_owned(), full })
    }

    fn size(&self, small: u64, full: u64) -> u64 {
        if self.full { full } else { small }
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("db")
    }

    fn start(&self, role: &str, number: Option<u64>) -> Actor {
        Actor::start(crate::process::command(&self.actor), role, &self.path(), number)
    }

    /// The size of the data file and the log together.
    fn disk_bytes(&self) -> u64 {
        ["db", "db-wal"]
            .iter()
            .flat_map(|name| self.folder.path().join(name).metadata())
            .map(|file| file.len())
            .sum()
    }

    fn files(&self) -> Vec<String> {
        self.folder
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect()
    }
}
