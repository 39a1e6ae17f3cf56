//! JSON Lines and single documents: APOC's records, nodes and links, or the rows of a table.

use knotwork_storage::Value;
use serde_json::value::RawValue;

use super::node_link;
use super::table::Columns;
use crate::document::{Document, Element, MAX_JSON_BYTES, Properties, Visit};
use crate::error::{Place, quoted};
use crate::input::{Content, Input};
use crate::json::definition::Definitions;
use crate::json::{Fault, Object, parse, value};
use crate::options::Settings;
use crate::source::Source;
use crate::text::{Lines, Text};
use crate::{Error, FileSummary, Result};

#[derive(Debug)]
pub(crate) struct Json {
    text: Text,
    /// Whether it is one value, which has to be read whole.
    is_whole: bool,
    definitions: Option<Definitions>,
    /// If its records are the rows of a table, all their members.
    columns: Option<Columns>,
}

/// Takes each record with any element that its document's layout makes of it, or an error in their place.
type VisitRecord<'a> =
    &'a mut dyn FnMut(Result<(&RawValue, Option<Result<Element, Fault>>)>, Place<'_>) -> Result<()>;

impl Json {
    pub(crate) fn open(text: Text, input: &Input, settings: &Settings) -> Result<Self> {
        let mut json = Self { text, is_whole: false, definitions: None, columns: None };
        let (mut lines, mut definitions, mut is_whole) = (json.lines()?, None, false);
        let mut is_apocs = false;
        if next_filled(&mut lines)? {
            match serde_json::from_str::<Object<'_>>(&value::with_floats_tagged(lines.line())) {
                Ok(first) if first.optional::<String>("type") == Ok(Some("knotwork".into())) => {
                    let place = json.source().place().line(lines.number());
                    definitions =
                        Some(Definitions::read(&first).map_err(|fault| place.bad_file(fault))?);
                }
                Ok(first) => {
                    is_apocs = is_apocs_record(&first);
                    is_whole = ["nodes", "elements"]
                        .iter()
                        .any(|name| first.get(name).is_some_and(is_nested));
                }
                Err(error) => {
                    is_whole = error.is_eof() || lines.line().trim_start().starts_with('[')
                }
            }
        }
        drop(lines);
        (json.definitions, json.is_whole) = (definitions, is_whole);
        let is_table = !matches!(input.content, Content::Graph) || input.join.names_ends();
        if !is_apocs && json.definitions.is_none() {
            json.columns = json.columns(is_table, input, settings)?;
        }
        if is_table && json.columns.is_none() {
            return Err(json.source().no_table_error());
        }
        Ok(json)
    }

    /// Those of the table that it is said to be, or of an edge list if its members name the ends.
    fn columns(
        &self,
        is_table: bool,
        input: &Input,
        settings: &Settings,
    ) -> Result<Option<Columns>> {
        const MAX_COLUMNS: usize = 10_000;
        let (mut names, mut is_graph) = (Vec::new(), false);
        self.each_record(&mut |record, place| {
            let Ok((record, element)) = record else { return Ok(()) };
            let members = Object::of(record).ok().filter(|_| !is_graph);
            is_graph |= element.is_some() || members.as_ref().is_some_and(is_apocs_record);
            for (name, _) in members.into_iter().flat_map(|members| members.0) {
                if !names.contains(&name) {
                    names.push(name);
                }
                if names.len() > MAX_COLUMNS {
                    return Err(place.bad_file(format!(
                        "the records have over {MAX_COLUMNS} different members"
                    )));
                }
            }
            Ok(())
        })?;
        let names = csv::StringRecord::from(names);
        if is_graph || !(is_table || crate::header::names_both_ends(&names)) {
            return Ok(None);
        }
        let (source, unnamed) = (self.source(), Input { columns: None, ..input.clone() });
        Columns::of(names, &[], (&unnamed, settings), source, source.place()).map(Some)
    }

    fn lines(&self) -> Result<Lines<'_>> {
        let mut lines = self.text.lines()?;
        lines.limit = MAX_JSON_BYTES;
        Ok(lines)
    }

    fn each_record(&self, visit: VisitRecord<'_>) -> Result<()> {
        if self.is_whole {
            return self.each_in_whole(visit);
        }
        let mut lines = self.lines()?;
        if self.definitions.is_some() {
            next_filled(&mut lines)?;
        }
        while next_filled(&mut lines)? {
            let (line, place) =
                (lines.line().trim_end(), self.source().place().line(lines.number()));
            let mended;
            let record = match serde_json::from_str(line) {
                Err(_) => {
                    mended = value::with_floats_tagged(line);
                    serde_json::from_str(&mended)
                        .map_err(|error| syntax(&error, place, Place::bad_row))
                }
                Ok(record) => Ok(record),
            };
            visit(record.map(|record| (record, None)), place)?;
        }
        Ok(())
    }

    /// Nodes and links, an array of records, or an object whose `nodes` and `rels` hold them.
    fn each_in_whole(&self, visit: VisitRecord<'_>) -> Result<()> {
        let (text, file) = (self.lines()?.whole(MAX_JSON_BYTES)?, self.source().place());
        let text = value::with_floats_tagged(&text);
        let whole = serde_json::from_str(&text)
            .map_err(|error| syntax(&error, file.line(error.line() as u64), Place::bad_file))?;
        let line_ends = Vec::from_iter(text.match_indices('\n').map(|(at, _)| at));
        let mut visit = |record: &RawValue, element| {
            let start = record.get().as_ptr().addr() - text.as_ptr().addr();
            let line = 1 + line_ends.partition_point(|&at| at < start) as u64;
            self.source().monitor.check()?;
            visit(Ok((record, element)), file.line(line))
        };
        match node_link::records(whole).map_err(|fault| file.bad_file(fault))? {
            Some(lists) => node_link::elements(lists)
                .try_for_each(|(record, element)| visit(record, Some(element))),
            None => records(whole)
                .map_err(|fault| file.bad_file(fault))?
                .into_iter()
                .try_for_each(|it| visit(it, None)),
        }
    }

    fn element(&self, record: &RawValue) -> Result<Element, Fault> {
        let record = Object::of(record)?;
        let end = |name| match record.required::<&RawValue>(name)? {
            node if node.get().starts_with('{') => id(Object::of(node)?.required("id")?),
            bare => id(bare),
        };
        let properties = || match record.get("properties") {
            Some(raw) => value::properties(Object::of(raw)?, self.definitions.is_some()),
            None => Ok(Properties::new()),
        };
        match record.optional::<String>("type")?.as_deref() {
            Some("node") => Ok(Element::Node {
                id: id(record.required("id")?)?,
                labels: Some(record.optional("labels")?.unwrap_or_default()),
                space: record.optional("space")?,
                props: properties()?,
            }),
            Some("relationship") => Ok(Element::Edge {
                ends: [end("start")?, end("end")?],
                ty: record.optional("label")?,
                props: properties()?,
            }),
            _ => Err("a record needs a \"type\" that is \"node\" or \"relationship\"; give a table with --nodes or --edges".into()),
        }
    }
}

