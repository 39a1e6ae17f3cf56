//! Telling a file's format, and handing it to the reader for that format.

use encoding_rs::UTF_8;

use crate::delimited::Table;
#[cfg(feature = "parquet")]
use crate::documents;
use crate::documents::{Gexf, Gml, GraphMl, Json, LiteralEdges, Pajek, Sif, Triples};
use crate::input::{Content, Input};
use crate::numbered::Numbered;
use crate::options::{Mode, Settings};
use crate::reader::Readers;
use crate::source::Source;
use crate::text::{self, Text};
use crate::{Format, Result, encoding, listed, sniff};

/// Reads `source` through once, with the reader for its format.
pub(crate) fn survey(source: Source, input: &Input, settings: &Settings) -> Result<Readers> {
    #[cfg(feature = "parquet")]
    if let Some(frame) = &input.frame {
        return listed::survey(
            documents::open_frame(source, frame, input, settings)?,
            input,
            settings,
        );
    }
    let asked = settings.format.filter(|_| matches!(input.content, Content::Graph));
    if source.path().is_dir() || asked == Some(Format::Parquet) {
        return survey_parquet(source, input, settings);
    }
    let head = source.head()?;
    sniff::check_head(&source, &head)?;
    if head.starts_with(b"PAR1\x15") {
        return survey_parquet(source, input, settings);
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

#[cfg(feature = "parquet")]
fn survey_parquet(source: Source, input: &Input, settings: &Settings) -> Result<Readers> {
    listed::survey(documents::open_parquet(source, input, settings)?, input, settings)
}

#[cfg(not(feature = "parquet"))]
fn survey_parquet(source: Source, _: &Input, _: &Settings) -> Result<Readers> {
    Err(source.place().bad_file("Parquet files and folders need the cargo feature `parquet`"))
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
        Format::JsonLines | Format::NodeLink => {
            listed::survey(Json::open(text, input, settings)?, input, settings)
        }
        Format::Parquet => survey_parquet(source, input, settings),
        Format::Dot => Err(sniff::unsupported(&source, "DOT")),
        Format::NetworkX if !matches!(input.content, Content::Nodes { .. }) => {
            listed::survey(LiteralEdges(text), input, settings)
        }
        _ if !matches!(input.content, Content::Graph) || input.join.names_ends() => {
            Err(source.no_table_error())
        }
        Format::NetworkX => Err(source.no_table_error()),
        Format::GraphMl => listed::survey(GraphMl(text, settings.clone()), input, settings),
        Format::Gexf => listed::survey(Gexf(text, settings.clone()), input, settings),
        Format::Gml => listed::survey(Gml(text), input, settings),
        Format::Pajek => listed::survey(Pajek(text), input, settings),
        Format::Sif => listed::survey(Sif::open(text)?, input, settings),
        Format::NTriples => listed::survey(Triples(text), input, settings),
        Format::MatrixMarket | Format::Dimacs => {
            Ok(vec![Box::new(Numbered::survey(source, text.encoding, format, settings)?)])
        }
    }
}
