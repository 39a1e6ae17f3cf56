//! A Bolt server within the process. Its threads never take the GIL.

use knotwork::query::QueryOptions;
use knotwork_bolt as bolt;
use knotwork_front::{Code, Database, Error};
use knotwork_host::sync::Mutex;
use pyo3::prelude::*;

use crate::raise;

/// The keywords of `Graph.serve`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    port: u16,
    password: Option<String>,
    read_only: bool,
    import_dir: Option<std::path::PathBuf>,
    database: Option<String>,
}

#[pyclass(frozen)]
pub(crate) struct Server {
    running: Mutex<Option<bolt::Server>>,
    #[pyo3(get)]
    address: String,
    #[pyo3(get)]
    password: Option<String>,
}

impl Server {
    pub(crate) fn start(py: Python<'_>, database: &Database, settings: Settings) -> PyResult<Self> {
        let query =
            settings.import_dir.into_iter().fold(QueryOptions::new(), QueryOptions::import_dir);
        let options = bolt::Options::new()
            .listen((std::net::Ipv4Addr::LOCALHOST, settings.port))
            .read_only(settings.read_only)
            .query_options(query);
        let options = settings.password.into_iter().fold(options, bolt::Options::password);
        let options = settings.database.into_iter().fold(options, bolt::Options::database);
        let refusal = |error| match error {
            bolt::Error::Listen { .. } => Error::new(Code::Io, error.to_string()),
            _ => Error::invalid(error.to_string()),
        };
        let server =
            py.detach(|| database.with_graph(|graph| options.serve(graph).map_err(refusal)));
        let server = server.map_err(raise)?;
        let (address, password) =
            (server.address().to_string(), server.password().map(String::from));
        Ok(Self { running: Mutex::new(Some(server)), address, password })
    }
}

#[pymethods]
impl Server {
    fn is_running(&self, py: Python<'_>) -> bool {
        py.detach(|| self.running.lock().is_some())
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| drop(self.running.lock().take()));
    }
}
