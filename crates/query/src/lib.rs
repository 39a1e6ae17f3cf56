//! An openCypher-compatible query language for Knotwork.
//!
//! ```
//! use knotwork_query::{Query, params};
//! # let graph = knotwork_storage::Graph::open_in_memory()?;
//!
//! let mut tx = graph.write()?;
//! tx.query("CREATE (:Person {name: 'Ada'})-[:KNOWS]->(:Person {name: 'Charles'})", params! {})?;
//! tx.commit()?;
//!
//! let tx = graph.read()?;
//! let friends = "MATCH (:Person {name: $name})-[:KNOWS]->(friend) RETURN friend.name AS name";
//! for row in tx.query(friends, params! { "name" => "Ada" })? {
//!     assert_eq!(row?.get::<String>("name")?, "Charles");
//! }
//! # Ok::<(), knotwork_query::Error>(())
//! ```
//!
//! Start at [`Query`]. `docs/query.md` describes the language.
//!
//! # The stages
//!
//! | Module | Makes | Looks at the graph |
//! |---|---|---|
//! | `syntax` | A syntax tree of the text | No |
//! | `check` | A `logical` plan of the tree, with variables in slots | No |
//! | `planner` | A physical `plan` of that, by cost | At its counts, samples and indexes |
//! | `exec` | Rows, and changes | Yes |
//!
//! A [`Statement`] holds the logical plan, and the last physical plan that was made of it. Inside a
//! run, values are `datum`s; only parameters and results are [`Value`]s.

#![forbid(unsafe_code)]

mod cache;
mod check;
mod datum;
mod error;
mod exec;
mod functions;
mod logical;
mod options;
mod params;
mod plan;
mod planner;
mod procedures;
mod query;
mod rows;
mod statement;
mod syntax;
mod time;
mod value;

pub use error::{Error, ErrorKind, Phase, Position, Result};
pub use exec::Summary;
pub use options::QueryOptions;
#[doc(hidden)]
pub use options::Strain;
pub use params::Params;
pub use plan::PlanStep;
pub use procedures::{Procedure, ProcedureCall, Type};
pub use query::{AsStatement, Query};
pub use rows::{AsColumn, Row, Rows};
pub use statement::Statement;
pub use syntax::split_statement;
pub use value::{Edge, FromValue, Node, Path, Value};

/// How long a statement's text may be. Larger data belongs in parameters.
pub const MAX_STATEMENT_BYTES: usize = 16 << 20;
/// How deep brackets, operators and calls may lie within each other. A subquery counts as three.
pub const MAX_NESTING: usize = 200;
/// How deep lists and maps may lie within each other in a value.
pub const MAX_VALUE_DEPTH: usize = 200;
/// How many nodes and edges one MATCH or MERGE may look for. CREATE has no limit.
pub const MAX_PATTERN_ELEMENTS: usize = 512;
/// How long the pattern on the right of `=~` may be.
pub const MAX_REGEX_BYTES: usize = 1 << 20;
/// How many threads one statement uses at most, whatever it is allowed.
pub const MAX_THREADS: usize = 32;
