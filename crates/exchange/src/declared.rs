//! Values whose type the file declares, in a table's header or a GraphML key.

use knotwork_storage::{DateTime, Value};

use crate::spelling::Spelling;
use crate::{ColumnType, DateOrder, DecimalMark};

/// What parts the items of a list, or several labels, within a cell.
pub(crate) const ITEM_SEPARATOR: char = ';';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Declared {
    pub(crate) ty: ColumnType,
    pub(crate) is_list: bool,
    /// How the user says that numbers and dates are written, where not as the format has them.
    pub(crate) mark: Option<DecimalMark>,
    pub(crate) order: Option<DateOrder>,
}

impl Declared {
    pub(crate) const STRING: Self =
        Self { ty: ColumnType::String, is_list: false, mark: None, order: None };

    /// The type that neo4j-admin, Neptune or GraphML calls `name`. What has no like here stays text.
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
            true => items(text)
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
        let plain = text.trim();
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
            ColumnType::Date => {
                plain.parse().ok().map(Value::Date).or_else(|| instant(plain).map(Value::DateTime))
            }
            ColumnType::DateTime => instant(plain).map(Value::DateTime),
            ColumnType::String => Some(text.into()),
        }
    }
}

/// Both loaders take an instant without an offset to be in UTC. A zone's name after an offset is dropped.
fn instant(text: &str) -> Option<DateTime> {
    let unnamed = text.split_once('[').map_or(text, |(instant, _)| instant);
    unnamed
        .parse()
        .or_else(|_| format!("{text}Z").parse())
        .or_else(|_| format!("{text}T00:00Z").parse())
        .ok()
}

/// The items of a list. `\;` is a separator that belongs to its item.
pub(crate) fn items(text: &str) -> impl Iterator<Item = String> {
    let mut parts = text.split(ITEM_SEPARATOR).peekable();
    std::iter::from_fn(move || {
        let mut item = parts.next()?.to_owned();
        while item.ends_with('\\') && parts.peek().is_some() {
            item.pop();
            item.push(ITEM_SEPARATOR);
            item.extend(parts.next());
        }
        Some(item)
    })
}
