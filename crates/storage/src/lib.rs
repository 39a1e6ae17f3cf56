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
//! | `graph/keys/NAME` | External key, node id | |
//! | `graph/degrees` | Node id | Degrees by type; only with the degree cache |
//!
//! The first two are the rows. All others are derived from them, in the same transaction.

#![forbid(unsafe_code)]

mod adjacency;
mod bulk;
mod dump;
mod graph;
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
mod stats;
mod value;
mod verify;
mod views;
mod write;

pub use adjacency::{
    AdjacencyBlock, AdjacencyCursor, Dir, EdgesBetween, ExpandOpts, Neighbor, Neighbors,
    ResumeToken,
};
pub use bulk::BulkLoader;
pub use dump::{DumpField, RowDump};
pub use graph::Graph;
pub use keys::{Key, KeyKind, KeySpace};
pub use knotwork_concurrency as store;
pub use knotwork_concurrency::{Compacted, Durability, ReadPath, Recovery, TreeStats, ValueReader};
pub use knotwork_types::{CommitId, EdgeId, Error, LabelId, NodeId, PropId, Result, TypeId};
pub use metrics::{Counter, Gauge, StorageMetrics, Timing};
pub use names::{AnyType, AsName, Name, NameId, Names, TypeFilter};
pub use options::{Endpoints, Options};
pub use props::{PatchStep, PropPatch, Props};
pub use read::ReadTx;
pub use scan::{Ids, Rows};
pub use stats::Stats;
pub use value::{Date, DateTime, MAX_LIST_DEPTH, Value};
pub use views::{EdgeView, Element, NodeView, Properties};
pub use write::{DeleteMode, Savepoint, StreamKind, WriteTx};
