//! The files of `knotwork import`, each with the flags that follow it.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, FromArgMatches};
use knotwork::exchange::Import;

use crate::report::{Failure, Result};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true).multiple(true))]
struct Flags {
    /// Whole graphs, in any format that --input-format lists; - is standard input
    #[arg(value_name = "FILE", group = "input")]
    files: Vec<PathBuf>,
    /// A table of nodes in CSV, .xlsx, Parquet or JSON; may be repeated
    #[arg(long, value_name = "[LABEL[:LABEL]...=]FILE", group = "input")]
    nodes: Vec<String>,
    /// A table of edges; may be repeated
    #[arg(long, value_name = "[TYPE=]FILE", group = "input")]
    edges: Vec<String>,
    /// The column of keys in the table before it
    #[arg(long, value_name = "COLUMN")]
    key: Vec<String>,
    /// The label of the sources in the table before it
    #[arg(long, value_name = "LABEL[.PROPERTY]")]
    from: Vec<String>,
    /// The label of its targets
    #[arg(long, value_name = "LABEL[.PROPERTY]")]
    to: Vec<String>,
    /// The column of its sources
    #[arg(long, value_name = "COLUMN")]
    from_column: Vec<String>,
    /// The column of its targets
    #[arg(long, value_name = "COLUMN")]
    to_column: Vec<String>,
    /// The sheet of the workbook before it [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
}

#[derive(Debug)]
enum Step {
    Graph(PathBuf),
    Nodes(String),
    Edges(String),
    /// Something that is said of the file before it.
    Detail(fn(Import, String) -> Import, String),
}

/// Those flags in the order in which they were given.
#[derive(Debug)]
pub(super) struct Tables(Vec<Step>);

impl clap::Args for Tables {
    fn augment_args(command: clap::Command) -> clap::Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Flags::augment_args_for_update(command)
    }
}

impl FromArgMatches for Tables {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let (flags, places) =
            (Flags::from_arg_matches(matches)?, |id| matches.indices_of(id).into_iter().flatten());
        let mut steps =
            Vec::from_iter(places("files").zip(flags.files.into_iter().map(Step::Graph)));
        steps.extend(places("nodes").zip(flags.nodes.into_iter().map(Step::Nodes)));
        steps.extend(places("edges").zip(flags.edges.into_iter().map(Step::Edges)));
        for (id, values, say) in [
            ("key", flags.key, Import::key as fn(Import, String) -> Import),
            ("from", flags.from, Import::source_label),
            ("to", flags.to, Import::target_label),
            ("from_column", flags.from_column, Import::source_column),
            ("to_column", flags.to_column, Import::target_column),
            ("sheet", flags.sheet, Import::sheet),
        ] {
            steps.extend(places(id).zip(values.into_iter().map(|value| Step::Detail(say, value))));
        }
        steps.sort_by_key(|(place, _)| *place);
        Ok(Self(steps.into_iter().map(|(_, step)| step).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|tables| *self = tables)
    }
}

/// Splits `NAME=FILE,PART,...`. A file whose own path holds `=` or a comma is taken whole.
fn split(argument: &str) -> (Option<&str>, Vec<&str>) {
    let (name, paths) = match argument.split_once('=') {
        Some((name, paths)) if !Path::new(argument).exists() => (Some(name), paths),
        _ => (None, argument),
    };
    (name, if Path::new(paths).exists() { vec![paths] } else { paths.split(',').collect() })
}

impl Tables {
    /// Whether `path` is one of the files.
    pub(super) fn has(&self, path: &str) -> bool {
        self.0.iter().any(|step| match step {
            Step::Graph(own) => own == Path::new(path),
            Step::Nodes(argument) | Step::Edges(argument) => {
                Path::new(split(argument).1[0]) == Path::new(path)
            }
            Step::Detail(..) => false,
        })
    }

    pub(super) fn import(&self) -> Result<Import> {
        self.0.iter().try_fold(Import::new(), |import, step| {
            let argument = match step {
                Step::Graph(path) => return Ok(import.graph(path)),
                Step::Detail(say, value) => return Ok(say(import, value.clone())),
                Step::Nodes(argument) | Step::Edges(argument) => argument,
            };
            let (name, paths) = split(argument);
            let labels = Vec::from_iter(name.into_iter().flat_map(|labels| labels.split(':')));
            let import = match step {
                Step::Nodes(_) if !labels.contains(&"") => import.nodes(&labels, paths[0]),
                Step::Edges(_) if name != Some("") => import.edges(name, paths[0]),
                _ => {
                    return Err(Failure::Usage(format!("{argument:?} has an empty label or type")));
                }
            };
            Ok(paths[1..].iter().fold(import, Import::part))
        })
    }
}
