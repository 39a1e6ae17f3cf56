//! Types for values that are written without any.
//!
//! A column gets a type other than string only if one spelling of that type fits every value in it.
//! Where two spellings fit and disagree, the rest of the file or the user decides, never a guess.

use std::fmt;

use knotwork_storage::Key;

use crate::DateOrder::{DayFirst, MonthFirst};
use crate::DecimalMark::{Comma, Point};
use crate::error::{Place, quoted};
use crate::spelling::Spelling;
use crate::{DateOrder, DecimalMark, Result};

/// The type that all values of a column share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnType {
    /// 64-bit integers.
    Int,
    /// 64-bit floats.
    Float,
    /// `true` and `false`, in any case.
    Bool,
    /// Days.
    Date,
    /// Instants, with their offsets from UTC.
    DateTime,
    /// Anything else.
    String,
    /// Dates with a time of day, and no zone.
    LocalDateTime,
    /// Times of day with an offset.
    Time,
    /// Times of day without one.
    LocalTime,
    /// Lengths of time.
    Duration,
    /// Vectors of 32-bit floats.
    Vector,
    /// Places.
    Point,
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Date => "date",
            Self::DateTime => "datetime",
            Self::String => "string",
            Self::LocalDateTime => "localdatetime",
            Self::Time => "time",
            Self::LocalTime => "localtime",
            Self::Duration => "duration",
            Self::Vector => "vector",
            Self::Point => "point",
        })
    }
}

impl From<Spelling> for ColumnType {
    fn from(spelling: Spelling) -> Self {
        match spelling {
            Spelling::Int(_) => Self::Int,
            Spelling::Float(_) => Self::Float,
            Spelling::Bool => Self::Bool,
            Spelling::Date(_) => Self::Date,
            Spelling::DateTime => Self::DateTime,
            Spelling::Text => Self::String,
        }
    }
}

/// All but text. The numbers come first.
const NARROW: [Spelling; 9] = [
    Spelling::Int(Point),
    Spelling::Float(Point),
    Spelling::Int(Comma),
    Spelling::Float(Comma),
    Spelling::Bool,
    Spelling::Date(DateOrder::Text),
    Spelling::Date(DayFirst),
    Spelling::Date(MonthFirst),
    Spelling::DateTime,
];

/// The spellings that a column's values so far leave open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inference {
    ruled_out: [bool; NARROW.len()],
    /// How many values it has, and how many of those start as a number or a date does.
    values: u64,
    numerals: u64,
    has_narrow_values: bool,
    has_comma: bool,
    /// The value with which the last spelling was ruled out, and its line.
    misfit: Option<(String, u64)>,
    /// The first value that two open spellings read differently, and its line.
    doubtful: Option<(String, u64)>,
}

/// How a file as a whole writes numbers and dates, as far as that is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Habits {
    pub(crate) mark: Option<DecimalMark>,
    order: Option<DateOrder>,
    /// Whether a comma may be a decimal mark. In other files `1,5` is as likely a list.
    allows_comma: bool,
    mixes_marks: bool,
}

impl Habits {
    /// What was asked for, or else what `columns` prove.
    pub(crate) fn of<'a>(
        columns: impl Iterator<Item = &'a Inference> + Clone,
        delimiter: u8,
        mark: Option<DecimalMark>,
        order: Option<DateOrder>,
    ) -> Self {
        let proves =
            |this, not| columns.clone().any(|column| column.fits(this) && !column.fits(not));
        let allows_comma = mark.map_or(delimiter == b';', |mark| mark == Comma);
        let only_by_comma = columns
            .clone()
            .filter(|column| column.number(Comma).is_some() && column.number(Point).is_none());
        let has_fractions = only_by_comma.clone().any(|column| column.has_comma);
        let comma = allows_comma && has_fractions;
        let point = (delimiter == b',' && !has_fractions)
            || proves(Spelling::Float(Point), Spelling::Float(Comma));
        // `1.234.567` may be no number at all, so it only casts doubt on `1.234`.
        let has_groups = allows_comma && !point && only_by_comma.count() > 0;
        let [day, month] = [DayFirst, MonthFirst].map(Spelling::Date);
        let order = order.or(match (proves(day, month), proves(month, day)) {
            (true, false) => Some(DayFirst),
            (false, true) => Some(MonthFirst),
            _ => None,
        });
        let proved = (point != comma).then_some(if point { Point } else { Comma });
        Self {
            mark: mark.or(proved),
            order,
            allows_comma,
            mixes_marks: (point && comma) || has_groups,
        }
    }
}

