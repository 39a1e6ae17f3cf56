//! Telling a file's format, and handing it to the reader for that format.
//!
//! Formats without a reader are recognised too, since many of them would pass for an edge list.

use std::fmt::Debug;

use encoding_rs::Encoding;

use crate::documents::{self, GraphMl, Json};
use crate::import::{Content, Input, Settings};
use crate::loader::Loader;
use crate::source::Source;
use crate::text::{self, Lines};
use crate::{Error, FileSummary, Problem, Result, delimited, numbered};

/// The format of a file that holds a whole graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An edge on each line, and no header.
    EdgeList,
    /// An edge on each line, below a header. As an export, a folder with neo4j-admin's two tables.
    Csv,
    /// JSON Lines, or one JSON document, as this crate or APOC writes it.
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
}

impl Format {
    /// The format that files with this extension, in lower case and without the dot, usually have.
    pub fn of_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "txt" | "edges" | "edgelist" | "el" => Self::EdgeList,
            "csv" => Self::Csv,
            "json" | "jsonl" | "ndjson" => Self::JsonLines,
            "graphml" | "xml" => Self::GraphMl,
            "parquet" => Self::Parquet,
            "mtx" => Self::MatrixMarket,
            "gr" | "dimacs" | "col" => Self::Dimacs,
            "dot" | "gv" => Self::Dot,
            _ => return None,
        })
    }
}

/// Takes each bad row, and either lets the reader go on or gives the error to stop with.
pub(crate) type OnBadRow<'a> = &'a mut dyn FnMut(Box<Problem>) -> Result<()>;

/// Whether a row was good. A bad one goes to `on_bad_row`, and any other error is passed on.
#[inline]
pub(crate) fn is_good(outcome: Result<()>, on_bad_row: OnBadRow<'_>) -> Result<bool> {
    match outcome {
        Err(Error::BadRow(problem)) => on_bad_row(problem).map(|()| false),
        other => other.map(|()| true),
    }
}

/// A file that has been surveyed.
pub(crate) trait Reader: Debug + Send + Sync {
    fn source(&self) -> &Source;

    fn content(&self) -> &Content;

    /// Tells `loader` of its key spaces, indexes and constraints, before any file is loaded.
    fn declare(&self, loader: &mut Loader) -> Result<()>;

    /// The summary need not count the nodes.
    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary>;
}

/// A format's name, its extensions, and how its bytes may start.
type Signature = (&'static str, &'static [&'static str], &'static [&'static [u8]]);

/// Formats that have no reader.
const FOREIGN: &[Signature] = &[
    ("tar", &["tar", "tgz"], &[]),
    ("bzip2", &["bz2"], &[]),
    ("xz", &["xz"], &[b"\xFD7zXZ"]),
    ("Zstandard", &["zst"], &[b"\x28\xB5\x2F\xFD"]),
    ("spreadsheet", &["xlsx", "xls", "ods"], &[b"\xD0\xCF\x11\xE0"]),
    ("zip", &["zip"], &[b"PK\x03\x04"]),
    ("GEXF", &["gexf"], &[]),
    ("GML", &["gml"], &[]),
    ("adjacency list", &["adjlist", "metis"], &[]),
];

/// Reads `source` through once, with the reader for its format.
pub(crate) fn survey(
    source: Source,
    input: &Input,
    settings: &Settings,
) -> Result<Box<dyn Reader>> {
    let whole = matches!(input.content, Content::Graph);
    let asked = settings.format.filter(|_| whole);
    if source.path().is_dir() || asked == Some(Format::Parquet) {
        return documents::survey_parquet(source, input, settings);
    }
    let (head, extension) = (source.head()?, source.extension());
    if head.starts_with(b"PAR1\x15") {
        return documents::survey_parquet(source, input, settings);
    }
    for (name, extensions, magics) in FOREIGN {
        let named = settings.format.is_none() && extensions.contains(&extension.as_str());
        if named || magics.iter().any(|magic| head.starts_with(magic)) {
            return Err(unsupported(&source, name));
        }
    }
    let encoding = text::encoding_of(&source, &head, settings.encoding)?;
    let format = match asked {
        Some(asked) => Some(asked),
        None => sniff(&source, encoding)?.or(Format::of_extension(&extension)),
    };
    Ok(match format {
        None | Some(Format::EdgeList | Format::Csv) => {
            Box::new(delimited::Table::survey(source, encoding, input, settings)?)
        }
        Some(Format::Parquet) => documents::survey_parquet(source, input, settings)?,
        Some(Format::Dot) => return Err(unsupported(&source, "DOT")),
        Some(_) if !whole => {
            return Err(source
                .place()
                .bad_file("this is no table; give it without --nodes or --edges"));
        }
        Some(Format::JsonLines) => {
            documents::survey(Json::open(source, encoding)?, input, settings)?
        }
        Some(Format::GraphMl) => {
            documents::survey(GraphMl::new(source, encoding), input, settings)?
        }
        Some(format @ (Format::MatrixMarket | Format::Dimacs)) => {
            Box::new(numbered::Numbered::survey(source, encoding, format, settings)?)
        }
    })
}

fn unsupported(source: &Source, name: &str) -> Error {
    source.place().bad_file(format!(
        "{name} files cannot be imported; give an edge list, CSV, JSON Lines, GraphML or Parquet"
    ))
}

/// The format that the first lines show, unless it is an edge list or a table.
fn sniff(source: &Source, encoding: &'static Encoding) -> Result<Option<Format>> {
    let mut lines = Lines::open(source, encoding)?;
    let (text, mut first) = (lines.next_piece()?.to_ascii_lowercase(), true);
    for line in text.split(['\r', '\n']).map(str::trim) {
        let starts = |starts: &[&str]| starts.iter().any(|start| line.starts_with(start));
        let words: Vec<_> = line.split_whitespace().take(5).collect();
        return Ok(Some(match words[..] {
            [] => continue,
            ["p", _, nodes, _] if nodes.parse::<u64>().is_ok() => Format::Dimacs,
            ["c", ..] => {
                first = false;
                continue;
            }
            _ if !first => break,
            _ if starts(&["%%matrixmarket", "%matrixmarket"]) => Format::MatrixMarket,
            _ if starts(&["<?xml", "<!", "<graph", "<gexf", "<html"]) => Format::GraphMl,
            ["{" | "[" | "[]", ..] => Format::JsonLines,
            _ if starts(&["{\"", "[{", "[[", "[\""]) => Format::JsonLines,
            ["graph" | "digraph" | "strict", ..] if line.contains('{') => Format::Dot,
            ["graph", "["] => return Err(unsupported(source, "GML")),
            _ if starts(&["*vertices", "*network"]) => return Err(unsupported(source, "Pajek")),
            _ => break,
        }));
    }
    Ok(None)
}
