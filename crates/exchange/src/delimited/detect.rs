//! Finding the delimiter, a title, and whether an edge list starts with a header.

use std::collections::VecDeque;

use csv::StringRecord;

use super::records::{BLANKS, Dialect, Records, declared_delimiter};
use super::typed::Heading;
use crate::error::quoted;
use crate::source::Source;
use crate::spelling::is_number;
use crate::text::Lines;
use crate::{Error, Result, header};

const SAMPLE_ROWS: usize = 200;
const MAX_TITLE_ROWS: usize = 10;

/// Those that are detected.
pub(super) const DELIMITERS: &[u8] = b"|;\t,";

/// How well a delimiter explains the first rows. Greater is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    splits_first_row: bool,
    split_rows: usize,
    rows_as_wide_as_first: usize,
    /// Tabs are rare within values, so they win a tie.
    is_tab: bool,
    width: usize,
}

/// The delimiter of `source`, whatever `dialect` has in its place.
pub(super) fn delimiter(source: &Source, dialect: Dialect, edge_list: bool) -> Result<u8> {
    let mut lines = Lines::open(source, dialect.encoding)?;
    lines.advance()?;
    if let Some(declared) = declared_delimiter(lines.line()) {
        return Ok(declared);
    }
    let fit = |delimiter| fit(source, Dialect { delimiter, ..dialect });
    let mut fits = Vec::new();
    for &delimiter in DELIMITERS {
        fits.push((fit(delimiter)?, delimiter));
    }
    fits.sort_by_key(|&(fit, _)| fit);
    let ((best, delimiter), (second, rival)) = (fits[3], fits[2]);
    if edge_list && (best.split_rows == 0 || fit(BLANKS)?.split_rows > 2 * best.split_rows) {
        return Ok(BLANKS);
    }
    if edge_list && blanks_part_keys(source, Dialect { delimiter, ..dialect })? {
        return Ok(BLANKS);
    }
    let (is_tied, rival) = match edge_list && lies_within_words(source, dialect, delimiter)? {
        true => (true, BLANKS),
        false => (best == second, rival),
    };
    if is_tied && best.splits_first_row {
        let (one, other) = (char::from(delimiter), char::from(rival));
        return Err(source.place().bad_file(format!(
            "either {one:?} or {other:?} could separate the fields; choose with --delimiter"
        )));
    }
    Ok(delimiter)
}

fn fit(source: &Source, dialect: Dialect) -> Result<Fit> {
    let mut widths = Vec::new();
    sample(source, dialect, |row| widths.push(row.fields.len()))?;
    widths.first().filter(|_| widths.iter().any(|&width| width > 1)).map_or(
        Ok(Fit::default()),
        |&first| {
            Ok(Fit {
                splits_first_row: first > 1,
                split_rows: widths.iter().filter(|&&width| width > 1).count(),
                rows_as_wide_as_first: widths.iter().filter(|&&width| width == first).count(),
                is_tab: dialect.delimiter == b'\t',
                width: first,
            })
        },
    )
}

/// The dialect that passes over the lines of a title, if there is one. A title has at most one field
/// on each line, and below it come a sure header and rows of that width.
pub(super) fn below_title(
    source: &Source,
    dialect: Dialect,
    delimiters: &[u8],
) -> Result<Option<Dialect>> {
    let mut best = None;
    for &delimiter in delimiters {
        let (dialect, mut rows) = (Dialect { delimiter, ..dialect }, Vec::new());
        sample(source, dialect, |row| rows.push((row.line, row.fields.clone())))?;
        let filled = |row: &StringRecord| row.iter().filter(|field| !field.is_empty()).count();
        let Some(at) = rows.iter().take(MAX_TITLE_ROWS + 1).position(|(_, row)| filled(row) > 1)
        else {
            continue;
        };
        let ((line, names), below) = (&rows[at], &rows[at + 1..]);
        let as_wide = below.iter().filter(|(_, row)| row.len() == names.len()).count();
        if 2 * as_wide <= below.len() && !below.is_empty() {
            continue;
        }
        let heads_numbers = |column| {
            !below.is_empty() && below.iter().all(|(_, row)| row.get(column).is_some_and(is_number))
        };
        // One bare word could as well be a header that lacks its other names.
        let is_set_apart = rows[0].1.len() > 1 || rows[0].1.as_slice().contains(' ') || *line > 2;
        let is_header = !names.iter().any(is_number)
            && (names_keys(names) || (is_set_apart && (0..names.len()).any(heads_numbers)));
        if at == 0 && !below.is_empty() {
            return Ok(None);
        }
        if at > 0 && is_header && !rows[..at].iter().any(|(_, row)| names_keys(row)) {
            best = best.or(Some(Dialect { skip_lines: line - 1, ..dialect }));
        }
    }
    Ok(best)
}

/// Fails if the header on `header_line` looks like a dated title, above a sure header.
pub(super) fn check_first_row(source: &Source, dialect: Dialect, header_line: u64) -> Result<()> {
    let mut rows = Vec::new();
    sample(source, dialect, |row| rows.push((row.line, row.fields.clone())))?;
    let mut rows = rows.iter().filter(|(line, _)| *line >= header_line).take(MAX_TITLE_ROWS + 1);
    let is_dated = |name: &str| name.starts_with(|c: char| c.is_ascii_digit());
    if rows.next().is_some_and(|(_, first)| !names_keys(first) && first.iter().any(is_dated))
        && let Some((line, _)) = rows.find(|(_, row)| names_keys(row) && !row.iter().any(is_dated))
    {
        return Err(source.place().line(header_line).bad_file(format!(
            "this could be the header or a title; say which with --skip-lines {} or --skip-lines {}",
            header_line - 1,
            line - 1
        )));
    }
    Ok(())
}

