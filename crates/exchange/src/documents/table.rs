//! Making nodes or edges of rows whose values have types: those of Parquet, of a frame or of JSON.

use csv::StringRecord;
use knotwork_storage::Value;

use crate::cast::cast;
use crate::declared::Declared;
use crate::delimited::typed::{Heading, Role};
use crate::document::{Element, Properties};
use crate::error::{Place, quoted};
use crate::input::{Content, Input};
use crate::join::no_edge;
use crate::json::{Fault, value};
use crate::names::{KEY_PROPERTY, LABELS, SPACE, TYPE};
use crate::options::{Override, Settings};
use crate::source::Source;
use crate::{Result, header};

/// What the columns of a table mean.
#[derive(Debug)]
pub(super) struct Columns {
    pub(super) content: Content,
    pub(super) names: StringRecord,
    /// The property that each holds, if any, and whether as tagged JSON.
    pub(super) properties: Vec<Option<(String, bool)>>,
    /// The types that came with names that the user gave.
    types: Vec<Option<Declared>>,
    pub(super) keys: Vec<usize>,
    pub(super) kind: Option<usize>,
    space: Option<usize>,
    /// If a row may lack an end, and is then no edge, the file to warn of that.
    optional_ends: Option<Source>,
}

impl Columns {
    /// Those of a table with these `names`, whose key columns are `keys`.
    pub(super) fn with_keys(names: StringRecord, content: Content, keys: Vec<usize>) -> Self {
        let is_nodes = matches!(content, Content::Nodes { .. });
        let find = |wanted: &str| names.iter().position(|name| name == wanted);
        let (kind, space) = (find(if is_nodes { LABELS } else { TYPE }), find(SPACE));
        let is_property = |at, name: &str| match keys.contains(&at) {
            true => is_nodes && !name.is_empty() && !name.eq_ignore_ascii_case(KEY_PROPERTY),
            false => Some(at) != kind && Some(at) != space,
        };
        let property =
            |(at, name): (usize, &str)| is_property(at, name).then(|| (name.to_owned(), false));
        let (properties, types) =
            (names.iter().enumerate().map(property).collect(), vec![None; names.len()]);
        Self { content, names, properties, types, keys, kind, space, optional_ends: None }
    }

    /// Those of the table that `input` describes. The columns of a frame's `index` may be its keys.
    pub(super) fn of(
        names: StringRecord,
        index: &[usize],
        (input, settings): (&Input, &Settings),
        source: &Source,
        place: Place<'_>,
    ) -> Result<Self> {
        let mut headings =
            Vec::from_iter(names.iter().map(|name| Heading::new(name, Role::Property(None))));
        match &input.columns {
            Some(given) if given.len() == names.len() => {
                let parse = |name: &String| {
                    Heading::parse(name)
                        .map_err(|fault| place.bad_file(format!("{} {fault}", quoted(name))))
                };
                headings = given.iter().map(parse).collect::<Result<_>>()?;
            }
            Some(given) => {
                let mismatch =
                    format!("--columns has {} names for its {} columns", given.len(), names.len());
                if input.has_own_columns {
                    return Err(place.bad_file(mismatch));
                }
                source.warn(mismatch + ", so it keeps its own");
            }
            None => {}
        }
        let names = StringRecord::from_iter(headings.iter().map(|heading| &heading.name));
        let with = |role| headings.iter().position(|heading| heading.role == role);
        let keys = match (
            &input.content,
            with(Role::Key),
            with(Role::Source).zip(with(Role::Target)),
        ) {
            _ if names.is_empty() => return Err(place.bad_file("the table has no columns")),
            (Content::Nodes { .. }, Some(key), _) => vec![key],
            (Content::Edges { .. } | Content::Graph, _, Some(ends)) => vec![ends.0, ends.1],
            (Content::Graph, ..)
                if !header::names_both_ends(&names) && !input.join.names_ends() =>
            {
                return Err(place.bad_file(
                    "no columns are named like source and target; say what the table holds with --nodes or --edges",
                ));
            }
            (content, ..) => input.join.key_columns(&names, content, index, place)?,
        };
        let mut columns = Self::with_keys(names, input.content.clone(), keys);
        columns.optional_ends = input.join.names_ends().then(|| source.clone());
        for (at, heading) in headings.iter().enumerate() {
            match heading.role {
                Role::Kind => (columns.kind, columns.properties[at]) = (Some(at), None),
                Role::Ignored => columns.properties[at] = None,
                Role::Property(declared) => {
                    columns.types[at] = declared.map(|it| settings.spelling(it))
                }
                _ => {}
            }
            if let Some(Override::Ignore) = settings.type_of(&heading.name) {
                columns.properties[at] = None;
            }
        }
        Ok(columns)
    }

