//! Reading graphs from files, and writing them with [`Export`].
//!
//! An import has two steps. [`Import::survey`] reads every file once, without a database, to learn
//! its shape and the types of its columns. [`Plan::load`] reads the files again, into one
//! transaction. Both stream, unless the file is a single JSON document, GML or N-Triples.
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
//! | `import`, `plan` | What is asked for, and the two steps |
//! | `survey`, `sniff` | Tell a file's format and pick its reader |
//! | `delimited`, `spreadsheet` | The reader of edge lists and tables |
//! | `numbered` | The reader of Matrix Market and DIMACS |
//! | `listed` | The reader of any `Document` |
//! | `documents` | A `Document` for each format whose values have their own types, such as JSON, GraphML and Parquet. A new format starts here |
//! | `reader`, `document` | The interfaces of those two kinds of format |
//! | `loader` | What every reader writes to: nodes by key, and edges |
//! | `input`, `options`, `format` | What the user has said of a file |
//! | `text`, `encoding` | Turn bytes into numbered lines, for every textual format |
//! | `spelling`, `infer`, `declared`, `times`, `literal`, `cast` | Give types to values |
//! | `header`, `join` | Find a table's key columns |
//! | `export` | A writer for each format |

#![forbid(unsafe_code)]

mod cast;
mod cell;
mod declared;
mod delimited;
mod document;
mod documents;
mod encoding;
mod error;
mod export;
mod format;
mod header;
mod import;
mod infer;
mod input;
mod join;
mod json;
mod key_cache;
mod listed;
mod literal;
mod loader;
mod monitor;
mod names;
mod numbered;
mod options;
mod parallel;
mod plan;
mod reader;
mod sniff;
mod source;
mod spelling;
#[cfg(feature = "xlsx")]
mod spreadsheet;
mod summary;
mod survey;
mod text;
mod times;

#[doc(hidden)]
pub use delimited::confined::CsvRows;
pub use document::MAX_JSON_BYTES;
pub use documents::MAX_XML_DEPTH;
pub use error::{Error, Problem, Result};
pub use export::{Export, Exported, Loss};
pub use format::Format;
pub use import::Import;
pub use infer::ColumnType;
pub use names::KEY_SPACE;
pub use numbered::MAX_STATED_NODES;
pub use options::FileOptions;
pub use plan::Plan;
pub use spelling::{DateOrder, DecimalMark};
pub use summary::{ColumnSummary, FileSummary};
pub use text::MAX_RECORD_BYTES;
