//! Parquet in the layout that GraphFrames reads. It keeps everything.
//!
//! A property whose values share a type that Parquet has is a column of that type, and any other is
//! a column of tagged JSON. The metadata says which, and holds the graph's definitions.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::sync::Arc;

use knotwork_storage::{Key, NodeId, Value};
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::Type;
use serde_json::json;

use super::part::{Named, Part};
use super::shape::{Columns, Shape};
use super::{Exported, Step, Stop};
use crate::json::definition::Definitions;
use crate::json::value;
use crate::names::parquet::{METADATA_KEY, NAMES, SERIALS};
use crate::names::{LABELS, SPACE, TYPE};

/// About how much a row group holds in memory.
const GROUP_BYTES: usize = 32 << 20;

type Kind = (Physical, ConvertedType);
const INT: Kind = (Physical::INT64, ConvertedType::NONE);
const TEXT: Kind = (Physical::BYTE_ARRAY, ConvertedType::UTF8);

impl From<ParquetError> for Stop {
    fn from(error: ParquetError) -> Self {
        Self::Write(io::Error::other(error))
    }
}

/// A value in the form in which it is written.
enum Cell {
    Bool(bool),
    Small(i32),
    Int(i64),
    Float(f64),
    Bytes(ByteArray),
}

fn native(value: &Value<'_>) -> Option<(Kind, Cell)> {
    Some(match *value {
        Value::Bool(value) => ((Physical::BOOLEAN, ConvertedType::NONE), Cell::Bool(value)),
        Value::Int(value) => (INT, Cell::Int(value)),
        Value::Float(value) => ((Physical::DOUBLE, ConvertedType::NONE), Cell::Float(value)),
        Value::String(ref found) => (TEXT, text(found)),
        Value::Bytes(ref bytes) => {
            ((Physical::BYTE_ARRAY, ConvertedType::NONE), Cell::Bytes(bytes.to_vec().into()))
        }
        Value::Date(date) => {
            ((Physical::INT32, ConvertedType::DATE), Cell::Small(date.days().try_into().ok()?))
        }
        Value::DateTime(instant)
            if instant.offset_seconds() == 0 && instant.nanoseconds() % 1000 == 0 =>
        {
            let micros = instant
                .seconds()
                .checked_mul(1_000_000)?
                .checked_add((instant.nanoseconds() / 1000).into())?;
            ((Physical::INT64, ConvertedType::TIMESTAMP_MICROS), Cell::Int(micros))
        }
        _ => return None,
    })
}

fn text(text: &str) -> Cell {
    Cell::Bytes(text.into())
}

/// A column's share of a row group. Only the list for its own type fills.
#[derive(Default)]
struct Buffer {
    /// For each entry, whether it has a value and whether it continues a list.
    defined: Vec<i16>,
    repeated: Vec<i16>,
    bools: Vec<bool>,
    smalls: Vec<i32>,
    ints: Vec<i64>,
    floats: Vec<f64>,
    bytes: Vec<ByteArray>,
}

struct Table<'a> {
    writer: SerializedFileWriter<&'a File>,
    properties: &'a Columns<Kind>,
    buffers: Vec<Buffer>,
    buffered_bytes: usize,
}

impl<'a> Table<'a> {
    /// `fixed` are the columns before the properties.
    fn start(
        file: &'a File,
        part: &Part<'_>,
        fixed: &[(&str, Kind)],
        properties: &'a Columns<Kind>,
    ) -> Step<Self> {
        let column = |name: &str, (physical, converted): Kind| {
            match name {
            LABELS => parse_message_type("message m { required group _labels (LIST) { repeated group list { required binary element (UTF8); } } }").map(|message| message.get_fields()[0].clone()),
            _ => Type::primitive_type_builder(name, physical).with_converted_type(converted).with_repetition(Repetition::OPTIONAL).build().map(Arc::new),
        }
        };
        let mut fields =
            fixed.iter().map(|&(name, kind)| column(name, kind)).collect::<Result<Vec<_>, _>>()?;
        // Spark does not tell names apart by case.
        let mut taken: BTreeSet<_> = fixed
            .iter()
            .map(|&(name, _)| name)
            .chain([LABELS, TYPE, SPACE])
            .map(String::from)
            .collect();
        let mut listed = Vec::new();
        for (property, kind) in properties {
            let mut name = property.clone();
            while !taken.insert(name.to_lowercase()) {
                name.push('_');
            }
            fields.push(column(&name, kind.unwrap_or(TEXT))?);
            listed.push(json!([name, property, kind.is_none()]));
        }
        let mut header = Definitions::header(part.tx)?;
        header["columns"] = listed.into();
        let metadata = vec![KeyValue::new(METADATA_KEY.into(), header.to_string())];
        let settings = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(Some(metadata));
        let buffers = fields.iter().map(|_| Buffer::default()).collect();
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let writer = SerializedFileWriter::new(file, schema.into(), settings.build().into())?;
        Ok(Self { writer, properties, buffers, buffered_bytes: 0 })
    }

