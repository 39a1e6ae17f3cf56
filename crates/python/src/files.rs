//! Import and export.

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{RecordBatch, RecordBatchReader};
use knotwork::Cancel;
use knotwork::exchange::{self, DateOrder, DecimalMark, Export, FileOptions, Format, Import};
use knotwork::query::Value;
use knotwork_front::{Arguments, Code, Database, Error, Result, Transaction};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::raise;
use crate::signals::interruptible;

fn failed(error: exchange::Error) -> Error {
    match error {
        exchange::Error::Storage(error) => error.into(),
        exchange::Error::Io { .. } | exchange::Error::Write { .. } => {
            Error::new(Code::Io, error.to_string())
        }
        _ => Error::invalid(with_keywords(&error.to_string())),
    }
}

/// `message`, with the keywords that Python has in the place of the command's flags.
fn with_keywords(message: &str) -> String {
    const SAME: [&str; 18] = [
        "columns",
        "create-ends",
        "date-order",
        "decimal-mark",
        "delimiter",
        "encoding",
        "escape",
        "from-column",
        "key",
        "null",
        "quote",
        "sheet",
        "skip-footer",
        "skip-lines",
        "space",
        "to-column",
        "types",
        "upsert",
    ];
    const OTHER: [(&str, &str); 5] = [
        ("from", "from_label"),
        ("to", "to_label"),
        ("input-format", "format"),
        ("nodes", "nodes"),
        ("edges", "edges"),
    ];
    let same = SAME.into_iter().map(|flag| (flag, flag.replace('-', "_")));
    let all = same.chain(OTHER.map(|(flag, keyword)| (flag, keyword.into())));
    all.fold(message.into(), |text, (flag, keyword)| {
        text.replace(&format!(" --{flag}"), &format!(" `{keyword}=`"))
    })
}

fn format(name: &str) -> Result<Format> {
    match &*name.to_lowercase() {
        "node-link" => Some(Format::NodeLink),
        "pajek" => Some(Format::Pajek),
        "ntriples" => Some(Format::NTriples),
        "networkx" => Some(Format::NetworkX),
        extension => Format::of_extension(extension),
    }
    .ok_or_else(|| Error::invalid(format!("there is no format called {name:?}")))
}

fn count(count: u64) -> Value {
    Value::Int(count as i64)
}

/// Takes over the stream in a `capsule` from `__arrow_c_stream__`, and reads all its batches.
#[allow(unsafe_code)]
fn with_frame(import: Import, name: &str, capsule: &Bound<'_, PyCapsule>) -> PyResult<Import> {
    let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    let refuse =
        |error| raise(Error::invalid(format!("{name}: it cannot be read as Arrow: {error}")));
    // SAFETY: by Arrow's PyCapsule interface, a capsule of that name holds an `ArrowArrayStream`, which a
    // consumer may move out. That leaves a released one for the capsule's destructor.
    let stream =
        unsafe { RecordBatchStreamReader::from_raw(pointer.cast().as_ptr()) }.map_err(refuse)?;
    let (schema, mut batches) = (stream.schema(), Vec::<RecordBatch>::new());
    for batch in stream {
        capsule.py().check_signals()?;
        batches.push(batch.map_err(refuse)?);
    }
    Ok(import.frame(schema, batches))
}

/// `a` has the tables and the options for all. Each table is its kind, its labels or its type, its path or
/// name, and its options, and has a capsule among `frames` if it is in memory.
///
/// It gives the counts of nodes, edges and updates, the rows that were skipped, and the warnings.
pub(crate) fn import(
    py: Python<'_>,
    database: &Database,
    frames: Vec<Option<Bound<'_, PyCapsule>>>,
    mut a: Arguments,
) -> PyResult<Value> {
    let (cancel, mut import) = (Cancel::new(), Import::new());
    let tables = a.take::<Vec<Vec<Value>>>("the tables").map_err(raise)?;
    for (table, frame) in tables.into_iter().zip(frames) {
        let (added, path) = with_table(import, table.into()).map_err(raise)?;
        import = match frame {
            Some(capsule) => with_frame(added, &path, &capsule)?,
            None => added,
        };
    }
    let import = with_options(import, None, &mut a).map_err(raise)?.cancelled_by(&cancel);
    let load = |graph: &knotwork::Graph| {
        let (plan, mut skipped) = (import.survey().map_err(failed)?, Vec::new());
        let files = plan
            .load(graph, |problem| skipped.push(with_keywords(&problem.to_string())))
            .map_err(failed)?;
        let total = |of: fn(&exchange::FileSummary) -> u64| count(files.iter().map(of).sum());
        let warnings = files.iter().flat_map(|file| {
            file.warnings
                .iter()
                .map(|warning| format!("{}: {}", file.path.display(), with_keywords(warning)))
        });
        let counts =
            [total(|file| file.nodes), total(|file| file.edges), total(|file| file.updated)];
        Ok(counts.into_iter().chain([skipped.into(), warnings.collect()]).collect())
    };
    interruptible(py, || database.is_cancelled(), &cancel, || database.with_graph(load))
}

