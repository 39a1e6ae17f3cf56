//! Values as they would be written in Cypher. Control characters are always escaped.

use std::collections::BTreeMap;
use std::fmt::{Display, Formatter, Result, Write};

use super::{Edge, Node, Path, Value};
use crate::time::Moment;

fn escaped(f: &mut Formatter<'_>, text: &str, quote: char) -> Result {
    f.write_char(quote)?;
    text.chars().try_for_each(|c| match c {
        '`' if quote == '`' => f.write_str("``"),
        '\\' | '\'' if quote == '\'' => write!(f, "\\{c}"),
        '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default()),
        _ if c.is_control() => write!(f, "\\u{:04X}", u32::from(c)),
        _ => f.write_char(c),
    })?;
    f.write_char(quote)
}

fn name(f: &mut Formatter<'_>, name: &str) -> Result {
    let is_plain = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(unicode_ident::is_xid_continue);
    if is_plain { f.write_str(name) } else { escaped(f, name, '`') }
}

fn list(f: &mut Formatter<'_>, items: &[impl Display]) -> Result {
    f.write_char('[')?;
    for (index, item) in items.iter().enumerate() {
        write!(f, "{}{item}", if index > 0 { ", " } else { "" })?;
    }
    f.write_char(']')
}

fn map(f: &mut Formatter<'_>, entries: &BTreeMap<String, Value>) -> Result {
    f.write_char('{')?;
    for (index, (key, value)) in entries.iter().enumerate() {
        f.write_str(if index > 0 { ", " } else { "" })?;
        name(f, key)?;
        write!(f, ": {value}")?;
    }
    f.write_char('}')
}

fn element(
    f: &mut Formatter<'_>,
    labels: &[String],
    properties: &BTreeMap<String, Value>,
) -> Result {
    labels.iter().try_for_each(|label| f.write_char(':').and_then(|()| name(f, label)))?;
    if properties.is_empty() {
        return Ok(());
    }
    f.write_str(if labels.is_empty() { "" } else { " " })?;
    map(f, properties)
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(int) => write!(f, "{int}"),
            Self::Float(f64::INFINITY) => f.write_str("Infinity"),
            Self::Float(f64::NEG_INFINITY) => f.write_str("-Infinity"),
            Self::Float(float) => write!(f, "{float:?}"),
            Self::String(text) => escaped(f, text, '\''),
            Self::Bytes(bytes) => list(f, bytes),
            Self::Vector(floats) => write!(f, "vector({floats:?})"),
            Self::List(items) => list(f, items),
            Self::Map(entries) => map(f, entries),
            Self::Node(node) => node.fmt(f),
            Self::Edge(edge) => edge.fmt(f),
            Self::Path(path) => path.fmt(f),
            Self::Point(point) => point.fmt(f),
            Self::Duration(duration) => write!(f, "'{duration}'"),
            _ => {
                let moment = self.as_property().and_then(|value| Moment::from_stored(&value).ok());
                moment.into_iter().try_for_each(|moment| write!(f, "'{moment}'"))
            }
        }
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_char('(')?;
        element(f, &self.labels, &self.properties)?;
        f.write_char(')')
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_char('[')?;
        element(f, std::slice::from_ref(&self.ty), &self.properties)?;
        f.write_char(']')
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (index, node) in self.nodes.iter().enumerate() {
            match self.edges.get(index) {
                Some(edge) if edge.source == node.id => write!(f, "{node}-{edge}->")?,
                Some(edge) => write!(f, "{node}<-{edge}-")?,
                None => node.fmt(f)?,
            }
        }
        Ok(())
    }
}