impl Inference {
    #[inline]
    pub(crate) fn observe(&mut self, text: &str, line: u64) {
        self.values += 1;
        self.numerals +=
            u64::from(matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]));
        if self.misfit.is_some() && self.has_narrow_values {
            return;
        }
        if text.len() < 16 && Key::parse_int(text).is_some() {
            self.ruled_out[4..].fill(true);
            self.has_narrow_values = true;
        } else {
            self.try_all(text, line);
        }
        if !self.ruled_out.contains(&false) {
            self.misfit.get_or_insert_with(|| (text.into(), line));
        }
    }

    fn try_all(&mut self, text: &str, line: u64) {
        // Only a boolean, or a date with the month's name and so with separators, starts with a letter.
        let is_word = text.len() > 5
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && !text.starts_with(|c: char| c.is_ascii_digit());
        let may_be_narrow = text.len() < 400 && !is_word;
        for (spelling, ruled_out) in NARROW.into_iter().zip(&mut self.ruled_out) {
            if !*ruled_out || !self.has_narrow_values {
                let fits = may_be_narrow && spelling.parse(text).is_some();
                *ruled_out |= !fits;
                self.has_narrow_values |= fits;
            }
        }
        self.has_comma |= text.contains(',');
        let differ = |one: Spelling, other| {
            self.fits(one) && self.fits(other) && one.parse(text) != other.parse(text)
        };
        if self.doubtful.is_none()
            && (differ(Spelling::Float(Point), Spelling::Float(Comma))
                || differ(Spelling::Date(DayFirst), Spelling::Date(MonthFirst)))
        {
            self.doubtful = Some((text.into(), line));
        }
    }

    fn fits(&self, spelling: Spelling) -> bool {
        self.has_values()
            && NARROW.iter().zip(self.ruled_out).any(|(&open, out)| open == spelling && !out)
    }

    fn number(&self, mark: DecimalMark) -> Option<Spelling> {
        [Spelling::Int(mark), Spelling::Float(mark)].into_iter().find(|&number| self.fits(number))
    }

    pub(crate) fn has_values(&self) -> bool {
        self.values > 0
    }

    /// How the column at `place` is to be read.
    pub(crate) fn spelling(&self, habits: Habits, place: Place<'_>) -> Result<Spelling> {
        let settle = |choice: &str, either| match &self.doubtful {
            Some((text, line)) => {
                Err(place.line(*line).bad_file(format!("{} could {choice}", quoted(text))))
            }
            None => Ok(either),
        };
        match (self.number(Point), self.number(Comma), habits.mark) {
            (_, Some(comma), Some(Comma)) => return Ok(comma),
            (Some(point), Some(_), None) if self.has_comma || habits.mixes_marks => {
                return settle(
                    "have a fraction or a group of thousands; choose with --decimal-mark point or --decimal-mark comma",
                    point,
                );
            }
            (Some(point), ..) => return Ok(point),
            (None, Some(comma), None) if habits.allows_comma && self.has_comma => return Ok(comma),
            _ => {}
        }
        let [sure, day, month] = [DateOrder::Text, DayFirst, MonthFirst].map(Spelling::Date);
        let first_of =
            |spellings: &[Spelling]| spellings.iter().copied().find(|&one| self.fits(one));
        Ok(match habits.order {
            Some(order) => first_of(&[Spelling::Bool, Spelling::DateTime, Spelling::Date(order)]),
            None if self.fits(day) && self.fits(month) && !self.fits(sure) => Some(settle(
                "have the day or the month first; choose with --date-order dmy, mdy or text",
                day,
            )?),
            None => first_of(&NARROW[4..]),
        }
        .unwrap_or(Spelling::Text))
    }

    pub(crate) fn string_from_line(&self) -> Option<u64> {
        self.misfit.as_ref().filter(|_| self.has_narrow_values).map(|(_, line)| *line)
    }

    /// A warning, if what makes the column called `name` text is a word such as `n/a` among numbers.
    pub(crate) fn warning(&self, name: &str) -> Option<String> {
        let (misfit, line) = self.misfit.as_ref().filter(|_| self.has_narrow_values)?;
        let (is_word, misfit) = (!misfit.contains(|c: char| c.is_ascii_digit()), quoted(misfit));
        (is_word && 2 * self.numerals >= self.values).then(|| {
            format!(
                "{} is text, since line {line} has {misfit}; if that stands for no value, give --null {misfit}",
                quoted(name)
            )
        })
    }
}
