//! The verbs. Each has a file with its `Args` and its `run`.

mod algo;
mod backup;
mod compact;
mod completions;
mod explore;
mod export;
mod import;
mod mcp;
mod neighbors;
mod query;
mod schema;
mod serve;
mod stats;
mod verify;

use crate::output::Format;
use crate::report::{Failure, Result};

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Verb {
    /// Add files to a database, creating it if absent
    Import(Box<import::Args>),
    /// Write a database, or the surroundings of one node, to files
    Export(export::Args),
    /// Count what a database holds, and the space that takes
    Stats(stats::Args),
    /// Show the labels, types, properties, indexes and constraints of a database
    Schema(schema::Args),
    /// Look at a database in a browser
    Explore(explore::Args),
    /// List the edges of one node
    Neighbors(neighbors::Args),
    /// Run an algorithm on the whole graph
    Algo(Box<algo::Args>),
    /// Run Cypher statements, or open a shell for them
    Query(query::Args),
    /// Let Neo4j's drivers and libraries connect, over Bolt
    Serve(Box<serve::Args>),
    /// Let a language model query it, over the Model Context Protocol
    Mcp(mcp::Args),
    /// Check everything that is stored, and list what is wrong
    Verify(verify::Args),
    /// Copy the newest commit to a new file, while others go on writing
    Backup(backup::Args),
    /// Repack a database and give its spare space back
    Compact(compact::Args),
    /// Rebuild the adjacency and the indexes from the rows
    Repair(compact::RepairArgs),
    /// Print the script that completes this command in a shell
    Completions(completions::Args),
}

impl Verb {
    pub(crate) fn run(self, format: Format) -> Result {
        if format == Format::Svg && !matches!(self, Self::Query(_) | Self::Schema(_)) {
            return Err(Failure::Usage("only `query` and `schema` take --format svg".into()));
        }
        match self {
            Self::Schema(args) => schema::run(&args, format),
            Self::Explore(args) => explore::run(&args),
            Self::Import(args) => import::run(&args, format),
            Self::Export(args) => export::run(&args, format),
            Self::Completions(args) => completions::run(&args),
            Self::Stats(args) => stats::run(&args, format),
            Self::Neighbors(args) => neighbors::run(&args, format),
            Self::Algo(args) => algo::run(&args, format),
            Self::Query(args) => query::run(&args, format),
            Self::Serve(args) => serve::run(&args),
            Self::Mcp(args) => mcp::run(&args),
            Self::Verify(args) => verify::run(&args, format),
            Self::Backup(args) => backup::run(&args, format),
            Self::Compact(args) => compact::run(&args, format),
            Self::Repair(args) => compact::repair(&args, format),
        }
    }
}
