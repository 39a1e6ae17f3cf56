//! `knotwork stats`: counts and sizes.

use std::path::PathBuf;

use knotwork::{Stats, TreeStats};
use serde_json::{Value as Json, json};

use crate::database;
use crate::output::{self, Cell, Format};
use crate::report::Result;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  knotwork stats club.knot
  knotwork stats club.knot --format json")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    let stats = describe(&database::read(&args.db)?.stats()?);
    match format {
        Format::Json => output::line(format_args!("{stats:#}")),
        Format::Jsonl => output::line(stats),
        Format::Table | Format::Csv | Format::Svg => {
            let mut rows = Vec::new();
            flatten(&mut Vec::new(), &stats, &mut rows);
            output::rows(format, ["name", "value"], rows.into_iter().map(Ok))
        }
    }
}

fn describe(stats: &Stats) -> Json {
    let tree = |tree: &TreeStats| json!({ "entries": tree.entries, "pages": tree.pages(), "fill": tree.fill() });
    json!({
        "nodes": stats.nodes,
        "edges": stats.edges,
        "labels": stats.labels.iter().cloned().collect::<Json>(),
        "types": stats.types.iter().cloned().collect::<Json>(),
        "file_bytes": stats.status.file_bytes,
        "page_size": stats.page_size,
        "free_pages": stats.status.free_pages,
    "compactable_bytes": stats.compactable_bytes(),
        "trees": stats.trees.iter().map(|(name, stats)| (name, tree(stats))).collect::<Json>(),
    })
}

/// Makes a row of each number, named by its path in the object.
fn flatten<'a>(path: &mut Vec<&'a str>, value: &'a Json, rows: &mut Vec<[Cell; 2]>) {
    let Json::Object(members) = value else {
        return rows.push([Cell::new(path.join(".")), Cell::new(value.clone())]);
    };
    for (name, member) in members {
        path.push(name);
        flatten(path, member, rows);
        path.pop();
    }
}
