//! Formats whose nodes and edges each bring their own typed properties.
//!
//! A format only has to list its elements. Surveying and loading them is the same for all.

#[cfg(feature = "parquet")]
mod arrow;
mod gexf;
mod gml;
pub(crate) mod graphml;
mod json;
mod literal_edges;
mod load;
mod node_link;
mod pajek;
mod serials;
mod sif;
pub(crate) mod table;
mod triples;
mod xml;

use std::fmt::Debug;

use knotwork_storage::Value;

#[cfg(feature = "parquet")]
pub(crate) use self::arrow::{Frame, survey_frame, survey_parquet};
pub(crate) use self::gexf::Gexf;
pub(crate) use self::gml::Gml;
pub(crate) use self::graphml::GraphMl;
pub(crate) use self::json::Json;
pub use self::json::MAX_JSON_BYTES;
pub(crate) use self::literal_edges::{LiteralEdges, is_literal_edge};
pub(crate) use self::load::survey;
pub(crate) use self::pajek::Pajek;
pub(crate) use self::sif::Sif;
pub(crate) use self::triples::Triples;
pub use self::xml::MAX_XML_DEPTH;
use crate::error::Place;
use crate::json::definition::Definitions;
use crate::source::Source;
use crate::{FileSummary, Result};

pub(crate) type Properties = Vec<(String, Value<'static>)>;

const UNDIRECTED: &str = "each undirected edge is one edge; view them with --undirected";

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
    fn node(id: impl Into<String>, props: Properties) -> Self {
        Self::Node { id: id.into(), labels: None, space: None, props }
    }
}

/// Takes each element, or the error that came in its place.
type Visit<'a> = &'a mut dyn FnMut(Result<Element>, Place<'_>) -> Result<()>;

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

#[cfg(not(feature = "parquet"))]
pub(crate) fn survey_parquet(
    source: Source,
    _: &crate::import::Input,
    _: &crate::options::Settings,
) -> Result<crate::format::Readers> {
    Err(source.place().bad_file("Parquet files and folders need the cargo feature `parquet`"))
}
