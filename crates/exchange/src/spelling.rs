//! The ways in which people write numbers and dates.

use std::borrow::Cow;

use knotwork_storage::{Date, Key, Value};

/// What parts a number's whole from its fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// How to read a date like `03/04/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 3 April.
    DayFirst,
    /// 4 March.
    MonthFirst,
    /// As the text that it is.
    Text,
}

/// One way to read a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Int(DecimalMark),
    Float(DecimalMark),
    Bool,
    Date(DateOrder),
    DateTime,
    Text,
}

impl Spelling {
    #[inline]
    pub(crate) fn parse(self, text: &str) -> Option<Value<'_>> {
        let plain = text.trim();
        match self {
            Self::Int(mark) => Key::parse_int(plain)
                .or_else(|| Key::parse_int(&plain_number(plain, mark)?))
                .map(Value::Int),
            Self::Float(mark) => float(&plain_number(plain, mark)?).map(Value::Float),
            Self::Bool if plain.eq_ignore_ascii_case("true") => Some(Value::Bool(true)),
            Self::Bool => plain.eq_ignore_ascii_case("false").then_some(Value::Bool(false)),
            Self::Date(order) => date(plain, order).map(Value::Date),
            Self::DateTime => plain.parse().ok().map(Value::DateTime),
            Self::Text => Some(text.into()),
        }
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    let mark = DecimalMark::Point;
    Key::parse_int(text.trim()).is_some() || Spelling::Float(mark).parse(text).is_some()
}

/// `text` with a decimal point, a plain minus and no groups, if its groups are of three digits.
fn plain_number(text: &str, mark: DecimalMark) -> Option<Cow<'_, str>> {
    let (mark, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let groups = [other, '\u{A0}', '\u{202F}', '\u{2019}', '\''];
    if mark == '.' && text.is_ascii() && !text.contains(groups) {
        return Some(text.into());
    }
    let unsigned = text.strip_prefix(['-', '\u{2212}']);
    let digits = unsigned.unwrap_or(text);
    let (whole, fraction) = digits.split_at(digits.find(mark).unwrap_or(digits.len()));
    if whole.contains(groups) {
        let parts: Vec<_> = whole.split(groups).collect();
        let grouped =
            (1..=3).contains(&parts[0].len()) && parts[1..].iter().all(|part| part.len() == 3);
        let is_address = other == '.' && parts.len() == 4 && fraction.is_empty();
        if !grouped || is_address || whole.starts_with('0') {
            return None;
        }
    }
    let sign = if unsigned.is_some() { "-" } else { "" };
    (!fraction.contains(other)).then(|| {
        format!("{sign}{}{}", whole.replace(groups, ""), fraction.replace(mark, ".")).into()
    })
}

fn float(text: &str) -> Option<f64> {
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

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

fn month_named(name: &str) -> Option<u8> {
    let name = name.to_ascii_lowercase();
    let at = MONTHS.iter().position(|month| name.len() >= 3 && month.starts_with(&name))?;
    Some(at as u8 + 1)
}

/// A date with a year of four digits. `order` counts only where the year is last and the month a number.
fn date(text: &str, order: DateOrder) -> Option<Date> {
    let mut parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    let (first, second, third, None) = (parts.next()?, parts.next()?, parts.next()?, parts.next())
    else {
        return None;
    };
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let small = |text: &str| text.parse::<u8>().ok().filter(|_| text.len() <= 2 && digits(text));
    let year = |text: &str| text.parse::<i64>().ok().filter(|_| text.len() == 4 && digits(text));
    if let Some(year) = year(third) {
        let (month, day) = match (month_named(first), month_named(second), order) {
            (Some(month), ..) => (month, second),
            (_, Some(month), _) => (month, first),
            _ if text.contains(',') => return None,
            (.., DateOrder::DayFirst) => (small(second)?, first),
            (.., DateOrder::MonthFirst) => (small(first)?, second),
            (.., DateOrder::Text) => return None,
        };
        return Date::from_civil(year, month, small(day)?);
    }
    // `2024.1.2` is as likely a version.
    let is_plain = text.len() == 10 || !text.contains('.');
    let year = year(first)
        .filter(|_| is_plain && text.starts_with(first) && !text.contains([' ', ',']))?;
    Date::from_civil(year, small(second)?, small(third)?)
}
