//! Putting an export in place whole, or not at all.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

use super::Step;

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// A hidden file beside `path`, with the permissions that `path` has or would get.
fn draft(path: &Path) -> io::Result<NamedTempFile> {
    let permissions =
        path.metadata().map_or(Permissions::from_mode(0o666), |old| old.permissions());
    tempfile::Builder::new()
        .prefix(".knotwork-export-")
        .permissions(permissions)
        .tempfile_in(parent(path))
}

pub(super) fn file<T>(path: &Path, write: impl FnOnce(&File) -> Step<T>) -> Step<T> {
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        // A pipe or a device cannot be replaced.
        return write(&File::options().write(true).open(path)?);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    together([&path], |[file]| write(file))
}

pub(super) fn folder<T>(
    path: &Path,
    names: [&str; 2],
    write: impl FnOnce([&File; 2]) -> Step<T>,
) -> Step<T> {
    let is_new = !path.is_dir();
    if is_new {
        fs::create_dir(path)?;
    }
    let paths = names.map(|name| path.join(name));
    let written = together([&paths[0], &paths[1]], write);
    if written.is_err() && is_new {
        // The error that matters is the one in hand.
        let _ = fs::remove_dir_all(path);
    }
    written
}

fn together<T, const N: usize>(
    paths: [&Path; N],
    write: impl FnOnce([&File; N]) -> Step<T>,
) -> Step<T> {
    let drafts = paths.into_iter().map(draft).collect::<io::Result<Vec<_>>>()?;
    let written = write(std::array::from_fn(|at| drafts[at].as_file()))?;
    drafts.iter().try_for_each(|draft| draft.as_file().sync_all())?;
    for (draft, path) in drafts.into_iter().zip(paths) {
        draft.persist(path).map_err(|failure| failure.error)?;
    }
    File::open(parent(paths[0]))?.sync_all()?;
    Ok(written)
}
