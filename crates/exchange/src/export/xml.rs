//! What GraphML and GEXF share: their types, and text that XML can hold.

use knotwork_storage::Value;

use super::Exported;

pub(super) fn type_of(value: &Value<'_>) -> Option<&'static str> {
    match value {
        Value::Bool(_) => Some("boolean"),
        Value::Int(_) => Some("long"),
        Value::Float(_) => Some("double"),
        Value::String(_) => Some("string"),
        _ => None,
    }
}

/// XML 1.0 cannot hold these, even escaped.
fn is_forbidden(c: char) -> bool {
    matches!(c, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

pub(super) fn can_name(key: &str) -> bool {
    !key.is_empty() && !key.contains(is_forbidden)
}

pub(super) fn escape(exported: &mut Exported, text: &str) -> String {
    exported.lose("characters that XML forbids are replaced", text.matches(is_forbidden).count());
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => {
                escaped += &format!("&#{};", u32::from(c))
            }
            c if is_forbidden(c) => escaped.push(char::REPLACEMENT_CHARACTER),
            c => escaped.push(c),
        }
    }
    escaped
}
