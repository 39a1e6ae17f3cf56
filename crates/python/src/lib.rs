//! Knotwork for Python: the module `knotwork._native`. The API around it is in `python/knotwork`.
//!
//! Every call lets go of the GIL before it takes any lock, so threads cannot deadlock on the two.

mod arrow;
mod files;
mod server;
mod signals;
mod stream;
mod values;
mod view;

use std::ffi::OsString;
use std::path::PathBuf;

use knotwork::Options;
use knotwork::algorithms::catalog::{self, Kind};
use knotwork::query::Value;
use knotwork_front::{self as front, Arguments, guarded, set_option};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};

use crate::signals::Signals;

/// Raises the exception that the package has for the error's code.
fn raise(error: front::Error) -> PyErr {
    Python::attach(|py| {
        let made = py.import("knotwork._errors").and_then(|errors| {
            errors.call_method1("make", (format!("{:?}", error.code), error.message))
        });
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

fn arguments(tuple: &Bound<'_, PyTuple>) -> PyResult<Arguments> {
    let mut all = Vec::with_capacity(tuple.len());
    for argument in tuple.iter_borrowed() {
        all.push(values::from_python(&argument, 0)?);
    }
    Ok(all.into())
}

/// Runs the operation called `name` in the transaction that `tx` gives, until Ctrl-C.
fn call<'py>(
    tx: impl FnOnce() -> front::Result<front::Transaction> + Send,
    name: &str,
    given: &Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, arguments, signals) = (given.py(), arguments(given)?, Signals::new());
    let watched = signals.clone();
    let outcome = py.detach(|| {
        tx()?.call(name, arguments, |options| options.cancelled_when(move || watched.has_raised()))
    });
    values::to_python(py, signals.explain(outcome)?)
}

#[pyclass(frozen)]
struct Database(front::Database);

#[pymethods]
impl Database {
    #[new]
    #[pyo3(signature = (path, *options))]
    fn new(py: Python<'_>, path: Option<PathBuf>, options: &Bound<'_, PyTuple>) -> PyResult<Self> {
        let mut given = arguments(options)?;
        let open = || {
            let set = |options, (name, value): (String, Value)| set_option(options, &name, &value);
            let options = given.map("the options")?.into_iter().try_fold(Options::new(), set)?;
            Ok(path.map_or_else(|| options.open_in_memory(), |path| options.open(path))?)
        };
        Ok(Self(front::Database::new(Signals::while_waiting(py, || guarded(open))?)))
    }

    fn begin(&self, py: Python<'_>, writes: bool) -> PyResult<Transaction> {
        Signals::while_waiting(py, || self.0.begin(writes)).map(Transaction)
    }

    /// A query in a read transaction of its own.
    #[pyo3(signature = (*given))]
    fn query<'py>(&self, given: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        call(|| self.0.begin(false), "query", given)
    }

    #[pyo3(signature = (*given))]
    fn stream(&self, given: &Bound<'_, PyTuple>) -> PyResult<stream::Stream> {
        stream::Stream::open(given.py(), &self.0, arguments(given)?)
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.0.close()).map_err(raise)
    }

    fn serve(&self, py: Python<'_>, settings: server::Settings) -> PyResult<server::Server> {
        server::Server::start(py, &self.0, settings)
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let problems =
            py.detach(|| self.0.with_graph(|graph| Ok(graph.verify()?))).map_err(raise)?;
        Ok(problems.iter().map(ToString::to_string).collect())
    }

    fn is_in_use(&self, py: Python<'_>) -> PyResult<bool> {
        py.detach(|| self.0.has_open_transactions()).map_err(raise)
    }

    fn sync(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.0.with_graph(|graph| Ok(graph.sync()?))).map_err(raise)
    }

    fn backup(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.with_graph(|graph| Ok(graph.backup(path).map(drop)?))).map_err(raise)
    }

    #[pyo3(signature = (frames, *given))]
    fn import_files<'py>(
        &self,
        frames: Vec<Option<Bound<'py, PyCapsule>>>,
        given: &Bound<'py, PyTuple>,
    ) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(
            given.py(),
            files::import(given.py(), &self.0, frames, arguments(given)?)?,
        )
    }
}

#[pyclass(frozen)]
struct Transaction(front::Transaction);

#[pymethods]
impl Transaction {
    #[pyo3(signature = (name, *given))]
    fn call<'py>(&self, name: &str, given: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        call(|| Ok(self.0.clone()), name, given)
    }

    #[pyo3(signature = (*given))]
    fn export<'py>(&self, given: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(given.py(), files::export(given.py(), &self.0, arguments(given)?)?)
    }

    #[pyo3(signature = (*given))]
    fn view<'py>(&self, given: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(given.py(), view::arrays(given.py(), &self.0, arguments(given)?)?)
    }
}

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| knotwork_cli::run(arguments))
}

#[pyfunction]
fn compact(py: Python<'_>, path: PathBuf) -> PyResult<(u64, u64)> {
    let sizes = Signals::while_waiting(py, || guarded(|| Ok(Options::new().compact(path)?)))?;
    Ok((sizes.before_bytes, sizes.after_bytes))
}

/// Which arguments of the algorithm `name` are nodes, and which settings are lists of nodes.
#[pyfunction]
fn nodes_taken_by(name: &str) -> Option<(Vec<bool>, Vec<&'static str>)> {
    let algorithm = catalog::find(name)?;
    let lists = algorithm.settings.iter().filter(|spec| spec.kind == Kind::Nodes);
    let arguments = algorithm.arguments.iter().map(|spec| spec.kind == Kind::Node);
    Some((arguments.collect(), lists.map(|spec| spec.name).collect()))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(compact, module)?)?;
    module.add_function(wrap_pyfunction!(nodes_taken_by, module)?)?;
    module.add_class::<Database>()?;
    module.add_class::<server::Server>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<Transaction>()
}
