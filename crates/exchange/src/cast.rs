//! Giving a value the type that the user asks for, whatever type it came with.

use knotwork_storage::Value;

use crate::cell::text;
use crate::declared::Declared;
use crate::{ColumnType, times};

/// `value` as `to`, or what is wrong with it.
pub(crate) fn cast(value: Value<'static>, to: Declared) -> Result<Value<'static>, String> {
    // A number that has become text is not written as the user's files are.
    let plainly = Declared { mark: None, ..to };
    Ok(match (value, to.ty) {
        (Value::Null, _) => Value::Null,
        (Value::String(found), _) => to.parse(&found)?.into_owned(),
        (Value::List(items), ColumnType::Vector) => {
            let floats = items.iter().map(|item| item.as_float().map(|float| float as f32));
            Value::Vector(floats.collect::<Option<_>>().ok_or("a vector can hold only numbers")?)
        }
        (Value::List(items), _) if to.is_list => {
            let single = Declared { is_list: false, ..to };
            Value::List(items.into_iter().map(|item| cast(item, single)).collect::<Result<_, _>>()?)
        }
        (vector @ Value::Vector(_), ColumnType::Vector) => vector,
        (Value::Vector(floats), _) => {
            cast(Value::List(floats.iter().map(|&float| f64::from(float).into()).collect()), to)?
        }
        (Value::Float(float), ColumnType::Int) if !to.is_list => {
            plainly.parse(&float.to_string())?.into_owned()
        }
        (Value::DateTime(instant), ColumnType::LocalDateTime | ColumnType::Date) => cast(
            Value::LocalDateTime(times::on_the_clock(instant).ok_or("the time is too far off")?),
            to,
        )?,
        (Value::LocalDateTime(local), ColumnType::Date) if !to.is_list => Value::Date(local.date()),
        (other, _) => plainly.parse(&text(&other))?.into_owned(),
    })
}
