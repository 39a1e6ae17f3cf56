//! A file for each format that is a [`Document`](crate::document::Document). None of them knows the
//! importer.

#[cfg(feature = "parquet")]
mod arrow;
mod gexf;
mod gml;
mod graphml;
mod json;
mod literal_edges;
mod node_link;
mod pajek;
mod sif;
pub(crate) mod table;
mod triples;
mod xml;

#[cfg(feature = "parquet")]
pub(crate) use self::arrow::{open_frame, open_parquet};
pub(crate) use self::gexf::Gexf;
pub(crate) use self::gml::Gml;
pub(crate) use self::graphml::GraphMl;
pub(crate) use self::json::Json;
pub(crate) use self::literal_edges::{LiteralEdges, is_literal_edge};
pub(crate) use self::pajek::Pajek;
pub(crate) use self::sif::Sif;
pub(crate) use self::triples::Triples;
pub use self::xml::MAX_XML_DEPTH;
