//! Reading graphs from files, and writing them with [`Export`].
//!
//! An import has two steps. [`Import::survey`] reads every file once, without a database, to learn
//! its shape and the types of its columns. [`Plan::load`] reads the files again, into one
//! transaction. Both stream, unless the file is a single JSON document.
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
//! | `spelling`, `infer`, `declared` | Give types to values that are written as text |
//! | `delimited` | The reader of edge lists and tables |
//! | `numbered` | The reader of Matrix Market and DIMACS |
//! | `documents` | The readers of JSON, GraphML and Parquet |
//! | `loader` | What every reader writes to: nodes by key, and edges |
//! | `export` | A writer for each format |

#![forbid(unsafe_code)]

mod declared;
mod delimited;
mod documents;
mod error;
mod export;
mod format;
mod import;
mod infer;
mod json;
mod key_cache;
mod loader;
mod monitor;
mod numbered;
mod parallel;
mod source;
mod spelling;
mod summary;
mod text;

pub use documents::{MAX_JSON_BYTES, MAX_XML_DEPTH};
pub use error::{Error, Problem, Result};
pub use export::{Export, Exported, Loss};
pub use format::Format;
pub use import::{Import, Plan};
pub use infer::ColumnType;
pub use loader::KEY_SPACE;
pub use numbered::MAX_STATED_NODES;
pub use spelling::{DateOrder, DecimalMark};
pub use summary::{ColumnSummary, FileSummary};
pub use text::MAX_RECORD_BYTES;
