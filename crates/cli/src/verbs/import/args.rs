//! The flags of `knotwork import`, and the import that they describe.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::ValueEnum;
use knotwork::exchange::{DateOrder, DecimalMark, FileOptions, Format, Import};

use super::tables::Tables;
use crate::report::{Failure, Result};

#[derive(Debug, clap::Args)]
#[command(override_usage = "knotwork import [OPTIONS] <DB> [FILE]...")]
#[command(after_help = "\
A flag that shows [FILE=] is for all files, or with FILE= for that one, and may be repeated.

Examples:
  knotwork import roads.knot roads.txt.gz
  knotwork import club.knot --nodes Person=people.csv --edges KNOWS=knows.csv
  knotwork import films.knot --edges RATED=ratings.csv --from User --to Movie --create-ends
  knotwork import club.knot --nodes bare.tsv --columns id,name,age:int --null NA
  knotwork import club.knot --update --nodes ranks.parquet")]
pub(crate) struct Args {
    /// The database
    pub(super) db: PathBuf,
    #[command(flatten)]
    tables: Tables,
    /// Make a node for each end of an edge whose key is new
    #[arg(long)]
    create_ends: bool,
    /// Set properties on the nodes that have the tables' keys, instead of creating nodes
    #[arg(long)]
    pub(super) update: bool,
    /// Update the nodes and edges that are there already, and add the others
    #[arg(long, conflicts_with = "update")]
    upsert: bool,
    /// Give columns other types: int, float, string, date, localdatetime, vector, int[], ignore and more
    #[arg(long, value_name = "[FILE=]COLUMN=TYPE,...")]
    types: Vec<String>,
    #[arg(long, value_name = "[FILE=]F", help = choices::<InputFormat>("What each bare FILE is [default: detected]"))]
    input_format: Vec<String>,
    /// The character between fields, or `tab` or `space` [default: detected]
    #[arg(long, value_name = "[FILE=]C")]
    delimiter: Vec<String>,
    /// The character around a field, or `none` [default: "]
    #[arg(long, value_name = "[FILE=]C")]
    quote: Vec<String>,
    /// The character that makes plain text of a quote or a delimiter
    #[arg(long, value_name = "[FILE=]C")]
    escape: Vec<String>,
    /// The character between labels, and between the items of a list [default: ;]
    #[arg(long, value_name = "[FILE=]C")]
    array_delimiter: Vec<String>,
    /// The encoding of files without a byte-order mark. Without it, that of a file that is not valid UTF-8 is guessed [default: utf-8]
    #[arg(long, value_name = "[FILE=]E")]
    encoding: Vec<String>,
    /// The names, with commas between, for a table without a header
    #[arg(long, value_name = "[FILE=]NAMES")]
    columns: Vec<String>,
    /// How many lines to pass over at the top of a table [default: a title is detected]
    #[arg(long, value_name = "[FILE=]N")]
    skip_lines: Vec<String>,
    /// How many rows to pass over at the end of a table
    #[arg(long, value_name = "[FILE=]N")]
    skip_footer: Vec<String>,
    /// A text that stands for no value in a table, such as NA
    #[arg(long, value_name = "[FILE=]TEXT", allow_hyphen_values = true)]
    null: Vec<String>,
    #[arg(long, value_name = "[FILE=]MARK", help = choices::<Decimal>("The decimal mark [default: detected]"))]
    decimal_mark: Vec<String>,
    #[arg(long, value_name = "[FILE=]ORDER", help = choices::<Order>("How to read a date like 03/04/2024 [default: detected]"))]
    date_order: Vec<String>,
    /// The key space for files that name none [default: default]
    #[arg(long, value_name = "[FILE=]S")]
    space: Vec<String>,
    /// List bad rows and go on, instead of stopping at the first
    #[arg(long)]
    skip_bad_rows: bool,
    /// The heap to work in, such as 512M or 2G
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse, default_value = "320M")]
    pub(super) memory: usize,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum InputFormat {
    Edgelist,
    Csv,
    #[value(alias = "json", alias = "node-link")]
    Jsonl,
    Graphml,
    Parquet,
    Mtx,
    Dimacs,
    Gexf,
    Gml,
    Pajek,
    Sif,
    Ntriples,
    Networkx,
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

/// `help`, and the names of `T` as clap would list them.
fn choices<T: ValueEnum>(help: &str) -> String {
    let names = T::value_variants()
        .iter()
        .filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
    format!("{help} [possible values: {}]", Vec::from_iter(names).join(", "))
}

fn choice<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text, false).map_err(|_| choices::<T>("it is not a choice"))
}

fn character(text: &str) -> Result<char, String> {
    match text {
        "tab" | "TAB" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "it is not one character, `tab` or `space`".into()),
    }
}

