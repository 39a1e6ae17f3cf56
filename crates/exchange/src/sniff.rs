//! Telling a file's format from its first bytes or lines.
//!
//! Formats without a reader are recognised too, since many of them would pass for an edge list.

use crate::documents::is_literal_edge;
use crate::source::Source;
use crate::{Error, Format, Result};

/// Formats that have no reader: a name, and bytes with their offset.
const FOREIGN: &[(&str, usize, &[u8])] = &[
    ("tar", 257, b"ustar"),
    ("bzip2", 4, b"1AY&SY"),
    ("xz", 0, b"\xFD7zXZ"),
    ("Zstandard", 0, b"\x28\xB5\x2F\xFD"),
    ("old or encrypted spreadsheet", 0, b"\xD0\xCF\x11\xE0"),
    ("OpenDocument spreadsheet", 38, b"application/vnd.oasis.opendocument"),
];

/// Nothing but the name tells these from an edge list.
const ADJACENCY_LISTS: [&str; 2] = ["adjlist", "metis"];
const SCRIPTS: [&str; 3] = ["cypher", "cql", "cyp"];

/// How a statement in Cypher may start, without its spaces.
const STATEMENTS: [&str; 12] = [
    "create(",
    "merge(",
    "match(",
    "unwind[",
    "unwind$",
    ":begin",
    ":param",
    "createconstraint",
    "createindex",
    "createrangeindex",
    "loadcsvwith",
    "loadcsvfrom",
];

pub(crate) fn unsupported(source: &Source, name: &str) -> Error {
    source.place().bad_file(format!(
        "{name} files cannot be imported; give an edge list, CSV, .xlsx, JSON, GraphML, GEXF or Parquet"
    ))
}

/// Fails if `head` starts a binary format that has no reader.
pub(crate) fn check_head(source: &Source, head: &[u8]) -> Result<()> {
    let has = |&&(_, at, magic): &&(&str, usize, &[u8])| {
        head.get(at..).is_some_and(|it| it.starts_with(magic))
    };
    FOREIGN.iter().find(has).map_or(Ok(()), |(name, ..)| Err(unsupported(source, name)))
}

/// The format that `start`, the first of the text, shows, unless that is an edge list or a table.
pub(crate) fn format_of(source: &Source, start: &str) -> Result<Option<Format>> {
    let (text, extension) = (start.to_ascii_lowercase(), source.extension());
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let is_remark = |line: &&str| line.starts_with(['#', '%']) || line.starts_with("//");
    let first = lines.clone().next().unwrap_or_default();
    let line = lines.find(|line| !is_remark(line)).unwrap_or_default();
    let starts = |line: &str, starts: &[&str]| starts.iter().any(|start| line.starts_with(start));
    let words = Vec::from_iter(line.split_whitespace().take(5));
    let mut past_remarks = [line]
        .into_iter()
        .chain(lines.clone())
        .map(|line| Vec::from_iter(line.split_whitespace().take(5)));
    let problem = past_remarks.find(|words| words[..words.len().min(1)] != ["c"]);
    let squeezed = line.replace(' ', "");

    Ok(Some(match words[..] {
        _ if starts(first, &["%%matrixmarket", "%matrixmarket"]) => Format::MatrixMarket,
        _ if matches!(problem.as_deref(), Some(["p", _, nodes, _]) if nodes.parse::<u64>().is_ok()) => {
            Format::Dimacs
        }
        _ if starts(first, &["<?xml", "<!", "<graph", "<gexf", "<html"]) => {
            let root = ["<gexf", "<graphml"]
                .into_iter()
                .filter_map(|tag| Some((text.find(tag)?, tag)))
                .min();
            if root.is_some_and(|(_, tag)| tag == "<gexf") { Format::Gexf } else { Format::GraphMl }
        }
        ["{" | "[" | "[]", ..] => Format::JsonLines,
        _ if starts(first, &["{\"", "[{", "[[", "[\""]) => Format::JsonLines,
        ["@prefix" | "@base", ..] => return Err(unsupported(source, "Turtle")),
        [_, predicate, _, ..]
            if starts(line, &["<", "_:"]) && predicate.starts_with('<') && line.contains('.') =>
        {
            Format::NTriples
        }
        ["graph" | "digraph" | "strict", ..] if line.contains('{') => Format::Dot,
        _ if is_gml(line, lines.take(4)) => Format::Gml,
        _ if starts(line, &["*vertices", "*network"]) => Format::Pajek,
        _ if start
            .split(['\r', '\n'])
            .find(|line| !line.trim().is_empty() && !line.starts_with('#'))
            .is_some_and(is_literal_edge) =>
        {
            Format::NetworkX
        }
        _ if starts(&squeezed, &STATEMENTS)
            && (line.contains(['(', '{', '\'']) || words.len() != 2)
            || SCRIPTS.contains(&&*extension) =>
        {
            return Err(source.place().bad_file(
                "this is a script in Cypher; run it with `knotwork query DB < FILE`, or by `query` in a program",
            ));
        }
        _ if ADJACENCY_LISTS.contains(&&*extension) => {
            return Err(unsupported(source, "adjacency list"));
        }
        _ => return Ok(None),
    }))
}

/// Whether `graph [` comes first, or after the program that wrote the file.
fn is_gml<'a>(first: &'a str, later: impl Iterator<Item = &'a str>) -> bool {
    let is_preamble = |line: &&str| line.starts_with("creator") || line.starts_with("version");
    let start = String::from_iter([first].into_iter().chain(later).skip_while(is_preamble));
    start.strip_prefix("graph").is_some_and(|rest| rest.trim_start().starts_with('['))
}
