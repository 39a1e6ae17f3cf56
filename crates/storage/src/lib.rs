//! The property graph: nodes, edges and their properties, kept in a transactional store.
//!
//! ```
//! use knotwork_storage::{Dir, Graph, props};
//!
//! let graph = Graph::open_in_memory()?;
//! let mut tx = graph.write()?;
//! let ada = tx.create_node(["Person"], props! { "name" => "Ada", "born" => 1815 })?;
//! let charles = tx.create_node(["Person"], props! { "name" => "Charles" })?;
//! tx.create_edge(ada, "KNOWS", charles, props! { "since" => 1833 })?;
//! tx.commit()?;
//!
//! let tx = graph.read()?;
//! for step in tx.neighbors(ada, Dir::Out, "KNOWS")? {
//!     let friend = tx.node(step?.neighbor)?;
//!     assert_eq!(friend.get("name")?, Some("Charles".into()));
//! }
//! # Ok::<(), knotwork_storage::Error>(())
//! ```
//!
//! # The trees
//!
//! | Tree | Key | Value |
//! |---|---|---|
//! | `graph/nodes` | Node id | Labels, key space, properties |
//! | `graph/edges` | Edge id | Source, target, type, properties |
//! | `graph/adj_fwd` | Source, type, target, edge id | |
//! | `graph/adj_rev` | Target, type, source, edge id | |
//! | `graph/labels` | Label, node id | |
//! | `graph/types` | Type, edge id | |
//! | `graph/index/NAME`, `graph/keys/NAME` | Values in order-preserving form, id | |
//! | `graph/order_fwd/NAME` and two more | Node, ordinal, neighbour, edge id | |
//! | `graph/terms/NAME`, `graph/postings/NAME` | Term; its number, id, count, length | The term's number |
//! | `graph/positions/NAME` | Element id | Its terms' numbers, in order |
//! | `graph/codes/NAME` and two more | Partition, block | One-bit codes of vectors |
//! | `graph/degrees` | Node id | Degrees by type; only with the degree cache |
//!
//! The first two are the rows. All others are derived from them, in the same transaction. What
//! indexes and constraints there are is in `graph/definitions`.

#![forbid(unsafe_code)]

mod adjacency;
mod attachments;
mod batch;
mod bulk;
mod changes;
mod dump;
mod graph;
mod index;
mod keys;
mod maintenance;
mod metrics;
mod names;
mod options;
mod props;
mod read;
mod row;
mod scan;
mod schema;
mod search;
mod select;
mod stats;
mod traverse;
mod value;
mod verify;
mod views;
mod write;

pub use adjacency::{
    AdjacencyBlock, AdjacencyCursor, Dir, EdgesBetween, ExpandOpts, Neighbor, Neighbors,
    OrderedNeighbors, ResumeToken,
};
#[doc(hidden)]
pub use batch::{EdgeColumns, EdgeSide};
pub use bulk::BulkLoader;
pub use changes::{ChangedRanges, Version};
pub use dump::{DumpField, RowDump};
pub use graph::Graph;
pub use index::{
    AUTOMATIC_INDEX, Constraint, Field, FieldType, Index, IndexScan, IndexView, Lookup,
    MAX_INDEXED_PROPERTIES, Purpose, Scope,
};
pub use keys::{Key, KeyKind, KeySpace};
pub use knotwork_concurrency as store;
#[doc(hidden)]
pub use knotwork_concurrency::check_overwrite;
pub use knotwork_concurrency::{
    Compacted, Durability, ReadPath, Recovery, Status, TreeStats, ValueReader, cancel_waits_when,
};
pub use knotwork_search::{Analyzer, Bm25, Language, Metric, Split};
#[doc(hidden)]
pub use knotwork_search::{Number, wide_sums};
#[doc(hidden)]
pub use knotwork_types::cpu;
pub use knotwork_types::{
    Cancel, CommitId, CommitNo, DatabaseId, EdgeId, Element, ElementId, Error, LabelId, NodeId,
    Progress, PropId, Result, TypeId, Violation,
};
pub use metrics::{Counter, Gauge, StorageMetrics, Timing};
pub use names::{AnyType, AsName, Name, NameId, Names, TypeFilter};
pub use options::{Endpoints, Options};
pub use props::{PatchStep, PropPatch, Props};
pub use read::ReadTx;
pub use scan::{Ids, Rows};
pub use search::{Hit, MAX_QUERY_TERMS, Search, TextQuery, VectorQuery};
#[doc(hidden)]
pub use search::{Numbers, NumbersReader};
pub use select::{EdgeRef, EdgeSelection, SelectedEdges, SelectionToken};
pub use stats::Stats;
pub use traverse::{Path, Step, Traversal};
pub use value::{
    Date, DateTime, Duration, LocalDateTime, LocalTime, MAX_LIST_DEPTH, Point, Time, Value,
    ZonedDateTime,
};
#[doc(hidden)]
pub use value::{Offset, iso};
pub use views::{EdgeView, NodeView, Properties};
pub use write::{DeleteMode, Savepoint, StreamKind, WriteTx};
