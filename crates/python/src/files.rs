//! Import and export.

use knotwork::Cancel;
use knotwork::exchange::{self, DateOrder, DecimalMark, Export, Format, Import};
use knotwork::query::Value;
use knotwork_front::{Arguments, Code, Database, Error, Result, Transaction};
use pyo3::prelude::*;

use crate::signals::interruptible;

fn failed(error: exchange::Error) -> Error {
    match error {
        exchange::Error::Storage(error) => error.into(),
        exchange::Error::Io { .. } | exchange::Error::Write { .. } => {
            Error::new(Code::Io, error.to_string())
        }
        _ => Error::invalid(error.to_string()),
    }
}

fn format(name: &str) -> Result<Format> {
    Format::of_extension(&name.to_lowercase())
        .ok_or_else(|| Error::invalid(format!("there is no format called {name:?}")))
}

fn count(count: u64) -> Value {
    Value::Int(count as i64)
}

/// Gives the counts of nodes, edges and updates, and the rows that were skipped.
pub(crate) fn import(py: Python<'_>, database: &Database, mut a: Arguments) -> PyResult<Value> {
    let cancel = Cancel::new();
    let load = |graph: &knotwork::Graph| {
        let mut skipped = Vec::new();
        let plan = planned(&mut a)?.cancelled_by(&cancel).survey().map_err(failed)?;
        let files =
            plan.load(graph, |problem| skipped.push(problem.to_string())).map_err(failed)?;
        let total = |of: fn(&exchange::FileSummary) -> u64| count(files.iter().map(of).sum());
        Ok(vec![
            total(|file| file.nodes),
            total(|file| file.edges),
            total(|file| file.updated),
            skipped.into(),
        ]
        .into())
    };
    interruptible(py, || database.is_cancelled(), &cancel, || database.with_graph(load))
}

fn planned(a: &mut Arguments) -> Result<Import> {
    let mut import = a.names("the files")?.into_iter().flatten().fold(Import::new(), Import::graph);
    for mut table in a.take::<Vec<Vec<Value>>>("the node tables")?.into_iter().map(Arguments::from)
    {
        let labels = table.names("the labels")?.unwrap_or_default();
        import = import.nodes(
            &Vec::from_iter(labels.iter().map(String::as_str)),
            table.take::<String>("a path")?,
        );
    }
    for mut table in a.take::<Vec<Vec<Value>>>("the edge tables")?.into_iter().map(Arguments::from)
    {
        import = import.edges(
            table.take::<Option<String>>("the type")?.as_deref(),
            table.take::<String>("a path")?,
        );
    }
    a.map("the options")?.into_iter().try_fold(import, |import, (name, value)| {
        Ok(match (&*name, value) {
            ("format", Value::String(name)) => import.format(format(&name)?),
            ("delimiter", Value::String(text)) if let Ok(only) = text.parse() => {
                import.delimiter(only)
            }
            ("encoding", Value::String(label)) => import.encoding(label),
            ("null", Value::String(marker)) => import.null(marker),
            ("space", Value::String(space)) => import.space(space),
            ("decimal_mark", Value::String(mark)) if mark == "." => {
                import.decimal_mark(DecimalMark::Point)
            }
            ("decimal_mark", Value::String(mark)) if mark == "," => {
                import.decimal_mark(DecimalMark::Comma)
            }
            ("date_order", Value::String(order)) if order == "dmy" => {
                import.date_order(DateOrder::DayFirst)
            }
            ("date_order", Value::String(order)) if order == "mdy" => {
                import.date_order(DateOrder::MonthFirst)
            }
            ("date_order", Value::String(order)) if order == "text" => {
                import.date_order(DateOrder::Text)
            }
            ("columns", names) => {
                import.columns(Arguments::from(vec![names]).take::<Vec<String>>("the columns")?)
            }
            ("skip_lines", Value::Int(lines @ 0..)) => import.skip_lines(lines as u64),
            ("update", Value::Bool(update)) => import.update(update),
            ("skip_bad_rows", Value::Bool(skip)) => import.skip_bad_rows(skip),
            (_, value) => {
                return Err(Error::invalid(format!(
                    "an import takes no {name}={:.80}",
                    value.to_string()
                )));
            }
        })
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
