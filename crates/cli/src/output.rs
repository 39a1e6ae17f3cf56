//! Results on standard output, in each format.

use std::io::{self, BufWriter, Write};

use knotwork::{Key, NodeId};
use serde_json::Value as Json;

use crate::report::{Result, escape};

/// A table's columns are as wide as its first rows need, so that the rest can stream.
const MEASURED_ROWS: usize = 1000;

/// A longer cell pushes its own row out of line, instead of widening all the others.
const MAX_COLUMN_CHARS: usize = 80;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Aligned columns
    #[default]
    Table,
    /// Comma-separated, with a header row
    Csv,
    /// An array of objects
    Json,
    /// An object on each line
    Jsonl,
}

/// One value in a row of results.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Value(Json),
    /// In place of the key of a node that has none.
    Keyless(NodeId),
}

impl Cell {
    pub(crate) fn new(value: impl Into<Json>) -> Self {
        Self::Value(value.into())
    }

    pub(crate) fn key(node: NodeId, key: Option<Key<'_>>) -> Self {
        match key {
            Some(Key::Int(key)) => Self::new(key),
            Some(Key::Text(key)) => Self::new(key),
            None => Self::Keyless(node),
        }
    }

    fn into_json(self) -> Json {
        if let Self::Value(value) = self { value } else { Json::Null }
    }

    fn into_text(self) -> String {
        match self.into_json() {
            Json::Null => String::new(),
            Json::String(text) => text,
            value => value.to_string(),
        }
    }

    fn into_shown(self) -> String {
        match self {
            Self::Keyless(node) => format!("#{}", node.0),
            cell => escape(&cell.into_text()),
        }
    }
}

/// Prints `rows` as they come.
pub(crate) fn rows<const N: usize>(
    format: Format,
    columns: [&str; N],
    rows: impl IntoIterator<Item = Result<[Cell; N]>>,
) -> Result {
    let (mut out, rows) = (BufWriter::new(io::stdout().lock()), rows.into_iter());
    match format {
        Format::Table => write_table(&mut out, columns, rows)?,
        Format::Csv => write_csv(&mut out, columns, rows)?,
        Format::Json => {
            out.write_all(b"[")?;
            for (index, row) in rows.enumerate() {
                write!(out, "{}\n{}", if index > 0 { "," } else { "" }, object(columns, row?))?;
            }
            out.write_all(b"\n]\n")?;
        }
        Format::Jsonl => {
            for row in rows {
                writeln!(out, "{}", object(columns, row?))?;
            }
        }
    }
    Ok(out.flush()?)
}

/// Prints `text` and a line end.
pub(crate) fn line(text: impl std::fmt::Display) -> Result {
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn object<const N: usize>(columns: [&str; N], row: [Cell; N]) -> Json {
    columns.into_iter().zip(row.map(Cell::into_json)).collect()
}

fn write_csv<const N: usize>(
    out: impl Write,
    columns: [&str; N],
    rows: impl Iterator<Item = Result<[Cell; N]>>,
) -> Result {
    let mut writer = csv::Writer::from_writer(out);
    let rows = rows.map(|row| row.map(|row| row.map(Cell::into_text)));
    for row in std::iter::once(Ok(columns.map(String::from))).chain(rows) {
        // The crate's own conversion hides the kind, by which a closed pipe is known.
        writer.write_record(row?).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
            _ => error.into(),
        })?;
    }
    Ok(writer.flush()?)
}

fn write_table<const N: usize>(
    mut out: impl Write,
    columns: [&str; N],
    rows: impl Iterator<Item = Result<[Cell; N]>>,
) -> Result {
    let mut rows = rows.map(|row| row.map(|row| row.map(Cell::into_shown))).fuse();
    let mut first = vec![columns.map(String::from)];
    for row in rows.by_ref().take(MEASURED_ROWS) {
        first.push(row?);
    }
    let widths: [usize; N] = std::array::from_fn(|index| {
        let widest = first.iter().map(|row| row[index].chars().count()).max();
        widest.unwrap_or(0).min(MAX_COLUMN_CHARS)
    });
    for row in first.into_iter().map(Ok).chain(rows) {
        let row = row?;
        let Some((last, others)) = row.split_last() else { break };
        for (cell, width) in others.iter().zip(widths) {
            write!(out, "{cell:width$}  ")?;
        }
        writeln!(out, "{last}")?;
    }
    Ok(())
}
