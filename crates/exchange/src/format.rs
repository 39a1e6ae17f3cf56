//! Telling a file's format, and handing it to the reader for that format.
//!
//! Formats without a reader are recognised too, since many of them would pass for an edge list.

use std::fmt::Debug;

use encoding_rs::Encoding;
use knotwork_storage::KeyKind;

use crate::import::{Content, Settings};
use crate::loader::Loader;
use crate::source::Source;
use crate::text::{self, Lines};
use crate::{Error, FileSummary, Problem, Result, delimited};

/// The format of a file that holds a whole graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An edge on each line, and no header.
    EdgeList,
    /// An edge on each line, below a header.
    Csv,
}

/// Takes each bad row, and either lets the reader go on or gives the error to stop with.
pub(crate) type OnBadRow<'a> = &'a mut dyn FnMut(Box<Problem>) -> Result<()>;

/// A file that has been surveyed.
pub(crate) trait Reader: Debug + Send + Sync {
    /// The narrowest kind that holds the keys of all the nodes that it may create.
    fn key_kind(&self) -> KeyKind;

    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary>;
}

/// A format's name, its extensions, and how its bytes may start.
type Signature = (&'static str, &'static [&'static str], &'static [&'static [u8]]);

/// Formats that have no reader.
const FOREIGN: &[Signature] = &[
    ("gzip", &["gz", "tgz"], &[b"\x1F\x8B"]),
    ("bzip2", &["bz2"], &[]),
    ("xz", &["xz"], &[b"\xFD7zXZ"]),
    ("Zstandard", &["zst"], &[b"\x28\xB5\x2F\xFD"]),
    ("spreadsheet", &["xlsx", "xls", "ods"], &[b"\xD0\xCF\x11\xE0"]),
    ("zip", &["zip"], &[b"PK\x03\x04"]),
    ("Parquet", &["parquet"], &[b"PAR1\x15"]),
    ("Matrix Market", &["mtx"], &[]),
    ("DIMACS", &["gr", "dimacs", "col"], &[]),
    ("XML", &["xml", "graphml", "gexf"], &[]),
    ("JSON", &["json", "jsonl", "ndjson"], &[]),
    ("DOT", &["dot", "gv"], &[]),
    ("GML", &["gml"], &[]),
    ("adjacency list", &["adjlist", "metis"], &[]),
];

/// How many lines are searched for the problem line of a DIMACS file.
const SNIFFED_LINES: u64 = 200;

/// Reads `source` through once, with the reader for its format.
pub(crate) fn survey(
    source: Source,
    content: &Content,
    settings: &Settings,
) -> Result<Box<dyn Reader>> {
    let (head, extension) = (source.head()?, source.extension());
    for (name, extensions, magics) in FOREIGN {
        let named = settings.format.is_none() && extensions.contains(&extension.as_str());
        if named || magics.iter().any(|magic| head.starts_with(magic)) {
            return Err(unsupported(&source, name));
        }
    }
    let encoding = text::encoding_of(&source, settings.encoding)?;
    if let Some(name) = foreign_text(&source, encoding)? {
        return Err(unsupported(&source, name));
    }
    Ok(Box::new(delimited::Table::survey(source, encoding, content, settings)?))
}

fn unsupported(source: &Source, name: &str) -> Error {
    source.place().bad_file(format!(
        "{name} files cannot be imported; give an uncompressed edge list or CSV table"
    ))
}

fn foreign_text(source: &Source, encoding: &'static Encoding) -> Result<Option<&'static str>> {
    let (mut lines, mut first) = (Lines::open(source, encoding)?, true);
    while lines.number() < SNIFFED_LINES && lines.advance()? {
        let line = lines.line().trim().to_ascii_lowercase();
        let starts = |starts: &[&str]| starts.iter().any(|start| line.starts_with(start));
        let words: Vec<_> = line.split_whitespace().take(5).collect();
        let name = match words[..] {
            [] => continue,
            ["p", _, nodes, _] if nodes.parse::<u64>().is_ok() => "DIMACS",
            ["c", ..] => {
                first = false;
                continue;
            }
            _ if !first => break,
            _ if starts(&["%%matrixmarket", "%matrixmarket"]) => "Matrix Market",
            _ if starts(&["<?xml", "<!", "<graph", "<gexf", "<html"]) => "XML",
            ["{" | "[" | "[]", ..] => "JSON",
            _ if starts(&["{\"", "[{", "[[", "[\""]) => "JSON",
            ["graph" | "digraph" | "strict", ..] if line.contains('{') => "DOT",
            ["graph", "["] => "GML",
            _ if starts(&["*vertices", "*network"]) => "Pajek",
            _ => break,
        };
        return Ok(Some(name));
    }
    Ok(None)
}
