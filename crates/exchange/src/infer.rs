//! Types for values that are written without any.
//!
//! A column gets a type other than string only if every value in it has that type's plain
//! spelling. So `01234`, `+15550100`, `1,5` and `03/04/2024` all stay as they were written.

use std::fmt;

use knotwork_storage::{Date, Key, Value};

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
    /// Days, as `YYYY-MM-DD`.
    Date,
    /// Anything else.
    String,
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Date => "date",
            Self::String => "string",
        })
    }
}

impl ColumnType {
    /// All but `String`, in the order of preference.
    const NARROW: [Self; 4] = [Self::Int, Self::Float, Self::Bool, Self::Date];

    /// The value of this type that `text` spells.
    pub(crate) fn parse(self, text: &str) -> Option<Value<'_>> {
        let plain = text.trim();
        match self {
            Self::Int => Key::parse_int(plain).map(Value::Int),
            Self::Float => parse_float(plain).map(Value::Float),
            Self::Bool if plain.eq_ignore_ascii_case("true") => Some(Value::Bool(true)),
            Self::Bool => plain.eq_ignore_ascii_case("false").then_some(Value::Bool(false)),
            Self::Date => parse_date(plain).map(Value::Date),
            Self::String => Some(text.into()),
        }
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    ColumnType::Int.parse(text).or_else(|| ColumnType::Float.parse(text)).is_some()
}

/// The types that a column's values so far leave open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inference {
    ruled_out: [bool; ColumnType::NARROW.len()],
    has_values: bool,
    has_narrow_values: bool,
    string_from_line: Option<u64>,
    has_decimal_comma: bool,
    /// The first line with a value like `1.815`, whose point may group thousands.
    grouped_line: Option<u64>,
}

impl Inference {
    pub(crate) fn observe(&mut self, text: &str, line: u64) {
        self.has_values = true;
        for (ty, ruled_out) in ColumnType::NARROW.into_iter().zip(&mut self.ruled_out) {
            if !*ruled_out || !self.has_narrow_values {
                let fits = ty.parse(text).is_some();
                *ruled_out |= !fits;
                self.has_narrow_values |= fits;
            }
        }
        if self.ty() == ColumnType::String {
            self.string_from_line.get_or_insert(line);
            self.has_decimal_comma |= digits_after(text, ',').is_some_and(|count| count != 3);
        } else if digits_after(text, '.') == Some(3) {
            self.grouped_line.get_or_insert(line);
        }
    }

    pub(crate) fn has_decimal_comma(&self) -> bool {
        self.has_decimal_comma
    }

    /// Keeps the column as text if it has a value like `1.815`. In a file with decimal commas that
    /// may well be a whole number.
    pub(crate) fn doubt_points(&mut self) {
        if self.grouped_line.is_some() {
            self.ruled_out.fill(true);
            self.string_from_line = self.string_from_line.or(self.grouped_line);
        }
    }

    pub(crate) fn has_values(&self) -> bool {
        self.has_values
    }

    pub(crate) fn ty(&self) -> ColumnType {
        let open = self.ruled_out.iter().position(|ruled_out| !ruled_out);
        open.map_or(ColumnType::String, |index| ColumnType::NARROW[index])
    }

    pub(crate) fn string_from_line(&self) -> Option<u64> {
        self.string_from_line.filter(|_| self.has_narrow_values)
    }
}

/// How many digits follow `mark`, if it is the last mark in a number.
fn digits_after(text: &str, mark: char) -> Option<usize> {
    let (whole, fraction) = text.rsplit_once(mark)?;
    let numeric = whole.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'.'))
        && fraction.bytes().all(|byte| byte.is_ascii_digit());
    (numeric && !fraction.is_empty()).then_some(fraction.len())
}

fn parse_float(text: &str) -> Option<f64> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if !matches!(
        digits.as_bytes(),
        [b'0'] | [b'0', b'.' | b'e' | b'E', ..] | [b'1'..=b'9' | b'.', ..]
    ) {
        return None;
    }
    // A whole number past 2⁵³ may be rounded, and is more likely an identifier than a measure.
    let whole = digits.bytes().all(|byte| byte.is_ascii_digit());
    if whole && digits.parse::<u64>().ok()? > 1 << 53 {
        return None;
    }
    text.parse().ok().filter(|float: &f64| float.is_finite())
}

fn parse_date(text: &str) -> Option<Date> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() else { return None };
    let number = |digits: &str| {
        digits.chars().try_fold(0, |sum, digit| Some(sum * 10 + i64::from(digit.to_digit(10)?)))
    };
    let (year, month, day) = (number(&text[..4])?, number(&text[5..7])?, number(&text[8..])?);
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [31, 28 + i64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let month_index = usize::try_from(month - 1).ok()?;
    if !(1..=*lengths.get(month_index)?).contains(&day) {
        return None;
    }
    let days_before =
        |year: i64| year * 365 + (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
    let in_year = lengths[..month_index].iter().sum::<i64>() + day - 1;
    Some(Date::from_days(days_before(year) - days_before(1970) + in_year))
}