fn count<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| "it is not a whole number".into())
}

fn with_format(options: FileOptions, name: &str) -> Result<FileOptions, String> {
    Ok(options.format(match choice(name)? {
        InputFormat::Edgelist => Format::EdgeList,
        InputFormat::Csv => Format::Csv,
        InputFormat::Jsonl => Format::JsonLines,
        InputFormat::Graphml => Format::GraphMl,
        InputFormat::Parquet => Format::Parquet,
        InputFormat::Mtx => Format::MatrixMarket,
        InputFormat::Dimacs => Format::Dimacs,
        InputFormat::Gexf => Format::Gexf,
        InputFormat::Gml => Format::Gml,
        InputFormat::Pajek => Format::Pajek,
        InputFormat::Sif => Format::Sif,
        InputFormat::Ntriples => Format::NTriples,
        InputFormat::Networkx => Format::NetworkX,
    }))
}

fn with_mark(options: FileOptions, name: &str) -> Result<FileOptions, String> {
    Ok(options.decimal_mark(match choice(name)? {
        Decimal::Point => DecimalMark::Point,
        Decimal::Comma => DecimalMark::Comma,
    }))
}

fn with_order(options: FileOptions, name: &str) -> Result<FileOptions, String> {
    Ok(options.date_order(match choice(name)? {
        Order::Dmy => DateOrder::DayFirst,
        Order::Mdy => DateOrder::MonthFirst,
        Order::Text => DateOrder::Text,
    }))
}

/// A comma that follows no type belongs to the name of a column.
fn with_types(mut options: FileOptions, mut list: &str) -> Result<FileOptions, String> {
    while !list.is_empty() {
        let (column, rest) = list.split_once('=').ok_or("it is not COLUMN=TYPE")?;
        let (ty, rest) = rest.split_once(',').unwrap_or((rest, ""));
        (options, list) = (options.column_type(column.trim(), ty), rest);
    }
    Ok(options)
}

type Setter = fn(FileOptions, &str) -> Result<FileOptions, String>;

impl Args {
    pub(super) fn import(&self) -> Result<Import> {
        let flags: [(&str, &[String], Setter); 13] = [
            ("types", &self.types, with_types),
            ("input-format", &self.input_format, with_format),
            ("delimiter", &self.delimiter, |it, text| Ok(it.delimiter(character(text)?))),
            ("quote", &self.quote, |it, text| {
                Ok(it.quote((text != "none").then(|| character(text)).transpose()?))
            }),
            ("escape", &self.escape, |it, text| Ok(it.escape(character(text)?))),
            ("array-delimiter", &self.array_delimiter, |it, text| {
                Ok(it.array_delimiter(character(text)?))
            }),
            ("encoding", &self.encoding, |it, text| Ok(it.encoding(text))),
            ("skip-lines", &self.skip_lines, |it, text| Ok(it.skip_lines(count(text)?))),
            ("skip-footer", &self.skip_footer, |it, text| Ok(it.skip_footer(count(text)?))),
            ("null", &self.null, |it, text| Ok(it.null(text))),
            ("decimal-mark", &self.decimal_mark, with_mark),
            ("date-order", &self.date_order, with_order),
            ("space", &self.space, |it, text| Ok(it.space(text))),
        ];
        let mut by_file = BTreeMap::<_, FileOptions>::new();
        for (flag, values, set) in flags {
            for given in values {
                let (file, value) = self.split_file(given);
                let refuse = |reason| {
                    Failure::Usage(format!("invalid value {given:?} for --{flag}: {reason}"))
                };
                let options =
                    set(by_file.remove(&file).unwrap_or_default(), value).map_err(refuse)?;
                by_file.insert(file, options);
            }
        }
        let import = self.tables.import()?.skip_bad_rows(self.skip_bad_rows);
        let import = import.update(self.update).upsert(self.upsert).create_ends(self.create_ends);
        let import = by_file.into_iter().fold(import, |import, (file, options)| match file {
            Some(file) => import.options_of(file, options),
            None => import.options(options),
        });
        Ok(self.columns.iter().fold(import, |import, given| match given.rsplit_once('=') {
            Some((file, names)) => import.columns_of(file, names.split(',')),
            None => import.columns(given.split(',')),
        }))
    }

    /// Splits `FILE=VALUE`, if it starts with one of the files. Any other `=` belongs to the value.
    fn split_file<'a>(&self, given: &'a str) -> (Option<&'a str>, &'a str) {
        let mut splits = given.match_indices('=').map(|(at, _)| (&given[..at], &given[at + 1..]));
        splits
            .find(|(file, _)| self.tables.has(file))
            .map_or((None, given), |(file, value)| (Some(file), value))
    }
}
