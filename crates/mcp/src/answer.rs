//! A result as JSON that is small enough for a model to read, and says what it leaves out.

use std::borrow::Cow;
use std::collections::BTreeMap;

use knotwork::query::{Edge, Node, Result, Rows, Value};
use serde_json::{Value as Json, json};

pub(crate) const MAX_ROWS: usize = 1000;
/// About how much text the rows of one answer may take.
const MAX_BYTES: usize = 50_000;
const MAX_TEXT_BYTES: usize = 10_000;
/// A longer list of floats is taken for an embedding, which tells a model nothing.
const MAX_FLOATS: usize = 64;
/// Clients' parsers of JSON refuse deep nesting.
const MAX_DEPTH: usize = 30;

pub(crate) fn shorten(text: &str) -> Cow<'_, str> {
    match text.split_at(text.floor_char_boundary(MAX_TEXT_BYTES)) {
        (whole, "") => whole.into(),
        (start, rest) => format!("{start}… ({} more bytes)", rest.len()).into(),
    }
}

/// The first `limit` rows, or as many as fit.
pub(crate) fn of(mut rows: Rows<'_>, limit: usize) -> Result<Json> {
    let mut budget = Budget { bytes_left: MAX_BYTES, has_shortened: false };
    let columns = budget.list(rows.columns().iter(), |budget, name| budget.text(name));
    let (mut shown, mut cut) = (Vec::new(), Vec::new());
    for row in &mut rows {
        let row = row?;
        if shown.len() == limit || budget.bytes_left == 0 {
            let count = shown.len();
            cut.push(format!(
                "only the first {count} rows are shown; filter, aggregate or use SKIP"
            ));
            break;
        }
        shown.push(budget.list(row.values().iter(), |budget, value| budget.value(value, 0)));
    }
    if budget.has_shortened {
        cut.push("values with … are shortened; ask for the part that you need".into());
    }
    let mut answer = json!({ "columns": columns, "rows": shown });
    let notices = Vec::from_iter(rows.notices().iter().map(ToString::to_string));
    let changes = Vec::from_iter(Some(rows.summary().to_string()).filter(|it| !it.is_empty()));
    for (key, lines) in [("changes", changes), ("notices", notices), ("cut", cut)] {
        if !lines.is_empty() {
            answer[key] = json!(lines);
        }
    }
    Ok(answer)
}

struct Budget {
    bytes_left: usize,
    has_shortened: bool,
}

impl Budget {
    fn spend(&mut self, json: Json) -> Json {
        self.bytes_left = self.bytes_left.saturating_sub(json.to_string().len() + 1);
        json
    }

    fn gap(&mut self, what: &str) -> Json {
        self.has_shortened = true;
        self.spend(json!(format!("… ({what})")))
    }

    fn text(&mut self, text: &str) -> Json {
        self.has_shortened |= text.len() > MAX_TEXT_BYTES;
        self.spend(json!(shorten(text)))
    }

    fn list<T>(
        &mut self,
        mut items: impl ExactSizeIterator<Item = T>,
        mut show: impl FnMut(&mut Self, T) -> Json,
    ) -> Json {
        self.bytes_left = self.bytes_left.saturating_sub("[],".len());
        let mut shown = Vec::new();
        while self.bytes_left > 0
            && let Some(item) = items.next()
        {
            shown.push(show(self, item));
        }
        shown.extend((items.len() > 0).then(|| self.gap(&format!("{} more", items.len()))));
        Json::Array(shown)
    }

    fn map(&mut self, entries: &BTreeMap<String, Value>, depth: usize) -> Json {
        self.bytes_left = self.bytes_left.saturating_sub("{},".len());
        let mut shown = serde_json::Map::new();
        for (at, (key, value)) in entries.iter().enumerate() {
            if self.bytes_left == 0 {
                shown.insert("…".into(), self.gap(&format!("{} more", entries.len() - at)));
                break;
            }
            self.text(key);
            shown.insert(shorten(key).into(), self.value(value, depth + 1));
        }
        Json::Object(shown)
    }

    fn node(&mut self, node: &Node, depth: usize) -> Json {
        let mut shown = self.spend(json!({ "id": node.id.0, "labels": [], "properties": {} }));
        shown["labels"] = self.list(node.labels.iter(), |budget, label| budget.text(label));
        shown["properties"] = self.map(&node.properties, depth + 1);
        shown
    }

    fn edge(&mut self, edge: &Edge, depth: usize) -> Json {
        let Edge { id, source, target, ty, properties, .. } = edge;
        let mut shown = self.spend(
            json!({ "id": id.0, "type": ty, "start": source.0, "end": target.0, "properties": {} }),
        );
        shown["properties"] = self.map(properties, depth + 1);
        shown
    }

    fn value(&mut self, value: &Value, depth: usize) -> Json {
        let is_float = |item: &Value| matches!(item, Value::Float(_));
        match value {
            Value::Null => self.spend(Json::Null),
            Value::Bool(truth) => self.spend(json!(truth)),
            Value::Int(int) => self.spend(json!(int)),
            Value::Float(float) if float.is_finite() => self.spend(json!(float)),
            Value::String(text) => self.text(text),
            Value::Bytes(bytes) => self.gap(&format!("{} bytes", bytes.len())),
            _ if depth > MAX_DEPTH => self.gap("nested too deep"),
            Value::Vector(floats) if floats.len() > MAX_FLOATS => {
                self.gap(&format!("{} floats", floats.len()))
            }
            Value::Vector(floats) => self.spend(json!(floats)),
            Value::List(items) if items.len() > MAX_FLOATS && items.iter().all(is_float) => {
                self.gap(&format!("{} floats", items.len()))
            }
            Value::List(items) => {
                self.list(items.iter(), |budget, item| budget.value(item, depth + 1))
            }
            Value::Map(entries) => self.map(entries, depth),
            Value::Node(node) => self.node(node, depth),
            Value::Edge(edge) => self.edge(edge, depth),
            Value::Path(path) => json!({
                "nodes": self.list(path.nodes.iter(), |budget, node| budget.node(node, depth + 1)),
                "relationships": self.list(path.edges.iter(), |budget, edge| budget.edge(edge, depth + 1)),
            }),
            // Times, points, and the floats that JSON lacks.
            other => self.text(other.to_string().trim_matches('\'')),
        }
    }
}
