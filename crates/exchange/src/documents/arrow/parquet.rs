//! Parquet: a table in one file or in a folder of parts, or a folder with a table of nodes and one of edges.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, TimeUnit};
use csv::StringRecord;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{ConvertedType, Type as Physical};
use parquet::schema::types::ColumnDescPtr;

use super::Table;
use crate::document::{Document, Visit};
use crate::documents::table::Columns;
use crate::error::{Place, guarded};
use crate::input::{Content, Input};
use crate::json::Object;
use crate::json::definition::Definitions;
use crate::names::parquet::{EDGES, METADATA_KEY, NAMES, SERIALS, VERTICES};
use crate::options::Settings;
use crate::source::{Source, file_bytes};
use crate::{FileSummary, Result};

const FORMAT: &str = "Parquet";
const BATCH_ROWS: usize = 1024;

#[derive(Debug)]
struct Parquet {
    source: Source,
    settings: Settings,
    parts: Vec<(PathBuf, Table)>,
    definitions: Option<Definitions>,
}

pub(crate) fn open_parquet(
    source: Source,
    input: &Input,
    settings: &Settings,
) -> Result<impl Document> {
    let (root, mut parts, mut definitions) = (source.stored_path(), Vec::new(), None);
    let is_pair = matches!(input.content, Content::Graph) && root.join(VERTICES).exists();
    let tables = match is_pair {
        true => vec![
            (root.join(VERTICES), Content::Nodes { labels: Vec::new() }),
            (root.join(EDGES), Content::Edges { ty: None }),
        ],
        false => vec![(root.to_owned(), input.content.clone())],
    };
    for (table, content) in tables {
        let input = Input { content, ..input.clone() };
        for path in files_of(&table)? {
            let (place, file) = (place_of(&source, &path), open(&source, &path)?.1);
            let own = own_metadata(&file);
            if let Some(text) = own.filter(|_| is_pair && parts.is_empty()) {
                let object = serde_json::from_str(text).map_err(|error| error.to_string());
                let read = object.and_then(|object| Definitions::read(&object));
                definitions = Some(read.map_err(|fault| place.bad_file(fault))?);
            }
            let table = Table::new(file.schema(), place, |names, index| {
                let columns = match definitions {
                    Some(_) => by_serials(names, &input.content, place)?,
                    None => Columns::of(names, index, (&input, settings), &source, place)?,
                };
                with_own_names(columns, own).map_err(|fault| place.bad_file(fault))
            })?;
            source.monitor.plan(if root.is_dir() { 2 * file_bytes(&path) } else { 0 });
            parts.push((path, table));
        }
    }
    Ok(Parquet { source, settings: settings.clone(), parts, definitions })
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

/// A pipe goes by its own name, and not by that of its copy.
fn place_of<'a>(source: &'a Source, path: &'a Path) -> Place<'a> {
    if path == source.stored_path() { source.place() } else { Place::file(path) }
}

fn open(source: &Source, path: &Path) -> Result<(File, ArrowReaderMetadata)> {
    let place = place_of(source, path);
    let file = File::open(path).map_err(|error| place.io(error))?;
    let metadata = guarded(place, FORMAT, || {
        let found = ArrowReaderMetadata::load(&file, ArrowReaderOptions::new())?;
        let mut leaves = found.parquet_schema().columns().iter();
        let fields = Vec::from_iter(
            found.schema().fields().iter().map(|field| corrected(field, &mut leaves)),
        );
        let schema = Arc::new(Schema::new_with_metadata(fields, found.schema().metadata().clone()));
        if schema == *found.schema() {
            return Ok(found);
        }
        ArrowReaderMetadata::try_new(
            found.metadata().clone(),
            ArrowReaderOptions::new().with_schema(schema),
        )
    })?;
    Ok((file, metadata))
}

/// `field`, whose values are in the next of `leaves`, with the types that the library mistakes set right.
fn corrected<'a>(field: &Field, leaves: &mut impl Iterator<Item = &'a ColumnDescPtr>) -> Field {
    let ty = match field.data_type() {
        DataType::Struct(members) => {
            DataType::Struct(members.iter().map(|it| corrected(it, leaves)).collect())
        }
        DataType::List(item) => DataType::List(corrected(item, leaves).into()),
        DataType::LargeList(item) => DataType::LargeList(corrected(item, leaves).into()),
        DataType::FixedSizeList(item, size) => {
            DataType::FixedSizeList(corrected(item, leaves).into(), *size)
        }
        DataType::Map(entries, sorted) => DataType::Map(corrected(entries, leaves).into(), *sorted),
        other => match leaves.next().map(|leaf| (leaf.physical_type(), leaf.converted_type())) {
            // Spark's old timestamps are instants, and as nanoseconds those of far years would overflow.
            Some((Physical::INT96, _)) => {
                DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
            }
            Some((_, ConvertedType::ENUM)) => DataType::Utf8,
            _ => other.clone(),
        },
    };
    field.clone().with_data_type(ty)
}

