//! A sheet of an Excel workbook, as the CSV that it stands for.
//!
//! So a sheet has what any table has: titles, headers, types and errors. A line is a row.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx, XlsxError};

use crate::declared::Declared;
use crate::error::{guarded, quoted};
use crate::source::Source;
use crate::{ColumnType, Result};

/// These are Excel's own limits.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;
/// Of the sheet as text, where an empty cell takes a byte.
const MAX_TEXT_BYTES: u64 = 1 << 30;

type Workbook = Xlsx<BufReader<File>>;

/// What a column holds.
#[derive(Clone, Copy, Default)]
struct Column {
    /// The type of its times, if text could not show that.
    times: Option<ColumnType>,
    has_times: bool,
    /// Whether anything else follows a time.
    is_mixed: bool,
    is_not_text: bool,
}

impl Column {
    /// Its type, if its text would not show that. Numbers that are stored as text stay text.
    fn declared(&self) -> Option<Declared> {
        let ty = self.times.filter(|_| !self.is_mixed);
        ty.or((!self.is_not_text).then_some(ColumnType::String)).map(Declared::of)
    }
}

/// The sheet as CSV, and the type of each column whose text would not show it.
pub(crate) fn convert(
    source: &Source,
    sheet: Option<&str>,
) -> Result<(Source, Vec<Option<Declared>>)> {
    let place = source.place();
    let file = File::open(source.stored_path()).map_err(|error| place.io(error))?;
    let mut book = guarded(place, "an Excel workbook", || Xlsx::new(BufReader::new(file)))?;
    let names = book.sheet_names();
    let listed = Vec::from_iter(names.iter().map(|name| quoted(name))).join(", ");
    for name in
        names.iter().filter(|name| sheet.is_none_or(|wanted| name.eq_ignore_ascii_case(wanted)))
    {
        let columns = columns(source, &mut book, name)?;
        if columns.is_empty() {
            continue;
        } else if sheet.is_none() && names.len() > 1 {
            source.warn(format!(
                "of the sheets {listed}, only {} is read; --sheet chooses",
                quoted(name)
            ));
        }
        let text = source.converted(|out| write(source, &mut book, name, columns.len(), out))?;
        return Ok((text, columns.iter().map(Column::declared).collect()));
    }
    let wanted = sheet.map_or(String::new(), |name| format!(" called {}", quoted(name)));
    Err(place.bad_file(format!("no sheet{wanted} has any cells; the sheets are {listed}")))
}

/// Shows `visit` the row, the column and the value of each cell that has one, in order.
fn each_cell(
    source: &Source,
    book: &mut Workbook,
    sheet: &str,
    mut visit: impl FnMut(u32, usize, &DataRef<'_>) -> Result<()>,
) -> Result<()> {
    let (place, mut last) = (source.place(), None);
    let opened = guarded(place, "an Excel workbook", || match book.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => Ok(None),
        other => other.map(Some),
    });
    let Some(mut cells) = opened? else { return Ok(()) };
    while let Some(cell) = guarded(place, "an Excel workbook", || cells.next_cell_with_formula())? {
        source.monitor.check()?;
        let (row, column) = cell.pos;
        if row >= MAX_ROWS
            || column >= MAX_COLUMNS
            || last.replace((row, column)) >= Some((row, column))
        {
            return Err(place.line(u64::from(row) + 1).bad_file("a cell is out of its place"));
        } else if !matches!(cell.value, DataRef::Empty) {
            visit(row, column as usize, &cell.value)?;
        } else if cell.formula.is_some() {
            source.warn("some formulas have no saved value, and give none; open and save the workbook to compute them");
        }
    }
    Ok(())
}

fn columns(source: &Source, book: &mut Workbook, sheet: &str) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    each_cell(source, book, sheet, |_, at, value| {
        columns.resize(columns.len().max(at + 1), Column::default());
        let column = &mut columns[at];
        column.is_not_text |= !matches!(value, DataRef::String(_) | DataRef::SharedString(_));
        match value {
            DataRef::DateTime(time) => {
                let ty = Some(time_text(time).0).filter(|&ty| ty != ColumnType::Date);
                column.is_mixed |= ty.zip(column.times).is_some_and(|(new, old)| new != old);
                (column.times, column.has_times) = (column.times.or(ty), true);
            }
            _ => column.is_mixed |= column.has_times,
        }
        Ok(())
    })?;
    Ok(columns)
}

fn time_text(time: &ExcelDateTime) -> (ColumnType, String) {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let (date, clock) = (
        format!("{year:04}-{month:02}-{day:02}"),
        format!("{hour:02}:{minute:02}:{second:02}.{milli:03}"),
    );
    match time.as_f64() {
        days if time.is_duration() => (ColumnType::Duration, format!("PT{:.3}S", days * 86_400.0)),
        days if (0.0..1.0).contains(&days) => (ColumnType::LocalTime, clock),
        days if days.fract() == 0.0 => (ColumnType::Date, date),
        _ => (ColumnType::LocalDateTime, format!("{date}T{clock}")),
    }
}

fn write(
    source: &Source,
    book: &mut Workbook,
    sheet: &str,
    width: usize,
    out: &File,
) -> Result<()> {
    let (place, mut out, mut bytes) = (source.place(), BufWriter::new(out), 0);
    let mut put = |text: &str| {
        bytes += text.len() as u64;
        if bytes > MAX_TEXT_BYTES {
            return Err(place.bad_file("as text, the sheet is over the limit of 1 GiB"));
        }
        out.write_all(text.as_bytes()).map_err(|error| place.io(error))
    };
    let (mut row, mut column) = (0, 0);
    each_cell(source, book, sheet, |next_row, next_column, value| {
        if next_row > row {
            put(&(",".repeat(width - 1 - column) + &"\n".repeat((next_row - row) as usize)))?;
            (row, column) = (next_row, 0);
        }
        put(&",".repeat(next_column - std::mem::replace(&mut column, next_column)))?;
        let in_quotes = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
        put(&match value {
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) if number.abs() < 1e15 => number.to_string(),
            DataRef::Float(number) => format!("{number:e}"),
            DataRef::Bool(truth) => truth.to_string(),
            DataRef::SharedString(text) => in_quotes(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                in_quotes(text)
            }
            DataRef::DateTime(time) => time_text(time).1,
            DataRef::Error(error) => in_quotes(&error.to_string()),
            DataRef::Empty => String::new(),
        })
    })?;
    put(&",".repeat(width - 1 - column))?;
    out.flush().map_err(|error| place.io(error))
}
