//! Rows of fields.
//!
//! The `csv` crate forgives a quote that is never closed, which would swallow the rest of a file,
//! and it counts only LF as a line. So rows are framed and checked here, and it unquotes them.

use std::collections::VecDeque;

use csv::StringRecord;
use encoding_rs::Encoding;

use super::batch::Batch;
use crate::error::Place;
use crate::source::Source;
use crate::text::Lines;
use crate::{MAX_RECORD_BYTES, Result};

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

/// How a file's bytes make rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) encoding: &'static Encoding,
    pub(super) delimiter: u8,
    pub(super) comments: Comments,
    /// How many lines at the top are no part of the table.
    pub(super) skip_lines: u64,
}

/// Which of the lines that start with `#` or `%` are comments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Comments {
    None,
    /// Those that do not look like rows, as `#ff0000,1,2` does.
    Prose,
    /// All but a row whose first field is that mark alone.
    All,
}

impl Dialect {
    #[inline]
    fn is_comment(self, line: &str) -> bool {
        let Some(rest) = line.trim_start().strip_prefix(['#', '%']) else { return false };
        let (is_spaced, separates) = (rest.starts_with([' ', '\t']), |c| self.separates(c));
        match self.comments {
            Comments::None => false,
            Comments::Prose => self.delimiter == BLANKS || is_spaced || !rest.contains(separates),
            Comments::All => is_spaced || !rest.starts_with(separates),
        }
    }

    fn separates(self, c: char) -> bool {
        c == char::from(self.delimiter) || (self.delimiter == BLANKS && c == '\t')
    }

    fn pads(self, c: char) -> bool {
        c.is_whitespace() && (self.delimiter == BLANKS || !self.separates(c))
    }
}

/// The delimiter that a spreadsheet's opening line, such as `sep=;`, declares.
pub(super) fn declared_delimiter(line: &str) -> Option<u8> {
    match line.trim_end_matches(['\r', '\n']).as_bytes() {
        [b's', b'e', b'p', b'=', delimiter] if *delimiter != b'"' => Some(*delimiter),
        _ => None,
    }
}

/// Splits a line that has no quote and nothing to trim, as most have, in one pass. Otherwise it
/// leaves `fields` empty and says no.
#[inline]
fn split_plain(line: &str, delimiter: u8, fields: &mut StringRecord) -> bool {
    let (line, mut start) = (line.trim_end_matches(['\r', '\n']), 0);
    for (at, byte) in line.bytes().enumerate() {
        if byte == delimiter && at > start {
            fields.push_field(&line[start..at]);
            start = at + 1;
        } else if byte == delimiter || byte <= b'"' || !byte.is_ascii() {
            fields.clear();
            return false;
        }
    }
    fields.extend(Some(&line[start..]).filter(|last| delimiter != BLANKS || !last.is_empty()));
    true
}

/// The rows that are not blank. White space around a field is dropped, unless it is within quotes.
pub(super) struct Records<'a> {
    source: &'a Source,
    dialect: Dialect,
    lines: Lines<'a>,
    unquoter: csv::Reader<VecDeque<u8>>,
    pub(super) fields: StringRecord,
    /// The line on which the current row starts.
    pub(super) line: u64,
    pub(super) comment_lines: u64,
}

impl<'a> Records<'a> {
    pub(super) fn open(source: &'a Source, dialect: Dialect) -> Result<Self> {
        Ok(Self {
            source,
            dialect,
            lines: Lines::open(source, dialect.encoding)?,
            unquoter: csv::ReaderBuilder::new()
                .has_headers(false)
                .flexible(true)
                .delimiter(dialect.delimiter)
                .from_reader(VecDeque::new()),
            fields: StringRecord::new(),
            line: 0,
            comment_lines: 0,
        })
    }

    pub(super) fn place(&self) -> Place<'a> {
        self.source.place().line(self.line)
    }

    /// The field at `index`, which is empty past the end of the row.
    pub(super) fn field(&self, index: usize) -> &str {
        self.fields.get(index).unwrap_or_default()
    }

    /// Moves to the next row, and says whether there is one. It can go on after a bad row.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let dialect = self.dialect;
        while self.lines.advance()? {
            let line = self.lines.line();
            self.line = self.lines.number();
            self.fields.clear();
            if self.line <= dialect.skip_lines {
                continue;
            } else if dialect.is_comment(line) {
                self.comment_lines += 1;
            } else if self.line == 1 && declared_delimiter(line).is_some() {
                continue;
            } else if split_plain(line, dialect.delimiter, &mut self.fields) {
            } else if line.contains('"') {
                self.split_quoted(line.to_owned())?;
            } else if dialect.delimiter == BLANKS {
                self.fields.extend(line.split_whitespace());
            } else {
                self.fields.extend(line.split(char::from(dialect.delimiter)).map(str::trim));
            }
            if !self.fields.as_slice().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves past the rows of plain integers, as wide as this row, that come next and are at hand.
    pub(super) fn take_numeric(&mut self, batch: &mut Batch) {
        let (line, width) = (self.lines.number() + 1, self.fields.len());
        let (bytes, lines) =
            batch.push_numeric(self.lines.rest(), line, self.dialect.delimiter, width);
        self.lines.skip(bytes, lines);
    }

    fn split_quoted(&mut self, mut row: String) -> Result<()> {
        let (dialect, mut tidy, mut start, mut stray) = (self.dialect, Vec::new(), 0, None);
        for index in 0.. {
            start = row.len() - row[start..].trim_start_matches(|c| dialect.pads(c)).len();
            if dialect.delimiter == BLANKS && start == row.len() {
                break;
            }
            let quoted = row[start..].starts_with('"');
            let closed = if quoted { self.close_quote(&mut row, start, index)? } else { start };
            let delimiter = row[closed..].find(|c| dialect.separates(c)).map(|at| closed + at);
            let end = delimiter.unwrap_or(row.len());
            if quoted && !row[closed..end].trim().is_empty() {
                stray.get_or_insert(index);
            }
            tidy.extend((index > 0).then_some(dialect.delimiter));
            tidy.extend(row[start..end].trim_end().bytes());
            let Some(delimiter) = delimiter else { break };
            start = delimiter + 1;
        }
        if let Some(index) = stray {
            let reason = "text follows the closing quote; write a quote within quotes as \"\"";
            return Err(self.place().field(index).bad_row(reason));
        }
        // With its ending the row is complete, so the reader never meets the end of its input.
        tidy.push(b'\n');
        self.unquoter.get_mut().extend(tidy);
        let unquoted = self.unquoter.read_record(&mut self.fields);
        unquoted.map(drop).map_err(|error| self.place().bad_file(error.to_string()))
    }

    /// The offset past the quote that closes the one at `open`. It adds lines to `row` as needed.
    fn close_quote(&mut self, row: &mut String, open: usize, index: usize) -> Result<usize> {
        let (place, mut from) = (self.place().field(index), open + 1);
        loop {
            match row[from..].find('"').map(|at| from + at + 1) {
                Some(past) if row[past..].starts_with('"') => from = past + 1,
                Some(past) => return Ok(past),
                None if !self.lines.advance()? => {
                    return Err(place.bad_file("the quote that opens this field is never closed"));
                }
                None => {
                    from = row.len();
                    row.push_str(self.lines.line());
                }
            }
            if row.len() > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
                return Err(place.bad_file(format!(
                    "the row is over the limit of {limit} MiB; is a closing quote missing?"
                )));
            }
        }
    }
}
