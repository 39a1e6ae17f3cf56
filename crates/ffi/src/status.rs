//! How a call ends.

use std::cell::RefCell;
use std::ffi::{CString, c_char};

use knotwork_front::{Result, guarded};

/// KW_OK, or why a call failed. The numbers never change, but more may come.
pub type kw_status = i32;

/// It succeeded.
pub const KW_OK: kw_status = 0;
/// An argument is wrong.
pub const KW_INVALID_ARGUMENT: kw_status = 1;
/// The database is closed, or the transaction has ended, or the process has forked.
pub const KW_CLOSED: kw_status = 2;
/// There is no such node.
pub const KW_NODE_NOT_FOUND: kw_status = 3;
/// There is no such edge.
pub const KW_EDGE_NOT_FOUND: kw_status = 4;
/// An end of the edge does not exist.
pub const KW_ENDPOINT_MISSING: kw_status = 5;
/// It would break a constraint, repeat a key, or delete a node that has edges.
pub const KW_CONSTRAINT: kw_status = 6;
/// Another writer held the database for all of the lock timeout.
pub const KW_LOCKED: kw_status = 7;
/// The database or the transaction cannot write.
pub const KW_READ_ONLY: kw_status = 8;
/// The file or its log is damaged, or the log is missing.
pub const KW_CORRUPT: kw_status = 9;
/// The file is no database, or is in a newer format.
pub const KW_NOT_A_DATABASE: kw_status = 10;
/// A system call failed.
pub const KW_IO: kw_status = 11;
/// Something is too large or too deep.
pub const KW_LIMIT: kw_status = 12;
/// The query is not valid.
pub const KW_SYNTAX: kw_status = 13;
/// The query failed in another way.
pub const KW_QUERY: kw_status = 14;
/// The query ran out of time.
pub const KW_TIMEOUT: kw_status = 15;
/// The query was stopped by kw_close.
pub const KW_CANCELLED: kw_status = 16;
/// An earlier failure has ended the transaction, or the writing of this handle.
pub const KW_ABORTED: kw_status = 17;
/// The commit may or may not have been kept. Reopen to see.
pub const KW_COMMIT_OUTCOME_UNKNOWN: kw_status = 18;
/// A bug in Knotwork. A write transaction is rolled back.
pub const KW_INTERNAL: kw_status = 19;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

pub(crate) fn status(work: impl FnOnce() -> Result<()>) -> kw_status {
    let Err(error) = guarded(work) else { return KW_OK };
    let message = CString::new(error.message.replace('\0', "\\0")).unwrap_or_default();
    // While its thread exits there is nowhere to keep it.
    let _ = MESSAGE.try_with(|last| last.replace(message));
    error.code as kw_status
}

/// The message of this thread's last failure. It is valid until the next.
#[unsafe(no_mangle)]
pub extern "C" fn kw_error_message() -> *const c_char {
    MESSAGE.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
