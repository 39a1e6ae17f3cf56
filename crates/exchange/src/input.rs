//! One file of an import, and what the user has said of it.

use std::path::PathBuf;

use crate::FileOptions;
use crate::join::Join;

/// What a file is said to hold. Files are loaded in this order.
#[derive(Clone, Debug)]
pub(crate) enum Content {
    Nodes { labels: Vec<String> },
    Graph,
    Edges { ty: Option<String> },
}

/// A file, and what is said of it alone.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) path: PathBuf,
    pub(crate) content: Content,
    pub(crate) columns: Option<Vec<String>>,
    /// Whether `columns` were given for this file, and not for all.
    pub(crate) has_own_columns: bool,
    pub(crate) join: Join,
    pub(crate) options: FileOptions,
    /// Further files with more rows, and no header.
    pub(crate) parts: Vec<PathBuf>,
    pub(crate) sheet: Option<String>,
    #[cfg(feature = "parquet")]
    pub(crate) frame: Option<Frame>,
}

/// Rows in memory.
#[cfg(feature = "parquet")]
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) schema: arrow_schema::SchemaRef,
    pub(crate) batches: Vec<arrow_array::RecordBatch>,
}