fn with_table(import: Import, mut table: Arguments) -> Result<(Import, String)> {
    let (kind, names) = (
        table.take::<String>("the kind")?,
        table.names("the labels or the type")?.unwrap_or_default(),
    );
    let (names, path) =
        (Vec::from_iter(names.iter().map(String::as_str)), table.take::<String>("a path")?);
    let import = match (&*kind, &names[..]) {
        ("nodes", _) => import.nodes(&names, &path),
        ("edges", [] | [_]) => import.edges(names.first().copied(), &path),
        ("edges", _) => return Err(Error::invalid("an edge has one type")),
        _ => import.graph(&path),
    };
    Ok((with_options(import, Some(&path), &mut table)?, path))
}

/// Sets the options that come next in `a`, for the last table if its `path` is given, and else for all.
fn with_options(mut import: Import, path: Option<&str>, a: &mut Arguments) -> Result<Import> {
    let mut options = FileOptions::new();
    for (name, value) in a.map("the options")? {
        let texts = |value| Arguments::from(vec![value]).take::<Vec<String>>(&name);
        import = match (&*name, value, path) {
            ("update", Value::Bool(update), None) => import.update(update),
            ("upsert", Value::Bool(upsert), None) => import.upsert(upsert),
            ("create_ends", Value::Bool(create), None) => import.create_ends(create),
            ("skip_bad_rows", Value::Bool(skip), None) => import.skip_bad_rows(skip),
            ("columns", names, None) => import.columns(texts(names)?),
            ("columns", names, Some(path)) => import.columns_of(path, texts(names)?),
            ("key", Value::String(column), Some(_)) => import.key(column),
            ("from_label", Value::String(label), Some(_)) => import.source_label(label),
            ("to_label", Value::String(label), Some(_)) => import.target_label(label),
            ("from_column", Value::String(column), Some(_)) => import.source_column(column),
            ("to_column", Value::String(column), Some(_)) => import.target_column(column),
            ("sheet", Value::String(sheet), Some(_)) => import.sheet(sheet),
            ("parts", paths, Some(_)) => texts(paths)?.into_iter().fold(import, Import::part),
            (_, value, _) => {
                options = with_reading_option(options, &name, value)?;
                import
            }
        };
    }
    Ok(if path.is_some() { import.last_options(options) } else { import.options(options) })
}

fn with_reading_option(options: FileOptions, name: &str, value: Value) -> Result<FileOptions> {
    let letter = if let Value::String(text) = &value { text.parse::<char>().ok() } else { None };
    Ok(match (name, value, letter) {
        ("format", Value::String(name), _) => options.format(format(&name)?),
        ("delimiter", _, Some(letter)) => options.delimiter(letter),
        ("quote", Value::Null, _) | ("quote", _, Some(_)) => options.quote(letter),
        ("escape", _, Some(letter)) => options.escape(letter),
        ("array_delimiter", _, Some(letter)) => options.array_delimiter(letter),
        ("encoding", Value::String(label), _) => options.encoding(label),
        ("space", Value::String(space), _) => options.space(space),
        ("decimal_mark", _, Some('.')) => options.decimal_mark(DecimalMark::Point),
        ("decimal_mark", _, Some(',')) => options.decimal_mark(DecimalMark::Comma),
        ("date_order", Value::String(order), _) if order == "dmy" => {
            options.date_order(DateOrder::DayFirst)
        }
        ("date_order", Value::String(order), _) if order == "mdy" => {
            options.date_order(DateOrder::MonthFirst)
        }
        ("date_order", Value::String(order), _) if order == "text" => {
            options.date_order(DateOrder::Text)
        }
        ("skip_lines", Value::Int(lines @ 0..), _) => options.skip_lines(lines as u64),
        ("skip_footer", Value::Int(rows @ 0..), _) => options.skip_footer(rows as usize),
        ("null", markers, _) => {
            let markers = Arguments::from(vec![markers]).names("the null markers")?;
            markers.into_iter().flatten().fold(options, FileOptions::null)
        }
        ("types", types, _) => {
            let mut types = Arguments::from(vec![types]).map("the types")?.into_iter();
            types.try_fold(options, |options, (column, ty)| -> Result<_> {
                Ok(options.column_type(column, Arguments::from(vec![ty]).take::<String>("a type")?))
            })?
        }
        (_, value, _) => {
            return Err(Error::invalid(format!(
                "an import takes no {name}={:.80} there",
                value.to_string()
            )));
        }
    })
}

/// Gives the counts of nodes and edges, and of each kind of thing that the format could not keep.
pub(crate) fn export(py: Python<'_>, tx: &Transaction, mut a: Arguments) -> PyResult<Value> {
    let cancel = Cancel::new();
    let work = || {
        let (path, format) =
            (a.take::<String>("the path")?, format(&a.take::<String>("the format")?)?);
        let export =
            Export::new(format).spreadsheet_safe(a.take("spreadsheet_safe")?).cancelled_by(&cancel);
        let done = tx.read(|tx| export.write(tx, path).map_err(failed))?;
        let losses =
            Value::map(done.losses.into_iter().map(|loss| (loss.description, count(loss.count))));
        Ok(vec![count(done.nodes), count(done.edges), losses].into())
    };
    interruptible(py, || false, &cancel, work)
}
