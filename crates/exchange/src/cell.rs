//! Values as the text of a cell.

use knotwork_storage::Value;

use crate::json::value;

/// `value` as the text of a cell.
pub(crate) fn text(value: &Value<'_>) -> String {
    match value {
        Value::String(text) => text.to_string(),
        Value::Float(float) if float.is_infinite() => float.to_string().replace("inf", "Infinity"),
        Value::Float(float) => format!("{float:?}"),
        Value::Date(_)
        | Value::DateTime(_)
        | Value::ZonedDateTime(_)
        | Value::LocalDateTime(_)
        | Value::Time(_)
        | Value::LocalTime(_)
        | Value::Duration(_)
        | Value::Point(_) => value.to_string(),
        other => value::encode(other).to_string(),
    }
}
