//! Results on standard output, in each format.

use std::io::{self, BufWriter, Write};

use knotwork::store::check_overwrite;
use knotwork::store::vfs::{Fs, Output};
use knotwork::{Key, NodeId};
use serde_json::Value as Json;

use crate::report::{Failure, Result, escape};

/// A table's columns are as wide as its first rows need, so that the rest can stream.
const MEASURED_ROWS: usize = 1000;
/// Those rows are held in memory, so fewer are measured if they are large.
const MEASURED_BYTES: usize = 4 << 20;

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
            Some(key) => Self::new(key.to_string()),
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

/// Fails if the shell has pointed standard output at a file of a database.
pub(crate) fn check_destination() -> Result {
    let Some(destination) = Output::name_of_standard_output() else { return Ok(()) };
    match check_overwrite(&Fs::default(), &destination) {
        Err(refusal @ knotwork::Error::InvalidArgument { .. }) => {
            Err(Failure::Usage(refusal.to_string()))
        }
        // A file that was opened for this process need not be one that it can read.
        _ => Ok(()),
    }
}

/// Prints `rows` as they come.
pub(crate) fn rows<const N: usize>(
    format: Format,
    columns: [&str; N],
    rows: impl IntoIterator<Item = Result<[Cell; N]>>,
) -> Result {
    any_rows(format, &columns, rows.into_iter().map(|row| row.map(Vec::from)))
}

/// The same, for columns that are known only now.
pub(crate) fn any_rows(
    format: Format,
    columns: &[&str],
    rows: impl IntoIterator<Item = Result<Vec<Cell>>>,
) -> Result {
    let (mut out, rows) = (BufWriter::new(io::stdout().lock()), rows.into_iter());
    match format {
        Format::Table => write_table(&mut out, lines(columns, rows, Cell::into_shown))?,
        Format::Csv => write_csv(&mut out, lines(columns, rows, Cell::into_text))?,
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

fn object(columns: &[&str], row: Vec<Cell>) -> Json {
    columns.iter().copied().zip(row.into_iter().map(Cell::into_json)).collect()
}

/// The header and then the rows, as text.
fn lines(
    columns: &[&str],
    rows: impl Iterator<Item = Result<Vec<Cell>>>,
    show: fn(Cell) -> String,
) -> impl Iterator<Item = Result<Vec<String>>> {
    let header = columns.iter().map(|&name| Cell::new(name)).collect();
    [Ok(header)].into_iter().chain(rows).map(move |row| Ok(row?.into_iter().map(show).collect()))
}

fn write_csv(out: impl Write, lines: impl Iterator<Item = Result<Vec<String>>>) -> Result {
    let mut writer = csv::Writer::from_writer(out);
    for row in lines {
        // The crate's own conversion hides the kind, by which a closed pipe is known.
        writer.write_record(row?).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
            _ => error.into(),
        })?;
    }
    Ok(writer.flush()?)
}

fn write_table(mut out: impl Write, lines: impl Iterator<Item = Result<Vec<String>>>) -> Result {
    let mut rows = lines.fuse();
    let (mut first, mut bytes) = (Vec::new(), 0);
    while first.len() <= MEASURED_ROWS
        && bytes < MEASURED_BYTES
        && let Some(row) = rows.next().transpose()?
    {
        bytes += row.iter().map(String::len).sum::<usize>();
        first.push(row);
    }
    let widths = Vec::from_iter((0..first[0].len()).map(|index| {
        let widest = first.iter().map(|row| row[index].chars().count()).max();
        widest.unwrap_or(0).min(MAX_COLUMN_CHARS)
    }));
    for row in first.into_iter().map(Ok).chain(rows) {
        let row = row?;
        let Some((last, others)) = row.split_last() else { break };
        for (cell, width) in others.iter().zip(&widths) {
            write!(out, "{cell:width$}  ")?;
        }
        writeln!(out, "{last}")?;
    }
    Ok(())
}
