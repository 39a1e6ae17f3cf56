//! The interface between an import and a format whose nodes and edges bring their own properties.
//!
//! Such a format only has to list its elements. Surveying and loading them is the same for all.

use std::fmt::Debug;

use crate::error::Place;
use crate::json::definition::Definitions;
pub(crate) use crate::json::value::Properties;
use crate::source::Source;
use crate::{FileSummary, Result};

/// The most bytes in a line of JSON Lines, or in a file that is read whole: other JSON, GML or N-Triples.
pub const MAX_JSON_BYTES: usize = 1 << 30;

/// What a summary says of a file whose edges have no directions.
pub(crate) const UNDIRECTED: &str = "each undirected edge is one edge; view them with --undirected";

/// A node or an edge, as a file has it.
pub(crate) enum Element {
    /// Without `labels` it gets the usual one. `space` is set only by this crate's own exports.
    Node {
        id: String,
        labels: Option<Vec<String>>,
        space: Option<String>,
        props: Properties,
    },
    Edge {
        ends: [String; 2],
        ty: Option<String>,
        props: Properties,
    },
}

impl Element {
    pub(crate) fn node(id: impl Into<String>, props: Properties) -> Self {
        Self::Node { id: id.into(), labels: None, space: None, props }
    }
}

/// Takes each element, or the error that came in its place.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Result<Element>, Place<'_>) -> Result<()>;

/// A file in some format. An import lists its elements more than once.
pub(crate) trait Document: Debug + Send + Sync + 'static {
    fn source(&self) -> &Source;

    /// What the file defines, if this crate exported it. Its ids then only link its own elements.
    /// In any other file they are keys.
    fn definitions(&self) -> Option<&Definitions> {
        None
    }

    /// Whether it is only a list of edges, whose ends become nodes.
    fn is_edge_list(&self) -> bool {
        false
    }

    /// If it is a table, the name of the column of keys, or those of the ends.
    fn key_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Lists the elements, and describes the file apart from its counts.
    fn each(&self, visit: Visit<'_>) -> Result<FileSummary>;
}
