//! The names that imports give by default, and those that exports write and imports look for.

/// The name of the key space that imported nodes join, unless another is named.
pub const KEY_SPACE: &str = "default";

pub(crate) const KEY_PROPERTY: &str = "id";
/// Holds the keys when the nodes have an `id` of their own.
pub(crate) const SPARE_KEY_PROPERTY: &str = "_id";
pub(crate) const DEFAULT_LABEL: &str = "Node";
pub(crate) const DEFAULT_TYPE: &str = "EDGE";

/// The columns in which exports have labels, a type and a key space.
pub(crate) const LABELS: &str = "_labels";
pub(crate) const TYPE: &str = "_type";
pub(crate) const SPACE: &str = "_space";

/// The keys under which TinkerPop has a node's labels and an edge's type.
pub(crate) const KINDS: [&str; 2] = ["labelV", "labelE"];

/// The files in a folder that was exported as CSV.
pub(crate) const EXPORTED_TABLES: [&str; 2] = ["nodes.csv", "edges.csv"];

#[cfg(feature = "parquet")]
pub(crate) mod parquet {
    pub(crate) const VERTICES: &str = "vertices.parquet";
    pub(crate) const EDGES: &str = "edges.parquet";
    pub(crate) const METADATA_KEY: &str = "knotwork";
    /// The columns that name a node, a source and a target, by their keys where they can.
    pub(crate) const NAMES: [&str; 3] = ["id", "src", "dst"];
    /// The columns with the ids of a node, a source and a target, whatever their keys are.
    pub(crate) const SERIALS: [&str; 3] = ["_node", "_src_node", "_dst_node"];
}