/// Whether every row is words that hold `delimiter` themselves, as `a b 0,5` and `gi|1 gi|2` are.
fn lies_within_words(source: &Source, dialect: Dialect, delimiter: u8) -> Result<bool> {
    let mut all = None;
    sample(source, Dialect { delimiter: BLANKS, ..dialect }, |row| {
        let is_fraction = |word: &str| word.contains(',') && is_number(&word.replace(',', "."));
        let is_qualified = |word: &str| word.trim_matches('|').contains('|');
        *all.get_or_insert(true) &= match (delimiter, row.fields.len()) {
            (b',', 3) => is_fraction(row.field(2)) && !row.field(1).contains(','),
            (b'|', 2) => row.fields.iter().all(is_qualified),
            _ => false,
        };
    })?;
    Ok(all == Some(true))
}

/// Whether this dialect makes a first field like `1 2` or `a "b`, which is two keys rather than one.
fn blanks_part_keys(source: &Source, dialect: Dialect) -> Result<bool> {
    let (mut found, mut is_headed) = (false, None);
    sample(source, dialect, |row| {
        is_headed.get_or_insert_with(|| names_keys(&row.fields));
        found |= row.field(0).split_whitespace().take(2).filter(|w| is_number(w)).count() == 2;
        found |= row.field(0).contains(" \"") && row.field(0).matches('"').count() == 1;
    })?;
    Ok(found && is_headed != Some(true))
}

/// The width of the rows, if they are edges between tabs whose fields have no spaces, or else 0.
pub(super) fn spaced_width(source: &Source, dialect: Dialect) -> Result<usize> {
    let mut rows = Vec::new();
    sample(source, dialect, |row| {
        // A header may well have spaces.
        rows.push((
            row.fields.len(),
            row.fields.as_slice().contains(' ') && !names_keys(&row.fields),
        ))
    })?;
    let count = |width: &usize| rows.iter().filter(|row| row.0 == *width).count();
    let width = [2, 3].into_iter().max_by_key(count).filter(|width| 2 * count(width) >= rows.len());
    let is_plain = |&width: &usize| !rows.contains(&(width, true));
    Ok(width.filter(|_| dialect.delimiter == b'\t').filter(is_plain).unwrap_or(0))
}

/// The line on which the last `count` rows start.
pub(super) fn footer_line(source: &Source, dialect: Dialect, count: usize) -> Result<u64> {
    let (mut rows, mut last) = (Records::open(source, dialect)?, VecDeque::new());
    while rows
        .advance()
        .or_else(|error| matches!(error, Error::BadRow(_)).then_some(true).ok_or(error))?
    {
        last.push_back(rows.line);
        last.drain(..last.len().saturating_sub(count));
    }
    Ok(last.front().copied().unwrap_or(u64::MAX))
}

/// Whether `row` is surely a header.
fn names_keys(row: &StringRecord) -> bool {
    header::names_both_ends(row)
        || super::apoc::is_header(row)
        || header::named_key(row).is_some()
        || row.iter().any(Heading::is_keyed)
}

/// Shows `visit` the first rows. Faults are left for the survey, since a wrong guess causes them too.
fn sample(source: &Source, dialect: Dialect, mut visit: impl FnMut(&Records<'_>)) -> Result<()> {
    let mut rows = Records::open(source, Dialect { trusts_quotes: true, ..dialect })?;
    for _ in 0..SAMPLE_ROWS {
        match rows.advance() {
            Ok(true) => visit(&rows),
            Err(Error::BadRow(_)) => {}
            Ok(false) | Err(_) => break,
        }
    }
    Ok(())
}

/// Whether the first row of an edge list is a header. It fails where that cannot be told.
pub(super) fn has_header(source: &Source, dialect: Dialect) -> Result<bool> {
    let mut rows = Records::open(source, dialect)?;
    match rows.advance() {
        Ok(true) => {}
        Ok(false) | Err(Error::BadRow(_)) => return Ok(false),
        Err(error) => return Err(error),
    }
    let (first, place) = (rows.fields.clone(), rows.place());
    if header::names_both_ends(&first)
        || super::apoc::is_header(&first)
        || first.iter().any(Heading::is_keyed)
    {
        return Ok(true);
    }
    if first.len() < 2 || first[1].is_empty() || first.iter().any(is_number) {
        return Ok(false);
    }
    let (mut count, mut numeric_ends, mut numeric_weights) = (0, true, first.len() > 2);
    while count < SAMPLE_ROWS || !(numeric_ends || numeric_weights) {
        match rows.advance() {
            Ok(true) => count += 1,
            Ok(false) => break,
            Err(Error::BadRow(_)) => continue,
            Err(error) => return Err(error),
        }
        if rows.fields.iter().take(2).any(|key| key == &first[0] || key == &first[1]) {
            return Ok(false);
        }
        numeric_ends &= is_number(rows.field(0)) && is_number(rows.field(1));
        numeric_weights &= is_number(rows.field(2));
    }
    // A row that starts with `id` heads a table of nodes more often than one of edges.
    let keyed = header::named_key(&first).is_some();
    if count > 0 && !keyed && (numeric_ends || (numeric_weights && !first[2].is_empty())) {
        return Ok(true);
    }
    if !keyed && (count == 0 || dialect.delimiter == BLANKS) {
        return Ok(false);
    }
    Err(place.bad_file(format!(
        "{} and {} could be column names or the ends of an edge; use --input-format csv if this \
         line is a header, --input-format edgelist if it is an edge, or --nodes for a node table",
        quoted(&first[0]),
        quoted(&first[1])
    )))
}
