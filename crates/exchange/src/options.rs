//! How to read a file, where detection is not to decide.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use encoding_rs::Encoding;

use crate::declared::{Declared, ITEM_SEPARATOR};
use crate::{DateOrder, DecimalMark, Error, Format, KEY_SPACE, Problem, Result};

/// How to read [all files](crate::Import::options) or [one](crate::Import::options_of). What is not set
/// is detected.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FileOptions {
    format: Option<Format>,
    delimiter: Option<char>,
    quote: Option<Option<char>>,
    escape: Option<char>,
    array_delimiter: Option<char>,
    encoding: Option<String>,
    skip_lines: Option<u64>,
    skip_footer: Option<usize>,
    decimal_mark: Option<DecimalMark>,
    date_order: Option<DateOrder>,
    pub(crate) space: Option<String>,
    nulls: Vec<String>,
    types: Vec<Arc<AskedType>>,
}

/// A type that the user gives to a column.
#[derive(Debug)]
struct AskedType {
    column: String,
    name: String,
    is_used: AtomicBool,
}

/// What becomes of a column that the user has given a type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Override {
    Ignore,
    As(Declared),
}

const IGNORE: &str = "ignore";

impl FileOptions {
    /// Nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format of a whole graph. With it, no file is judged by its extension.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The ASCII character around a field, which is `"` by default. With none, every quote is text.
    pub fn quote(self, quote: Option<char>) -> Self {
        Self { quote: Some(quote), ..self }
    }

    /// The ASCII character that makes text of a quote, a delimiter, a line's end or itself.
    pub fn escape(self, escape: char) -> Self {
        Self { escape: Some(escape), ..self }
    }

    /// What parts labels and the items of a list in a cell; `;` by default.
    pub fn array_delimiter(self, delimiter: char) -> Self {
        Self { array_delimiter: Some(delimiter), ..self }
    }

    /// The encoding of a file without a byte-order mark, by its WHATWG label.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// How many lines to pass over at the top of a table.
    pub fn skip_lines(self, count: u64) -> Self {
        Self { skip_lines: Some(count), ..self }
    }

    /// How many rows to pass over at the end of a table, such as one of totals.
    pub fn skip_footer(self, count: usize) -> Self {
        Self { skip_footer: Some(count), ..self }
    }

    /// Settles how numbers like `1,234` are read.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Settles how dates like `03/04/2024` are read.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// The key space, if the file names none.
    pub fn space(self, name: impl Into<String>) -> Self {
        Self { space: Some(name.into()), ..self }
    }

    /// Adds a text, such as `NA`, that stands for no value in a table. An empty cell always does.
    pub fn null(mut self, marker: impl Into<String>) -> Self {
        self.nulls.push(marker.into());
        self
    }

    /// Gives a column or a property a type, whatever the file says: `string`, `int`, `float`, `bool`,
    /// `date`, `datetime`, `localdatetime`, `time`, `localtime`, `duration` or `point`; one of those and `[]`, for a
    /// list; `vector`; or `ignore`, to leave it out. Some file must have it.
    pub fn column_type(mut self, column: impl Into<String>, ty: impl Into<String>) -> Self {
        let (column, name) = (column.into(), ty.into());
        self.types.push(Arc::new(AskedType { column, name, is_used: false.into() }));
        self
    }

    /// These, and `others` for whatever these do not set.
    pub(crate) fn or(self, others: &Self) -> Self {
        let others = others.clone();
        Self {
            format: self.format.or(others.format),
            delimiter: self.delimiter.or(others.delimiter),
            quote: self.quote.or(others.quote),
            escape: self.escape.or(others.escape),
            array_delimiter: self.array_delimiter.or(others.array_delimiter),
            encoding: self.encoding.or(others.encoding),
            skip_lines: self.skip_lines.or(others.skip_lines),
            skip_footer: self.skip_footer.or(others.skip_footer),
            decimal_mark: self.decimal_mark.or(others.decimal_mark),
            date_order: self.date_order.or(others.date_order),
            space: self.space.or(others.space),
            nulls: if self.nulls.is_empty() { others.nulls } else { self.nulls },
            types: [others.types, self.types].concat(),
        }
    }

    /// A column that was given a type, and that no file has turned out to have.
    pub(crate) fn unused_type(&self) -> Option<&str> {
        self.types.iter().find(|asked| !asked.is_used.load(Relaxed)).map(|asked| &*asked.column)
    }

