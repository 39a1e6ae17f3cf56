//! Rows of fields.
//!
//! The `csv` crate forgives a quote that is never closed, which would swallow the rest of a file,
//! and it counts only LF as a line. So rows are framed, checked and unquoted here.

use csv::StringRecord;
use encoding_rs::Encoding;

use super::batch::Batch;
use crate::error::Place;
use crate::source::Source;
use crate::spelling::is_number;
use crate::text::Lines;
use crate::{MAX_RECORD_BYTES, Result};

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

/// How a file's bytes make rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) encoding: &'static Encoding,
    pub(super) delimiter: u8,
    pub(super) quote: Option<u8>,
    pub(super) escape: Option<u8>,
    /// Whether a field in quotes may hold what look like whole rows.
    pub(super) trusts_quotes: bool,
    /// A narrower row is split at spaces too, if that makes it this wide.
    pub(super) spaced_width: usize,
    /// The first line that comes after the table.
    pub(super) footer_line: u64,
    pub(super) comments: Comments,
    /// How many lines at the top are no part of the table.
    pub(super) skip_lines: u64,
    /// Whether white space and an opening `sep=` line are data like any other.
    pub(super) is_literal: bool,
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

    fn is_quote_or_escape(self, c: char) -> bool {
        [self.quote, self.escape].contains(&Some(c as u8)) && c.is_ascii()
    }

    fn separates(self, c: char) -> bool {
        c == char::from(self.delimiter) || (self.splits_at_blanks() && c == '\t')
    }

    fn pads(self, c: char) -> bool {
        c.is_whitespace() && !self.is_literal && (self.delimiter == BLANKS || !self.separates(c))
    }

    fn splits_at_blanks(self) -> bool {
        self.delimiter == BLANKS && !self.is_literal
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
    pub(super) source: &'a Source,
    dialect: Dialect,
    lines: Lines<'a>,
    /// Whether [`split_plain`] knows all the characters that are special.
    is_usual: bool,
    has_warned: bool,
    pub(super) fields: StringRecord,
    /// In a literal dialect, whether each field is in quotes.
    pub(super) are_quoted: Vec<bool>,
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
            is_usual: dialect.escape.is_none() && matches!(dialect.quote, None | Some(b'"')),
            has_warned: false,
            fields: StringRecord::new(),
            are_quoted: Vec::new(),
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
            } else if self.line >= dialect.footer_line {
                break;
            } else if dialect.is_literal {
                if line.starts_with(['\r', '\n']) {
                    continue;
                }
                self.are_quoted.clear();
                return self.split_quoted(line.to_owned()).map(|()| true);
            } else if dialect.is_comment(line) {
                self.comment_lines += 1;
            } else if self.line == 1 && declared_delimiter(line).is_some() {
                continue;
            } else if self.is_usual && split_plain(line, dialect.delimiter, &mut self.fields) {
            } else if line.contains(|c| dialect.is_quote_or_escape(c)) {
                self.split_quoted(line.to_owned())?;
            } else if dialect.delimiter == BLANKS {
                self.fields.extend(line.split_whitespace());
            } else {
                self.fields.extend(line.split(char::from(dialect.delimiter)).map(str::trim));
                if self.fields.len() < dialect.spaced_width {
                    self.split_at_spaces();
                }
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

    /// Mends an edge that has a space in the place of a tab.
    fn split_at_spaces(&mut self) {
        let words = StringRecord::from_iter(self.lines.line().split_whitespace());
        if words.len() == self.dialect.spaced_width && words.iter().skip(2).all(is_number) {
            self.fields = words;
            self.warn_once("has a space in the place of a tab, and is split there");
        }
    }

    fn warn_once(&mut self, what: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            self.source.warn(format!("line {} {what}", self.line));
        }
    }

    fn split_quoted(&mut self, mut row: String) -> Result<()> {
        let (dialect, mut field, mut at, mut stray) = (self.dialect, String::new(), 0, None);
        loop {
            at = row.len() - row[at..].trim_start_matches(|c| dialect.pads(c)).len();
            if dialect.splits_at_blanks() && at == row.len() {
                break;
            }
            field.clear();
            let quote = dialect.quote.filter(|&quote| row.as_bytes().get(at) == Some(&quote));
            if let Some(quote) = quote {
                at = self.read_quoted(&mut row, at + 1, quote.into(), &mut field)?;
            }
            let quoted_bytes = field.len();
            let delimiter = self.read_bare(&mut row, at, &mut field)?;
            let is_kept = |c: char| !c.is_whitespace() || dialect.is_literal && !"\r\n".contains(c);
            field.truncate(
                quoted_bytes + field[quoted_bytes..].trim_end_matches(|c| !is_kept(c)).len(),
            );
            self.are_quoted.extend(dialect.is_literal.then_some(quote.is_some()));
            if quote.is_some() && field.len() > quoted_bytes {
                stray.get_or_insert(self.fields.len());
            }
            self.fields.push_field(&field);
            let Some(delimiter) = delimiter else { break };
            at = delimiter + 1;
        }
        if let Some(index) = stray {
            return Err(self.place().field(index).bad_row(
                "text follows the closing quote; write a quote within quotes as \"\", or give --escape '\\' or \
                 --quote none",
            ));
        }
        if self.lines.number() > self.line && !dialect.trusts_quotes {
            self.check_lines(&row)
        } else {
            Ok(())
        }
    }

    /// Objects if `row`, which has several lines, may as well be rows of its own width with stray quotes.
    fn check_lines(&mut self, row: &str) -> Result<()> {
        const DOUBT: &str = "opens a quote that takes in what look like further rows; give --quote none if \
                             quotes are plain text here, or --quote '\"' if it is one row";
        let (width, delimiter) = (self.fields.len(), char::from(self.dialect.delimiter));
        let mut lines = row.split(['\r', '\n']).filter(|line| !line.is_empty());
        if width > 1 && lines.all(|line| line.split(delimiter).count() == width) {
            // Text often has commas, and hardly ever tabs.
            if delimiter == '\t' {
                return Err(self.place().bad_file(format!("this line {DOUBT}")));
            }
            self.warn_once(DOUBT);
        }
        Ok(())
    }

    /// Adds to `field` what lies in quotes from `at` on, and gives the offset past the closing `quote`.
    fn read_quoted(
        &mut self,
        row: &mut String,
        mut at: usize,
        quote: char,
        field: &mut String,
    ) -> Result<usize> {
        loop {
            let Some(special) = row[at..].find(|c| self.dialect.is_quote_or_escape(c)) else {
                field.push_str(&row[at..]);
                at = row.len();
                if self.continue_row(row)? {
                    continue;
                }
                return Err(self.place().field(self.fields.len()).bad_file(
                    "the quote that opens this field is never closed; if quotes are plain text, give --quote none",
                ));
            };
            field.push_str(&row[at..at + special]);
            at += special;
            at += match (row[at..].starts_with(quote), row[at + 1..].starts_with(quote)) {
                (true, false) => return Ok(at + 1),
                (true, true) => {
                    field.push(quote);
                    2
                }
                (false, _) => self.read_escape(&row[at..], field),
            };
        }
    }

    /// Adds to `field` what comes from `at` on, and gives the offset of the delimiter that ends that.
    fn read_bare(
        &mut self,
        row: &mut String,
        mut at: usize,
        field: &mut String,
    ) -> Result<Option<usize>> {
        let dialect = self.dialect;
        let is_escape = |c: char| dialect.escape.is_some_and(|escape| c == escape.into());
        loop {
            let stop =
                row[at..].find(|c| dialect.separates(c) || is_escape(c)).map(|stop| at + stop);
            field.push_str(&row[at..stop.unwrap_or(row.len())]);
            let Some(escape) = stop.filter(|&stop| row[stop..].starts_with(is_escape)) else {
                return Ok(stop);
            };
            at = escape + self.read_escape(&row[escape..], field);
            if at == row.len() && row.ends_with(['\r', '\n']) {
                self.continue_row(row)?;
            }
        }
    }

    /// Adds what the escape at the start of `text` stands for, and gives its size. Before a character that is
    /// not special it stands for itself, as in `\N`.
    fn read_escape(&self, text: &str, field: &mut String) -> usize {
        let is_special = |c| {
            self.dialect.is_quote_or_escape(c) || self.dialect.separates(c) || "\r\n".contains(c)
        };
        let taken = match text[1..].starts_with(is_special) {
            true if text[1..].starts_with("\r\n") => 1..3,
            true => 1..2,
            false => 0..1,
        };
        field.push_str(&text[taken.clone()]);
        taken.end
    }

    /// Adds the next line to `row`, and says whether there is one.
    fn continue_row(&mut self, row: &mut String) -> Result<bool> {
        let has_more = self.lines.advance()?;
        row.push_str(self.lines.line());
        if row.len() > MAX_RECORD_BYTES {
            let limit = MAX_RECORD_BYTES >> 20;
            return Err(self.place().field(self.fields.len()).bad_file(format!(
                "the row is over the limit of {limit} MiB; is a closing quote missing?"
            )));
        }
        Ok(has_more)
    }
}
