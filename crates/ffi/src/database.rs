//! Opening and closing, and transactions.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::path::Path;

use knotwork::Options;
use knotwork_front::{Database, Transaction, set_option};

use crate::pointers::{answer, given};
use crate::status::{kw_status, status};
use crate::value::{kw_named, read_named};

/// An open database.
#[derive(Debug)]
pub struct kw_graph(pub(crate) Database);

/// A transaction, for reading or for writing.
#[derive(Debug)]
pub struct kw_tx(pub(crate) Transaction);

/// Knotwork's version, such as "0.1.0". The text is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn kw_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The array must be as the header's rules say.
unsafe fn read_options(first: *const kw_named, count: usize) -> knotwork_front::Result<Options> {
    // SAFETY: the caller's promise.
    let named = unsafe { read_named(first, count)? };
    named.iter().try_fold(Options::new(), |options, (name, value)| set_option(options, name, value))
}

#[cfg(unix)]
fn path_of(name: &CStr) -> knotwork_front::Result<&Path> {
    use std::os::unix::ffi::OsStrExt;
    Ok(std::ffi::OsStr::from_bytes(name.to_bytes()).as_ref())
}

#[cfg(not(unix))]
fn path_of(name: &CStr) -> knotwork_front::Result<&Path> {
    name.to_str()
        .map(Path::new)
        .map_err(|_| knotwork_front::Error::invalid("the path is not UTF-8"))
}

/// Opens the database at `path`, creating it if absent. On Windows the path is UTF-8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_open(
    path: *const c_char,
    options: *const kw_named,
    count: usize,
    graph: Option<&mut MaybeUninit<Box<kw_graph>>>,
) -> kw_status {
    answer(graph, || {
        // SAFETY: the header's rules.
        let (path, options) = unsafe {
            ((!path.is_null()).then(|| CStr::from_ptr(path)), read_options(options, count)?)
        };
        Ok(Box::new(kw_graph(Database::new(options.open(path_of(given(path)?)?)?))))
    })
}

/// Opens a new database that lives in memory and ends when it closes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_open_in_memory(
    options: *const kw_named,
    count: usize,
    graph: Option<&mut MaybeUninit<Box<kw_graph>>>,
) -> kw_status {
    answer(graph, || {
        // SAFETY: the header's rules.
        let options = unsafe { read_options(options, count)? };
        Ok(Box::new(kw_graph(Database::new(options.open_in_memory()?))))
    })
}

/// Stops its queries, rolls its transactions back and closes it. The handle must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn kw_close(graph: Option<&kw_graph>) -> kw_status {
    status(|| given(graph)?.0.close())
}

/// Frees the handle. Without kw_close, the database closes once its transactions have ended.
#[unsafe(no_mangle)]
pub extern "C" fn kw_graph_free(graph: Option<Box<kw_graph>>) {
    free(graph);
}

/// Makes every commit so far safe from a power cut, whatever the durability is.
#[unsafe(no_mangle)]
pub extern "C" fn kw_sync(graph: Option<&kw_graph>) -> kw_status {
    status(|| given(graph)?.0.with_graph(|graph| Ok(graph.sync()?)))
}

/// Begins reading the newest commit. It never waits.
#[unsafe(no_mangle)]
pub extern "C" fn kw_read(
    graph: Option<&kw_graph>,
    tx: Option<&mut MaybeUninit<Box<kw_tx>>>,
) -> kw_status {
    answer(tx, || Ok(Box::new(kw_tx(given(graph)?.0.begin(false)?))))
}

/// Begins writing, after waiting for any other writer up to the lock timeout.
#[unsafe(no_mangle)]
pub extern "C" fn kw_write(
    graph: Option<&kw_graph>,
    tx: Option<&mut MaybeUninit<Box<kw_tx>>>,
) -> kw_status {
    answer(tx, || Ok(Box::new(kw_tx(given(graph)?.0.begin(true)?))))
}

/// Ends the transaction and keeps its changes. The handle must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn kw_commit(tx: Option<&kw_tx>) -> kw_status {
    status(|| given(tx)?.0.commit())
}

/// Rolls the transaction back, unless it has ended, and frees the handle.
#[unsafe(no_mangle)]
pub extern "C" fn kw_tx_free(tx: Option<Box<kw_tx>>) {
    status(|| tx.map_or(Ok(()), |tx| tx.0.rollback()));
}

/// Drops a handle, and lets no panic out.
pub(crate) fn free<T>(handle: Option<Box<T>>) {
    status(|| {
        drop(handle);
        Ok(())
    });
}
