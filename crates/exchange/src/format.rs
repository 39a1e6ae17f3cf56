//! Telling a file's format, and handing it to the reader for that format.

use std::fmt::Debug;

use encoding_rs::UTF_8;

use crate::delimited::Table;
use crate::documents::{self, Gexf, Gml, GraphMl, Json, LiteralEdges, Pajek, Sif, Triples};
use crate::import::{Content, Input};
use crate::loader::Loader;
use crate::numbered::Numbered;
use crate::options::{Mode, Settings};
use crate::source::Source;
use crate::text::{self, Text};
use crate::{Error, FileSummary, Problem, Result, encoding, sniff};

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

    /// The loader does the counting, but for the rows that are skipped.
    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary>;
}

/// The readers of one file. It may have a table of nodes and one of edges.
pub(crate) type Readers = Vec<Box<dyn Reader>>;

/// Reads `source` through once, with the reader for its format.
pub(crate) fn survey(source: Source, input: &Input, settings: &Settings) -> Result<Readers> {
    #[cfg(feature = "parquet")]
    if let Some(frame) = &input.frame {
        return documents::survey_frame(source, frame, input, settings);
    }
    let asked = settings.format.filter(|_| matches!(input.content, Content::Graph));
    if source.path().is_dir() || asked == Some(Format::Parquet) {
        return documents::survey_parquet(source, input, settings);
    }
    let head = source.head()?;
    sniff::check_head(&source, &head)?;
    if head.starts_with(b"PAR1\x15") {
        return documents::survey_parquet(source, input, settings);
    } else if head.starts_with(b"PK\x03\x04") {
        return survey_workbook(&source, input, settings);
    } else if input.sheet.is_some() {
        return Err(source.place().bad_file("a sheet is named, but this is no workbook"));
    }
    let survey_in =
        |encoding| survey_text(Text { source: source.clone(), encoding }, asked, input, settings);
    match text::encoding_of(&source, &head, settings.encoding)? {
        Some(known) => survey_in(known),
        None => match survey_in(UTF_8) {
            Err(_) if source.is_malformed() => {
                source.warnings().clear();
                survey_in(encoding::detect(&source)?)
            }
            outcome => outcome,
        },
    }
}

#[cfg(feature = "xlsx")]
fn survey_workbook(source: &Source, input: &Input, settings: &Settings) -> Result<Readers> {
    if source.extension() == "zip" {
        return Err(sniff::unsupported(source, "zip"));
    }
    let (source, times) = crate::spreadsheet::convert(source, input.sheet.as_deref())?;
    let mut settings = settings.clone();
    (settings.delimiter, settings.escape) = (Some(b','), None);
    (settings.quote, settings.is_quote_given) = (Some(b'"'), true);
    Table::survey(Text { source, encoding: UTF_8 }, Some(&times), input, &settings)
}

#[cfg(not(feature = "xlsx"))]
fn survey_workbook(source: &Source, _: &Input, _: &Settings) -> Result<Readers> {
    Err(source
        .place()
        .bad_file("zip files cannot be imported, and workbooks need the cargo feature `xlsx`"))
}

/// The content decides the format. The name counts only if the content is no sure sign, and fits it.
fn survey_text(
    text: Text,
    asked: Option<Format>,
    input: &Input,
    settings: &Settings,
) -> Result<Readers> {
    let source = &text.source;
    let start = text.lines()?.next_piece()?.to_owned();
    if start.is_empty() {
        source.warn("the file is empty");
        return survey_as(asked.unwrap_or(Format::Csv), text, input, settings);
    } else if let Some(format) =
        asked.map_or_else(|| sniff::format_of(source, &start), |it| Ok(Some(it)))?
    {
        return survey_as(format, text, input, settings);
    }
    let (extension, tables) =
        (source.extension(), [Format::EdgeList, Format::Csv, Format::Parquet]);
    if let Some(named) = Format::of_extension(&extension).filter(|named| !tables.contains(named)) {
        let mut strict = settings.clone();
        strict.mode = Mode { skip_bad_rows: false, ..strict.mode };
        let is_marked_up = start.trim_start().starts_with(['<', '{', '[']);
        if is_marked_up || survey_as(named, text.clone(), input, &strict).is_ok() {
            return survey_as(named, text, input, settings);
        }
        source.warnings().clear();
        source
            .warn(format!("the file is not what .{extension} stands for, and is read as a table"));
    }
    survey_as(Format::Csv, text, input, settings)
}

fn survey_as(format: Format, text: Text, input: &Input, settings: &Settings) -> Result<Readers> {
    let source = text.source.clone();
    let is_table =
        matches!(format, Format::EdgeList | Format::Csv | Format::JsonLines | Format::NodeLink);
    if !is_table && input.has_own_columns {
        return Err(source.place().bad_file("columns are named for it, but this is no table"));
    }
    match format {
        Format::EdgeList | Format::Csv => Table::survey(text, None, input, settings),
        Format::JsonLines | Format::NodeLink => Json::survey(text, input, settings),
        Format::Parquet => documents::survey_parquet(source, input, settings),
        Format::Dot => Err(sniff::unsupported(&source, "DOT")),
        Format::NetworkX if !matches!(input.content, Content::Nodes { .. }) => {
            documents::survey(LiteralEdges(text), input, settings)
        }
        _ if !matches!(input.content, Content::Graph) || input.join.names_ends() => {
            Err(no_table(&source))
        }
        Format::NetworkX => Err(no_table(&source)),
        Format::GraphMl => documents::survey(GraphMl(text, settings.clone()), input, settings),
        Format::Gexf => documents::survey(Gexf(text, settings.clone()), input, settings),
        Format::Gml => documents::survey(Gml(text), input, settings),
        Format::Pajek => documents::survey(Pajek(text), input, settings),
        Format::Sif => documents::survey(Sif::open(text)?, input, settings),
        Format::NTriples => documents::survey(Triples(text), input, settings),
        Format::MatrixMarket | Format::Dimacs => {
            Ok(vec![Box::new(Numbered::survey(source, text.encoding, format, settings)?)])
        }
    }
}

pub(crate) fn no_table(source: &Source) -> Error {
    source.place().bad_file("this is no table; give it without --nodes, --edges, --from or --to")
}
