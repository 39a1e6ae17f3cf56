//! The few words that name a node.

use knotwork_values::Value;

use crate::Properties;

/// The most that is kept of any name. A tooltip shows that much, and the picture less.
pub(crate) const MAX_CHARS: usize = 100;
/// The properties that people name things by, best first, in any case.
const NAMING: [&str; 5] = ["name", "title", "label", "caption", "code"];
const IDENTIFYING: [&str; 2] = ["id", "key"];

pub(crate) fn of(properties: &Properties) -> Option<String> {
    let rank = |key: &str, value: &Value| {
        let (key, is_text) = (key.to_lowercase(), matches!(value, Value::String(_)));
        let place = NAMING.iter().position(|name| *name == key);
        // False sorts first.
        (
            place.unwrap_or(NAMING.len()),
            !key.ends_with("name"),
            !IDENTIFYING.contains(&&*key),
            !is_text,
        )
    };
    let usable = properties.iter().filter(|(_, value)| match value {
        Value::String(text) => !text.trim().is_empty(),
        other => matches!(other, Value::Int(_) | Value::Date(_)),
    });
    Some(match usable.min_by_key(|(key, value)| rank(key, value))?.1 {
        Value::String(text) => shortened(text.trim(), MAX_CHARS),
        other => other.to_string().trim_matches('\'').into(),
    })
}

/// At most `most` characters, with a mark if there were more.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        None => text.into(),
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
    }
}
