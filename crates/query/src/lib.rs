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
//! | Crate or module | Makes | Looks at the graph |
//! |---|---|---|
//! | `knotwork-language` | A syntax tree of the text, and a logical plan of that | No |
//! | `knotwork-planner` | A physical plan, by cost | At its counts, samples and indexes |
//! | `exec` | Rows, and changes | Yes |
//!
//! All three compute with `knotwork-values`.
//!
//! A [`Statement`] holds the logical plan, and the last physical plan that was made of it. Inside a
//! run, values are `datum`s; only parameters and results are [`Value`]s.

#![forbid(unsafe_code)]

mod cache;
mod exec;
mod notices;
mod options;
mod procedures;
mod query;
mod rows;
mod statement;

pub use exec::Summary;
pub use knotwork_language::{
    MAX_NESTING, MAX_PATTERN_ELEMENTS, MAX_STATEMENT_BYTES, split_statement,
};
use knotwork_language::{check, functions, logical, syntax};
#[doc(hidden)]
pub use knotwork_picture::Picture;
pub use knotwork_planner::PlanStep;
use knotwork_planner::{plan, planner};
#[doc(hidden)]
pub use knotwork_values::{Cause, time::instant_in_zone};
pub use knotwork_values::{
    Edge, Error, ErrorKind, FromValue, MAX_VALUE_DEPTH, Node, Params, Path, Phase, Position,
    Result, Value, params,
};
use knotwork_values::{datum, time};
#[doc(hidden)]
pub use notices::Concern;
pub use notices::Notice;
pub use options::QueryOptions;
#[doc(hidden)]
pub use options::Strain;
#[doc(hidden)]
pub use procedures::SCHEMA_STATEMENT;
pub use procedures::{Procedure, ProcedureCall, Type, WriteCall};
pub use query::{AsStatement, Query};
pub use rows::{AsColumn, Row, Rows};
pub use statement::Statement;
#[doc(hidden)]
pub use statement::{Definition, Outline};

/// How long the pattern on the right of `=~` may be.
pub const MAX_REGEX_BYTES: usize = 1 << 20;
/// How many threads one statement uses at most, whatever it is allowed.
pub const MAX_THREADS: usize = 32;
