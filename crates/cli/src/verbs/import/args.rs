//! The flags of `knotwork import`, and the import that they describe.

use std::path::{Path, PathBuf};

use knotwork::exchange::{DateOrder, DecimalMark, Format, Import};

use crate::report::{Failure, Result};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true).multiple(true))]
#[command(override_usage = "knotwork import [OPTIONS] <DB> [FILE]...")]
#[command(after_help = "\
Examples:
  knotwork import roads.knot roads.txt.gz
  knotwork import club.knot --nodes Person=people.csv --edges KNOWS=knows.csv
  knotwork import club.knot --nodes bare.tsv --columns id,name,age:int --null NA
  knotwork import club.knot --update --nodes ranks.parquet")]
pub(crate) struct Args {
    /// The database
    pub(super) db: PathBuf,
    /// Whole graphs: edge lists, Matrix Market, DIMACS, GraphML, JSON Lines or Parquet; - is standard input
    #[arg(value_name = "FILE", group = "input")]
    files: Vec<PathBuf>,
    /// A table of nodes in CSV or Parquet; may be repeated
    #[arg(long, value_name = "[LABEL[:LABEL]...=]FILE", group = "input")]
    nodes: Vec<String>,
    /// A table of edges in CSV or Parquet; may be repeated
    #[arg(long, value_name = "[TYPE=]FILE", group = "input")]
    edges: Vec<String>,
    /// What each bare FILE is [default: detected]
    #[arg(long, value_name = "F")]
    input_format: Option<InputFormat>,
    /// The character between fields, or `tab` or `space` [default: detected]
    #[arg(long, value_name = "C", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// The encoding of files without a byte-order mark [default: utf-8]
    #[arg(long, value_name = "E")]
    encoding: Option<String>,
    /// The names, with commas between, for one table without a header or for all; may be repeated
    #[arg(long, value_name = "[FILE=]NAMES")]
    columns: Vec<String>,
    /// How many lines to pass over at the top of each table [default: a title is detected]
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
    /// The text that stands for no value in a table, such as NA
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Option<String>,
    /// The decimal mark [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<Decimal>,
    /// How to read a date like 03/04/2024 [default: detected]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<Order>,
    /// The key space for files that name none [default: default]
    #[arg(long, value_name = "S")]
    space: Option<String>,
    /// Set properties on the nodes that have the tables' keys, instead of creating nodes
    #[arg(long)]
    pub(super) update: bool,
    /// List bad rows and go on, instead of stopping at the first
    #[arg(long)]
    skip_bad_rows: bool,
    /// The heap to work in, such as 512M or 2G
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse, default_value = "320M")]
    pub(super) memory: usize,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum InputFormat {
    /// An edge list without a header
    Edgelist,
    /// An edge list with a header
    Csv,
    /// JSON Lines, or APOC's other forms of JSON
    #[value(alias = "json")]
    Jsonl,
    /// GraphML
    Graphml,
    /// Parquet
    Parquet,
    /// Matrix Market
    Mtx,
    /// DIMACS
    Dimacs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Order {
    Dmy,
    Mdy,
    Text,
}

fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "it is not one character, `tab` or `space`"),
    }
}

/// Splits `NAME=FILE`. A file whose own path holds `=` is taken whole.
fn split_name(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=') {
        Some((name, path)) if !Path::new(argument).exists() => (Some(name), path),
        _ => (None, argument),
    }
}

impl Args {
    pub(super) fn import(&self) -> Result<Import> {
        let format = self.input_format.map(|format| match format {
            InputFormat::Edgelist => Format::EdgeList,
            InputFormat::Csv => Format::Csv,
            InputFormat::Jsonl => Format::JsonLines,
            InputFormat::Graphml => Format::GraphMl,
            InputFormat::Parquet => Format::Parquet,
            InputFormat::Mtx => Format::MatrixMarket,
            InputFormat::Dimacs => Format::Dimacs,
        });
        let mark = self.decimal_mark.map(|mark| match mark {
            Decimal::Point => DecimalMark::Point,
            Decimal::Comma => DecimalMark::Comma,
        });
        let order = self.date_order.map(|order| match order {
            Order::Dmy => DateOrder::DayFirst,
            Order::Mdy => DateOrder::MonthFirst,
            Order::Text => DateOrder::Text,
        });
        let mut import = self.files()?.skip_bad_rows(self.skip_bad_rows).update(self.update);
        import = format.into_iter().fold(import, Import::format);
        import = mark.into_iter().fold(import, Import::decimal_mark);
        import = order.into_iter().fold(import, Import::date_order);
        import = self.delimiter.into_iter().fold(import, Import::delimiter);
        import = self.skip_lines.into_iter().fold(import, Import::skip_lines);
        import = self.null.iter().fold(import, Import::null);
        import = self.space.iter().fold(import, Import::space);
        Ok(self.encoding.iter().fold(import, Import::encoding))
    }

    fn files(&self) -> Result<Import> {
        let mut import = self.files.iter().fold(Import::new(), Import::graph);
        let unnamed = |argument| Failure::Usage(format!("{argument:?} has an empty label or type"));
        for argument in &self.nodes {
            let (labels, path) = split_name(argument);
            let labels: Vec<_> = labels.into_iter().flat_map(|labels| labels.split(':')).collect();
            if labels.contains(&"") {
                return Err(unnamed(argument));
            }
            import = import.nodes(&labels, path);
        }
        for argument in &self.edges {
            import = match split_name(argument) {
                (Some(""), _) => return Err(unnamed(argument)),
                (ty, path) => import.edges(ty, path),
            };
        }
        Ok(self.columns.iter().fold(import, |import, given| match given.rsplit_once('=') {
            Some((file, names)) => import.columns_of(file, names.split(',')),
            None => import.columns(given.split(',')),
        }))
    }
}
