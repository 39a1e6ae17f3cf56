//! Putting an export in place whole or not at all, and never over a database.

use std::fs::{self, File};
use std::path::Path;

use knotwork_storage::check_overwrite;
use knotwork_vfs::{Fs, Output};

use super::{Step, Stop};

fn guard(path: &Path) -> Step {
    check_overwrite(&Fs::default(), &Output::name_of(path)).map_err(|error| match error {
        knotwork_storage::Error::Io { source, .. } => Stop::Write(source),
        refusal => Stop::invalid(&refusal.to_string()),
    })
}

pub(super) fn file<T>(path: &Path, write: impl FnOnce(&File) -> Step<T>) -> Step<T> {
    together([path], |[file]| write(file))
}

pub(super) fn folder<T>(
    path: &Path,
    names: [&str; 2],
    write: impl FnOnce([&File; 2]) -> Step<T>,
) -> Step<T> {
    guard(&path.components().collect::<std::path::PathBuf>())?;
    let is_new = !path.is_dir();
    if is_new {
        fs::create_dir(path)?;
    }
    let paths = names.map(|name| path.join(name));
    let written = together([&paths[0], &paths[1]], write);
    match written {
        // The drafts have removed themselves, and whatever else is in the folder is not ours.
        Err(_) if is_new => drop(fs::remove_dir(path)),
        Ok(_) if is_new => Fs::default().sync_directory(path)?,
        _ => {}
    }
    written
}

fn together<T, const N: usize>(
    paths: [&Path; N],
    write: impl FnOnce([&File; N]) -> Step<T>,
) -> Step<T> {
    paths.into_iter().try_for_each(guard)?;
    let outputs = paths.into_iter().map(Output::open).collect::<Result<Vec<_>, _>>()?;
    let written = write(std::array::from_fn(|at| outputs[at].file()))?;
    // Writing can take minutes, in which a database may have been created there.
    paths.into_iter().try_for_each(guard)?;
    Output::publish(outputs)?;
    Ok(written)
}