/// What this crate's export says of the file.
fn own_metadata(file: &ArrowReaderMetadata) -> Option<&str> {
    let pairs = file.metadata().file_metadata().key_value_metadata()?;
    pairs.iter().find(|pair| pair.key == METADATA_KEY)?.value.as_deref()
}

/// The columns of a table in an export, whose rows are joined by their ids.
fn by_serials(names: StringRecord, content: &Content, place: Place<'_>) -> Result<Columns> {
    let wanted =
        if matches!(content, Content::Nodes { .. }) { &SERIALS[..1] } else { &SERIALS[1..] };
    let keys = wanted
        .iter()
        .map(|wanted| names.iter().position(|name| name == *wanted))
        .collect::<Option<_>>();
    Ok(Columns::with_keys(
        names,
        content.clone(),
        keys.ok_or_else(|| place.bad_file("the export lacks its ids"))?,
    ))
}

/// `columns`, with the properties that an export's `metadata` gives them.
fn with_own_names(mut columns: Columns, metadata: Option<&str>) -> Result<Columns, String> {
    let Columns { names, properties, keys, content, .. } = &mut columns;
    let find = |wanted: &str| names.iter().position(|name| name == wanted);
    SERIALS.iter().filter_map(|name| find(name)).for_each(|at| properties[at] = None);
    if let Some(text) = metadata {
        let own = serde_json::from_str::<Object<'_>>(text).map_err(|error| error.to_string())?;
        // Other programs keep the metadata when they add a column, so one that it does not list
        // is still a property, unless it is one of those that name the nodes.
        let naming =
            if matches!(content, Content::Nodes { .. }) { &NAMES[..1] } else { &NAMES[1..] };
        for at in naming.iter().filter_map(|name| find(name)).chain(keys.iter().copied()) {
            properties[at] = None;
        }
        for (column, property, tagged) in own.required::<Vec<(String, String, bool)>>("columns")? {
            if let Some(at) = find(&column) {
                properties[at] = Some((property, tagged));
            }
        }
    }
    Ok(columns)
}

impl Document for Parquet {
    fn source(&self) -> &Source {
        &self.source
    }

    fn definitions(&self) -> Option<&Definitions> {
        self.definitions.as_ref()
    }

    fn is_edge_list(&self) -> bool {
        matches!(self.parts[0].1.columns.content, Content::Graph)
    }

    fn key_names(&self) -> Vec<String> {
        self.parts[0].1.columns.key_names()
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let mut bytes_before = 0;
        for (path, table) in &self.parts {
            let ((file, metadata), place) =
                (open(&self.source, path)?, place_of(&self.source, path));
            let (bytes, count, mut rows) =
                (file_bytes(path), metadata.metadata().file_metadata().num_rows(), 0);
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
            let mut batches =
                guarded(place, FORMAT, || builder.with_batch_size(BATCH_ROWS).build())?;
            while let Some(batch) =
                guarded(place.row(rows + 1), FORMAT, || batches.next().transpose())?
            {
                if rows == 0 {
                    table.advise(&batch, &self.settings, &self.source);
                }
                table.each(&batch, rows, place, visit)?;
                rows += batch.num_rows() as u64;
                self.source.reach(
                    bytes_before + (bytes as f64 * (rows as f64 / count as f64).min(1.0)) as u64,
                );
            }
            bytes_before += bytes;
        }
        Ok(FileSummary::new(&self.source, FORMAT))
    }
}
