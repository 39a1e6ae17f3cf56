//! Tables in Arrow's layout: frames that a program holds, and Parquet files.

mod pandas;
mod parquet;
mod values;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Schema};
use knotwork_storage::Value;

use self::pandas::Indexes;
pub(crate) use self::parquet::open_parquet;
use self::values::Converter;
use super::table::Columns;
use crate::document::{Document, Visit};
use crate::error::{Place, guarded, quoted};
use crate::input::{Content, Frame, Input};
use crate::options::Settings;
use crate::source::Source;
use crate::{FileSummary, Result};

/// A list of so many floats is likely to be an embedding.
const LEAST_DIMENSIONS: usize = 32;

/// How to read the batches of one schema.
#[derive(Debug)]
struct Table {
    columns: Columns,
    converters: Vec<Converter>,
    /// An index of evenly spaced numbers, which is the last column although no batch has it.
    range: Option<pandas::Range>,
}

impl Table {
    /// `columns` is given the names, and which of those are of a frame's index and could be keys.
    fn new(
        schema: &Schema,
        place: Place<'_>,
        columns: impl FnOnce(csv::StringRecord, &[usize]) -> Result<Columns>,
    ) -> Result<Self> {
        let Indexes { named, range } = Indexes::of(schema);
        let names = schema.fields().iter().map(|field| field.name());
        let columns =
            columns(names.chain(range.iter().map(|range| &range.name)).collect(), &named)?;
        let mut converters = Vec::new();
        for (at, field) in schema.fields().iter().enumerate() {
            let is_read = columns.properties[at].is_some()
                || columns.keys.contains(&at)
                || columns.kind == Some(at);
            converters.push(match Converter::of(field) {
                Err(fault) if is_read => {
                    return Err(
                        place.bad_file(format!("the column {} {fault}", quoted(field.name())))
                    );
                }
                converter => converter.unwrap_or(Converter::Plain),
            });
        }
        Ok(Self { columns, converters, range })
    }

    /// Lists the rows of `batch`, which follows so many `rows_before`.
    fn each(
        &self,
        batch: &RecordBatch,
        rows_before: u64,
        file: Place<'_>,
        visit: Visit<'_>,
    ) -> Result<()> {
        for row in 0..batch.num_rows() {
            let number = rows_before + row as u64;
            let cell = |at: usize| match (self.converters.get(at), &self.range) {
                (Some(converter), _) => converter.value(batch.column(at), row, 0),
                (None, range) => Ok(range
                    .as_ref()
                    .and_then(|range| range.at(number))
                    .map_or(Value::Null, Value::Int)),
            };
            let place = file.row(number + 1);
            let element =
                guarded(place, "a table", || Ok::<_, String>(self.columns.element(cell)))?;
            if let Some(element) = element.transpose() {
                visit(element.map_err(|fault| place.bad_row(fault)), place)?;
            }
        }
        Ok(())
    }

    /// Warns of the columns of `batch` that would serve better under another type.
    fn advise(&self, batch: &RecordBatch, settings: &Settings, source: &Source) {
        for (at, column) in batch.columns().iter().enumerate() {
            let Some((name, false)) = &self.columns.properties[at] else { continue };
            let first = (0..column.len()).find(|&row| column.is_valid(row));
            let first = first.and_then(|row| self.converters[at].value(column, row, 0).ok());
            let (what, ty) = match (column.data_type(), first) {
                _ if settings.type_of(name).is_some() || self.columns.keys.contains(&at) => {
                    continue;
                }
                (ty, _) if DataType::is_decimal(ty) => {
                    ("decimals, which are kept as text and so compare as text", "float")
                }
                (_, Some(Value::List(items)))
                    if items.len() >= LEAST_DIMENSIONS
                        && items.iter().all(|item| matches!(item, Value::Float(_))) =>
                {
                    (
                        "long lists of floats, which take twice the room of vectors and are slower to search",
                        "vector",
                    )
                }
                _ => continue,
            };
            source.warn(format!("{} has {what}; --types {name}={ty} changes that", quoted(name)));
        }
    }
}

#[derive(Debug)]
struct InMemory {
    source: Source,
    batches: Vec<RecordBatch>,
    table: Table,
}

pub(crate) fn open_frame(
    source: Source,
    frame: &Frame,
    input: &Input,
    settings: &Settings,
) -> Result<impl Document> {
    // A filtered frame of pandas brings its row numbers along.
    let (fields, place) = (frame.schema.fields(), source.place());
    let kept = Vec::from_iter(
        (0..fields.len()).filter(|&at| !pandas::is_unnamed_index(fields[at].name())),
    );
    let schema = guarded(place, "a table", || frame.schema.project(&kept))?;
    let batches: Vec<_> = guarded(place, "a table", || {
        frame.batches.iter().map(|batch| batch.project(&kept)).collect()
    })?;
    let table = Table::new(&schema, place, |names, index| {
        Columns::of(names, index, (input, settings), &source, place)
    })?;
    if let Some(first) = batches.first() {
        table.advise(first, settings, &source);
    }
    Ok(InMemory { source: source.clone(), batches, table })
}

impl Document for InMemory {
    fn source(&self) -> &Source {
        &self.source
    }

    fn is_edge_list(&self) -> bool {
        matches!(self.table.columns.content, Content::Graph)
    }

    fn key_names(&self) -> Vec<String> {
        self.table.columns.key_names()
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let mut rows = 0;
        for batch in &self.batches {
            self.table.each(batch, rows, self.source.place(), visit)?;
            rows += batch.num_rows() as u64;
        }
        Ok(FileSummary::new(&self.source, "frame"))
    }
}
