//! Just enough of LMDB's C interface, made safe.

use std::ffi::{CString, c_int, c_uint};
use std::marker::PhantomData;
use std::path::Path;
use std::ptr::null_mut;

use lmdb_master_sys::*;

pub struct Env(*mut MDB_env);

/// Aborted when dropped.
pub struct Txn<'env>(*mut MDB_txn, PhantomData<&'env Env>);

pub struct Cursor<'txn>(*mut MDB_cursor, PhantomData<&'txn ()>);

#[track_caller]
fn check(code: c_int) {
    assert_eq!(code, 0, "LMDB failed");
}

/// LMDB writes through the pointer only under flags that are not used here.
fn val(bytes: &[u8]) -> MDB_val {
    MDB_val { mv_size: bytes.len(), mv_data: bytes.as_ptr().cast_mut().cast() }
}

impl Env {
    pub fn open(path: &Path, flags: c_uint) -> Self {
        let (path, mut env) = (CString::new(path.to_str().unwrap()).unwrap(), null_mut());
        // SAFETY: this is the documented order of calls, and `path` outlives them.
        unsafe {
            check(mdb_env_create(&mut env));
            check(mdb_env_set_mapsize(env, 4 << 30));
            check(mdb_env_set_maxdbs(env, 4));
            check(mdb_env_open(env, path.as_ptr(), MDB_NOSUBDIR | flags, 0o644));
        }
        Self(env)
    }

    pub fn begin(&self, flags: c_uint) -> Txn<'_> {
        let mut txn = null_mut();
        // SAFETY: the environment is open.
        check(unsafe { mdb_txn_begin(self.0, null_mut(), flags, &mut txn) });
        Txn(txn, PhantomData)
    }
}

impl Txn<'_> {
    pub fn table(&self, name: &std::ffi::CStr, flags: c_uint) -> MDB_dbi {
        let mut table = 0;
        // SAFETY: the transaction is live.
        check(unsafe { mdb_dbi_open(self.0, name.as_ptr(), MDB_CREATE | flags, &mut table) });
        table
    }

    pub fn cursor(&self, table: MDB_dbi) -> Cursor<'_> {
        let mut cursor = null_mut();
        // SAFETY: the transaction is live, and LMDB checks the table's handle.
        check(unsafe { mdb_cursor_open(self.0, table, &mut cursor) });
        Cursor(cursor, PhantomData)
    }

    pub fn commit(self) {
        // SAFETY: no cursor borrows it, and it is not ended a second time.
        check(unsafe { mdb_txn_commit(std::mem::ManuallyDrop::new(self).0) });
    }
}

impl Cursor<'_> {
    pub fn put(&mut self, key: &[u8], value: &[u8], flags: c_uint) {
        // SAFETY: the cursor is live, and both values are read only during the call.
        check(unsafe { mdb_cursor_put(self.0, &mut val(key), &mut val(value), flags) });
    }

    pub fn remove(&mut self, key: &[u8]) {
        // SAFETY: the cursor is live, and stands on the entry once it has been found.
        unsafe {
            check(mdb_cursor_get(self.0, &mut val(key), &mut val(&[]), MDB_SET));
            check(mdb_cursor_del(self.0, 0));
        }
    }

    /// The value that `operation` leads to. It is empty if LMDB succeeds without giving one.
    #[inline]
    pub fn get(&mut self, key: &[u8], operation: MDB_cursor_op) -> Option<&[u8]> {
        let mut value = val(&[]);
        // SAFETY: the cursor is live, and `key` is read only during the call.
        match unsafe { mdb_cursor_get(self.0, &mut val(key), &mut value, operation) } {
            MDB_NOTFOUND => return None,
            code => check(code),
        }
        // SAFETY: the value lies in the map. Only read transactions get values, so it stays there.
        Some(unsafe { std::slice::from_raw_parts(value.mv_data.cast(), value.mv_size) })
    }
}

impl Drop for Cursor<'_> {
    fn drop(&mut self) {
        // SAFETY: its transaction is still live.
        unsafe { mdb_cursor_close(self.0) }
    }
}

impl Drop for Txn<'_> {
    fn drop(&mut self) {
        // SAFETY: it has not been committed, and no cursor borrows it.
        unsafe { mdb_txn_abort(self.0) }
    }
}

impl Drop for Env {
    fn drop(&mut self) {
        // SAFETY: no transaction borrows it.
        unsafe { mdb_env_close(self.0) }
    }
}
