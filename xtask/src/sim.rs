//! The crash simulation, for as long as asked.

use std::time::{Duration, Instant, SystemTime};

use knotwork_testkit::sim;

use crate::Result;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Kind {
    /// A power cut at every call, and kills
    Crashes,
    /// The same for several processes at once, which are killed and whose calls fail
    Company,
    /// Each call failing in turn
    Faults,
    /// Flipped bits, and lost and misplaced writes
    Damage,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Stop after the seed during which this many seconds have passed
    #[arg(long, default_value_t = 60)]
    seconds: u64,
    /// The first seed; by default it comes from the clock
    #[arg(long)]
    seed: Option<u64>,
    /// Stop after this many seeds
    #[arg(long, default_value_t = u64::MAX, hide_default_value = true)]
    seeds: u64,
    /// Run one kind of simulation only
    #[arg(long)]
    only: Option<Kind>,
}

pub fn run(arguments: &Arguments) -> Result {
    let first = arguments.seed.unwrap_or(SystemTime::UNIX_EPOCH.elapsed()?.as_secs() << 20);
    let (start, mut seeds, mut counts) = (Instant::now(), 0, [0; 4]);
    while seeds < arguments.seeds && start.elapsed() < Duration::from_secs(arguments.seconds) {
        let seed = first.wrapping_add(seeds);
        for kind in [Kind::Crashes, Kind::Company, Kind::Faults, Kind::Damage] {
            counts[kind as usize] += match kind {
                _ if arguments.only.is_some_and(|only| only != kind) => 0,
                Kind::Crashes => sim::crashes(seed, None),
                Kind::Company => sim::company(seed, None),
                Kind::Faults => sim::faults(seed, 1),
                Kind::Damage => sim::damage(seed, 1),
            };
        }
        seeds += 1;
    }
    let [alone, in_company, faults, damage] = counts;
    let crashes = alone + in_company;
    println!(
        "{seeds} seeds from {first}: {crashes} crashes, {faults} failed calls and {damage} cases of damage, with nothing lost"
    );
    Ok(())
}
