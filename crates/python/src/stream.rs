//! A query whose rows are fetched in batches.

use knotwork::query::{Row, Value};
use knotwork_front::{self as front, Arguments};
use pyo3::prelude::*;

use crate::signals::Signals;
use crate::{arrow, raise, values};

#[pyclass(frozen)]
pub(crate) struct Stream {
    tx: front::Transaction,
    columns: Value,
    signals: Signals,
}

impl Stream {
    pub(crate) fn open(
        py: Python<'_>,
        database: &front::Database,
        arguments: Arguments,
    ) -> PyResult<Self> {
        let signals = Signals::new();
        let watched = signals.clone();
        let opened = py.detach(|| {
            let tx = database.begin(false)?;
            let columns = tx.call("stream", arguments, |options| {
                options.cancelled_when(move || watched.has_raised())
            })?;
            Ok((tx, columns))
        });
        signals.explain(opened).map(|(tx, columns)| Self { tx, columns, signals })
    }

    fn rows(&self, py: Python<'_>, most: usize) -> PyResult<Vec<Row>> {
        self.signals.explain(py.detach(|| self.tx.fetch(most)))
    }
}

#[pymethods]
impl Stream {
    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(py, self.columns.clone())
    }

    fn fetch<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(
            py,
            self.rows(py, most)?.into_iter().map(|row| Value::List(row.into_values())).collect(),
        )
    }

    /// How many rows the next batch has, and each column as [`arrow::column`] gives it.
    fn fetch_columns<'py>(
        &self,
        py: Python<'py>,
        most: usize,
    ) -> PyResult<(usize, Vec<arrow::Column<'py>>)> {
        let rows = self.rows(py, most)?;
        let width = rows.first().map_or(0, |row| row.values().len());
        Ok((
            rows.len(),
            (0..width).map(|at| arrow::column(py, &rows, at)).collect::<PyResult<_>>()?,
        ))
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.tx.rollback()).map_err(raise)
    }
}