    pub(crate) fn check(&self, mode: Mode) -> Result<Settings, String> {
        let ascii = |role: &str, c: Option<char>| match c {
            Some(c @ ('\r' | '\n' | '\0' | '\u{80}'..)) => {
                Err(format!("{c:?} cannot be the {role}"))
            }
            _ => Ok(c.map(|c| c as u8)),
        };
        let (quote, escape) =
            (ascii("quote", self.quote.unwrap_or(Some('"')))?, ascii("escape", self.escape)?);
        let delimiter = ascii("delimiter", self.delimiter)?;
        if let Some(c) = self.delimiter.filter(|_| [quote, escape].contains(&delimiter)) {
            return Err(format!("{c:?} cannot be the delimiter"));
        }
        let encoding = |label: &str| {
            let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
            find(label).or_else(|| find(&label.replace(['-', '_'], ""))).ok_or_else(|| {
                format!("{label:?} is not a known encoding; try utf-8, utf-16le or windows-1252")
            })
        };
        let mut settings = Settings {
            mode,
            format: self.format,
            delimiter,
            quote,
            is_quote_given: self.quote.is_some(),
            escape: escape.filter(|_| escape != quote),
            array_delimiter: self.array_delimiter.unwrap_or(ITEM_SEPARATOR),
            encoding: self.encoding.as_deref().map(encoding).transpose()?,
            skip_lines: self.skip_lines,
            skip_footer: self.skip_footer.unwrap_or(0),
            decimal_mark: self.decimal_mark,
            date_order: self.date_order,
            space: self.space.clone().unwrap_or(KEY_SPACE.into()),
            nulls: self.nulls.clone(),
            types: Vec::new(),
        };
        for asked in &self.types {
            let ty = match Declared::asked(&asked.name) {
                Some(declared) => Override::As(settings.spelling(declared)),
                None if asked.name.eq_ignore_ascii_case(IGNORE) => Override::Ignore,
                None => {
                    return Err(format!(
                        "{:?} is no type; there are string, int, float, bool, date, datetime, localdatetime, \
                         time, localtime, duration, point, lists such as int[], vector and {IGNORE}",
                        asked.name
                    ));
                }
            };
            settings.types.push((asked.clone(), ty));
        }
        Ok(settings)
    }
}

/// What is said of a whole import.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mode {
    pub(crate) skip_bad_rows: bool,
    pub(crate) update: bool,
    pub(crate) upsert: bool,
    pub(crate) create_ends: bool,
}

/// The options for one file, checked.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) mode: Mode,
    pub(crate) format: Option<Format>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) quote: Option<u8>,
    pub(crate) is_quote_given: bool,
    pub(crate) escape: Option<u8>,
    pub(crate) array_delimiter: char,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) skip_lines: Option<u64>,
    pub(crate) skip_footer: usize,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    /// The key space, if the file names none.
    pub(crate) space: String,
    pub(crate) nulls: Vec<String>,
    types: Vec<(Arc<AskedType>, Override)>,
}

impl Settings {
    /// What a survey does with a bad row. One that is skipped is reported by the load.
    pub(crate) fn on_bad_row(&self) -> impl FnMut(Box<Problem>) -> Result<()> {
        |bad| if self.mode.skip_bad_rows { Ok(()) } else { Err(Error::BadRow(bad)) }
    }

    /// Whether `text` stands for no value.
    #[inline]
    pub(crate) fn is_absent(&self, text: &str) -> bool {
        text.is_empty() || self.nulls.iter().any(|marker| marker == text)
    }

    /// `declared`, with its numbers, dates and lists written as the user says.
    pub(crate) fn spelling(&self, declared: Declared) -> Declared {
        let (mark, order, separator) = (self.decimal_mark, self.date_order, self.array_delimiter);
        Declared { mark, order, separator, ..declared }
    }

    pub(crate) fn has_types(&self) -> bool {
        !self.types.is_empty()
    }

    /// The type that the user has last given to `column`, in any case.
    pub(crate) fn type_of(&self, column: &str) -> Option<Override> {
        let mut found = None;
        for (asked, ty) in &self.types {
            if asked.column.eq_ignore_ascii_case(column) {
                asked.is_used.store(true, Relaxed);
                found = Some(*ty);
            }
        }
        found
    }
}