    pub(super) fn key_names(&self) -> Vec<String> {
        self.keys.iter().map(|&at| self.names[at].to_owned()).collect()
    }

    /// The element of the row whose values `cell` gives, if it stands for one.
    pub(super) fn element(
        &self,
        cell: impl Fn(usize) -> Result<Value<'static>, Fault>,
    ) -> Result<Option<Element>, Fault> {
        let within = |at: usize, fault| format!("in {}, {fault}", quoted(&self.names[at]));
        let cell = |at: usize| {
            let typed = |value| match self.types[at] {
                Some(ty) => cast(value, ty),
                None => Ok(value),
            };
            cell(at).and_then(typed).map_err(|fault| within(at, fault))
        };
        if let Some(source) = &self.optional_ends {
            let is_gap = |value: Value<'_>| {
                matches!(value, Value::Null) || value.as_float().is_some_and(f64::is_nan)
            };
            if let Some(&at) = self.keys.iter().find(|&&at| cell(at).is_ok_and(is_gap)) {
                source.warn(no_edge(&self.names[at]));
                return Ok(None);
            }
        }
        let key = |end: usize| {
            let value = cell(self.keys[end])?;
            key_of(&value).ok_or_else(|| {
                within(
                    self.keys[end],
                    format!("{value:.60} is no key, which is text or an integer"),
                )
            })
        };
        let texts = |at: Option<usize>| -> Result<Vec<String>, Fault> {
            let text = |item| match item {
                Value::String(text) => Ok(String::from(text)),
                other => Err(format!("{other:.60} is no name")),
            };
            match at.map(cell).transpose()? {
                None | Some(Value::Null) => Ok(Vec::new()),
                Some(Value::List(items)) => items.into_iter().map(text).collect(),
                Some(single) => Ok(vec![text(single)?]),
            }
        };
        let mut props = Properties::new();
        for (at, property) in self.properties.iter().enumerate() {
            let Some((name, tagged)) = property else { continue };
            match cell(at)? {
                Value::Null => {}
                Value::String(json) if *tagged => {
                    let raw = serde_json::from_str(&json).map_err(|error| error.to_string())?;
                    props.push((name.clone(), value::decode(raw, true)?));
                }
                value => props.push((name.clone(), value)),
            }
        }
        let mut kinds = texts(self.kind)?;
        Ok(Some(match &self.content {
            Content::Nodes { labels } => {
                kinds.extend_from_slice(labels);
                let labels = Some(kinds).filter(|all| !all.is_empty() || self.kind.is_some());
                Element::Node { id: key(0)?, labels, space: texts(self.space)?.pop(), props }
            }
            _ => Element::Edge { ends: [key(0)?, key(1)?], ty: kinds.pop(), props },
        }))
    }
}

/// The key that `value` stands for. Frames make floats of integers that have had a gap among them.
pub(crate) fn key_of(value: &Value<'_>) -> Option<String> {
    match *value {
        Value::Int(integer) => Some(integer.to_string()),
        Value::Float(float) if float.fract() == 0.0 && float.abs() < 2f64.powi(53) => {
            Some((float as i64).to_string())
        }
        Value::String(ref text) if !text.is_empty() => Some(text.to_string()),
        _ => None,
    }
}
