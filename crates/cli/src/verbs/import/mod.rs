//! `knotwork import`: files into a database, in one transaction.

mod args;
mod tables;

use std::path::Path;
use std::time::Duration;

use knotwork::exchange::{FileSummary, Plan};
use knotwork::{NodeId, Options};

pub(crate) use self::args::Args;
use crate::database;
use crate::output::{self, Cell, Format};
use crate::report::{Result, note};
use crate::watch::{show, watch};

pub(crate) fn run(args: &Args, format: Format) -> Result {
    crate::report::silence_caught_panics();
    let cache_bytes = args.memory / 5;
    let import = args.import()?.key_cache_bytes(cache_bytes).on_progress(show);
    let options = database::writing().memory_budget(args.memory - cache_bytes);
    let files = watch(|cancel| {
        load(&import.cancelled_by(cancel).survey()?, &args.db, options, args.update)
    })?;
    files.iter().for_each(describe);
    let rows = files.iter().map(|file| {
        let counts = [file.nodes, file.edges, file.updated, file.skipped];
        let [nodes, edges, updated, skipped] = counts.map(Cell::new);
        Ok([Cell::new(file.path.to_string_lossy()), nodes, edges, updated, skipped])
    });
    output::rows(format, ["file", "nodes", "edges", "updated", "skipped"], rows)
}

fn load(plan: &Plan, path: &Path, options: Options, must_exist: bool) -> Result<Vec<FileSummary>> {
    let existed = must_exist || path.exists();
    let graph = if existed { database::open(path, options)? } else { options.open(path)? };
    match plan.load(&graph, |problem| note(format_args!("skipped {problem}"))) {
        Ok(files) => {
            graph.close()?;
            Ok(files)
        }
        Err(error) => {
            if !existed && graph.close().is_ok() {
                remove_if_unused(path);
            }
            Err(error.into())
        }
    }
}

/// Removes a database that a failed import made. An exclusive handle keeps other writers out, and
/// one that got in before it has left a node.
fn remove_if_unused(path: &Path) {
    let Ok(graph) = Options::new().create(false).lock_timeout(Duration::ZERO).open(path) else {
        return;
    };
    if !matches!(graph.read().and_then(|tx| tx.last_node_id()), Ok(NodeId(0))) {
        return;
    }
    // The data file goes last: until then nobody creates another database with these names.
    for path in database::files(graph.store().path()) {
        if let Err(error) = graph.store().fs().remove(&path) {
            note(format_args!("warning: {error}"));
        }
    }
}

/// Says what was detected, so that a wrong guess does not go unseen.
fn describe(file: &FileSummary) {
    let mut facts = vec![file.description.to_owned()];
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
    if !file.key_columns.is_empty() {
        note(format_args!("  keys: {}", file.key_columns.join(" -> ")));
    }
    file.notes.iter().for_each(|text| note(format_args!("  note: {text}")));
    for column in &file.columns {
        let cause =
            column.string_from_line.map(|line| format!(" (no other type fits line {line})"));
        let list = if column.is_list { "list of " } else { "" };
        note(format_args!("  {}: {list}{}{}", column.name, column.ty, cause.unwrap_or_default()));
    }
    file.warnings.iter().for_each(|text| note(format_args!("  warning: {text}")));
}
