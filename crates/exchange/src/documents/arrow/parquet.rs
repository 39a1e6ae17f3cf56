//! Parquet: a table in one file or in a folder of parts, or a folder with a table of nodes and one of edges.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use csv::StringRecord;
use knotwork_storage::Value;
use parquet::basic::Type as Physical;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::parquet_values::{Longs, convert};
use super::{Document, Element, Visit};
use crate::delimited::header;
use crate::error::{Place, quoted};
use crate::export::parquet::{EDGES, LABELS, METADATA_KEY, NAMES, SERIALS, SPACE, TYPE, VERTICES};
use crate::format::Reader;
use crate::import::{Content, Input, Settings};
use crate::json::definition::Definitions;
use crate::json::{Fault, Object, value};
use crate::loader::{DEFAULT_LABEL, KEY_PROPERTY};
use crate::source::{Source, file_bytes};
use crate::{FileSummary, Result};

#[derive(Debug)]
struct Parquet {
    source: Source,
    parts: Vec<(PathBuf, Content)>,
    definitions: Option<Definitions>,
    update: bool,
}

/// What the columns of one file mean.
struct Columns {
    /// The property that each holds, if any, and whether as tagged JSON.
    properties: Vec<Option<(String, bool)>>,
    longs: Vec<Longs>,
    keys: Vec<usize>,
    kind: Option<usize>,
    space: Option<usize>,
}

pub(crate) fn survey_parquet(
    source: Source,
    input: &Input,
    settings: &Settings,
) -> Result<Box<dyn Reader>> {
    let (root, mut parts) = (source.stored_path(), Vec::new());
    let is_pair = matches!(input.content, Content::Graph) && root.join(VERTICES).exists();
    let tables = match is_pair {
        true => vec![
            (root.join(VERTICES), Content::Nodes { labels: Vec::new() }),
            (root.join(EDGES), Content::Edges { ty: None }),
        ],
        false => vec![(root.to_owned(), input.content.clone())],
    };
    for (table, content) in tables {
        parts.extend(files_of(&table)?.into_iter().map(|file| (file, content.clone())));
    }
    if root.is_dir() {
        source.monitor.plan(parts.iter().map(|(path, _)| 2 * file_bytes(path)).sum());
    }
    let place = Place::file(&parts[0].0);
    let read = |text: String| {
        Definitions::read(&serde_json::from_str(&text).map_err(|error| error.to_string())?)
    };
    let own = if is_pair { metadata(&open(&parts[0].0)?) } else { None };
    let definitions = own.map(read).transpose().map_err(|fault| place.bad_file(fault))?;
    super::survey(Parquet { source, parts, definitions, update: settings.update }, input, settings)
}

/// The file itself, or the parts in the folder apart from Spark's markers and checksums.
fn files_of(table: &Path) -> Result<Vec<PathBuf>> {
    if !table.is_dir() {
        return Ok(vec![table.to_owned()]);
    }
    let (place, mut files) = (Place::file(table), Vec::new());
    for entry in table.read_dir().map_err(|error| place.io(error))? {
        let entry = entry.map_err(|error| place.io(error))?;
        if !entry.file_name().to_string_lossy().starts_with(['.', '_']) {
            files.push(entry.path());
        }
    }
    if files.is_empty()
        || files
            .iter()
            .any(|file| file.is_dir() || file.extension().is_some_and(|found| found != "parquet"))
    {
        return Err(place.bad_file(
            "a folder must hold Parquet files and nothing else; give other files one by one",
        ));
    }
    files.sort();
    Ok(files)
}

/// The library panics on some damaged files, and on types that it does not know.
fn guarded<T>(place: Place<'_>, call: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(outcome) => outcome
            .map_err(|error| place.bad_file(format!("it cannot be read as Parquet: {error}"))),
        Err(_) => Err(place.bad_file("the Parquet is damaged, or has a type that cannot be read")),
    }
}

fn open(path: &Path) -> Result<SerializedFileReader<File>> {
    let file = File::open(path).map_err(|error| Place::file(path).io(error))?;
    guarded(Place::file(path), || SerializedFileReader::new(file))
}

fn metadata(reader: &impl FileReader) -> Option<String> {
    let pairs = reader.metadata().file_metadata().key_value_metadata()?;
    pairs.iter().find(|pair| pair.key == METADATA_KEY)?.value.clone()
}

/// The column of a foreign table's keys, or those of its ends.
fn key_columns(names: &StringRecord, content: &Content, place: Place<'_>) -> Result<Vec<usize>> {
    match content {
        _ if names.is_empty() => Err(place.bad_file("the table has no columns")),
        Content::Nodes { .. } => Ok(vec![header::named_key(names).unwrap_or(0)]),
        Content::Graph if !header::names_both_ends(names) => Err(place.bad_file(
            "no columns are named like source and target; say what the table holds with --nodes or --edges",
        )),
        _ => Ok(header::ends(names, place)?.into()),
    }
}

