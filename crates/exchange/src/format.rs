//! The names of the formats.

/// The format of a file that holds a whole graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An edge on each line, and no header.
    EdgeList,
    /// An edge on each line, below a header. As an export, a folder with neo4j-admin's two tables.
    Csv,
    /// JSON Lines, or one JSON document, as this crate or APOC writes it. An import reads the other
    /// layouts of JSON under this name too.
    JsonLines,
    /// GraphML.
    GraphMl,
    /// Parquet. It needs the cargo feature `parquet`.
    Parquet,
    /// Matrix Market, for import only.
    MatrixMarket,
    /// DIMACS, for import only.
    Dimacs,
    /// Graphviz's DOT, for export only.
    Dot,
    /// Gephi's GEXF.
    Gexf,
    /// One JSON document of `nodes` and `links`, as d3 and NetworkX have it.
    NodeLink,
    /// GML, for import only.
    Gml,
    /// Pajek, for import only.
    Pajek,
    /// Cytoscape's SIF, for import only.
    Sif,
    /// RDF's N-Triples, for import only.
    NTriples,
    /// NetworkX's edge list, with a Python dictionary on each line, for import only.
    NetworkX,
}

impl Format {
    /// The format that files with this extension, in lower case and without the dot, usually have.
    pub fn of_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "txt" | "edges" | "edgelist" | "el" => Self::EdgeList,
            "csv" => Self::Csv,
            "json" | "jsonl" | "ndjson" | "cyjs" => Self::JsonLines,
            "graphml" | "xml" => Self::GraphMl,
            "parquet" => Self::Parquet,
            "mtx" => Self::MatrixMarket,
            "gr" | "dimacs" | "col" => Self::Dimacs,
            "dot" | "gv" => Self::Dot,
            "gexf" => Self::Gexf,
            "gml" => Self::Gml,
            "net" | "paj" => Self::Pajek,
            "sif" => Self::Sif,
            "nt" => Self::NTriples,
            _ => return None,
        })
    }
}
