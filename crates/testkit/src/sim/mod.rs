//! Graph workloads on the simulated disk, under power cuts, kills, failing calls and damage.
//!
//! Each entry point takes a seed, which decides everything. A failure is a panic, and prints it.

mod company;
mod crashes;
mod damage;
mod faults;
mod run;
mod sabotage;
mod scheduler;

pub use company::company;
pub use crashes::crashes;
pub use damage::damage;
pub use faults::faults;
use knotwork_storage::Options;
use knotwork_storage::store::vfs::{Fs, sim::SimVfs};
pub use sabotage::{CompanySabotage, Sabotage};

/// The database's name on the simulated disk.
pub const PATH: &str = "db";

/// [`small_options`](crate::small_options) on `disk`.
pub fn on(disk: &SimVfs) -> Options {
    crate::small_options().fs(Fs::new(disk.clone()))
}

/// Says how to replay the run, if it is dropped by a panic.
struct Replay(&'static str, u64);

impl Drop for Replay {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("replay with: cargo xtask sim --only {} --seed {} --seeds 1", self.0, self.1);
        }
    }
}
