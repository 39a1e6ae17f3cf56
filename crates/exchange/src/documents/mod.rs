//! Formats whose nodes and edges each bring their own typed properties.
//!
//! A format only has to list its elements. Surveying and loading them is the same for all.

mod graphml;
mod json;
mod load;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod parquet_values;
mod serials;
mod xml;

use std::fmt::Debug;

use knotwork_storage::Value;

pub(crate) use self::graphml::GraphMl;
pub(crate) use self::json::Json;
pub use self::json::MAX_JSON_BYTES;
pub(crate) use self::load::survey;
#[cfg(feature = "parquet")]
pub(crate) use self::parquet::survey_parquet;
pub use self::xml::MAX_XML_DEPTH;
use crate::error::Place;
use crate::json::definition::Definitions;
use crate::source::Source;
use crate::{FileSummary, Result};

type Properties = Vec<(String, Value<'static>)>;

pub(crate) enum Element {
    /// `space` is set only by this crate's own exports.
    Node {
        id: String,
        labels: Vec<String>,
        space: Option<String>,
        props: Properties,
    },
    Edge {
        ends: [String; 2],
        ty: Option<String>,
        props: Properties,
    },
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

    /// Lists the elements, and describes the file apart from its counts.
    fn each(&self, visit: Visit<'_>) -> Result<FileSummary>;
}

#[cfg(not(feature = "parquet"))]
pub(crate) fn survey_parquet(
    source: Source,
    _: &crate::import::Input,
    _: &crate::import::Settings,
) -> Result<Box<dyn crate::format::Reader>> {
    Err(source.place().bad_file("Parquet files and folders need the cargo feature `parquet`"))
}