fn row(record: &RawValue, columns: &Columns) -> Result<Option<Element>, Fault> {
    let record = Object::of(record)?;
    columns.element(|at| {
        record.get(&columns.names[at]).map_or(Ok(Value::Null), |raw| value::decode(raw, false))
    })
}

fn is_nested(raw: &RawValue) -> bool {
    raw.get().starts_with(['[', '{'])
}

/// A table may have a column `type` too, but then hardly has only APOC's other members.
fn is_apocs_record(record: &Object<'_>) -> bool {
    const MEMBERS: [&str; 8] =
        ["type", "id", "labels", "label", "properties", "start", "end", "space"];
    let ty = record.get("type").map(RawValue::get);
    (ty == Some("\"relationship\"") && record.get("start").is_some())
        || (ty == Some("\"node\"") && record.0.iter().all(|(name, _)| MEMBERS.contains(&&**name)))
}

fn next_filled(lines: &mut Lines<'_>) -> Result<bool> {
    while lines.advance()? {
        if !lines.line().trim().is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn syntax<'a>(
    error: &serde_json::Error,
    place: Place<'a>,
    make: fn(Place<'a>, String) -> Error,
) -> Error {
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    make(place.field(error.column().saturating_sub(1)), format!("the JSON is malformed: {cause}"))
}

fn records(whole: &RawValue) -> Result<Vec<&RawValue>, Fault> {
    if whole.get().starts_with('[') {
        return parse(whole, "a list");
    }
    let (object, mut records) = (Object::of(whole)?, Vec::new());
    if object.get("nodes").is_none() {
        return Ok(vec![whole]);
    }
    for (name, group) in object.0 {
        match (name.as_str(), group.get().starts_with('[')) {
            ("nodes" | "rels" | "relationships", true) => {
                records.extend(parse::<Vec<&RawValue>>(group, "a list")?)
            }
            ("nodes" | "rels" | "relationships", false) => {
                records.extend(Object::of(group)?.0.into_iter().map(|(_, record)| record))
            }
            _ => {
                return Err(format!(
                    "APOC's JSON has only \"nodes\" and \"rels\", and this has {}",
                    quoted(&name)
                ));
            }
        }
    }
    Ok(records)
}

fn id(raw: &RawValue) -> Result<String, Fault> {
    let id = match raw.get() {
        digits if digits.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'-')) => digits.into(),
        _ => parse::<String>(raw, "an id, which is text or an integer")?,
    };
    if id.is_empty() { Err("the id is empty".into()) } else { Ok(id) }
}

impl Document for Json {
    fn source(&self) -> &Source {
        &self.text.source
    }

    fn definitions(&self) -> Option<&Definitions> {
        self.definitions.as_ref()
    }

    fn is_edge_list(&self) -> bool {
        self.columns.as_ref().is_some_and(|columns| matches!(columns.content, Content::Graph))
    }

    fn key_names(&self) -> Vec<String> {
        self.columns.as_ref().map(Columns::key_names).unwrap_or_default()
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let mut format = if self.is_whole { "JSON" } else { "JSON Lines" };
        self.each_record(&mut |record, place| {
            let element = match (record, &self.columns) {
                (Err(error), _) => return visit(Err(error), place),
                (Ok((_, Some(element))), _) => {
                    format = "JSON of nodes and links";
                    Some(element)
                }
                (Ok((record, None)), Some(columns)) => row(record, columns).transpose(),
                (Ok((record, None)), None) => Some(self.element(record)),
            };
            element.map_or(Ok(()), |element| {
                visit(element.map_err(|fault| place.bad_row(fault)), place)
            })
        })?;
        Ok(self.text.summary(format, None::<&str>))
    }
}
