//! Arrow's values as properties. What would be rounded, and what has no like here, becomes text.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, downcast_dictionary_array};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};
use knotwork_storage::{Date, DateTime, Duration, MAX_LIST_DEPTH, Value};
use serde_json::Value as Json;

use super::pandas::Period;
use crate::cell::text;
use crate::json::{Fault, value};
use crate::times::{self, DAY, SECOND};

/// How to read a column, where its type does not say it all.
#[derive(Clone, Copy, Debug)]
pub(super) enum Converter {
    Plain,
    Period(Period),
    Uuid,
}

impl Converter {
    pub(super) fn of(field: &Field) -> Result<Self, Fault> {
        Ok(match (field.extension_type_name(), field.data_type()) {
            (Some("pandas.period"), DataType::Int64) => {
                let metadata =
                    field.extension_type_metadata().and_then(|it| serde_json::from_str(it).ok());
                let metadata: Json = metadata.unwrap_or_default();
                let period = metadata["freq"].as_str().and_then(Period::of);
                Self::Period(period.ok_or(
                    "has periods of a kind that cannot be read; convert it with to_timestamp",
                )?)
            }
            (Some("arrow.uuid"), DataType::FixedSizeBinary(16)) => Self::Uuid,
            _ => Self::Plain,
        })
    }

    /// The value in `row` of `column`, which lies within so many lists as `depth` says.
    pub(super) fn value(
        self,
        column: &dyn Array,
        row: usize,
        depth: usize,
    ) -> Result<Value<'static>, Fault> {
        match self {
            _ if column.is_null(row) => Ok(Value::Null),
            Self::Plain => plain(column, row, depth),
            Self::Period(period) => {
                period.start(column.as_primitive::<Int64Type>().value(row)).ok_or_else(too_far)
            }
            Self::Uuid => {
                let digits = String::from_iter(
                    column
                        .as_fixed_size_binary()
                        .value(row)
                        .iter()
                        .map(|byte| format!("{byte:02x}")),
                );
                Ok([0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-").into())
            }
        }
    }
}

fn too_far() -> Fault {
    "the time is too far off".into()
}

fn nanoseconds_in(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    }
}

/// With as many decimals as its unit has, and at least three.
fn time_of_day(count: i64, unit: TimeUnit) -> Value<'static> {
    let nanoseconds = count.saturating_mul(nanoseconds_in(unit));
    let (seconds, decimals) =
        (nanoseconds / SECOND, (9 - nanoseconds_in(unit).ilog10() as usize).max(3));
    let fraction = format!("{:09}", nanoseconds % SECOND);
    format!(
        "{:02}:{:02}:{:02}.{}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        &fraction[..decimals]
    )
    .into()
}

