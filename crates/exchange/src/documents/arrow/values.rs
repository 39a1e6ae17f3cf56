//! Parquet's values as properties.

use std::panic::{AssertUnwindSafe, catch_unwind};

use knotwork_storage::{Date, DateTime, Value};
use parquet::basic::{LogicalType, TimeUnit};
use parquet::record::Field;
use parquet::schema::types::Type;

use crate::json::Fault;

/// What a column's 64-bit integers stand for. The row reader gives nanoseconds as plain ones.
#[derive(Clone, Copy)]
pub(super) enum Longs {
    Integers,
    Instants,
    TimesOfDay,
}

impl Longs {
    /// Those of a column, or of the items of its lists.
    pub(super) fn of(mut column: &Type) -> Self {
        while let Type::GroupType { fields, .. } = column
            && let [item] = &fields[..]
        {
            column = item;
        }
        match column.get_basic_info().logical_type_ref() {
            Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS => Self::Instants,
            Some(LogicalType::Time(time)) if time.unit == TimeUnit::NANOS => Self::TimesOfDay,
            _ => Self::Integers,
        }
    }
}

fn instant(count: i64, per_second: i64) -> Result<Value<'static>, Fault> {
    let nanoseconds = count.rem_euclid(per_second) * (1_000_000_000 / per_second);
    DateTime::new(count.div_euclid(per_second), nanoseconds as u32, 0)
        .map(Value::DateTime)
        .ok_or_else(|| "the instant is invalid".into())
}

/// What would be rounded, and what has no like here, becomes text.
pub(super) fn convert(field: &Field, longs: Longs) -> Result<Value<'static>, Fault> {
    Ok(match *field {
        Field::Null => Value::Null,
        Field::Bool(value) => Value::Bool(value),
        Field::Byte(value) => Value::Int(value.into()),
        Field::Short(value) => Value::Int(value.into()),
        Field::Int(value) => Value::Int(value.into()),
        Field::Long(count) => match longs {
            Longs::Integers => Value::Int(count),
            Longs::Instants => instant(count, 1_000_000_000)?,
            Longs::TimesOfDay => {
                let (seconds, fraction) = (count / 1_000_000_000, count % 1_000_000_000);
                format!(
                    "{:02}:{:02}:{:02}.{fraction:09}",
                    seconds / 3600,
                    seconds / 60 % 60,
                    seconds % 60
                )
                .into()
            }
        },
        Field::UByte(value) => Value::Int(value.into()),
        Field::UShort(value) => Value::Int(value.into()),
        Field::UInt(value) => Value::Int(value.into()),
        Field::ULong(value) => {
            value.try_into().map_or_else(|_| value.to_string().into(), Value::Int)
        }
        Field::Float16(value) => Value::Float(value.into()),
        Field::Float(value) => Value::Float(value.into()),
        Field::Double(value) => Value::Float(value),
        Field::Str(ref text) => text.clone().into(),
        Field::Bytes(ref bytes) => Value::Bytes(bytes.data().to_vec().into()),
        Field::Date(days) => Value::Date(Date::from_days(days.into())),
        Field::TimestampMillis(count) => instant(count, 1_000)?,
        Field::TimestampMicros(count) => instant(count, 1_000_000)?,
        Field::ListInternal(ref list) => Value::List(
            list.elements().iter().map(|item| convert(item, longs)).collect::<Result<_, _>>()?,
        ),
        Field::Decimal(_) | Field::TimeMillis(_) | Field::TimeMicros(_) => {
            let text = catch_unwind(AssertUnwindSafe(|| field.to_string()))
                .map_err(|_| "the value is invalid")?;
            text.trim_end_matches('.').to_owned().into()
        }
        Field::Group(_) | Field::MapInternal(_) => {
            return Err("a struct or a map cannot be a property; flatten it".into());
        }
    })
}
