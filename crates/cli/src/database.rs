//! Opening a database, and saying what opening it found.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use knotwork::{Graph, Options};

use crate::report::{Failure, Result, note};

/// Opens for reading, which works beside a writer.
pub(crate) fn read(path: &Path) -> Result<Graph> {
    open(path, Options::new().read_only(true))
}

/// The options for writing. The command takes turns with other shared handles.
pub(crate) fn writing() -> Options {
    Options::new().shared(true)
}

/// Opens for writing. It does not create the database.
pub(crate) fn write(path: &Path) -> Result<Graph> {
    open(path, writing())
}

/// Opens a database for writing, and says so if that creates it.
pub(crate) fn open_or_create(path: &Path, options: Options) -> Result<Graph> {
    if path.try_exists().unwrap_or(true) {
        return open(path, options);
    }
    let created = options.open(path)?;
    note(format_args!("note: created {}", path.display()));
    Ok(created)
}

/// Opens a database that exists.
pub(crate) fn open(path: &Path, options: Options) -> Result<Graph> {
    let graph = options.create(false).open(path).map_err(|error| {
        if error.io_kind() == Some(ErrorKind::NotFound) && !path.exists() {
            let path = path.display();
            return Failure::Work(format!("{path} does not exist; `knotwork import` creates it"));
        }
        error.into()
    })?;
    if let Some(recovery) = graph.recovery() {
        let path = path.display();
        if recovery.commits > 0 {
            let commits = recovery.commits;
            note(format_args!("note: {path} was not closed; replayed {commits} commit(s)"));
        }
        if let Some(offset) = recovery.cut_at {
            note(format_args!(
                "warning: the log of {path} was cut at byte {offset}; what followed was an \
                 unfinished or damaged commit"
            ));
        }
    }
    Ok(graph)
}

/// The files of the database at `path`, with the data file last.
pub(crate) fn files(path: &Path) -> [PathBuf; 3] {
    ["-wal", "-lock", ""].map(|suffix| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        name.into()
    })
}