fn plain(column: &dyn Array, row: usize, depth: usize) -> Result<Value<'static>, Fault> {
    use DataType as T;
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    macro_rules! get {
        ($type:ty) => {
            column.as_primitive::<$type>().value(row)
        };
    }
    let duration = |months: i32, days: i64, nanoseconds: i128| {
        Duration::new(months.into(), days, nanoseconds).map(Value::Duration).ok_or_else(too_far)
    };
    Ok(match *column.data_type() {
        T::Null => Value::Null,
        T::Boolean => column.as_boolean().value(row).into(),
        T::Int8 => Value::Int(get!(Int8Type).into()),
        T::Int16 => Value::Int(get!(Int16Type).into()),
        T::Int32 => Value::Int(get!(Int32Type).into()),
        T::Int64 => Value::Int(get!(Int64Type)),
        T::UInt8 => Value::Int(get!(UInt8Type).into()),
        T::UInt16 => Value::Int(get!(UInt16Type).into()),
        T::UInt32 => Value::Int(get!(UInt32Type).into()),
        T::UInt64 => get!(UInt64Type)
            .try_into()
            .map_or_else(|_| get!(UInt64Type).to_string().into(), Value::Int),
        T::Float16 => Value::Float(get!(Float16Type).into()),
        T::Float32 => Value::Float(get!(Float32Type).into()),
        T::Float64 => Value::Float(get!(Float64Type)),
        T::Decimal32(..) => column.as_primitive::<Decimal32Type>().value_as_string(row).into(),
        T::Decimal64(..) => column.as_primitive::<Decimal64Type>().value_as_string(row).into(),
        T::Decimal128(..) => column.as_primitive::<Decimal128Type>().value_as_string(row).into(),
        T::Decimal256(..) => column.as_primitive::<Decimal256Type>().value_as_string(row).into(),
        T::Utf8 => column.as_string::<i32>().value(row).to_owned().into(),
        T::LargeUtf8 => column.as_string::<i64>().value(row).to_owned().into(),
        T::Utf8View => column.as_string_view().value(row).to_owned().into(),
        T::Binary => Value::Bytes(column.as_binary::<i32>().value(row).to_vec().into()),
        T::LargeBinary => Value::Bytes(column.as_binary::<i64>().value(row).to_vec().into()),
        T::BinaryView => Value::Bytes(column.as_binary_view().value(row).to_vec().into()),
        T::FixedSizeBinary(_) => {
            Value::Bytes(column.as_fixed_size_binary().value(row).to_vec().into())
        }
        T::Date32 => Value::Date(Date::from_days(get!(Date32Type).into())),
        T::Date64 => Value::Date(Date::from_days(get!(Date64Type).div_euclid(DAY / 1_000_000))),
        T::Time32(Second) => time_of_day(get!(Time32SecondType).into(), Second),
        T::Time32(unit) => time_of_day(get!(Time32MillisecondType).into(), unit),
        T::Time64(Nanosecond) => time_of_day(get!(Time64NanosecondType), Nanosecond),
        T::Time64(unit) => time_of_day(get!(Time64MicrosecondType), unit),
        T::Timestamp(unit, ref zone) => {
            let count = match unit {
                Second => get!(TimestampSecondType),
                Millisecond => get!(TimestampMillisecondType),
                Microsecond => get!(TimestampMicrosecondType),
                Nanosecond => get!(TimestampNanosecondType),
            };
            let (size, per_second) = (nanoseconds_in(unit), SECOND / nanoseconds_in(unit));
            let nanoseconds = (count.rem_euclid(per_second) * size) as u32;
            match zone {
                Some(_) => {
                    DateTime::new(count.div_euclid(per_second), nanoseconds, 0).map(Value::DateTime)
                }
                None => {
                    times::local_at(i128::from(count) * i128::from(size)).map(Value::LocalDateTime)
                }
            }
            .ok_or_else(too_far)?
        }
        T::Duration(unit) => {
            let count = match unit {
                Second => get!(DurationSecondType),
                Millisecond => get!(DurationMillisecondType),
                Microsecond => get!(DurationMicrosecondType),
                Nanosecond => get!(DurationNanosecondType),
            };
            // Whole days are calendar days, as those of a parameter in Python are, so that the two are equal.
            let (total, day) =
                (i128::from(count) * i128::from(nanoseconds_in(unit)), i128::from(DAY));
            duration(0, (total / day) as i64, total % day)?
        }
        T::Interval(IntervalUnit::YearMonth) => duration(get!(IntervalYearMonthType), 0, 0)?,
        T::Interval(IntervalUnit::DayTime) => {
            let parts = get!(IntervalDayTimeType);
            duration(0, parts.days.into(), i128::from(parts.milliseconds) * 1_000_000)?
        }
        T::Interval(IntervalUnit::MonthDayNano) => {
            let parts = get!(IntervalMonthDayNanoType);
            duration(parts.months, parts.days.into(), parts.nanoseconds.into())?
        }
        T::Dictionary(..) => downcast_dictionary_array! {
            column => column.key(row).map_or(Ok(Value::Null), |at| Converter::Plain.value(column.values(), at, depth))?,
            _ => Value::Null
        },
        _ => nested(column, row, depth)?,
    })
}

/// A list, or else a struct or a map as JSON text.
fn nested(column: &dyn Array, row: usize, depth: usize) -> Result<Value<'static>, Fault> {
    use DataType as T;
    if depth >= MAX_LIST_DEPTH {
        return Err(format!("values are nested past the limit of {MAX_LIST_DEPTH} levels"));
    }
    let items = match column.data_type() {
        T::List(_) => column.as_list::<i32>().value(row),
        T::LargeList(_) => column.as_list::<i64>().value(row),
        T::ListView(_) => column.as_list_view::<i32>().value(row),
        T::LargeListView(_) => column.as_list_view::<i64>().value(row),
        T::FixedSizeList(..) => column.as_fixed_size_list().value(row),
        T::Struct(_) | T::Map(..) => return Ok(json(column, row, depth)?.to_string().into()),
        other => {
            return Err(format!(
                "the type {other} cannot be a property; convert it, or leave it out"
            ));
        }
    };
    let item = |at| Converter::Plain.value(&items, at, depth + 1);
    (0..items.len()).map(item).collect::<Result<_, _>>().map(Value::List)
}

fn json(column: &dyn Array, row: usize, depth: usize) -> Result<Json, Fault> {
    let list = |items: &dyn Array| (0..items.len()).map(|at| json(items, at, depth + 1)).collect();
    match column.data_type() {
        _ if column.is_null(row) => Ok(Json::Null),
        _ if depth >= MAX_LIST_DEPTH => nested(column, row, depth).map(|_| Json::Null),
        DataType::List(_) => list(&column.as_list::<i32>().value(row)),
        DataType::LargeList(_) => list(&column.as_list::<i64>().value(row)),
        DataType::Struct(fields) => {
            let members = fields.iter().zip(column.as_struct().columns());
            members
                .map(|(field, member)| Ok((field.name(), json(member, row, depth + 1)?)))
                .collect()
        }
        DataType::Map(..) => {
            let entries = column.as_map().value(row);
            let entry = |at| {
                let name = text(&Converter::Plain.value(entries.column(0), at, depth + 1)?);
                Ok((name, json(entries.column(1), at, depth + 1)?))
            };
            (0..entries.len()).map(entry).collect()
        }
        _ => plain(column, row, depth).map(|found| value::untagged(&found)),
    }
}
