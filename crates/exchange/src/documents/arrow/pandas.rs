//! What pandas says of a frame in the metadata of its schema.

use arrow_schema::{DataType, Schema};
use knotwork_storage::{Date, Value};
use serde_json::Value as Json;

use crate::times::{self, SECOND};

/// The parts of a frame's index that have names.
#[derive(Default)]
pub(super) struct Indexes {
    /// The columns that could be keys. The range counts as the one after the last.
    pub(super) named: Vec<usize>,
    pub(super) range: Option<Range>,
}

#[derive(Debug)]
pub(super) struct Range {
    pub(super) name: String,
    start: i64,
    step: i64,
}

pub(super) fn is_unnamed_index(column: &str) -> bool {
    column.starts_with("__index_level_")
}

impl Indexes {
    pub(super) fn of(schema: &Schema) -> Self {
        let metadata =
            schema.metadata().get("pandas").and_then(|text| serde_json::from_str(text).ok());
        let (metadata, mut found): (Json, _) = (metadata.unwrap_or_default(), Self::default());
        for index in metadata["index_columns"].as_array().into_iter().flatten() {
            if let Some((at, field)) = index.as_str().and_then(|name| schema.column_with_name(name))
            {
                let ty = field.data_type();
                let could_be_key =
                    ty.is_integer() || ty.is_string() || matches!(ty, DataType::Dictionary(..));
                found.named.extend((could_be_key && !is_unnamed_index(field.name())).then_some(at));
            } else if let (Some(name), Some(start), Some(step)) =
                (index["name"].as_str(), index["start"].as_i64(), index["step"].as_i64())
                && schema.column_with_name(name).is_none()
            {
                found.named.push(schema.fields().len());
                found.range = Some(Range { name: name.into(), start, step });
            }
        }
        found
    }
}

impl Range {
    pub(super) fn at(&self, row: u64) -> Option<i64> {
        self.start.checked_add(self.step.checked_mul(row.try_into().ok()?)?)
    }
}

/// What the integers of a column of periods count. Each becomes the date or the time at which it starts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Period {
    /// The length of a period, and where period 0 starts, counted from the start of 1970.
    Months {
        length: i64,
        first: i64,
    },
    Days {
        length: i64,
        first: i64,
    },
    Nanoseconds {
        length: i64,
    },
}

impl Period {
    /// From a frequency such as `M`, `Q-MAR` or `W-SUN`, whose second part is where a year or a week ends.
    pub(super) fn of(frequency: &str) -> Option<Self> {
        const MONTHS: [&str; 12] =
            ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
        const DAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];
        let frequency = frequency.trim_start_matches(|c: char| c.is_ascii_digit());
        let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
        let among = |names: &[&str]| names.iter().position(|name| *name == end).map(|at| at as i64);
        let short = |length| Self::Nanoseconds { length };
        Some(match unit {
            "Y" | "A" | "YE" => Self::Months { length: 12, first: among(&MONTHS)? - 11 },
            "Q" | "QE" => Self::Months { length: 3, first: among(&MONTHS)? - 11 },
            "M" | "ME" => Self::Months { length: 1, first: 0 },
            // The week that ends on Sunday 4 January 1970 is number 1.
            "W" => Self::Days { length: 7, first: among(&DAYS)? - 10 },
            "D" => Self::Days { length: 1, first: 0 },
            "h" | "H" => short(3600 * SECOND),
            "min" | "T" => short(60 * SECOND),
            "s" | "S" => short(SECOND),
            "ms" | "L" => short(1_000_000),
            "us" | "U" => short(1000),
            "ns" | "N" => short(1),
            _ => return None,
        })
    }

    pub(super) fn start(self, number: i64) -> Option<Value<'static>> {
        match self {
            Self::Months { length, first } => {
                let month = number.checked_mul(length)?.checked_add(first)?;
                Date::from_civil(1970 + month.div_euclid(12), month.rem_euclid(12) as u8 + 1, 1)
                    .map(Value::Date)
            }
            Self::Days { length, first } => {
                Some(Value::Date(Date::from_days(number.checked_mul(length)?.checked_add(first)?)))
            }
            Self::Nanoseconds { length } => {
                times::local_at(i128::from(number) * i128::from(length)).map(Value::LocalDateTime)
            }
        }
    }
}