    fn push(&mut self, column: usize, cell: Option<Cell>, continues: bool) {
        let buffer = &mut self.buffers[column];
        buffer.defined.push(cell.is_some().into());
        buffer.repeated.push(continues.into());
        self.buffered_bytes += 12;
        match cell {
            Some(Cell::Bool(value)) => buffer.bools.push(value),
            Some(Cell::Small(value)) => buffer.smalls.push(value),
            Some(Cell::Int(value)) => buffer.ints.push(value),
            Some(Cell::Float(value)) => buffer.floats.push(value),
            Some(Cell::Bytes(value)) => {
                self.buffered_bytes += 48 + value.len();
                buffer.bytes.push(value);
            }
            None => {}
        }
    }

    /// Adds `fixed` to the first columns, and `props` to the last.
    fn row(&mut self, fixed: impl IntoIterator<Item = Option<Cell>>, props: &Named<'_>) -> Step {
        fixed.into_iter().enumerate().for_each(|(column, cell)| self.push(column, cell, false));
        for (column, (name, kind)) in
            (self.buffers.len() - self.properties.len()..).zip(self.properties)
        {
            let cell = props.iter().find(|(found, _)| found == name).map(|(_, found)| {
                match kind.and_then(|_| native(found)) {
                    Some((_, cell)) => cell,
                    None => text(&value::encode(found).to_string()),
                }
            });
            self.push(column, cell, false);
        }
        if self.buffered_bytes >= GROUP_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Step {
        if std::mem::take(&mut self.buffered_bytes) == 0 {
            return Ok(());
        }
        let mut group = self.writer.next_row_group()?;
        for buffer in self.buffers.iter_mut().map(std::mem::take) {
            let Some(mut column) = group.next_column()? else { break };
            let (defined, repeated) = (Some(&buffer.defined[..]), Some(&buffer.repeated[..]));
            match column.untyped() {
                ColumnWriter::BoolColumnWriter(out) => {
                    out.write_batch(&buffer.bools, defined, repeated)
                }
                ColumnWriter::Int32ColumnWriter(out) => {
                    out.write_batch(&buffer.smalls, defined, repeated)
                }
                ColumnWriter::Int64ColumnWriter(out) => {
                    out.write_batch(&buffer.ints, defined, repeated)
                }
                ColumnWriter::DoubleColumnWriter(out) => {
                    out.write_batch(&buffer.floats, defined, repeated)
                }
                ColumnWriter::ByteArrayColumnWriter(out) => {
                    out.write_batch(&buffer.bytes, defined, repeated)
                }
                _ => {
                    Err(ParquetError::General("a column has a type that was not asked for".into()))
                }
            }?;
            column.close()?;
        }
        group.close()?;
        Ok(())
    }

    fn finish(mut self) -> Step {
        self.flush()?;
        self.writer.close()?;
        Ok(())
    }
}

pub(super) fn write(part: &Part<'_>, [nodes, edges]: [&File; 2]) -> Step<Exported> {
    let mut exported = part.begin(2)?;
    let shape =
        Shape::of(part, |value| native(value).map(|(kind, _)| kind), |key| !key.is_empty())?;
    // Results come back by these names, so a bare id must never pass for another node's key.
    let is_mixed = shape.space.is_none() && !part.tx.key_spaces()?.is_empty();
    let names = if shape.has_integer_keys && !is_mixed { INT } else { TEXT };
    let name = |node| -> Step<Option<Cell>> {
        if is_mixed {
            let key = part.key(node)?.filter(|_| shape.has_distinct_keys);
            let key = key.map(|(_, key)| key.to_string()).filter(|key| !key.starts_with('#'));
            return Ok(Some(text(&key.unwrap_or_else(|| format!("#{node}")))));
        }
        Ok(Some(match shape.name(part, node)? {
            Key::Int(integer) => Cell::Int(integer),
            key => text(&key.to_string()),
        }))
    };
    let serial = |node: NodeId| Some(Cell::Int(node.0.cast_signed()));

    let fixed = [(NAMES[0], names), (SERIALS[0], INT), (SPACE, TEXT), (LABELS, TEXT)];
    let mut table = Table::start(nodes, part, &fixed, &shape.nodes)?;
    let mut unnamed = 0;
    part.nodes(|node| {
        let id = name(node.id)?;
        let has_hash = matches!(&id, Some(Cell::Bytes(id)) if id.data().starts_with(b"#"));
        unnamed += usize::from(is_mixed && has_hash);
        table.push(3, node.labels.first().map(|label| text(label)), false);
        node.labels.iter().skip(1).for_each(|label| table.push(3, Some(text(label)), true));
        table.row(
            [id, serial(node.id), part.key(node.id)?.map(|(space, _)| text(space))],
            &node.props,
        )
    })?;
    table.finish()?;
    exported.lose("in id, src and dst, nodes that no key tells apart are written as #ID", unnamed);

    let fixed =
        [(NAMES[1], names), (NAMES[2], names), (SERIALS[1], INT), (SERIALS[2], INT), (TYPE, TEXT)];
    let mut table = Table::start(edges, part, &fixed, &shape.edges)?;
    part.edges(|edge| {
        let [source, target] = edge.ends;
        table.row(
            [name(source)?, name(target)?, serial(source), serial(target), Some(text(edge.ty))],
            &edge.props,
        )
    })?;
    table.finish()?;
    Ok(exported)
}
