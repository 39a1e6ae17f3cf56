//! JSON Lines, and the single documents that APOC also writes.

use encoding_rs::Encoding;
use knotwork_storage::Value;
use serde_json::value::RawValue;

use super::{Document, Element, Properties, Visit};
use crate::error::{Place, quoted};
use crate::json::definition::Definitions;
use crate::json::{Fault, Object, parse, value};
use crate::source::Source;
use crate::text::Lines;
use crate::{Error, FileSummary, Result};

/// The most bytes in a line of JSON Lines, or in a JSON file of another form.
pub const MAX_JSON_BYTES: usize = 1 << 30;

#[derive(Debug)]
pub(crate) struct Json {
    source: Source,
    encoding: &'static Encoding,
    /// Whether it is one value, which has to be read whole.
    is_whole: bool,
    definitions: Option<Definitions>,
}

impl Json {
    pub(crate) fn open(source: Source, encoding: &'static Encoding) -> Result<Self> {
        let mut json = Self { source, encoding, is_whole: false, definitions: None };
        let (mut lines, mut definitions, mut is_whole) = (json.lines()?, None, false);
        if next_filled(&mut lines)? {
            match serde_json::from_str::<Object<'_>>(lines.line()) {
                Ok(first) if first.optional::<String>("type") == Ok(Some("knotwork".into())) => {
                    let place = json.source.place().line(lines.number());
                    definitions =
                        Some(Definitions::read(&first).map_err(|fault| place.bad_file(fault))?);
                }
                Ok(first) => is_whole = first.get("nodes").is_some(),
                Err(error) => {
                    is_whole = error.is_eof() || lines.line().trim_start().starts_with('[')
                }
            }
        }
        drop(lines);
        (json.definitions, json.is_whole) = (definitions, is_whole);
        Ok(json)
    }

    fn lines(&self) -> Result<Lines<'_>> {
        let mut lines = Lines::open(&self.source, self.encoding)?;
        lines.limit = MAX_JSON_BYTES;
        Ok(lines)
    }

    fn each_line(&self, visit: Visit<'_>) -> Result<()> {
        let mut lines = self.lines()?;
        if self.definitions.is_some() {
            next_filled(&mut lines)?;
        }
        while next_filled(&mut lines)? {
            let place = self.source.place().line(lines.number());
            let record = serde_json::from_str(lines.line().trim_end())
                .map_err(|error| syntax(&error, place, Place::bad_row));
            visit(
                record
                    .and_then(|record| self.element(record).map_err(|fault| place.bad_row(fault))),
                place,
            )?;
        }
        Ok(())
    }

    /// An array of records, or an object whose `nodes` and `rels` hold them, in arrays or by id.
    fn each_in_whole(&self, visit: Visit<'_>) -> Result<()> {
        let (mut lines, mut text, file) = (self.lines()?, String::new(), self.source.place());
        while let piece = lines.next_piece()?
            && !piece.is_empty()
        {
            text.push_str(piece);
            if text.len() > MAX_JSON_BYTES {
                return Err(file.bad_file(
                    "a JSON document is over the limit of 1 GiB; export it as JSON Lines",
                ));
            }
        }
        let whole = serde_json::from_str(&text)
            .map_err(|error| syntax(&error, file.line(error.line() as u64), Place::bad_file))?;
        let (mut line, mut counted) = (1, 0);
        for record in records(whole).map_err(|fault| file.bad_file(fault))? {
            self.source.monitor.check()?;
            let start = record.get().as_ptr().addr() - text.as_ptr().addr();
            line += text[counted..start].matches('\n').count() as u64;
            counted = start;
            visit(
                self.element(record).map_err(|fault| file.line(line).bad_row(fault)),
                file.line(line),
            )?;
        }
        Ok(())
    }

    fn element(&self, record: &RawValue) -> Result<Element, Fault> {
        let record = Object::of(record)?;
        let end = |name| match record.required::<&RawValue>(name)? {
            node if node.get().starts_with('{') => id(Object::of(node)?.required("id")?),
            bare => id(bare),
        };
        match record.optional::<String>("type")?.as_deref() {
            Some("node") => Ok(Element::Node {
                id: id(record.required("id")?)?,
                labels: record.optional("labels")?.unwrap_or_default(),
                space: record.optional("space")?,
                props: self.properties(&record)?,
            }),
            Some("relationship") => Ok(Element::Edge {
                ends: [end("start")?, end("end")?],
                ty: record.optional("label")?,
                props: self.properties(&record)?,
            }),
            _ => Err("a record needs a \"type\" that is \"node\" or \"relationship\"".into()),
        }
    }

    fn properties(&self, record: &Object<'_>) -> Result<Properties, Fault> {
        let (mut props, tagged) = (Vec::new(), self.definitions.is_some());
        for (name, raw) in record
            .get("properties")
            .map(Object::of)
            .transpose()?
            .into_iter()
            .flat_map(|object| object.0)
        {
            match value::decode(raw, tagged)
                .map_err(|fault| format!("in {}, {fault}", quoted(&name)))?
            {
                Value::Null if !tagged => {}
                value => props.push((name, value)),
            }
        }
        Ok(props)
    }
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
        &self.source
    }

    fn definitions(&self) -> Option<&Definitions> {
        self.definitions.as_ref()
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let format = match self.is_whole {
            true => self.each_in_whole(visit).map(|()| "JSON")?,
            false => self.each_line(visit).map(|()| "JSON Lines")?,
        };
        Ok(FileSummary {
            encoding: Some(self.encoding.name()),
            ..FileSummary::new(&self.source, format)
        })
    }
}
