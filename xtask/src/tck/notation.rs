//! The kit's notation for values. It is read here, with no help from the parser under test.

use std::collections::BTreeMap;

use knotwork_query::{Edge, Node, Value};

use crate::Result;

/// A node, a relationship or a path is read as a map with this key, whose value lists its parts.
const ELEMENT: &str = "<element>";

fn element(kind: &str, parts: impl IntoIterator<Item = Value>) -> Value {
    let parts = parts.into_iter().enumerate().map(|(place, part)| (place.to_string(), part));
    Value::map(parts.chain([(ELEMENT.into(), kind.into())]))
}

fn labelled(kind: &str, mut labels: Vec<String>, properties: BTreeMap<String, Value>) -> Value {
    labels.sort();
    element(kind, [labels.into(), properties.into()])
}

/// Text that is the same for two values just if the kit counts them as equal.
pub(super) fn canonical(value: &Value, any_order: bool) -> String {
    let node = |node: &Node| labelled("node", node.labels.clone(), node.properties.clone());
    let edge = |edge: &Edge| labelled("edge", vec![edge.ty.clone()], edge.properties.clone());
    let inner = |value: &Value| canonical(value, any_order);
    match value {
        Value::Float(float) => format!("{:?}", float + 0.0),
        Value::String(text) => format!("{text:?}"),
        Value::List(items) => {
            let mut items: Vec<_> = items.iter().map(inner).collect();
            if any_order {
                items.sort();
            }
            format!("[{}]", items.join(", "))
        }
        Value::Map(entries) => {
            let entries = entries.iter().map(|(key, value)| format!("{key}: {}", inner(value)));
            format!("{{{}}}", Vec::from_iter(entries).join(", "))
        }
        Value::Node(found) => inner(&node(found)),
        Value::Edge(found) => inner(&edge(found)),
        Value::Path(path) => {
            let hops = path.edges.iter().zip(path.nodes.windows(2));
            let hops = hops.flat_map(|(step, ends)| {
                [(step.source != ends[0].id).into(), edge(step), node(&ends[1])]
            });
            inner(&element("path", [node(&path.nodes[0])].into_iter().chain(hops)))
        }
        // The kit writes a time as a string.
        other => other.to_string().replace('\'', "\""),
    }
}

pub(super) fn parse(text: &str) -> Result<Value> {
    let mut reader = Reader(text);
    let value = reader.value().filter(|_| reader.0.trim().is_empty());
    value.ok_or_else(|| format!("{text:?} is not in the kit's notation").into())
}

struct Reader<'a>(&'a str);

impl Reader<'_> {
    fn eat(&mut self, mark: &str) -> bool {
        self.0.trim_start().strip_prefix(mark).map(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self, also: &str) -> String {
        let text = self.0.trim_start();
        let end =
            text.find(|c: char| !c.is_alphanumeric() && !also.contains(c)).unwrap_or(text.len());
        self.0 = &text[end..];
        text[..end].into()
    }

    fn name(&mut self) -> Option<String> {
        if self.eat("`") { self.quoted('`') } else { Some(self.word("_")) }
    }

    fn quoted(&mut self, quote: char) -> Option<String> {
        let (mut text, mut chars) = (String::new(), self.0.chars());
        loop {
            text.push(match chars.next()? {
                '\\' => chars.next().map(|c| if c == 'n' { '\n' } else { c })?,
                c if c == quote => break,
                c => c,
            });
        }
        self.0 = chars.as_str();
        Some(text)
    }

    fn until<T>(&mut self, closer: &str, item: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            (items.is_empty() || self.eat(",")).then_some(())?;
            items.push(item(self)?);
        }
        Some(items)
    }

    fn entries(&mut self) -> Option<BTreeMap<String, Value>> {
        let entry =
            |reader: &mut Self| Some((reader.name().filter(|_| reader.eat(":"))?, reader.value()?));
        self.until("}", entry).map(BTreeMap::from_iter)
    }

    fn labelled(&mut self, kind: &str, closer: &str) -> Option<Value> {
        let mut labels = Vec::new();
        while self.eat(":") {
            labels.push(self.name()?);
        }
        let properties = if self.eat("{") { self.entries()? } else { BTreeMap::new() };
        self.eat(closer).then(|| labelled(kind, labels, properties))
    }

    fn path(&mut self) -> Option<Value> {
        let mut parts = vec![self.value()?];
        while !self.eat(">") {
            let is_backward = self.eat("<");
            parts.extend([is_backward.into(), self.eat("-").then(|| self.value())??]);
            parts.push(self.eat(if is_backward { "-" } else { "->" }).then(|| self.value())??);
        }
        Some(element("path", parts))
    }

    fn value(&mut self) -> Option<Value> {
        if self.eat("'") {
            self.quoted('\'').map(Value::from)
        } else if self.eat("(") {
            self.labelled("node", ")")
        } else if self.eat("<") {
            self.path()
        } else if self.eat("{") {
            self.entries().map(Value::from)
        } else if self.eat("[") {
            if self.0.starts_with(':') {
                self.labelled("edge", "]")
            } else {
                self.until("]", Self::value).map(Value::from)
            }
        } else {
            let word = self.word("+-.");
            let truth = word
                .parse::<bool>()
                .ok()
                .map(Value::from)
                .or((word == "null").then_some(Value::Null));
            truth
                .or(word.parse::<i64>().ok().map(Value::from))
                .or(word.parse::<f64>().ok().map(Value::from))
        }
    }
}
