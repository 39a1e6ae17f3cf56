//! Values whose type the file declares, in a table's header or a GraphML key, or that the user does.

use knotwork_storage::Value;

use crate::spelling::Spelling;
use crate::times::{self, Zone};
use crate::{ColumnType, DateOrder, DecimalMark, cell, literal};

/// What parts the items of a list, or several labels, within a cell.
pub(crate) const ITEM_SEPARATOR: char = ';';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Declared {
    pub(crate) ty: ColumnType,
    pub(crate) is_list: bool,
    /// How the user says that numbers and dates are written, where not as the format has them.
    pub(crate) mark: Option<DecimalMark>,
    pub(crate) order: Option<DateOrder>,
    pub(crate) separator: char,
    pub(crate) zone: Zone,
    /// Whether a list may be in brackets, as JSON and Python write it.
    pub(crate) takes_brackets: bool,
}

impl Declared {
    pub(crate) const STRING: Self = Self::of(ColumnType::String);

    pub(crate) const fn of(ty: ColumnType) -> Self {
        let (separator, zone) = (ITEM_SEPARATOR, Zone::UTC);
        Self { ty, is_list: false, mark: None, order: None, separator, zone, takes_brackets: false }
    }

    /// The type that the user calls `name`.
    pub(crate) fn asked(name: &str) -> Option<Self> {
        use ColumnType::{Duration, LocalDateTime, LocalTime, Point, Time, Vector};
        let name = name.trim().to_ascii_lowercase();
        let single = name.strip_suffix("[]");
        let own = [LocalDateTime, Time, LocalTime, Duration, Point, Vector]
            .into_iter()
            .find(|ty| ty.to_string() == single.unwrap_or(&name));
        let ty = own.or_else(|| Some(Self::named(&name)?.ty))?;
        Some(Self { is_list: single.is_some(), takes_brackets: true, ..Self::of(ty) })
    }

    /// The type that neo4j-admin, Neptune or GraphML calls `name`. Points, durations and local times stay text.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let single = name.strip_suffix("[]");
        let ty = match single.unwrap_or(&name) {
            "int" | "integer" | "long" | "short" | "byte" => ColumnType::Int,
            "float" | "double" => ColumnType::Float,
            "bool" | "boolean" => ColumnType::Bool,
            "date" => ColumnType::Date,
            "datetime" => ColumnType::DateTime,
            "string" | "char" | "point" | "time" | "localtime" | "localdatetime" | "duration" => {
                ColumnType::String
            }
            _ => return None,
        };
        Some(Self { ty, is_list: single.is_some(), ..Self::STRING })
    }

    /// The value that `text` spells, or what is wrong with it.
    pub(crate) fn parse(self, text: &str) -> Result<Value<'_>, String> {
        let value = match self.is_list {
            true => self
                .items(text)
                .into_iter()
                .map(|item| self.single(&item).map(Value::into_owned))
                .collect::<Option<_>>()
                .map(Value::List),
            false => self.single(text),
        };
        let list = if self.is_list { "list of " } else { "" };
        value.ok_or_else(|| {
            let advice = self.advice(text).unwrap_or_default();
            let text = crate::error::quoted(text);
            format!("{text} is not of the declared type, {list}{}{advice}", self.ty)
        })
    }

    fn items(self, text: &str) -> Vec<String> {
        let listed = text.trim().strip_prefix('[').and_then(|text| text.strip_suffix(']'));
        let is_numeric =
            matches!(self.ty, ColumnType::Vector | ColumnType::Float | ColumnType::Int);
        match listed.filter(|_| self.takes_brackets) {
            Some(_)
                if !is_numeric && let Some(Value::List(items)) = literal::parse(text.trim()) =>
            {
                items.iter().map(cell::text).collect()
            }
            // NumPy parts the numbers by spaces alone.
            Some(inner) => {
                let parts = inner.split(|c: char| c == ',' || (is_numeric && c.is_whitespace()));
                parts.map(str::trim).filter(|part| !part.is_empty()).map(String::from).collect()
            }
            _ => items(text, self.separator).collect(),
        }
    }

    /// The option that has not been set and would make `text` fit.
    fn advice(self, text: &str) -> Option<&'static str> {
        let by_mark = |mark| Self { mark: self.mark.or(Some(mark)), ..self };
        let by_order = |order| Self { order: self.order.or(Some(order)), ..self };
        let fits = |others: [Self; 2]| others.iter().any(|other| other.single(text).is_some());
        if fits([DecimalMark::Point, DecimalMark::Comma].map(by_mark)) {
            Some("; give --decimal-mark comma or point")
        } else {
            fits([DateOrder::DayFirst, DateOrder::MonthFirst].map(by_order))
                .then_some("; give --date-order dmy or mdy")
        }
    }

    fn single(self, text: &str) -> Option<Value<'_>> {
        let spelling = match self.ty {
            ColumnType::Int => self.mark.map(Spelling::Int),
            ColumnType::Float => self.mark.map(Spelling::Float),
            ColumnType::Date => Some(Spelling::Date(self.order.unwrap_or(DateOrder::Text))),
            _ => None,
        };
        spelling.and_then(|spelling| spelling.parse(text)).or_else(|| self.standard(text))
    }

    fn standard(self, text: &str) -> Option<Value<'_>> {
        let (plain, order) = (text.trim(), self.order.unwrap_or(DateOrder::Text));
        let instant = || times::instant(plain, self.zone, order);
        match self.ty {
            ColumnType::Int => plain.parse().ok().map(Value::Int),
            // `1.5` among decimal commas would put each `1.500` in doubt.
            ColumnType::Float if self.mark == Some(DecimalMark::Comma) && plain.contains('.') => {
                None
            }
            ColumnType::Float => plain.parse().ok().map(Value::Float),
            ColumnType::Bool if plain == "1" || plain.eq_ignore_ascii_case("true") => {
                Some(true.into())
            }
            ColumnType::Bool => {
                (plain == "0" || plain.eq_ignore_ascii_case("false")).then_some(false.into())
            }
            // Neptune's dates may have a time of day.
            ColumnType::Date => plain.parse().ok().map(Value::Date).or_else(instant),
            ColumnType::DateTime => instant(),
            ColumnType::LocalDateTime => times::local(plain, order).map(Value::LocalDateTime),
            ColumnType::Time => plain.parse().ok().map(Value::Time),
            ColumnType::LocalTime => times::time_of_day(plain).map(Value::LocalTime),
            ColumnType::Duration => plain.parse().ok().map(Value::Duration),
            ColumnType::Point => plain.parse().ok().map(Value::Point),
            ColumnType::Vector => {
                let float =
                    |item: &String| item.trim().parse::<f32>().ok().filter(|it| it.is_finite());
                self.items(plain).iter().map(float).collect::<Option<_>>().map(Value::Vector)
            }
            ColumnType::String => Some(text.into()),
        }
    }
}

/// The items of a list. A `separator` after a backslash belongs to its item.
pub(crate) fn items(text: &str, separator: char) -> impl Iterator<Item = String> {
    let mut parts = text.split(separator).peekable();
    std::iter::from_fn(move || {
        let mut item = parts.next()?.to_owned();
        while item.ends_with('\\') && parts.peek().is_some() {
            item.pop();
            item.push(separator);
            item.extend(parts.next());
        }
        Some(item)
    })
}
