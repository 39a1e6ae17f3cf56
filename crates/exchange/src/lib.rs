//! Reading graphs from files.
//!
//! An import has two steps. [`Import::survey`] reads every file once, without a database, to learn
//! its shape and the types of its columns. [`Plan::load`] reads the files again, into one
//! transaction. Neither holds a whole file in memory.
//!
//! ```
//! use knotwork_exchange::Import;
//! use knotwork_storage::Graph;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("roads.txt");
//! std::fs::write(&path, "1 2 0.5\n2 3 1.5\n")?;
//! let graph = Graph::open_in_memory()?;
//! let files = Import::new().graph(&path).survey()?.load(&graph, |_| ())?;
//! assert_eq!((files[0].nodes, files[0].edges), (3, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | `format` | Tells a file's format and picks its reader. A new format starts here. |
//! | `text` | Turns bytes into numbered lines, for every textual format |
//! | `infer` | Gives types to values that are written without any |
//! | `delimited` | The reader of edge lists and plain tables |
//! | `loader` | What every reader writes to: nodes by key, and edges |

#![forbid(unsafe_code)]

mod delimited;
mod error;
mod format;
mod import;
mod infer;
mod loader;
mod source;
mod summary;
mod text;

pub use error::{Error, Problem, Result};
pub use format::Format;
pub use import::{Import, Plan};
pub use infer::ColumnType;
pub use loader::KEY_SPACE;
pub use summary::{ColumnSummary, FileSummary};
pub use text::MAX_RECORD_BYTES;
