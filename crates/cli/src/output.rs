//! Results on standard output, in each format.

use std::io::{self, BufWriter, Write};

use knotwork::check_overwrite;
use knotwork::{Key, NodeId};
use knotwork_vfs::{Fs, Output};
use serde_json::Value as Json;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::{Failure, Result, escape};

/// A table's columns are as wide as its first rows need, so that the rest can stream.
const MEASURED_ROWS: usize = 1000;
/// Those rows are held in memory, so fewer are measured if they are large.
const MEASURED_BYTES: usize = 4 << 20;

/// A longer cell pushes its own row out of line, instead of widening all the others.
pub(crate) const MAX_COLUMN_CHARS: usize = 80;
const COLUMN_GAP: usize = 2;
/// On a terminal, columns that cannot have this much are left out.
const MIN_COLUMN_CHARS: usize = 8;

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
    /// A picture of the nodes and edges
    Svg,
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

    pub(crate) fn into_json(self) -> Json {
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
        Format::Table | Format::Svg => {
            write_table(&mut out, lines(columns, rows, Cell::into_shown))?
        }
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

/// The lines of a table that is at most `width` wide, and whether anything was shortened for that.
pub(crate) fn fitted_table(
    columns: &[&str],
    rows: Vec<Vec<Cell>>,
    width: usize,
) -> Result<(Vec<String>, bool)> {
    let rows: Vec<Vec<String>> =
        lines(columns, rows.into_iter().map(Ok), Cell::into_shown).collect::<Result<_>>()?;
    let count = columns.len().min(((width + COLUMN_GAP) / (MIN_COLUMN_CHARS + COLUMN_GAP)).max(1));
    let needs = Vec::from_iter(
        (0..columns.len()).map(|at| rows.iter().map(|row| row[at].width()).max().unwrap_or(0)),
    );
    let fits = |needs: &[usize], cap: usize| {
        needs.iter().map(|need| cap.min(*need) + COLUMN_GAP).sum::<usize>() <= width + COLUMN_GAP
    };
    let needs = if fits(&needs, MIN_COLUMN_CHARS) { &needs[..] } else { &needs[..count] };
    // The widest columns give way, all to the same width.
    let cap = (1..=width).rfind(|cap| fits(needs, *cap)).unwrap_or(1);
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(needs).map(|(text, need)| padded(text, cap.min(*need)));
        cells.collect::<Vec<_>>().join(&" ".repeat(COLUMN_GAP)).trim_end().to_owned()
    };
    Ok((
        rows.iter().map(line).collect(),
        needs.len() < columns.len() || needs.iter().any(|need| *need > cap),
    ))
}

/// `text` at exactly `width` cells of a terminal, with a mark if it is cut.
fn padded(text: &str, width: usize) -> String {
    let (mut shown, mut used) = (text.to_owned(), 0);
    if text.width() > width {
        let fits = |c: &char| {
            used += c.width().unwrap_or(0);
            used < width
        };
        shown = text.chars().take_while(fits).chain(['…']).collect();
    }
    let padding = " ".repeat(width.saturating_sub(shown.width()));
    shown + &padding
}

#[cfg(test)]
mod tests {
    use super::{Cell, fitted_table};

    #[test]
    fn the_widest_columns_give_way_and_then_the_last() {
        let rows =
            || vec![["1", "a long piece of text", "水手结水手结水手结"].map(Cell::new).into()];
        let table = |width| {
            fitted_table(&["n", "text", "name"], rows(), width)
                .ok()
                .map(|(lines, is_cut)| (lines[1].clone(), is_cut))
        };
        assert_eq!(table(80), Some(("1  a long piece of text  水手结水手结水手结".into(), false)));
        assert_eq!(table(25), Some(("1  a long pi…  水手结水…".into(), true)));
        assert_eq!(table(18), Some(("1  a long piece o…".into(), true)));
    }
}
