//! What the bindings to C, Python, Node and the browser share.
//!
//! Rust's borrows keep a cursor within its transaction, and that within its graph. Other languages
//! have no such thing, so the handles here check at run time: using one that has ended is an error,
//! and they can be dropped in any order. No call on them panics.
//!
//! | Module | Job |
//! |---|---|
//! | `database`, `transaction` | The handles |
//! | `fork` | Locks that a forked child does not wait for |
//! | `error` | Stable codes for all the errors beneath |
//! | `settings` | Options by name |
//! | `plain` | Values as the few shapes that every language has |
//! | `calls` | Operations by name, for Python and JavaScript |
//! | `wire`, `server` | Those calls as bytes, for JavaScript; its side is in `js/` |
//!
//! It serves the bindings alone, and is no API for Rust programs: use the `knotwork` crate.

#![forbid(unsafe_code)]

mod calls;
mod database;
mod error;
mod fork;
mod plain;
mod plan;
mod server;
mod settings;
mod transaction;
mod wire;

pub use calls::{Arguments, key_in, space_and_key};
pub use database::Database;
pub use error::{Code, Error, Result, guarded};
pub use plain::{Plain, Tag};
pub use plan::{PLAN_COLUMNS, plan_row};
pub use server::Server;
pub use settings::{set_option, set_query_option};
pub use transaction::Transaction;
