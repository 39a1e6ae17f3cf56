//! `knotwork schema`: what kinds of thing a database holds.

use std::collections::BTreeMap;
use std::path::PathBuf;

use knotwork::query::{FromValue, Row, SCHEMA_STATEMENT, Value};
use knotwork::{Query, ReadTx, params};

use super::query::results;
use crate::database;
use crate::output::{self, Format};
use crate::report::{Result, escape};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  knotwork schema club.knot
  knotwork schema club.knot --format svg > schema.svg")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    print(&database::read(&args.db)?.read()?, format)
}

pub(super) fn print(tx: &ReadTx, format: Format) -> Result {
    let text =
        if format == Format::Svg { "CALL db.schema.visualization()" } else { SCHEMA_STATEMENT };
    let rows = tx.query(text, params! {})?;
    if format != Format::Table {
        return results::print(rows, format, None).map(drop);
    }
    output::line(format_args!("{} nodes, {} edges", tx.node_count()?, tx.edge_count()?))?;
    let mut last_kind = String::new();
    for row in rows {
        let row = row?;
        let kind: String = row.get("kind")?;
        if kind != last_kind {
            let heading = match &*kind {
                "label" => "Labels",
                "type" => "Edge types",
                "index" => "Indexes",
                _ => "Constraints",
            };
            output::line(format_args!("\n{heading}"))?;
        }
        lines(&row)?
            .iter()
            .try_for_each(|line| output::line(format_args!("  {}", escape(line))))?;
        last_kind = kind;
    }
    Ok(())
}

fn lines(row: &Row) -> Result<Vec<String>> {
    let name: String = row.get("name")?;
    if let Some(definition) = row.get::<Option<String>>("definition")? {
        return Ok(vec![format!("{name}: {definition}")]);
    }
    let (count, sampled): (u64, u64) = (row.get("count")?, row.get("sampled")?);
    let basis =
        if sampled < count { format!(", of which {sampled} were sampled") } else { String::new() };
    let mut lines = vec![format!("{name}: {count}{basis}")];
    for ends in row.get::<Vec<Vec<String>>>("connects")? {
        lines.push(format!("  (:{})", ends.join(")-->(:")));
    }
    let properties: BTreeMap<String, Value> = row.get("properties")?;
    let width = properties
        .keys()
        .map(|key| key.chars().count())
        .max()
        .unwrap_or(0)
        .min(output::MAX_COLUMN_CHARS);
    lines.extend(properties.iter().map(|(key, types)| {
        format!(
            "  {key:width$}  {}",
            Vec::<String>::from_value(types).unwrap_or_default().join(" | ")
        )
    }));
    Ok(lines)
}