impl Parquet {
    fn columns(
        &self,
        reader: &impl FileReader,
        content: &Content,
        place: Place<'_>,
    ) -> Result<Columns> {
        let fields = reader.metadata().file_metadata().schema().get_fields();
        let names: StringRecord = fields.iter().map(|field| field.name()).collect();
        let find = |wanted: &str| names.iter().position(|name| name == wanted);
        let (is_nodes, is_export) =
            (matches!(content, Content::Nodes { .. }), self.definitions.is_some());
        let keys = if is_export {
            let wanted = if is_nodes { &SERIALS[..1] } else { &SERIALS[1..] };
            let found = wanted.iter().map(|name| find(name)).collect::<Option<_>>();
            found.ok_or_else(|| place.bad_file("the export lacks its ids"))?
        } else {
            key_columns(&names, content, place)?
        };
        let (kind, space) = (find(if is_nodes { LABELS } else { TYPE }), find(SPACE));
        let is_property = |at, name: &str| match keys.contains(&at) {
            true => is_nodes && !name.eq_ignore_ascii_case(KEY_PROPERTY),
            false => Some(at) != kind && Some(at) != space && !SERIALS.contains(&name),
        };
        let mut properties: Vec<_> = names
            .iter()
            .enumerate()
            .map(|(at, name)| is_property(at, name).then(|| (name.to_owned(), false)))
            .collect();
        if let Some(text) = metadata(reader) {
            let own = serde_json::from_str::<Object<'_>>(&text).map_err(|error| error.to_string());
            let listed: Vec<(String, String, bool)> = own
                .and_then(|own| own.required("columns"))
                .map_err(|fault| place.bad_file(fault))?;
            // Other programs keep the metadata when they add a column, so one that it does not list
            // is still a property, unless it is one of those that name the nodes.
            let naming = if is_nodes { &NAMES[..1] } else { &NAMES[1..] };
            for at in naming.iter().filter_map(|name| find(name)).chain(keys.iter().copied()) {
                properties[at] = None;
            }
            for (column, property, tagged) in listed {
                if let Some(at) = find(&column) {
                    properties[at] = Some((property, tagged));
                }
            }
        }
        Ok(Columns {
            properties,
            longs: fields.iter().map(|field| Longs::of(field)).collect(),
            keys,
            kind,
            space,
        })
    }

    fn element(
        &self,
        row: &[(String, Field)],
        columns: &Columns,
        content: &Content,
    ) -> Result<Element, Fault> {
        let cell = |at: usize| {
            let (name, field) = &row[at];
            convert(field, columns.longs[at])
                .map_err(|fault| format!("in {}, {fault}", quoted(name)))
        };
        let key = |end: usize| match cell(columns.keys[end])? {
            Value::Int(integer) => Ok(integer.to_string()),
            Value::Float(float) if float.fract() == 0.0 && float.abs() < 2f64.powi(53) => {
                Ok((float as i64).to_string())
            }
            Value::String(text) if !text.is_empty() => Ok(text.into_owned()),
            other => Err(format!("{other:.60} is no key, which is text or an integer")),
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
        let mut props = Vec::new();
        for (at, property) in columns.properties.iter().enumerate() {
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
        let mut kinds = texts(columns.kind)?;
        Ok(match content {
            Content::Nodes { labels } => {
                kinds.extend_from_slice(labels);
                kinds.extend(
                    (kinds.is_empty() && columns.kind.is_none() && !self.update)
                        .then(|| DEFAULT_LABEL.into()),
                );
                Element::Node {
                    id: key(0)?,
                    labels: kinds,
                    space: texts(columns.space)?.pop(),
                    props,
                }
            }
            Content::Edges { ty } => {
                Element::Edge { ends: [key(0)?, key(1)?], ty: kinds.pop().or(ty.clone()), props }
            }
            Content::Graph => Element::Edge { ends: [key(0)?, key(1)?], ty: kinds.pop(), props },
        })
    }
}

impl Document for Parquet {
    fn source(&self) -> &Source {
        &self.source
    }

    fn definitions(&self) -> Option<&Definitions> {
        self.definitions.as_ref()
    }

    fn is_edge_list(&self) -> bool {
        matches!(self.parts[0].1, Content::Graph)
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let (mut bytes_before, mut has_int96) = (0, false);
        for (path, content) in &self.parts {
            let (reader, file) = (open(path)?, Place::file(path));
            let columns = self.columns(&reader, content, file)?;
            let leaves = reader.metadata().file_metadata().schema_descr().columns();
            has_int96 |= leaves.iter().any(|leaf| leaf.physical_type() == Physical::INT96);
            let mut rows = guarded(file, || reader.get_row_iter(None))?;
            let (bytes, count) = (file_bytes(path), reader.metadata().file_metadata().num_rows());
            for number in 1.. {
                let (place, share) = (file.line(number), (number as f64 / count as f64).min(1.0));
                self.source.reach(bytes_before + (bytes as f64 * share) as u64);
                self.source.monitor.check()?;
                let Some(row) = guarded(place, || rows.next().transpose())? else { break };
                visit(
                    self.element(&row.into_columns(), &columns, content)
                        .map_err(|fault| place.bad_row(fault)),
                    place,
                )?;
            }
            bytes_before += bytes;
        }
        let note = "INT96 timestamps are cut to milliseconds; to keep more, set spark.sql.parquet.outputTimestampType to TIMESTAMP_MICROS";
        let notes = has_int96.then(|| note.into()).into_iter().collect();
        Ok(FileSummary { notes, ..FileSummary::new(&self.source, "Parquet") })
    }
}
