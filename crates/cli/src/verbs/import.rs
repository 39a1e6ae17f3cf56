//! `knotwork import`: files into a database, in one transaction.

use std::path::{Path, PathBuf};

use knotwork::exchange::{self, FileSummary, Import, Plan};
use knotwork::{Graph, NodeId, Options};

use crate::database;
use crate::output::{self, Cell, Format};
use crate::report::{Failure, Result, note};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true).multiple(true))]
#[command(override_usage = "knotwork import [OPTIONS] <DB> [FILE]...")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
    /// Edge lists: a source, a target and perhaps a weight on each line
    #[arg(value_name = "FILE", group = "input")]
    files: Vec<PathBuf>,
    /// A table of nodes, with a header; may be repeated
    #[arg(long, value_name = "[LABEL[:LABEL]...=]FILE", group = "input")]
    nodes: Vec<String>,
    /// A table of edges, with a header; may be repeated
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
    /// List bad rows and go on, instead of stopping at the first
    #[arg(long)]
    skip_bad_rows: bool,
    /// The heap to work in, such as 512M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = "320M")]
    memory: usize,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum InputFormat {
    /// An edge list without a header
    Edgelist,
    /// An edge list with a header
    Csv,
}

fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "it is not one character, `tab` or `space`"),
    }
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let bytes = shift.and_then(|shift| digits.parse::<usize>().ok()?.checked_mul(1 << shift));
    bytes.filter(|&bytes| bytes >= 1 << 20).ok_or("it is not a size of 1M or more, such as 512M")
}

/// Splits `NAME=FILE`. A file whose own path holds `=` is taken whole.
fn split_name(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=') {
        Some((name, path)) if !Path::new(argument).exists() => (Some(name), path),
        _ => (None, argument),
    }
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    let cache_bytes = args.memory / 5;
    let plan = configure(args)?.key_cache_bytes(cache_bytes).survey()?;
    let files = load(&plan, &args.db, Options::new().memory_budget(args.memory - cache_bytes))?;
    files.iter().for_each(describe);
    let rows = files.iter().map(|file| {
        let [nodes, edges, skipped] = [file.nodes, file.edges, file.skipped_rows].map(Cell::new);
        Ok([Cell::new(file.path.to_string_lossy()), nodes, edges, skipped])
    });
    output::rows(format, ["file", "nodes", "edges", "skipped"], rows)
}

fn configure(args: &Args) -> Result<Import> {
    let mut import = args.files.iter().fold(Import::new(), Import::graph);
    let unnamed = |argument| Failure::Usage(format!("{argument:?} has an empty label or type"));
    for argument in &args.nodes {
        let (labels, path) = split_name(argument);
        let labels: Vec<_> = labels.into_iter().flat_map(|labels| labels.split(':')).collect();
        if labels.contains(&"") {
            return Err(unnamed(argument));
        }
        import = import.nodes(&labels, path);
    }
    for argument in &args.edges {
        import = match split_name(argument) {
            (Some(""), _) => return Err(unnamed(argument)),
            (ty, path) => import.edges(ty, path),
        };
    }
    import = match args.input_format {
        Some(InputFormat::Edgelist) => import.format(exchange::Format::EdgeList),
        Some(InputFormat::Csv) => import.format(exchange::Format::Csv),
        None => import,
    };
    import = args.delimiter.into_iter().fold(import, Import::delimiter);
    Ok(args.encoding.iter().fold(import, Import::encoding).skip_bad_rows(args.skip_bad_rows))
}

fn load(plan: &Plan, path: &Path, options: Options) -> Result<Vec<FileSummary>> {
    let existed = path.exists();
    let graph = if existed { database::open(path, options)? } else { options.open(path)? };
    match plan.load(&graph, |problem| note(format_args!("skipped {problem}"))) {
        Ok(files) => {
            graph.close()?;
            Ok(files)
        }
        Err(error) => {
            if !existed {
                remove_if_unused(&graph);
            }
            Err(error.into())
        }
    }
}

/// Removes a database that a failed import made. The open handle keeps other writers out, and one
/// that got in before it has left a node.
fn remove_if_unused(graph: &Graph) {
    if !matches!(graph.read().and_then(|tx| tx.last_node_id()), Ok(NodeId(0))) {
        return;
    }
    // The data file goes last: until then nobody creates another database with these names.
    for suffix in ["-wal", "-lock", ""] {
        let mut path = graph.store().path().as_os_str().to_owned();
        path.push(suffix);
        if let Err(error) = std::fs::remove_file(&path)
            && error.kind() != std::io::ErrorKind::NotFound
        {
            note(format_args!("warning: cannot remove {}: {error}", path.display()));
        }
    }
}

/// Says what was detected, so that a wrong guess does not go unseen.
fn describe(file: &FileSummary) {
    let mut facts = vec![file.format.to_owned()];
    facts.extend(file.encoding.map(String::from));
    facts.extend(file.delimiter.map(|delimiter| match delimiter {
        ' ' => "separated by white space".into(),
        '\t' => "separated by tabs".into(),
        other => format!("separated by '{other}'"),
    }));
    if file.comment_lines > 0 {
        facts.push(format!("{} comment line(s)", file.comment_lines));
    }
    note(format_args!("{}: {}", file.path.display(), facts.join(", ")));
    note(format_args!("  keys: {}", file.key_columns.join(" -> ")));
    for column in &file.columns {
        let cause =
            column.string_from_line.map(|line| format!(" (no other type fits line {line})"));
        note(format_args!("  {}: {}{}", column.name, column.ty, cause.unwrap_or_default()));
    }
}
