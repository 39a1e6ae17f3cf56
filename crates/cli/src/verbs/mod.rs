//! The verbs. Each has a file with its `Args` and its `run`.

mod algo;
mod import;
mod neighbors;
mod stats;

use crate::output::Format;
use crate::report::Result;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Verb {
    /// Add edge lists and tables to a database, creating it if absent
    Import(import::Args),
    /// Count what a database holds, and the space that takes
    Stats(stats::Args),
    /// List the edges of one node
    Neighbors(neighbors::Args),
    /// Run an algorithm on the whole graph
    Algo(algo::Args),
}

impl Verb {
    pub(crate) fn run(self, format: Format) -> Result {
        match self {
            Self::Import(args) => import::run(&args, format),
            Self::Stats(args) => stats::run(&args, format),
            Self::Neighbors(args) => neighbors::run(&args, format),
            Self::Algo(args) => algo::run(&args, format),
        }
    }
}
