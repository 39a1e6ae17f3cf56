//! Opening and closing, and transactions.

use std::ffi::{CStr, OsStr, c_char};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;

use knotwork::Options;
use knotwork_front::{Database, Transaction, set_option};

use crate::pointers::{answer, given};
use crate::status::{kw_status, status};
use crate::value::{kw_named, read_named};

/// An open database.
#[derive(Debug)]
pub struct kw_db(Database);

/// A transaction, for reading or for writing.
#[derive(Debug)]
pub struct kw_tx(pub(crate) Transaction);

/// Opens the database at `path`, creating it if absent, or with NULL a new one in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_open(
    path: *const c_char,
    options: *const kw_named,
    count: usize,
    db: Option<&mut MaybeUninit<Box<kw_db>>>,
) -> kw_status {
    answer(db, || {
        // SAFETY: the header's rules.
        let (path, named) = unsafe {
            ((!path.is_null()).then(|| CStr::from_ptr(path)), read_named(options, count)?)
        };
        let options = named
            .iter()
            .try_fold(Options::new(), |options, (name, value)| set_option(options, name, value))?;
        let graph = path.map_or_else(
            || options.open_in_memory(),
            |path| options.open(OsStr::from_bytes(path.to_bytes())),
        );
        Ok(Box::new(kw_db(Database::new(graph?))))
    })
}

/// Stops its queries, rolls its transactions back and closes it. The handle must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn kw_close(db: Option<&kw_db>) -> kw_status {
    status(|| given(db)?.0.close())
}

/// Frees the handle. Without kw_close, the database closes once its transactions have ended.
#[unsafe(no_mangle)]
pub extern "C" fn kw_db_free(db: Option<Box<kw_db>>) {
    free(db);
}

/// Makes every commit so far safe from a power cut, whatever the durability is.
#[unsafe(no_mangle)]
pub extern "C" fn kw_sync(db: Option<&kw_db>) -> kw_status {
    status(|| Ok(given(db)?.0.graph()?.sync()?))
}

/// Begins reading the newest commit. It never waits.
#[unsafe(no_mangle)]
pub extern "C" fn kw_read(
    db: Option<&kw_db>,
    tx: Option<&mut MaybeUninit<Box<kw_tx>>>,
) -> kw_status {
    answer(tx, || Ok(Box::new(kw_tx(given(db)?.0.begin(false)?))))
}

/// Begins writing, after waiting for any other writer up to the lock timeout.
#[unsafe(no_mangle)]
pub extern "C" fn kw_write(
    db: Option<&kw_db>,
    tx: Option<&mut MaybeUninit<Box<kw_tx>>>,
) -> kw_status {
    answer(tx, || Ok(Box::new(kw_tx(given(db)?.0.begin(true)?))))
}

/// Ends the transaction and keeps its changes. The handle must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn kw_commit(tx: Option<&kw_tx>) -> kw_status {
    status(|| given(tx)?.0.commit())
}

/// Rolls the transaction back, unless it has ended, and frees the handle.
#[unsafe(no_mangle)]
pub extern "C" fn kw_tx_free(tx: Option<Box<kw_tx>>) {
    status(|| {
        tx.inspect(|tx| tx.0.rollback());
        Ok(())
    });
}

/// Drops a handle, and lets no panic out.
pub(crate) fn free<T>(handle: Option<Box<T>>) {
    status(|| {
        drop(handle);
        Ok(())
    });
}
