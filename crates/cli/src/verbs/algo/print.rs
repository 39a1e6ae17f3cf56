//! The rows for each kind of outcome.

use std::cmp::Ordering;

use knotwork::algorithms::catalog::{Answer, Gives, NodeRows, Outcome};
use knotwork::algorithms::{Output, Route};
use knotwork::{Key, NodeId, ReadTx, Value};

use super::Args;
use crate::keys;
use crate::output::{self, Cell, Format};
use crate::report::{Failure, Result, note};

/// Of an algorithm that takes `--limit`, more paths than this are listed only if a flag asks.
const LISTED_PATHS: usize = 10_000;

/// How many nodes of a cycle an error names.
const NAMED_NODES: usize = 20;

pub(super) fn print(tx: &ReadTx, outcome: Outcome, args: &Args, format: Format) -> Result {
    let (key, most) = (|node| keys::cell(tx, node), args.top.unwrap_or(usize::MAX));
    match outcome {
        Outcome::Nodes(rows) => print_nodes(tx, &rows, args, format),
        Outcome::Order(nodes) => {
            let rows = nodes
                .into_iter()
                .enumerate()
                .take(most)
                .map(|(place, node)| Ok([key(node)?, Cell::new(place)]));
            output::rows(format, ["key", "value"], rows)
        }
        Outcome::Routes(routes) => print_routes(tx, routes, args, format),
        Outcome::Links(links) => {
            let rows = links
                .iter()
                .take(most)
                .map(|link| Ok([key(link.source)?, Cell::new(link.weight), key(link.target)?]));
            output::rows(format, ["key", "value", "target"], rows)
        }
        Outcome::Flow(target, value) => {
            output::rows(format, ["key", "value"], [key(target).map(|key| [key, Cell::new(value)])])
        }
        Outcome::Cyclic { is_negative, cycle } => {
            let kind = if is_negative { "negative cycle" } else { "cycle" };
            let keys = cycle.iter().take(NAMED_NODES).map(|node| node.to_value(tx));
            let keys = Value::List(keys.collect::<Result<_, _>>()?);
            Err(Failure::Work(format!(
                "there is a {kind} of {} node(s), through {keys:.200}",
                cycle.len()
            )))
        }
    }
}

fn print_routes(
    tx: &ReadTx,
    routes: impl Iterator<Item = Route>,
    args: &Args,
    format: Format,
) -> Result {
    let is_capped = args.name.spec("limit").is_some() && args.written("limit").is_none();
    let most = args.top.unwrap_or(if is_capped { LISTED_PATHS } else { usize::MAX });
    let mut routes = routes.peekable();
    if most > 0 && routes.peek().is_none() {
        note("no path was found");
    }
    let rows = routes.by_ref().take(most).enumerate().flat_map(|(path, route)| {
        route.nodes.into_iter().enumerate().map(move |(place, node)| {
            Ok([keys::cell(tx, node)?, Cell::new(place), Cell::new(path), Cell::new(route.cost)])
        })
    });
    output::rows(format, ["key", "value", "path", "cost"], rows)?;
    if args.top.is_none() && routes.next().is_some() {
        note(format_args!("warning: these are the first {LISTED_PATHS} paths; --top gives more"));
    }
    Ok(())
}

/// What `--write` stores for a group, in a form that sorts.
fn group_name(tx: &ReadTx, first: NodeId) -> Result<Key<'static>> {
    let name = first.to_value(tx)?;
    Ok(name.as_int().map_or_else(|| name.as_str().unwrap_or_default().to_owned().into(), Key::Int))
}

fn cell(tx: &ReadTx, answer: &Answer) -> Result<Cell> {
    let group = |first| Ok(Cell::key(first, Some(group_name(tx, first)?)));
    match answer {
        Answer::Count(count) => Ok(Cell::new(*count)),
        Answer::Number(number) => Ok(Cell::new(*number)),
        Answer::Node(first) => group(*first),
        Answer::Nodes(groups) => {
            let names = groups.iter().map(|&first| group(first).map(Cell::into_json));
            names.collect::<Result<Vec<_>>>().map(Cell::new)
        }
        Answer::Vector(vector) => Ok(Cell::new(&vector[..])),
    }
}

fn print_nodes(tx: &ReadTx, rows: &NodeRows, args: &Args, format: Format) -> Result {
    let mut rows = Vec::from_iter(rows.iter());
    if let Some(top) = args.top {
        let rank = |answer: &Answer| match *answer {
            Answer::Node(first) => Ok((0.0, Some(group_name(tx, first)?))),
            Answer::Number(number) => Ok((number, None)),
            Answer::Count(count) => Ok((count as f64, None)),
            Answer::Nodes(_) | Answer::Vector(_) => Ok((0.0, None)),
        };
        let ranked = rows.into_iter().map(|row| rank(&row.1[0]).map(|rank| (rank, row)));
        let mut ranked = ranked.collect::<Result<Vec<_>>>()?;
        ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).unwrap_or(Ordering::Equal));
        rows = ranked.into_iter().take(top).map(|(_, row)| row).collect();
    }
    let mut columns = vec!["key"];
    if let Gives::Nodes(own) = args.name.gives {
        columns.extend(own.iter().map(|(name, _)| *name));
    }
    let rows = rows.into_iter().map(|(node, answers)| {
        let cells = answers.iter().map(|answer| cell(tx, answer));
        [keys::cell(tx, node)].into_iter().chain(cells).collect()
    });
    output::any_rows(format, &columns, rows)
}
