//! Property values as JSON. A type that JSON lacks is an object with one tag, such as `$date`.

use std::borrow::Cow;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use knotwork_storage::{MAX_LIST_DEPTH, Value};
use knotwork_values::json::Dialect;
use serde_json::Value as Json;
use serde_json::value::RawValue;

use super::{Fault, Object, parse};
use crate::error::quoted;

/// The properties of a node or an edge, by name.
pub(crate) type Properties = Vec<(String, Value<'static>)>;

/// `value` as an export has it, so that [`decode`] gives it back.
pub(crate) fn encode(value: &Value<'_>) -> Json {
    Dialect::Tagged.encode(value.clone().into())
}

/// `value` as other programs would have it, with text in the place of a tag.
pub(crate) fn untagged(value: &Value<'_>) -> Json {
    Dialect::Untagged.encode(value.clone().into())
}

/// The words that Python writes for floats that JSON lacks, and the same floats tagged.
const FLOAT_WORDS: [(&str, &str); 3] = [
    ("NaN", r#"{"$float":"NaN"}"#),
    ("Infinity", r#"{"$float":"inf"}"#),
    ("-Infinity", r#"{"$float":"-inf"}"#),
];

/// `json` with those words tagged, wherever they are outside strings.
pub(crate) fn with_floats_tagged(json: &str) -> Cow<'_, str> {
    let (mut mended, mut copied, mut in_string, mut escaped) = (String::new(), 0, false, false);
    for (at, byte) in json.bytes().enumerate() {
        in_string ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        if !in_string
            && at >= copied
            && b"NI-".contains(&byte)
            && let Some((word, tagged)) =
                FLOAT_WORDS.iter().find(|(word, _)| json[at..].starts_with(word))
        {
            mended.extend([&json[copied..at], tagged]);
            copied = at + word.len();
        }
    }
    if copied == 0 { json.into() } else { (mended + &json[copied..]).into() }
}

/// The members of `object`, decoded. Nulls are left out, unless they are `tagged`.
pub(crate) fn properties(object: Object<'_>, tagged: bool) -> Result<Properties, Fault> {
    let mut props = Properties::new();
    for (name, raw) in object.0 {
        match decode(raw, tagged).map_err(|fault| format!("in {}, {fault}", quoted(&name)))? {
            Value::Null if !tagged => {}
            value => props.push((name, value)),
        }
    }
    Ok(props)
}

/// With `tagged`, objects are read as [`encode`] writes them. Without, they are kept as JSON text.
pub(crate) fn decode(raw: &RawValue, tagged: bool) -> Result<Value<'static>, Fault> {
    nested(raw, tagged, 0)
}

fn nested(raw: &RawValue, tagged: bool, depth: usize) -> Result<Value<'static>, Fault> {
    let text = raw.get();
    let as_text = || Value::from(text.to_owned());
    Ok(match text.as_bytes() {
        b"null" => Value::Null,
        b"true" | b"false" => Value::Bool(text == "true"),
        [b'"', ..] => parse::<String>(raw, "valid text")?.into(),
        [b'[' | b'{', ..] if depth > MAX_LIST_DEPTH => return Err(too_deep()),
        [b'[', ..] if depth == MAX_LIST_DEPTH => return Err(too_deep()),
        [b'[', ..] => {
            let items = parse::<Vec<&RawValue>>(raw, "a list")?.into_iter();
            Value::List(
                items.map(|item| nested(item, tagged, depth + 1)).collect::<Result<_, _>>()?,
            )
        }
        [b'{', ..] if tagged || FLOAT_WORDS.iter().any(|(_, float)| *float == text) => {
            untag(raw).ok_or_else(|| format!("{} is not a tagged value", quoted(text)))?
        }
        [b'{', ..] => parse::<Json>(raw, "an object within the limit of 128 levels")
            .map(|_| compact(text))?
            .into(),
        // A number that would be rounded, or overflow, stays as it was written.
        _ if !text.contains(['.', 'e', 'E']) => text.parse().map_or_else(|_| as_text(), Value::Int),
        _ => text
            .parse()
            .ok()
            .filter(|float: &f64| float.is_finite())
            .map_or_else(as_text, Value::Float),
    })
}

fn too_deep() -> Fault {
    format!("lists are nested past the limit of {MAX_LIST_DEPTH} levels")
}

/// Valid JSON without the white space between its tokens.
fn compact(json: &str) -> String {
    let (mut in_string, mut escaped) = (false, false);
    let keep = |&c: &char| {
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        in_string || !c.is_ascii_whitespace()
    };
    json.chars().filter(keep).collect()
}

fn untag(raw: &RawValue) -> Option<Value<'static>> {
    let Object(members) = Object::of(raw).ok()?;
    let [(tag, inner)] = &members[..] else { return None };
    let text = || parse::<String>(inner, "text").ok();
    match tag.as_str() {
        "$float" => text()?.parse().ok().map(Value::Float),
        "$bytes" => BASE64_STANDARD.decode(text()?).ok().map(|bytes| Value::Bytes(bytes.into())),
        "$date" => text()?.parse().ok().map(Value::Date),
        "$datetime" => text()?.parse().ok().map(Value::DateTime),
        "$zoneddatetime" => text()?.parse().ok().map(Value::ZonedDateTime),
        "$localdatetime" => text()?.parse().ok().map(Value::LocalDateTime),
        "$time" => text()?.parse().ok().map(Value::Time),
        "$localtime" => text()?.parse().ok().map(Value::LocalTime),
        "$duration" => text()?.parse().ok().map(Value::Duration),
        "$point" => text()?.parse().ok().map(Value::Point),
        "$vector" => {
            let float = |item: &RawValue| match Object::of(item) {
                Ok(special) => special.required::<String>("$float").ok()?.parse().ok(),
                Err(_) => item.get().parse::<f32>().ok(),
            };
            parse::<Vec<&RawValue>>(inner, "a list")
                .ok()?
                .into_iter()
                .map(float)
                .collect::<Option<Vec<_>>>()
                .map(|floats| Value::Vector(floats.into()))
        }
        _ => None,
    }
}
