//! Values as literals, for messages.

use std::fmt::{self, Write};

use super::{MAX_LIST_DEPTH, Value};

/// A literal, with text quoted and escaped. A precision, as in `{:.80}`, cuts it to about that many
/// bytes and adds an ellipsis.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Limited { room: f.precision().unwrap_or(usize::MAX), is_cut: false, out: f };
        match write(&mut out, self, 0) {
            Err(_) if out.is_cut => f.write_char('…'),
            written => written,
        }
    }
}

struct Limited<'a, 'b> {
    out: &'a mut fmt::Formatter<'b>,
    room: usize,
    is_cut: bool,
}

impl Write for Limited<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let shown = text.floor_char_boundary(self.room);
        self.out.write_str(&text[..shown])?;
        (self.room, self.is_cut) = (self.room - shown, shown < text.len());
        if self.is_cut { Err(fmt::Error) } else { Ok(()) }
    }
}

fn write(out: &mut Limited<'_, '_>, value: &Value<'_>, depth: usize) -> fmt::Result {
    match value {
        Value::Null => out.write_str("null"),
        Value::Bool(value) => write!(out, "{value}"),
        Value::Int(value) => write!(out, "{value}"),
        Value::Float(value) => write!(out, "{value:?}"),
        Value::String(text) => write!(out, "{text:?}"),
        Value::Bytes(bytes) => write!(out, "b\"{}\"", bytes.escape_ascii()),
        Value::Date(date) => write!(out, "{date}"),
        Value::DateTime(instant) => write!(out, "{instant}"),
        Value::ZonedDateTime(value) => write!(out, "{value}"),
        Value::LocalDateTime(value) => write!(out, "{value}"),
        Value::Time(value) => write!(out, "{value}"),
        Value::LocalTime(value) => write!(out, "{value}"),
        Value::Duration(value) => write!(out, "{value}"),
        Value::Point(value) => write!(out, "{value}"),
        Value::Vector(floats) => write!(out, "vector({floats:?})"),
        Value::List(_) if depth == MAX_LIST_DEPTH => out.write_str("[…]"),
        Value::List(items) => {
            out.write_char('[')?;
            for (index, item) in items.iter().enumerate() {
                out.write_str(if index == 0 { "" } else { ", " })?;
                write(out, item, depth + 1)?;
            }
            out.write_char(']')
        }
    }
}
