//! An embedded property-graph database: one file, one writer, snapshot readers in any process.
//!
//! ```
//! use knotwork::{Dir, Graph, props};
//!
//! let graph = Graph::open_in_memory()?;
//! let mut tx = graph.write()?;
//! let ada = tx.create_node("Person", props! { "name" => "Ada" })?;
//! let charles = tx.create_node("Person", props! { "name" => "Charles" })?;
//! tx.create_edge(ada, "KNOWS", charles, props! { "since" => 1833 })?;
//! tx.commit()?;
//!
//! assert_eq!(graph.read()?.degree(charles, Dir::In, "KNOWS")?, 1);
//! # Ok::<(), knotwork::Error>(())
//! ```
//!
//! Start at [`Graph`]. Reading is on [`ReadTx`], writing on [`WriteTx`], and settings on [`Options`].
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `algorithms` | On | CSR views and the algorithms on them |
//! | `apoc` | On | Part of Neo4j's APOC, for queries |
//! | `exchange` | On | Import and export, and `LOAD CSV` |
//! | `query` | On | The openCypher-compatible query language |
//! | `parquet` | Off | Import and export of Parquet |
//! | `xlsx` | Off | Import of Excel workbooks |
//! | `suitesparse` | Off | Handing views to SuiteSparse:GraphBLAS, which must be installed |
//! | `degree-cache` | Off | The option to keep degrees in a tree of their own |

#![forbid(unsafe_code)]

#[cfg(feature = "algorithms")]
#[doc(inline)]
pub use knotwork_algorithms as algorithms;
#[cfg(feature = "exchange")]
#[doc(inline)]
pub use knotwork_exchange as exchange;
#[cfg(feature = "query")]
#[doc(inline)]
pub use knotwork_query::{self as query, Query, params};
pub use knotwork_storage::*;

/// Runs the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/guide.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/search.md")]
struct SearchPage;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/embedding.md")]
struct Embedding;

#[cfg(all(doctest, feature = "algorithms"))]
#[doc = include_str!("../../../docs/algorithms.md")]
struct Algorithms;

#[cfg(all(doctest, feature = "query"))]
#[doc = include_str!("../../../docs/query.md")]
struct Queries;
