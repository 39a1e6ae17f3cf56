//! `knotwork neighbors`: the edges of one node.

use std::path::PathBuf;

use knotwork::Dir;

use crate::output::{self, Cell, Format};
use crate::report::Result;
use crate::{database, keys};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  knotwork neighbors club.knot Ada
  knotwork neighbors club.knot Ada --dir both --type KNOWS")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
    /// The node's key, the value of a unique property, or #ID
    #[arg(allow_negative_numbers = true)]
    key: String,
    /// The key space or the label to look in [default: all]
    #[arg(long, value_name = "S")]
    space: Option<String>,
    /// Which edges to follow
    #[arg(long, value_enum, default_value_t)]
    dir: Direction,
    /// Only edges of this type; may be repeated
    #[arg(long = "type", value_name = "T")]
    types: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Direction {
    #[default]
    Out,
    In,
    Both,
}

impl From<Direction> for Dir {
    fn from(direction: Direction) -> Self {
        match direction {
            Direction::Out => Self::Out,
            Direction::In => Self::In,
            Direction::Both => Self::Both,
        }
    }
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    let tx = database::read(&args.db)?.read()?;
    let node = keys::find(&tx, &args.key, args.space.as_deref())?;
    keys::warn_of_unused(&tx, &[], &args.types)?;
    let types = Some(&args.types).filter(|types| !types.is_empty());
    let rows = tx.neighbors(node, args.dir.into(), types)?.map(|step| {
        let step = step?;
        Ok([
            keys::cell(&tx, step.neighbor)?,
            Cell::new(tx.name_of(step.ty)?),
            Cell::new(step.edge.0),
        ])
    });
    output::rows(format, ["key", "type", "edge"], rows)
}
