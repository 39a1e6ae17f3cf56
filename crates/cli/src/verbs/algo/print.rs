//! The rows for each kind of outcome.

use std::cmp::Ordering;

use knotwork::algorithms::{Output, Values};
use knotwork::{Key, NodeId, ReadTx};

use super::compute::{Answer, Outcome};
use crate::keys;
use crate::output::{self, Cell, Format};
use crate::report::{Result, note};

pub(super) fn print(tx: &ReadTx, outcome: Outcome, top: Option<usize>, format: Format) -> Result {
    let (key, most) = (|node| keys::cell(tx, node), top.unwrap_or(usize::MAX));
    match outcome {
        Outcome::Values(values) => values_of(tx, &values, top, format),
        Outcome::Order(nodes) => {
            let rows = nodes
                .into_iter()
                .enumerate()
                .take(most)
                .map(|(place, node)| Ok([key(node)?, Cell::new(place)]));
            output::rows(format, ["key", "value"], rows)
        }
        Outcome::Routes(routes) => {
            if routes.is_empty() && most > 0 {
                note("no path was found");
            }
            let steps = routes.iter().enumerate().take(most).flat_map(|(path, route)| {
                route
                    .nodes
                    .iter()
                    .enumerate()
                    .map(move |(place, &node)| (node, place, path, route.cost))
            });
            let rows = steps.map(|(node, place, path, cost)| {
                Ok([key(node)?, Cell::new(place), Cell::new(path), Cell::new(cost)])
            });
            output::rows(format, ["key", "value", "path", "cost"], rows)
        }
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
    }
}

/// What `--write` stores for a group, in a form that sorts.
fn group_name(tx: &ReadTx, first: NodeId) -> Result<Key<'static>> {
    let name = first.to_value(tx)?;
    Ok(name.as_int().map_or_else(|| name.as_str().unwrap_or_default().to_owned().into(), Key::Int))
}

fn values_of(tx: &ReadTx, values: &Values<Answer>, top: Option<usize>, format: Format) -> Result {
    let mut answers =
        Vec::from_iter(values.iter().filter(|(_, answer)| !matches!(answer, Answer::Unreached)));
    if let Some(top) = top {
        let rank = |answer: &Answer| match *answer {
            Answer::Node(first) => Ok((0.0, Some(group_name(tx, first)?))),
            Answer::Number(number) => Ok((number, None)),
            Answer::Count(count) => Ok((count as f64, None)),
            Answer::Unreached => Ok((0.0, None)),
        };
        let mut ranked = answers
            .into_iter()
            .map(|row| rank(row.1).map(|rank| (rank, row)))
            .collect::<Result<Vec<_>>>()?;
        ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).unwrap_or(Ordering::Equal));
        answers = ranked.into_iter().take(top).map(|(_, row)| row).collect();
    }
    let rows = answers.into_iter().map(|(node, answer)| {
        let value = match *answer {
            Answer::Unreached => Cell::new(()),
            Answer::Count(count) => Cell::new(count),
            Answer::Number(number) => Cell::new(number),
            Answer::Node(first) => Cell::key(first, Some(group_name(tx, first)?)),
        };
        Ok([keys::cell(tx, node)?, value])
    });
    output::rows(format, ["key", "value"], rows)
}
